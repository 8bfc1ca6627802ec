"""Renames a model and a field, though not in the database, and gives confirmed warnings their codes."""

from typing import Any

from django.db import migrations, models

from classifiers.notes import Note
from studyapp.models.fields import JSONWithNotes

# Of two beginnings that fit, the first holds.
CODES = {
    "The model does not say which placement": "unknown-placement",
    "The model was trained on the placement": "other-placement",
    "The model was trained on simulated data": "simulated",
    "The model was trained on ": "other-kind",
    "These limits on ENMO were published": "borrowed-limits",
    "Freedson's limits were published": "borrowed-limits",
}


def give_codes(apps: Any, editor: Any) -> None:
    for application in apps.get_model("studyapp", "application").objects.all():
        application.notes = [
            Note(
                next((CODES[start] for start in CODES if text.startswith(start)), "text"), "$text", text=text
            )
            for text in application.notes
        ]
        application.save(update_fields=["notes"])
    editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0002_notes")]
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("AnswerBlock", "PredictionBlock"),
                migrations.AlterModelTable("PredictionBlock", "studyapp_answerblock"),
                migrations.RenameField("outcome", "turn", "requesting_job_id"),
                migrations.AlterField(
                    "outcome", "requesting_job_id", models.BigIntegerField(db_column="turn")
                ),
                migrations.AlterField("outcome", "notes", JSONWithNotes(default=list)),
                migrations.AlterField("application", "notes", JSONWithNotes(default=list, blank=True)),
            ]
        ),
        migrations.RunPython(give_codes),
    ]
