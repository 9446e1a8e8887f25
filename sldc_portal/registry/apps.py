from django.apps import AppConfig


class RegistryConfig(AppConfig):
    name = "sldc_portal.registry"

    def ready(self) -> None:
        from sldc_portal.registry import state_settings

        state_settings.register("Regulation", state_settings.RegulationSettings)
