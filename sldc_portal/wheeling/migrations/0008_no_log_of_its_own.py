from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("wheeling", "0007_into_the_one_log")]

    operations = [migrations.RemoveField("group", "fingerprints"), migrations.DeleteModel("Change")]
