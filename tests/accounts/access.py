from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret

from tests.routes import Route


def seed(world):
    user = world.actor("consumer", "administrator").user
    TOTP.activate(user, generate_totp_secret())
    RecoveryCodes.activate(user)


SIGN_IN_ROUTES = [
    Route("account_login", "PUBLIC"),
    Route("account_logout", "PUBLIC"),
    Route("account_inactive", "PUBLIC"),
    Route("account_reauthenticate", "ALL"),
    Route("account_change_password", "ALL"),
    Route("account_reset_password", "PUBLIC"),
    Route("account_reset_password_done", "PUBLIC"),
    Route("account_reset_password_from_key", "PUBLIC", lambda world: ["1", "wrong-key"]),
    Route("account_reset_password_from_key_done", "PUBLIC"),
    Route("mfa_index", "ALL"),
    Route("mfa_authenticate", "PUBLIC"),
    Route("mfa_reauthenticate", "ALL"),
    Route("mfa_activate_totp", "ALL"),
    Route("mfa_deactivate_totp", "consumer"),
    Route("mfa_view_recovery_codes", "consumer"),
    Route("mfa_generate_recovery_codes", "ALL"),
    Route("mfa_download_recovery_codes", "consumer"),
]
ROUTES = SIGN_IN_ROUTES
