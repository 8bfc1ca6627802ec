from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0008_visit_entries"),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="offset_from",
            field=models.CharField(
                blank=True,
                choices=[("file", "The file's offset"), ("visit", "The visit's zone")],
                help_text="Whether the file's UTC offset or the visit's zone holds. Empty: as the study says.",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="offset_from",
            field=models.CharField(
                blank=True,
                choices=[("file", "The file's offset"), ("visit", "The visit's zone")],
                help_text="Which holds where a file's offset is not its visit's. Empty: the file's, with a warning.",
                max_length=8,
            ),
        ),
    ]
