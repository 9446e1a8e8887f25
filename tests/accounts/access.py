from allauth.mfa.models import Authenticator

from sldc_portal.accounts.models import AuditEntry, Invitation, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.accounts.policy import Actor
from tests.accounts.people import give_totp, totp_code
from tests.routes import Route, pk
from tests.world import NOW, PASSWORD, marker


def seed(world):
    user = world.actor("consumer", "administrator").user
    give_totp(user)
    codes = {"seed": "a made-up seed", "used_mask": 0}
    Authenticator.objects.create(user=user, type=Authenticator.Type.RECOVERY_CODES, data=codes)

    qca, administrator = world.organisations["qca"], world.acting("qca", "administrator")
    invite(
        organisation=qca, email=f"{marker('qca')}@qca.example", role=Role.VIEWER, **administrator
    )
    world.invitation = Invitation.objects.get()
    # Its page names the organisation to whoever has the link, and a DISCOM's name is no secret.
    link = invite(
        organisation=world.organisations["discom"],
        email="new@person.example",
        role=Role.VIEWER,
        by=Actor.portal(world.organisations["discom"]),
        now=NOW,
    )
    world.open_secret = link.split("/")[-2]
    world.member = qca.memberships.get(role=Role.VIEWER)
    world.token, _ = create_token(name=marker("qca"), is_read_only=True, **world.acting("qca"))
    world.token_entry = AuditEntry.objects.get(action="token.created")


def password(world):
    return {"password": PASSWORD}


def new_password(world):
    return {"password1": "a newly chosen password", "password2": "a newly chosen password"}


def old_and_new_password(world):
    return {"oldpassword": PASSWORD, **new_password(world)}


def second_step(world):
    totp = Authenticator.objects.get(type=Authenticator.Type.TOTP)
    return {"code": totp_code(totp.data["secret"])}


def link_for_the_first_visitor(world):
    """An invitation is accepted only under its own address."""
    discom, email = world.organisations["discom"], world.actor("sldc", "administrator").user.email
    link = invite(
        organisation=discom, email=email, role=Role.VIEWER, by=Actor.portal(discom), now=NOW
    )
    return [link.split("/")[-2]]


SIGN_IN_ROUTES = [
    Route("account_logout", "PUBLIC", method="post"),
    Route("account_reauthenticate", "ALL", method="post", data=password),
    Route("account_change_password", "ALL", method="post", data=old_and_new_password),
    Route(
        "account_reset_password",
        "PUBLIC",
        method="post",
        data=lambda world: {"email": "a@x.example"},
    ),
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
    Route("mfa_reauthenticate", "ALL", method="post", data=second_step),
    Route("mfa_activate_totp", "ALL"),
    Route("mfa_deactivate_totp", "consumer"),
    Route("mfa_view_recovery_codes", "consumer"),
    Route("mfa_generate_recovery_codes", "ALL"),
    Route("mfa_download_recovery_codes", "consumer"),
]
MEMBER, INVITATION, TOKEN, ENTRY = pk("member"), pk("invitation"), pk("token"), pk("token_entry")


def invitee(world):
    return {"email": "new@person.example", "role": "viewer"}


def new_address(world):
    return {"email": "new@person.example"}


def other_account(world):
    return {"other_password": PASSWORD, **new_password(world)}


def new_role(world):
    return {"role": "operator"}


def new_token(world):
    return {"name": "Feed", "valid_days": 30}


def policy(world):
    return {"requires_totp": True}


ROUTES = [
    *SIGN_IN_ROUTES,
    Route("accounts:account", "ALL"),
    Route("accounts:account", "ALL", method="post", data=lambda world: {"name": "A new name"}),
    Route("account_email", "ALL"),
    Route("account_email", "ALL", method="post", data=new_address),
    Route("account_email_verification_sent", "PUBLIC"),
    Route("accounts:merge_accounts", "ALL"),
    Route("accounts:merge_accounts", "ALL", method="post", data=other_account),
    Route("accounts:kept_form", "ALL", lambda world: ["unknown"]),
    Route("accounts:kept_form", "ALL", lambda world: ["unknown"], "post"),
    Route("account_signup", "PUBLIC"),
    Route("accounts:switch", "qca", lambda world: [world.organisations["qca"].pk], "post"),
    Route("accounts:join", "PUBLIC", lambda world: [world.open_secret]),
    Route("accounts:join", "PUBLIC", link_for_the_first_visitor, "post"),
    Route("accounts:people", "ALL"),
    Route("accounts:person", "qca:administrators", MEMBER),
    Route("accounts:person", "qca:administrators", MEMBER, "post", new_role),
    Route("accounts:remove", "qca:administrators", MEMBER, "post"),
    Route("accounts:invite", "ALL:administrators"),
    Route("accounts:invite", "ALL:administrators", method="post", data=invitee),
    Route("accounts:invitations", "ALL"),
    Route("accounts:withdraw_invitation", "qca:administrators", INVITATION, "post"),
    Route("accounts:sign_in_policy", "SLDC:administrators", method="post", data=policy),
    Route("accounts:tokens", "ALL"),
    Route("accounts:new_token", "ALL", method="post", data=new_token),
    Route("accounts:revoke_token", "qca:operators", TOKEN, "post"),
    Route("accounts:audit", "ALL"),
    Route("accounts:audit_entry", "qca:operators", ENTRY),
    Route("api:me", "ALL"),
    Route("api:sign-in-policy", "ALL"),
    Route("api:sign-in-policy", "SLDC:administrators", method="put", data=policy),
    Route("api:person-list", "ALL"),
    Route("api:person-detail", "qca", MEMBER),
    Route("api:person-detail", "qca:administrators", MEMBER, "patch", new_role),
    Route("api:person-detail", "qca:administrators", MEMBER, "delete"),
    Route("api:invitation-list", "ALL"),
    Route("api:invitation-list", "ALL:administrators", method="post", data=invitee),
    Route("api:invitation-detail", "qca:administrators", INVITATION),
    Route("api:invitation-detail", "qca:administrators", INVITATION, "delete"),
    Route("api:token-list", "ALL"),
    Route("api:token-list", "ALL", method="post", data=new_token, needs_sign_in=True),
    Route("api:token-detail", "qca:operators", TOKEN),
    Route("api:token-detail", "qca:operators", TOKEN, "delete"),
    Route("api:audit-entry-list", "ALL"),
    Route("api:audit-entry-detail", "qca:operators", ENTRY),
]
