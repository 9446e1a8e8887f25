from sldc_portal.accounts.models import Capacity, Role
from sldc_portal.accounts.policy import Permission


def test_a_permission_made_with_lists_is_a_value_that_cannot_change():
    roles = [Role.OPERATOR]
    permission = Permission("file", [Capacity.QCA], roles)
    roles.append(Role.VIEWER)
    assert {permission} == {Permission("file", (Capacity.QCA,), (Role.OPERATOR,))}
