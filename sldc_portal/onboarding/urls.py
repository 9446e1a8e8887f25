from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.onboarding.api.applications import ApplicationViewSet
from sldc_portal.onboarding.api.organisations import OrganisationViewSet
from sldc_portal.onboarding.views import applications, organisations

app_name = "onboarding"
urlpatterns = [
    path("apply/", applications.own_applications, name="own_applications"),
    path("apply/new/", applications.apply, name="apply"),
    path("applications/", applications.application_list, name="applications"),
    path("applications/<int:pk>/", applications.application_detail, name="application"),
    path("applications/<int:pk>/edit/", applications.edit, name="edit_application"),
    path("applications/<int:pk>/submit/", applications.submit, name="submit_application"),
    path("applications/<int:pk>/withdraw/", applications.withdraw, name="withdraw_application"),
    path(
        "applications/<int:pk>/documents/<int:document_pk>/", applications.document, name="document"
    ),
    path(
        "applications/<int:pk>/documents/<int:document_pk>/remove/",
        applications.remove_document,
        name="remove_document",
    ),
    path("organisation/", organisations.organisation_detail, name="own_organisation"),
    path("organisations/", organisations.organisation_list, name="organisations"),
    path("organisations/new/", organisations.register, name="register"),
    path("organisations/<int:pk>/", organisations.organisation_detail, name="organisation"),
    path("organisations/<int:pk>/invite/", organisations.invite_administrator, name="invite"),
    path("organisations/<int:pk>/standing/", organisations.change_standing, name="standing"),
    path("organisations/<int:pk>/change/", organisations.propose_change, name="change"),
    path("organisations/<int:pk>/merge/", organisations.merge, name="merge"),
    path(
        "organisations/changes/<int:pk>/document/",
        organisations.change_document,
        name="change_document",
    ),
]

router = SimpleRouter()
router.register("applications", ApplicationViewSet, basename="application")
router.register("organisations", OrganisationViewSet, basename="organisation")
api_urlpatterns = router.urls
