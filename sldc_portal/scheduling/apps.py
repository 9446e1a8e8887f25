from django.apps import AppConfig


class SchedulingConfig(AppConfig):
    name = "sldc_portal.scheduling"

    def ready(self) -> None:
        from sldc_portal.approvals import steps
        from sldc_portal.registry import state_settings
        from sldc_portal.scheduling.operations.curtailment import CLAIM
        from sldc_portal.scheduling.operations.importing import IMPORT
        from sldc_portal.scheduling.state_settings import SchedulingSettings

        state_settings.register("Scheduling", SchedulingSettings)
        steps.register(CLAIM, IMPORT)
