from datetime import date

from django.urls import path, register_converter
from rest_framework.routers import SimpleRouter

from sldc_portal.pool.api import books as books_api
from sldc_portal.pool.api import entities as entities_api
from sldc_portal.pool.api import years as years_api
from sldc_portal.pool.views import account, entities, months, public, years


class MonthConverter:
    regex = books_api.MONTH_PATTERN

    def to_python(self, value: str) -> date:
        return date.fromisoformat(f"{value}-01")

    def to_url(self, value: date) -> str:
        return f"{value:%Y-%m}"


class YearConverter:
    regex = years_api.YEAR_PATTERN
    to_python, to_url = int, str


register_converter(MonthConverter, "pool_month")
register_converter(YearConverter, "pool_year")

app_name = "pool"
urlpatterns = [
    path("pool/", account.account, name="account"),
    path("pool/renewables/", account.sub_ledger, name="sub_ledger"),
    path("pool/entries/new/", account.new_entry, name="new_entry"),
    path("pool/entries/<int:pk>/", account.entry_detail, name="entry"),
    path("pool/entries/<int:pk>/reverse/", account.reverse_entry, name="reverse_entry"),
    path("pool/payouts/", account.payout_list, name="payouts"),
    path("pool/payouts/new/", account.pay_out, name="pay_out"),
    path("pool/payouts/<int:pk>/", account.payout_detail, name="payout"),
    path("pool/months/", months.month_list, name="months"),
    path("pool/months/<pool_month:month>/", months.month_detail, name="month"),
    path("pool/months/<pool_month:month>/enter/", months.figures_form, name="enter_figures"),
    path("pool/months/<pool_month:month>/bill/", months.bill_shares, name="bill_shares"),
    path("pool/certificates/", months.certificate_list, name="certificates"),
    path("pool/certificates/buy/", months.purchase_form, name="buy_certificates"),
    path("pool/entities/", entities.entity_list, name="entities"),
    path("pool/entities/new/", entities.entity_form, name="new_entity"),
    path("pool/entities/upload/", entities.upload_blocks, name="upload_blocks"),
    path("pool/entities/<int:pk>/", entities.entity_detail, name="entity"),
    path("pool/entities/<int:pk>/change/", entities.entity_form, name="change_entity"),
    path("pool/entities/days/<int:pk>/", entities.day_detail, name="entity_day"),
    path("pool/entities/days/<int:pk>/file/", entities.day_file, name="entity_day_file"),
    path("pool/years/", years.year_list, name="years"),
    path("pool/years/<pool_year:year>/", years.year_detail, name="year"),
    path("pool/years/<pool_year:year>/pdf/", years.year_pdf, name="year_pdf"),
    path("pool/years/<pool_year:year>/xlsx/", years.year_xlsx, name="year_xlsx"),
    path("pool/years/<pool_year:year>/close/", years.close_year, name="close_year"),
    path("public/", public.state_list, name="public_states"),
    path("public/<str:code>/", public.summaries, name="public_summaries"),
]

router = SimpleRouter()
router.register("pool/cash-book", books_api.CashBookViewSet, basename="pool-cash")
router.register("pool/renewables", books_api.SubLedgerViewSet, basename="pool-renewables")
router.register("pool/entries", books_api.EntryViewSet, basename="pool-entry")
router.register("pool/payouts", books_api.PayoutViewSet, basename="pool-payout")
router.register("pool/months", books_api.MonthViewSet, basename="pool-month")
router.register("pool/certificates", books_api.CertificateViewSet, basename="pool-certificate")
router.register("pool/entities", entities_api.EntityViewSet, basename="pool-entity")
router.register("pool/entity-days", entities_api.EntityDayViewSet, basename="pool-entity-day")
router.register("pool/years", years_api.YearViewSet, basename="pool-year")
api_urlpatterns = [
    path("pool/", books_api.PositionViewSet.as_view({"get": "position"}), name="pool"),
    path("pool/public/<str:code>/", years_api.PublicSummaries.as_view(), name="pool-public"),
    *router.urls,
]
