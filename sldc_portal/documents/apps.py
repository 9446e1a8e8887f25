from importlib import import_module

from django.apps import AppConfig


class DocumentsConfig(AppConfig):
    name = "sldc_portal.documents"

    def ready(self) -> None:
        import_module("sldc_portal.documents.tasks")
