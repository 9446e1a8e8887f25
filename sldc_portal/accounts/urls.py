from django.urls import path
from rest_framework.routers import SimpleRouter

from sldc_portal.accounts.api import people as people_api
from sldc_portal.accounts.api.tokens import TokenViewSet
from sldc_portal.accounts.api.trail import AuditEntryViewSet
from sldc_portal.accounts.views import account, credentials, entering, kept_form, people, trail

app_name = "accounts"
urlpatterns = [
    path("account/", account.account, name="account"),
    path("account/merge/", credentials.merge_accounts, name="merge_accounts"),
    path("account/act-for/<int:pk>/", account.switch, name="switch"),
    path("account/kept-form/<slug:key>/", kept_form.kept_form, name="kept_form"),
    path("join/<slug:secret>/", entering.join, name="join"),
    path("people/", people.people_list, name="people"),
    path("people/<int:pk>/", people.person, name="person"),
    path("people/<int:pk>/remove/", people.remove, name="remove"),
    path("people/invite/", people.invite, name="invite"),
    path("people/invitations/", people.invitation_list, name="invitations"),
    path(
        "people/invitations/<int:pk>/withdraw/",
        people.withdraw_invitation,
        name="withdraw_invitation",
    ),
    path("people/sign-in-policy/", people.sign_in_policy, name="sign_in_policy"),
    path("tokens/", account.token_list, name="tokens"),
    path("tokens/new/", account.new_token, name="new_token"),
    path("tokens/<int:pk>/revoke/", account.revoke_token, name="revoke_token"),
    path("audit/", trail.entry_list, name="audit"),
    path("audit/<int:pk>/", trail.entry_detail, name="audit_entry"),
]

router = SimpleRouter()
router.register("people", people_api.PersonViewSet, basename="person")
router.register("invitations", people_api.InvitationViewSet, basename="invitation")
router.register("tokens", TokenViewSet, basename="token")
router.register("audit-entries", AuditEntryViewSet, basename="audit-entry")
api_urlpatterns = [
    path("me/", people_api.MeViewSet.as_view({"get": "retrieve"}), name="me"),
    path(
        "sign-in-policy/",
        people_api.SignInPolicyViewSet.as_view({"get": "retrieve", "put": "update"}),
        name="sign-in-policy",
    ),
    *router.urls,
]
