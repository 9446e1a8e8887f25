from django.db import migrations

DROPPED = {
    "upload": ["meter_named", "new_blocks", "corrected_blocks", "same_blocks", "is_far_off"],
    "uploadfile": ["asked", "names"],
    "layout": ["names"],
}


class Migration(migrations.Migration):
    dependencies = [("imports", "0003_carry_meter_uploads")]

    operations = [
        migrations.RemoveField(model, name) for model, names in DROPPED.items() for name in names
    ]
