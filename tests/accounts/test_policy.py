from sldc_portal.accounts.models import PartyKind, Role
from sldc_portal.accounts.policy import Permission


def test_a_permission_made_with_lists_is_a_value_that_cannot_change():
    roles = [Role.OPERATOR]
    permission = Permission("file", [PartyKind.QCA], roles)
    roles.append(Role.VIEWER)
    assert {permission} == {Permission("file", (PartyKind.QCA,), (Role.OPERATOR,))}
