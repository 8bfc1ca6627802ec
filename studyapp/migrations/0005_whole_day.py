"""Adds the rules of the whole day. A study that exists keeps counting all wear towards a valid day."""

import django.core.validators
from django.db import migrations, models

import studyapp.models.fields
import studyapp.models.validators


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0004_joined_predictions"),
    ]

    operations = [
        migrations.AddField(
            model_name="outcome",
            name="rows",
            field=studyapp.models.fields.JSONWithNotes(default=dict),
        ),
        migrations.AddField(
            model_name="study",
            name="automatic_outcomes",
            field=models.BooleanField(
                default=False,
                help_text="Wear, sleep and intensity by the study's rules, wherever no other application stands.",
                verbose_name="compute outcomes for every upload",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="bout_rule",
            field=models.CharField(
                choices=[("nci", "nci"), ("sliding", "sliding")],
                default="nci",
                help_text="nci: on whole minutes, a bout lasts until an interruption exceeds the tolerance. sliding: on the model's windows, every stretch of a bout's length must be within the tolerance.",
                max_length=64,
                verbose_name="rule for bouts",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="child_guideline_min",
            field=models.FloatField(
                default=60.0,
                help_text="The guideline from 5 to 17 years, in minutes of MVPA a day on average.",
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(1440),
                ],
                verbose_name="guideline for children (minutes a day)",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="cut_points",
            field=models.CharField(
                choices=[
                    ("by-age", "by-age"),
                    ("hildebrand-adults", "hildebrand-adults"),
                    ("hildebrand-children", "hildebrand-children"),
                    ("hildebrand-adults-geneactiv", "hildebrand-adults-geneactiv"),
                    ("hildebrand-children-geneactiv", "hildebrand-children-geneactiv"),
                    ("migueles-older", "migueles-older"),
                    ("freedson-adults", "freedson-adults"),
                    ("troiano-adults", "troiano-adults"),
                    ("evenson-children", "evenson-children"),
                    ("pate-preschool", "pate-preschool"),
                    ("copeland-older", "copeland-older"),
                ],
                default="by-age",
                help_text="The published limits that standard outcomes use. Where they do not fit a recording, they go by age.",
                max_length=64,
                verbose_name="cut points",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="drop_short_wear",
            field=models.BooleanField(
                default=True,
                help_text="Whether brief movement of a raw sensor between long rests, as in the post, counts as non-wear.",
                verbose_name="drop short wear between long non-wear",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="impute",
            field=models.BooleanField(
                default=False,
                help_text="Whether time without wear takes the person's mean at that time on other days. Imputed minutes have columns of their own.",
                verbose_name="impute time without wear",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="naps",
            field=models.BooleanField(
                default=True,
                help_text="Whether naps are looked for. One that is not found counts as sedentary.",
                verbose_name="look for naps",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="night_worn_share",
            field=models.FloatField(
                default=0.8,
                help_text="The share of a valid night that is recorded and worn, from 0 to 1.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1),
                ],
                verbose_name="valid night (share worn)",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="partial_days",
            field=models.CharField(
                choices=[("join", "join"), ("exclude", "exclude"), ("whole", "whole")],
                default="join",
                help_text="join: in a mean, such a day counts only for the times of day that it spans. exclude: it is never valid. whole: it counts like any other.",
                max_length=64,
                verbose_name="partial first and last days",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="sedentary_tolerance_min",
            field=models.FloatField(
                default=0.0,
                help_text="Minutes of interruption allowed in a sedentary bout.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1440),
                ],
                verbose_name="sedentary tolerance (minutes)",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="segments",
            field=models.CharField(
                blank=True,
                default="",
                help_text="Parts of the day with a table of their own, as in: school 08:30-15:00 weekdays; evening 18:00-22:00",
                max_length=1000,
                validators=[studyapp.models.validators.validate_one_line],
                verbose_name="segments of the day",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="shortest_nap_min",
            field=models.FloatField(
                default=30.0,
                help_text="The shortest nap, in minutes.",
                validators=[
                    django.core.validators.MinValueValidator(10),
                    django.core.validators.MaxValueValidator(720),
                ],
                verbose_name="shortest nap (minutes)",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="shortest_night_min",
            field=models.FloatField(
                default=160.0,
                help_text="A shorter sleep is a nap, in minutes.",
                validators=[
                    django.core.validators.MinValueValidator(30),
                    django.core.validators.MaxValueValidator(720),
                ],
                verbose_name="shortest night (minutes)",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="sleep_detector",
            field=models.CharField(
                choices=[("recommended", "recommended"), ("ggir", "ggir"), ("tudor-locke", "tudor-locke")],
                default="recommended",
                help_text="How nights are found where there is no diary.",
                max_length=64,
                verbose_name="finding the night",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="sleep_scorer",
            field=models.CharField(
                choices=[
                    ("actistudy", "actistudy"),
                    ("van-hees", "van-hees"),
                    ("cole-kripke", "cole-kripke"),
                    ("sadeh", "sadeh"),
                    ("oakley", "oakley"),
                ],
                default="actistudy",
                help_text="What tells sleep from waking in each epoch.",
                max_length=64,
                verbose_name="scorer",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="valid_day_awake",
            field=models.BooleanField(
                default=True,
                help_text="Whether wear during sleep is left out of the hours that make a day valid.",
                verbose_name="count only waking wear towards a valid day",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="valid_weekend_days",
            field=models.IntegerField(
                default=0,
                help_text="How many of a visit's valid days must be a Saturday or a Sunday.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(104),
                ],
                verbose_name="weekend days in a valid visit",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="weigh_weekends",
            field=models.BooleanField(
                default=False,
                help_text="Whether a daily mean takes five parts from valid weekdays and two from valid weekend days.",
                verbose_name="weigh weekdays and weekend days 5 to 2",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="bout_min",
            field=models.FloatField(
                default=10.0,
                help_text="The shortest MVPA bout, in minutes.",
                validators=[
                    django.core.validators.MinValueValidator(0.5),
                    django.core.validators.MaxValueValidator(240),
                ],
                verbose_name="bout (minutes)",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="bout_tolerance_min",
            field=models.FloatField(
                default=2.0,
                help_text="Minutes of interruption allowed in an MVPA bout.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(240),
                ],
                verbose_name="bout tolerance (minutes)",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="guideline_in_bouts",
            field=models.BooleanField(
                default=False,
                help_text="Whether only MVPA within bouts counts towards the guideline.",
                verbose_name="count only activity in bouts towards the guideline",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="guideline_min",
            field=models.FloatField(
                default=150.0,
                help_text="The guideline for adults, in minutes of MVPA a week. A vigorous minute counts twice.",
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(10080),
                ],
                verbose_name="guideline for adults (minutes a week)",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="sedentary_bout_min",
            field=models.FloatField(
                default=30.0,
                help_text="The shortest sedentary bout, in minutes.",
                validators=[
                    django.core.validators.MinValueValidator(0.5),
                    django.core.validators.MaxValueValidator(1440),
                ],
                verbose_name="sedentary bout (minutes)",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="valid_day_h",
            field=models.FloatField(
                default=10.0,
                help_text="Hours of wear that make a day valid.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(24),
                ],
                verbose_name="valid day (hours of wear)",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="valid_visit_days",
            field=models.IntegerField(
                default=4,
                help_text="Valid days that make a visit valid.",
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(366),
                ],
                verbose_name="valid visit (valid days)",
            ),
        ),
        migrations.RunSQL("UPDATE studyapp_study SET valid_day_awake = false", migrations.RunSQL.noop),
    ]
