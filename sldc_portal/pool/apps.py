from django.apps import AppConfig


class PoolConfig(AppConfig):
    name = "sldc_portal.pool"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.approvals import steps
        from sldc_portal.billing.models.ledger import HEAD_LABELS
        from sldc_portal.pool.models import PoolEntry
        from sldc_portal.pool.operations.closing import CLOSING
        from sldc_portal.pool.operations.shares import SHARE_BILLS
        from sldc_portal.pool.operations.totals import add_up_months
        from sldc_portal.pool.permissions import READ_POOL
        from sldc_portal.pool.state_settings import PoolSettings
        from sldc_portal.pool.to_dos import pool_to_dos
        from sldc_portal.registry import state_settings
        from sldc_portal.settlement.deviation import publishing

        state_settings.register("State pool", PoolSettings, read_by_settlement=False)
        steps.register(CLOSING, SHARE_BILLS)
        publishing.listeners.append(add_up_months)
        HEAD_LABELS.update(PoolEntry.Kind.choices)
        to_dos.register(pool_to_dos)
        pages = {
            "Pool account": "account",
            "Monthly figures": "months",
            "Other entities": "entities",
            "Certificates": "certificates",
            "Annual accounts": "years",
        }
        navigation.register(
            *(
                Entry(Section.POOL, 10 * place, label, f"pool:{name}", READ_POOL)
                for place, (label, name) in enumerate(pages.items(), start=1)
            )
        )
