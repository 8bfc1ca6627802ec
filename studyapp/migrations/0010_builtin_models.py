from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0009_offset_from")]

    operations = [
        migrations.AddField(
            model_name="application",
            name="builtin",
            field=models.CharField(
                blank=True, help_text="The built-in model, if one was chosen.", max_length=16
            ),
        ),
    ]
