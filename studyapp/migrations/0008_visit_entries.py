import django.db.models.deletion
from django.db import migrations, models

import studyapp.models.validators


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0007_joined_outcomes"),
    ]

    operations = [
        migrations.AddField(
            model_name="outcome",
            name="replaced_ids",
            field=models.JSONField(blank=True, db_default=[], default=list),
        ),
        migrations.AlterField(
            model_name="study",
            name="valid_day_awake",
            field=models.BooleanField(
                default=True,
                help_text="Whether wear during the night's sleep is left out of the hours that make a day valid.",
                verbose_name="count only waking wear towards a valid day",
            ),
        ),
        migrations.CreateModel(
            name="VisitEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                (
                    "anchor",
                    models.CharField(
                        choices=[
                            ("visit", "Seconds from the visit's start"),
                            ("wall", "Wall-clock time"),
                            ("utc", "An instant"),
                        ],
                        default="utc",
                        max_length=8,
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("diary", "Diary entry"),
                            ("night", "Corrected night"),
                            ("no-sleep", "Night without sleep"),
                            ("excluded", "Excluded stretch"),
                        ],
                        max_length=16,
                    ),
                ),
                ("night_begins_h", models.SmallIntegerField(default=18)),
                (
                    "placement",
                    models.CharField(
                        blank=True,
                        help_text="Empty for every sensor.",
                        max_length=64,
                        validators=[studyapp.models.validators.validate_one_line],
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        blank=True, max_length=200, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                (
                    "visit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="studyapp.visit",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "visit entries",
                "ordering": ["start", "id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end__gt", models.F("start"))),
                        name="visitentry_ends_after_start",
                        violation_error_message="The end must come after the start.",
                    )
                ],
            },
        ),
    ]
