from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.settlement.api import runs as runs_api
from sldc_portal.settlement.api import statements as statements_api
from sldc_portal.settlement.views import objections, runs, statements

app_name = "settlement"
urlpatterns = [
    path("runs/", runs.run_list, name="runs"),
    path("runs/<int:pk>/", runs.run_detail, name="run"),
    path("runs/<int:pk>/approve/", runs.approve, name="approve_run"),
    path("runs/<int:pk>/discard/", runs.discard, name="discard_run"),
    path("runs/<int:pk>/repeat/", runs.repeat, name="repeat_run"),
    path("statements/", statements.statement_list, name="statements"),
    path("statements/<int:pk>/", statements.statement_detail, name="statement"),
    path("statements/<int:pk>/files/<slug:what>/", statements.download, name="statement_file"),
    path("statements/<int:pk>/accept/", statements.accept, name="accept"),
    path("statements/<int:pk>/object/", objections.raise_objection, name="object"),
    path("objections/", objections.objection_list, name="objections"),
    path("objections/<int:pk>/", objections.objection_detail, name="objection"),
    path("objections/<int:pk>/evidence/<int:file>/", objections.evidence, name="evidence"),
    path("objections/<int:pk>/hear/", objections.hear, name="hear"),
    path("objections/<int:pk>/decide/", objections.decide, name="decide"),
    path("objections/<int:pk>/undo-waiver/", objections.undo_waiver, name="undo_waiver"),
    path("objections/<int:pk>/withdraw/", objections.withdraw, name="withdraw"),
]

router = SimpleRouter()
router.register("runs", runs_api.RunViewSet, basename="run")
router.register("statements", statements_api.StatementViewSet, basename="statement")
router.register("objections", statements_api.ObjectionViewSet, basename="objection")
api_urlpatterns = router.urls
