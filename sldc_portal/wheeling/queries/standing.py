from collections.abc import Iterable

from sldc_portal.documents.standing import Verdict
from sldc_portal.settlement.standing import standings_of_statements
from sldc_portal.wheeling.models import Account


def standings_of_accounts(accounts: Iterable[Account]) -> dict[int, Verdict]:
    """By the id of each approved account, how its statement stands."""
    stated = {each.pk: each.stated_in for each in accounts if each.stated_in}
    standings = standings_of_statements(stated.values())
    return {pk: standings[statement.pk] for pk, statement in stated.items()}
