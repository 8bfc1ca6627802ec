"""Template tags and filters, built in to every template."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import template
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from classifiers import durations
from classifiers.evaluation.by_time import CLASS_WARNINGS, VANISHING_SHARE
from classifiers.evaluation.class_mapping import MAPPING_WARNINGS
from classifiers.notes import Note
from studyapp.formats.titles import FORMAT_TITLES
from studyapp.models import Study
from studyapp.services.jobs import kind_named
from studyapp.services.recordings import deletions
from studyapp.services.studies.kind import Kind, kind_of
from studyapp.web import navigation

register = template.Library()
NONE = "\N{EN DASH}"


@register.filter
def percent(share: float | None, places: int = 1) -> str:
    return f"{share:.{places}%}" if isinstance(share, int | float) else NONE


@register.filter
def number(value: float | None, places: int = 2) -> str:
    return f"{value:,.{places}f}" if isinstance(value, int | float) else NONE


@register.filter
def score(value: float | None, target: str) -> str:
    return number(value) if target == "met" else percent(value)


@register.filter
def signed(value: float) -> str:
    return f"{value:+,.2f}"


@register.filter
def change(value: float, target: str) -> str:
    """A difference of scores: in METs, or in percentage points."""
    return signed(value) if target == "met" else f"{100 * value:+.1f}"


@register.filter
def vanishes(share: float | None) -> bool:
    """Tells whether windows that keep this share of a class's labelled time all but lose the class."""
    return isinstance(share, int | float) and share < VANISHING_SHARE


@register.filter
def warns(text: str) -> bool:
    """Tells whether a result's note casts doubt on its figures."""
    note = Note.from_json(text)
    if note.code == "in-folds":
        note = Note.from_json(note.parameters["note"])
    return note.code in (
        "optimistic",
        "class-not-trained",
        "sensor-clocks-differ",
        "unknown-training-data",
        "other-placement",
        *CLASS_WARNINGS,
        *MAPPING_WARNINGS,
    )


@register.filter
def entries(mapping: Any) -> list[tuple[Any, Any]]:
    """Lists a mapping's pairs, even where a user's key named 'items' would hide the method."""
    return list(mapping.items()) if isinstance(mapping, dict) else []


@register.filter
def short(value: Any) -> str:
    """A number without needless digits; a dash for nothing."""
    return f"{value:.6g}" if isinstance(value, float) else NONE if value in (None, "") else str(value)


@register.filter
def duration(seconds: float | None) -> str:
    return durations.duration(seconds) if isinstance(seconds, int | float) else NONE


@register.filter
def format_title(code: str) -> str:
    return FORMAT_TITLES.get(code, code)


@register.filter
def hours(minutes: float | None) -> str:
    """Writes minutes as hours and minutes, as in 7 h 05."""
    return "{} h {:02}".format(*divmod(round(minutes), 60)) if isinstance(minutes, int | float) else NONE


@register.filter
def local(instant: datetime | None, zone: ZoneInfo | str) -> str:
    """Writes an instant in the study's or the visit's zone; the server's never matters."""
    return f"{instant.astimezone(ZoneInfo(str(zone))):%Y-%m-%d %H:%M:%S}" if instant else NONE


@register.filter
def stage_title(job: Any) -> str:
    return kind_named(job.kind).stage(job.stage).title if job.stage else "Waiting to start"


@register.simple_tag
def plot(figure: dict[str, Any], label: str, opens: str = "") -> SafeString:
    """Embeds a plot. label: for those who cannot see it. opens: the id of the element whose data-url is
    loaded into it, with a clicked point's customdata as the query."""
    markup = '<div class="plot" role="img" aria-label="{}" data-opens="{}" style="height:{}px">{}</div>'
    return format_html(markup, label, opens, figure["layout"]["height"], json_script(figure))


@register.simple_tag
def badge(status: str) -> SafeString:
    words = {"question": "needs an answer", "outdated": "out of date", "windows": "over windows"}
    return format_html('<span class="badge {}">{}</span>', status, words.get(status, status))


@register.simple_tag(takes_context=True)
def study_kind(context: template.Context) -> Kind:
    return kind_of(context["study"])


@register.simple_tag(takes_context=True)
def study_menu(context: template.Context) -> navigation.Menu:
    return navigation.menu(context["study"], context["request"].path)


@register.inclusion_tag("studyapp/parts/pending_deletions.html")
def pending_deletions(study: Study | None = None) -> dict[str, Any]:
    """Warns of the files that should be gone and are not: the study's, or the whole site's."""
    pending = deletions.pending(study)
    oldest = pending.first()
    return {"study": study, "oldest": oldest, "count": pending.count() if oldest else 0}
