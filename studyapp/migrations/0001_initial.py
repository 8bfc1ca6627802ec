import django.core.validators
import django.db.models.constraints
import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models

import studyapp.models.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Comparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("result", models.JSONField(blank=True, null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "placement",
                    models.CharField(
                        max_length=64, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                ("ready", models.BooleanField(default=False)),
                ("original", models.FileField(blank=True, max_length=200, upload_to="")),
                ("file_name", models.CharField(max_length=255)),
                ("size_bytes", models.BigIntegerField(default=0)),
                ("sha256", models.CharField(max_length=64)),
                ("read_options", models.JSONField(blank=True, default=dict)),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[("raw", "Raw"), ("counts", "Counts"), ("features", "Features")],
                        max_length=16,
                    ),
                ),
                ("format", models.CharField(blank=True, max_length=32)),
                ("serial", models.CharField(blank=True, max_length=64)),
                ("columns", models.JSONField(blank=True, default=list)),
                (
                    "rate_hz",
                    models.FloatField(
                        blank=True, help_text="Samples, epochs or windows a second.", null=True
                    ),
                ),
                ("samples", models.BigIntegerField(default=0)),
                ("warnings", models.JSONField(blank=True, default=list)),
                ("quality", models.JSONField(blank=True, default=dict)),
                (
                    "clock",
                    models.CharField(
                        blank=True,
                        choices=[("wall", "Wall"), ("utc", "Utc"), ("relative", "Relative")],
                        max_length=16,
                    ),
                ),
                ("first_time_us", models.BigIntegerField(blank=True, null=True)),
                (
                    "utc_offset_s",
                    models.IntegerField(blank=True, help_text="If the file states one.", null=True),
                ),
                (
                    "start",
                    models.DateTimeField(
                        blank=True, help_text="The first sample, before the clock offset.", null=True
                    ),
                ),
                ("duration_s", models.FloatField(default=0)),
                (
                    "clock_offset_s",
                    models.FloatField(
                        default=0,
                        help_text="Added to the sensor's times.",
                        validators=[
                            django.core.validators.MinValueValidator(-1581120000),
                            django.core.validators.MaxValueValidator(1581120000),
                        ],
                        verbose_name="clock offset (s)",
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("parent_stage", models.CharField(blank=True, max_length=32)),
                ("kind", models.CharField(max_length=32)),
                ("title", models.CharField(max_length=400)),
                ("arguments", models.JSONField(default=dict)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=16,
                    ),
                ),
                ("stage", models.CharField(blank=True, max_length=32)),
                ("progress", models.FloatField(default=0, help_text="From 0 to 1.")),
                ("error", models.TextField(blank=True)),
                ("details", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="children",
                        to="studyapp.job",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        max_length=200, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                (
                    "slug",
                    models.SlugField(
                        help_text="The study's name in addresses and commands.", max_length=64, unique=True
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        default="UTC",
                        max_length=64,
                        validators=[studyapp.models.validators.validate_time_zone],
                    ),
                ),
                (
                    "calibrate",
                    models.BooleanField(
                        default=True,
                        help_text="Correct raw data on reading, where calibration succeeded.",
                        verbose_name="auto-calibrate",
                    ),
                ),
                (
                    "valid_day_h",
                    models.FloatField(
                        default=10.0,
                        help_text="NHANES uses 10, and GGIR 16 for sensors that are worn at night.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="valid day (hours of wear)",
                    ),
                ),
                (
                    "valid_visit_days",
                    models.IntegerField(
                        default=4,
                        help_text="Only a valid visit is judged against the guideline.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(366),
                        ],
                        verbose_name="valid visit (valid days)",
                    ),
                ),
                (
                    "bout_min",
                    models.FloatField(
                        default=10.0,
                        help_text="The shortest bout of moderate-to-vigorous activity.",
                        validators=[
                            django.core.validators.MinValueValidator(0.5),
                            django.core.validators.MaxValueValidator(240),
                        ],
                        verbose_name="bout (minutes)",
                    ),
                ),
                (
                    "bout_tolerance_min",
                    models.FloatField(
                        default=2.0,
                        help_text="Interruption allowed in any stretch of that length.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(240),
                        ],
                        verbose_name="bout tolerance (minutes)",
                    ),
                ),
                (
                    "sedentary_bout_min",
                    models.FloatField(
                        default=30.0,
                        help_text="The shortest unbroken stretch that counts as one.",
                        validators=[
                            django.core.validators.MinValueValidator(0.5),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="sedentary bout (minutes)",
                    ),
                ),
                (
                    "guideline_min",
                    models.FloatField(
                        default=150.0,
                        help_text="Of moderate-to-vigorous activity.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10080),
                        ],
                        verbose_name="guideline (minutes a week)",
                    ),
                ),
                (
                    "guideline_in_bouts",
                    models.BooleanField(
                        default=False, verbose_name="count only activity in bouts towards the guideline"
                    ),
                ),
                ("simulated", models.BooleanField(default=False, editable=False)),
                ("read_options", models.JSONField(default=dict, editable=False)),
                ("source_sha256", models.CharField(blank=True, editable=False, max_length=64)),
                ("revision", models.BigIntegerField(default=0, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="Coverage",
            fields=[
                (
                    "recording",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="coverage",
                        serialize=False,
                        to="studyapp.recording",
                    ),
                ),
                ("data", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="Evaluation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("method", models.CharField(max_length=32)),
                ("placement", models.CharField(blank=True, max_length=64)),
                ("scheme", models.CharField(blank=True, max_length=100)),
                ("plan", models.JSONField(default=dict)),
                ("subject_ids", models.JSONField(blank=True, null=True)),
                ("software", models.JSONField(default=dict)),
                ("inputs_sha256", models.CharField(blank=True, max_length=64)),
                ("outdated", models.BooleanField(default=False)),
                ("checked_revision", models.BigIntegerField(default=-1)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("snapshot", models.JSONField(default=dict)),
                ("result", models.JSONField(blank=True, null=True)),
                (
                    "comparison",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="evaluations",
                        to="studyapp.comparison",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="evaluation",
                        to="studyapp.job",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="evaluations",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="recording",
            name="job",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="recording",
                to="studyapp.job",
            ),
        ),
        migrations.AddField(
            model_name="comparison",
            name="job",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.RESTRICT, related_name="comparison", to="studyapp.job"
            ),
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "placement",
                    models.CharField(
                        max_length=64, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                (
                    "title",
                    models.CharField(
                        help_text="The model's name and version, or the cut points.", max_length=200
                    ),
                ),
                ("model_sha256", models.CharField(blank=True, max_length=64)),
                ("method", models.CharField(max_length=32)),
                ("plan", models.JSONField(blank=True, null=True)),
                ("classes", models.JSONField(blank=True, default=list)),
                ("notes", models.JSONField(blank=True, default=list)),
                (
                    "automatic",
                    models.BooleanField(default=False, help_text="Also applied to each new upload."),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="application",
                        to="studyapp.job",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="applications",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("placement", models.CharField(max_length=64)),
                ("turn", models.BigIntegerField()),
                ("rules", models.JSONField(default=dict)),
                ("time_zone", models.CharField(max_length=64)),
                ("calibrate", models.BooleanField()),
                ("origin", models.DateTimeField()),
                ("dated", models.BooleanField()),
                ("recordings", models.JSONField(default=list)),
                ("inputs_md5", models.CharField(max_length=32)),
                ("software", models.JSONField(default=dict)),
                ("notes", models.JSONField(default=list)),
                ("days", models.IntegerField(default=0)),
                ("valid_days", models.IntegerField(default=0)),
                ("valid", models.BooleanField(default=False)),
                ("wear_min", models.FloatField(default=0)),
                ("nonwear_min", models.FloatField(default=0)),
                ("missing_min", models.FloatField(default=0)),
                ("enmo_mg", models.FloatField(blank=True, null=True)),
                ("weekly_mvpa_min", models.FloatField(blank=True, null=True)),
                ("meets_guideline", models.BooleanField(blank=True, null=True)),
                ("daily_wear_min", models.FloatField(blank=True, null=True)),
                ("daily_sedentary_min", models.FloatField(blank=True, null=True)),
                ("daily_met_h", models.FloatField(blank=True, null=True)),
                ("daily_enmo_mg", models.FloatField(blank=True, null=True)),
                ("figures", models.JSONField(default=dict)),
                ("by_day", models.JSONField(default=list)),
                ("by_hour", models.BinaryField(default=b"")),
                ("timeline", models.BinaryField(default=b"")),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="outcomes",
                        to="studyapp.application",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="outcomes",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="AnswerBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("window_s", models.FloatField()),
                ("windows", models.IntegerField()),
                ("data", models.BinaryField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="answers",
                        to="studyapp.recording",
                    ),
                ),
                (
                    "outcome",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="answers",
                        to="studyapp.outcome",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stage", models.CharField(max_length=32)),
                ("queue", models.CharField(max_length=16)),
                ("arguments", models.JSONField(default=dict)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=16,
                    ),
                ),
                ("progress", models.FloatField(default=0)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("sent_at", models.DateTimeField(blank=True, null=True)),
                ("heartbeat_at", models.DateTimeField(blank=True, null=True)),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="steps", to="studyapp.job"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddField(
            model_name="recording",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="recordings", to="studyapp.study"
            ),
        ),
        migrations.AddField(
            model_name="job",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="jobs", to="studyapp.study"
            ),
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("email", models.EmailField(blank=True, max_length=254)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("viewer", "Viewer"),
                            ("coordinator", "Coordinator"),
                            ("investigator", "Investigator"),
                        ],
                        max_length=16,
                    ),
                ),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddField(
            model_name="comparison",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="comparisons", to="studyapp.study"
            ),
        ),
        migrations.CreateModel(
            name="Subject",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="A study code, never a name.",
                        max_length=64,
                        validators=[studyapp.models.validators.validate_one_line],
                    ),
                ),
                (
                    "sort_key",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Concat(
                            models.Func(
                                models.Func(
                                    "code",
                                    models.Value("[0-9]+"),
                                    models.Value("0000000000\\&"),
                                    models.Value("g"),
                                    function="regexp_replace",
                                ),
                                models.Value("0*([0-9]{10,})"),
                                models.Value("\\1"),
                                models.Value("g"),
                                function="regexp_replace",
                            ),
                            models.Value(" "),
                            "code",
                            output_field=models.TextField(),
                        ),
                        output_field=models.TextField(db_collation="C"),
                    ),
                ),
                (
                    "age",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(130),
                        ],
                    ),
                ),
                (
                    "sex",
                    models.CharField(
                        blank=True,
                        choices=[("female", "Female"), ("male", "Male"), ("other", "Other")],
                        max_length=8,
                    ),
                ),
                (
                    "height_cm",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(20),
                            django.core.validators.MaxValueValidator(280),
                        ],
                        verbose_name="height (cm)",
                    ),
                ),
                (
                    "weight_kg",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(700),
                        ],
                        verbose_name="weight (kg)",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="subjects",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["sort_key"],
            },
        ),
        migrations.CreateModel(
            name="Prediction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.IntegerField()),
                ("subject_code", models.CharField(max_length=64)),
                ("visit_name", models.CharField(max_length=64)),
                (
                    "visit_start",
                    models.DateTimeField(blank=True, help_text="Null if the visit had no date.", null=True),
                ),
                ("offset_s", models.FloatField()),
                ("data", models.BinaryField()),
                (
                    "evaluation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="studyapp.evaluation",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="predictions",
                        to="studyapp.recording",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="studyapp.subject",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.AddField(
            model_name="outcome",
            name="subject",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="outcomes", to="studyapp.subject"
            ),
        ),
        migrations.CreateModel(
            name="Fold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.IntegerField()),
                ("name", models.CharField(max_length=200)),
                ("notes", models.JSONField(default=list)),
                ("details", models.JSONField(default=dict)),
                ("answers", models.BinaryField(default=b"")),
                (
                    "evaluation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="folds",
                        to="studyapp.evaluation",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="folds",
                        to="studyapp.subject",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="AuditEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(auto_now_add=True)),
                ("study_slug", models.CharField(blank=True, max_length=64)),
                (
                    "username",
                    models.CharField(blank=True, help_text="Empty for the command line.", max_length=150),
                ),
                ("action", models.CharField(help_text="Such as label.changed.", max_length=64)),
                ("target", models.CharField(max_length=400)),
                ("details", models.JSONField(blank=True, default=dict)),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="events",
                        to="studyapp.study",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="events",
                        to="studyapp.subject",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Tile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("level", models.SmallIntegerField()),
                ("position", models.BigIntegerField()),
                ("data", models.BinaryField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tiles",
                        to="studyapp.recording",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TrainedModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("method", models.CharField(max_length=32)),
                ("placement", models.CharField(blank=True, max_length=64)),
                ("scheme", models.CharField(blank=True, max_length=100)),
                ("plan", models.JSONField(default=dict)),
                ("subject_ids", models.JSONField(blank=True, null=True)),
                ("software", models.JSONField(default=dict)),
                ("inputs_sha256", models.CharField(blank=True, max_length=64)),
                ("outdated", models.BooleanField(default=False)),
                ("checked_revision", models.BigIntegerField(default=-1)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "name",
                    models.CharField(
                        max_length=100, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                ("version", models.IntegerField()),
                ("ready", models.BooleanField(default=False)),
                ("card", models.JSONField(default=dict)),
                ("content", models.BinaryField(default=b"")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "evaluation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="trained_models",
                        to="studyapp.evaluation",
                    ),
                ),
                (
                    "job",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="trained_model",
                        to="studyapp.job",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="trained_models",
                        to="studyapp.study",
                    ),
                ),
                (
                    "subjects",
                    models.ManyToManyField(blank=True, related_name="trained_models", to="studyapp.subject"),
                ),
            ],
            options={
                "ordering": ["-id"],
                "base_manager_name": "objects",
            },
        ),
        migrations.AddField(
            model_name="application",
            name="model",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="applications",
                to="studyapp.trainedmodel",
            ),
        ),
        migrations.CreateModel(
            name="Visit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        max_length=64, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                (
                    "sort_key",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Concat(
                            models.Func(
                                models.Func(
                                    "name",
                                    models.Value("[0-9]+"),
                                    models.Value("0000000000\\&"),
                                    models.Value("g"),
                                    function="regexp_replace",
                                ),
                                models.Value("0*([0-9]{10,})"),
                                models.Value("\\1"),
                                models.Value("g"),
                                function="regexp_replace",
                            ),
                            models.Value(" "),
                            "name",
                            output_field=models.TextField(),
                        ),
                        output_field=models.TextField(db_collation="C"),
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        blank=True,
                        help_text="If not the study's.",
                        max_length=64,
                        validators=[studyapp.models.validators.validate_time_zone],
                    ),
                ),
                ("start", models.DateTimeField()),
                (
                    "start_source",
                    models.CharField(
                        choices=[("none", "None"), ("recording", "Recording"), ("given", "Given")],
                        default="none",
                        max_length=16,
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="visits",
                        to="studyapp.subject",
                    ),
                ),
            ],
            options={
                "ordering": ["sort_key"],
            },
        ),
        migrations.AddField(
            model_name="recording",
            name="visit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="recordings", to="studyapp.visit"
            ),
        ),
        migrations.AddField(
            model_name="outcome",
            name="visit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="outcomes", to="studyapp.visit"
            ),
        ),
        migrations.CreateModel(
            name="Label",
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
                    "track",
                    models.CharField(
                        default="activity",
                        max_length=100,
                        validators=[studyapp.models.validators.validate_one_line],
                    ),
                ),
                (
                    "activity",
                    models.CharField(
                        max_length=100, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                ("version", models.IntegerField(default=1)),
                (
                    "visit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="labels",
                        to="studyapp.visit",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="EnergyMeasurement",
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
                ("met", models.FloatField()),
                (
                    "visit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="energy",
                        to="studyapp.visit",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="FeatureCache",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64)),
                ("specification", models.JSONField()),
                ("part", models.IntegerField()),
                ("windows", models.IntegerField()),
                ("data", models.BinaryField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="features",
                        to="studyapp.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["part"],
                "constraints": [
                    models.UniqueConstraint(fields=("recording", "key", "part"), name="one_cache_per_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="SampleBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_s", models.FloatField()),
                ("last_s", models.FloatField()),
                ("samples", models.IntegerField()),
                ("data", models.BinaryField()),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="studyapp.recording",
                    ),
                ),
            ],
            options={
                "ordering": ["first_s"],
                "constraints": [
                    models.UniqueConstraint(fields=("recording", "first_s"), name="one_block_per_time")
                ],
            },
        ),
        migrations.CreateModel(
            name="Scheme",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        max_length=100, validators=[studyapp.models.validators.validate_one_line]
                    ),
                ),
                (
                    "track",
                    models.CharField(
                        default="activity",
                        max_length=100,
                        validators=[studyapp.models.validators.validate_one_line],
                    ),
                ),
                (
                    "classes",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="Each activity's class. An empty class leaves it unscored.",
                    ),
                ),
                (
                    "mets",
                    models.JSONField(
                        blank=True, default=dict, help_text="The METs of the activities that have them."
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="schemes",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("study", "name"),
                        name="one_scheme_per_name",
                        violation_error_message="The study already has a scheme with this name.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("viewer", "Viewer"),
                            ("coordinator", "Coordinator"),
                            ("investigator", "Investigator"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("study", "user"), name="one_role_per_member")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="subject",
            constraint=models.UniqueConstraint(
                fields=("study", "code"),
                name="one_subject_per_code",
                violation_error_message="The study already has a subject with this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="prediction",
            constraint=models.UniqueConstraint(
                fields=("evaluation", "position"), name="one_prediction_per_place"
            ),
        ),
        migrations.AddConstraint(
            model_name="fold",
            constraint=models.UniqueConstraint(fields=("evaluation", "position"), name="one_result_per_fold"),
        ),
        migrations.AddConstraint(
            model_name="tile",
            constraint=models.UniqueConstraint(
                fields=("recording", "level", "position"), name="one_tile_per_place"
            ),
        ),
        migrations.AddConstraint(
            model_name="trainedmodel",
            constraint=models.UniqueConstraint(
                fields=("study", "name", "version"), name="one_model_per_version"
            ),
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.UniqueConstraint(
                condition=models.Q(("automatic", True)),
                fields=("study", "placement"),
                name="one_automatic_per_placement",
            ),
        ),
        migrations.AddConstraint(
            model_name="visit",
            constraint=models.UniqueConstraint(
                fields=("subject", "name"),
                name="one_visit_per_name",
                violation_error_message="The subject already has a visit with this name.",
            ),
        ),
        migrations.AddConstraint(
            model_name="recording",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "features"), _negated=True),
                fields=("study", "sha256"),
                name="one_recording_per_file",
            ),
        ),
        migrations.AddConstraint(
            model_name="outcome",
            constraint=models.UniqueConstraint(
                deferrable=django.db.models.constraints.Deferrable["DEFERRED"],
                fields=("application", "visit"),
                name="one_outcome_per_application",
            ),
        ),
        migrations.AddConstraint(
            model_name="label",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gt", models.F("start"))),
                name="label_ends_after_start",
                violation_error_message="The end must come after the start.",
            ),
        ),
        migrations.AddConstraint(
            model_name="energymeasurement",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gt", models.F("start"))),
                name="energymeasurement_ends_after_start",
                violation_error_message="The end must come after the start.",
            ),
        ),
        # These columns are compressed already, so PostgreSQL should not try again.
        migrations.RunSQL(
            [
                "ALTER TABLE studyapp_answerblock ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_coverage ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_featurecache ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_fold ALTER COLUMN answers SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_outcome ALTER COLUMN by_hour SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_outcome ALTER COLUMN timeline SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_prediction ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_sampleblock ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_tile ALTER COLUMN data SET STORAGE EXTERNAL",
                "ALTER TABLE studyapp_trainedmodel ALTER COLUMN content SET STORAGE EXTERNAL",
            ],
            migrations.RunSQL.noop,
        ),
    ]
