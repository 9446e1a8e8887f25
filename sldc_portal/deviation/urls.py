from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.deviation.api import views as api
from sldc_portal.deviation.views import accounts, bill_check, periods, shares

app_name = "deviation"
urlpatterns = [
    path("calendar/", periods.period_list, name="calendar"),
    path("runs/new/", periods.start, name="start_run"),
    path("statements/<int:pk>/changes-since/<int:other>/", accounts.compare, name="compare"),
    path("statements/accounts/<int:part>/", accounts.account, name="account"),
    path("statements/days/<int:pk>/", accounts.day_detail, name="day"),
    path("shares/", shares.share_list, name="shares"),
    path("shares/<int:plant>/", shares.plant_share, name="plant_share"),
    path("check-a-bill/", bill_check.check_bill, name="check_bill"),
    path("check-a-bill/<int:pk>/blocks/", bill_check.priced_blocks, name="priced_blocks"),
]

router = SimpleRouter()
router.register("settlement-periods", api.CalendarViewSet, "settlement-period")
router.register("bill-checks", api.BillCheckViewSet, "bill-check")
router.register("statements", api.StatedDaysViewSet, "statement")
router.register("account-days", api.AccountDayViewSet, "account-day")
router.register("shares", api.ShareViewSet, "share")
api_urlpatterns = router.urls
