from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0003_plain_names")]

    operations = [
        migrations.AddField(
            model_name="prediction", name="joined", field=models.JSONField(blank=True, default=list)
        )
    ]
