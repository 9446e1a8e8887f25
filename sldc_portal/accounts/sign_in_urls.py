"""The pages of signing in, under the names that allauth knows them by."""

from allauth.account import views
from allauth.account.decorators import reauthentication_required
from django.urls import include, path, re_path

from sldc_portal.accounts.views.credentials import NewAddressView, ResetRequestView, choose_password
from sldc_portal.accounts.views.entering import sign_up

urlpatterns = [
    path("login/", views.login, name="account_login"),
    path("signup/", sign_up, name="account_signup"),
    path("logout/", views.logout, name="account_logout"),
    path("inactive/", views.account_inactive, name="account_inactive"),
    path("reauthenticate/", views.reauthenticate, name="account_reauthenticate"),
    path("email/", reauthentication_required(NewAddressView.as_view()), name="account_email"),
    path("email/code/", views.email_verification_sent, name="account_email_verification_sent"),
    path("password/change/", views.password_change, name="account_change_password"),
    path("password/reset/", ResetRequestView.as_view(), name="account_reset_password"),
    path("password/reset/done/", views.password_reset_done, name="account_reset_password_done"),
    path(
        "password/reset/key/done/",
        views.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]{1,12})-(?P<key>[\w-]+)/$",
        choose_password,
        name="account_reset_password_from_key",
    ),
    path("2fa/", include("allauth.mfa.urls")),
]
