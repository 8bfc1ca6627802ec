"""Gives stored sentences the subjects that they name as parameters, where a withdrawal finds them."""

import re
from typing import Any

from django.db import migrations

from studyapp.models.fields import JSONWithNotes

OPTIMISTIC = ("k-fold is optimistic: ", "Bouts were taken from the labels, ")
FIELDS: dict[tuple[str, str], dict[str, Any]] = {
    ("auditevent", "details"): {"default": dict, "blank": True},
    ("comparison", "result"): {"null": True, "blank": True},
    ("evaluation", "result"): {"null": True, "blank": True},
    ("evaluation", "snapshot"): {"default": dict},
    ("job", "details"): {"default": dict},
    ("job", "error"): {"default": str, "blank": True},
}


def as_notes(value: Any, places: re.Pattern[str], by_repr: dict[str, str]) -> Any:
    if isinstance(value, dict):  # Of a result or a snapshot, only the notes are sentences.
        keys = ["notes"] if "notes" in value else value
        return value | {key: as_notes(value[key], places, by_repr) for key in keys}
    if not isinstance(value, str):
        return [as_notes(part, places, by_repr) for part in value] if isinstance(value, list) else value
    template, subjects, end = "", {}, 0
    for at, match in enumerate(places.finditer(value), 1):
        subjects[f"subject_{at}"] = by_repr.get(match[1], match[1][1:-1]) if match[1] else match[0]
        template += (
            value[end : match.start()].replace("$", "$$") + f"${{subject_{at}{'!r' * bool(match[1])}}}"
        )
        end = match.end()
    template, code = template + value[end:].replace("$", "$$"), "optimistic" * value.startswith(OPTIMISTIC)
    return (
        {"code": code or "text", "template": template, "parameters": subjects} if code or subjects else value
    )


def convert(apps: Any, editor: Any) -> None:
    """A code stood in quotes, before a visit, or in a list. A refused file's subjects may not exist yet."""
    for study in apps.get_model("studyapp", "study").objects.all():
        codes = sorted(study.subjects.values_list("code", flat=True), key=len, reverse=True)
        by_repr = {repr(code): code for code in codes}
        known, quoted = ("|".join(map(re.escape, texts)) or "(?!)" for texts in (codes, by_repr))
        places = re.compile(
            rf"(?:(?<=subject )|(?<=is it )|(?<=Spell )|(?<=but looks like ))({quoted}|'[^'\\]*')"
            rf"|(?<![\w-])(?:{known}|\w[\w.-]*)(?=, visit )"
            rf"|(?:(?<=[:,] )|(?<=for ))(?:{known})(?=, |\.(?!\w)| and \d)"
        )
        for model, field in FIELDS:
            rows = apps.get_model("studyapp", model).objects.filter(study=study)
            rows = rows.filter(details__icontains=", visit ") if model == "auditevent" else rows
            for pk, value in rows.values_list("pk", field).iterator():
                if (converted := as_notes(value, places, by_repr)) != value:
                    rows.filter(pk=pk).update(**{field: converted})
    editor.connection.check_constraints()  # In a restore, pending checks would stop the next migration.


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0001_initial")]
    operations = [
        migrations.RunSQL("ALTER TABLE studyapp_job ALTER error TYPE jsonb USING to_jsonb(error)"),
        *(migrations.AlterField(*name, JSONWithNotes(**options)) for name, options in FIELDS.items()),
        migrations.AlterField("fold", "notes", JSONWithNotes(default=list)),
        migrations.RunPython(convert),
    ]
