from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.approvals import api, views

app_name = "approvals"
urlpatterns = [
    path("approvals/", views.proposal_list, name="proposals"),
    path("approvals/<int:pk>/", views.proposal_detail, name="proposal"),
    path("approvals/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
]

router = SimpleRouter()
router.register("proposals", api.ProposalViewSet, basename="proposal")
api_urlpatterns = router.urls
