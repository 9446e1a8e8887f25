from django.db import migrations
from django.db.migrations.operations.base import Operation

MOVED = ["metering.upload", "metering.uploadfile", "metering.finding", "registry.layout"]


class TakeOverModels(Operation):
    """The models move to this app. Their tables stay as they are."""

    def state_forwards(self, app_label, state):
        for label in MOVED:
            old_app, name = label.split(".")
            model = state.models.pop((old_app, name)).clone()
            model.app_label = app_label
            model.options["db_table"] = f"{old_app}_{name}"
            state.models[app_label, name] = model
        for model in state.models.values():
            for name, field in model.fields.items():
                if field.is_relation and str(field.remote_field.model).lower() in MOVED:
                    _, _, args, options = field.deconstruct()
                    options["to"] = f"{app_label}.{options['to'].partition('.')[2]}"
                    model.fields[name] = type(field)(*args, **options)
        state.__dict__.pop("apps", None)

    def database_forwards(self, app_label, schema_editor, from_state, to_state):
        pass

    database_backwards = database_forwards


class Migration(migrations.Migration):
    dependencies = [("metering", "0005_far_off_uploads"), ("registry", "0003_link_typed_buyers")]
    operations = [TakeOverModels()]
