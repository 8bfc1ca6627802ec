from django.contrib.postgres.fields import ArrayField
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0006_labelled_time")]

    operations = [
        migrations.AddField(
            model_name=name,
            name="sensors",
            field=ArrayField(base_field=models.TextField(), blank=True, default=list, size=None),
        )
        for name in ("application", "outcome")
    ]
