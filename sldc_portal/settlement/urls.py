from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.settlement.api import runs as runs_api
from sldc_portal.settlement.api import statements as statements_api
from sldc_portal.settlement.views import accounts, bill_check, objections, runs, shares, statements

app_name = "settlement"
urlpatterns = [
    path("calendar/", runs.period_list, name="calendar"),
    path("runs/", runs.run_list, name="runs"),
    path("runs/new/", runs.start, name="start_run"),
    path("runs/<int:pk>/", runs.run_detail, name="run"),
    path("runs/<int:pk>/approve/", runs.approve, name="approve_run"),
    path("runs/<int:pk>/discard/", runs.discard, name="discard_run"),
    path("runs/<int:pk>/repeat/", runs.repeat, name="repeat_run"),
    path("statements/", statements.statement_list, name="statements"),
    path("statements/<int:pk>/", statements.statement_detail, name="statement"),
    path("statements/<int:pk>/files/<slug:what>/", statements.download, name="statement_file"),
    path("statements/<int:pk>/accept/", statements.accept, name="accept"),
    path("statements/<int:pk>/changes-since/<int:other>/", statements.compare, name="compare"),
    path("statements/<int:pk>/object/", objections.raise_objection, name="object"),
    path("statements/accounts/<int:part>/", accounts.account, name="account"),
    path("statements/days/<int:pk>/", accounts.day_detail, name="day"),
    path("shares/", shares.share_list, name="shares"),
    path("shares/<int:plant>/", shares.plant_share, name="plant_share"),
    path("objections/", objections.objection_list, name="objections"),
    path("objections/<int:pk>/", objections.objection_detail, name="objection"),
    path("objections/<int:pk>/evidence/<int:file>/", objections.evidence, name="evidence"),
    path("objections/<int:pk>/hear/", objections.hear, name="hear"),
    path("objections/<int:pk>/decide/", objections.decide, name="decide"),
    path("objections/<int:pk>/undo-waiver/", objections.undo_waiver, name="undo_waiver"),
    path("objections/<int:pk>/withdraw/", objections.withdraw, name="withdraw"),
    path("check-a-bill/", bill_check.check_bill, name="check_bill"),
    path("check-a-bill/<int:pk>/blocks/", bill_check.priced_blocks, name="priced_blocks"),
]

router = SimpleRouter()
router.register("runs", runs_api.RunViewSet, basename="run")
router.register("settlement-periods", runs_api.CalendarViewSet, basename="settlement-period")
router.register("bill-checks", runs_api.BillCheckViewSet, basename="bill-check")
router.register("statements", statements_api.StatementViewSet, basename="statement")
router.register("account-days", statements_api.AccountDayViewSet, basename="account-day")
router.register("shares", statements_api.ShareViewSet, basename="share")
router.register("objections", statements_api.ObjectionViewSet, basename="objection")
api_urlpatterns = router.urls
