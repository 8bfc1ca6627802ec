"""Stores a scheme sheet: each column is one scheme, and replaces the study's scheme of that name."""

from studyapp.formats.errors import Problem
from studyapp.formats.sheets import SchemeRow, Sheet, near_duplicates
from studyapp.models import Scheme, Study
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services import audit
from studyapp.services.imports.sheets.report import PREVIEW_ROWS, Choices, SheetReport
from studyapp.services.labels.schemes import activities_by_track, save_scheme


def store_schemes(study: Study, user: audit.Actor, sheet: Sheet[SchemeRow], choices: Choices) -> SheetReport:
    names = list(dict.fromkeys(name for row in sheet.rows for name in row.classes))
    report = SheetReport(sheet.name, len(sheet.rows), ["Row", "Activity", *names, "METs"])
    listed = {row.activity for row in sheet.rows}
    tracks = activities_by_track(study)
    # The sheet does not name its track, so it is the one that has most of these activities.
    track = max([DEFAULT_TRACK, *tracks], key=lambda name: len(listed & set(tracks.get(name, ()))))
    mets = {row.activity: row.met for row in sheet.rows if row.met is not None}
    mappings = {name: {row.activity: row.classes.get(name, "") for row in sheet.rows} for name in names}
    if mets and not mappings:
        mappings = {track: {activity: activity for activity in sorted(listed)}}
    for name, classes in mappings.items():
        scheme = study.schemes.filter(name=name).first() or Scheme(study=study, name=name)
        if not scheme.pk or (scheme.track, scheme.classes, scheme.mets) != (track, classes, mets):
            if scheme.pk:
                report.warnings.append(Problem(f"the study's scheme {name!r} is replaced"))
            save_scheme(scheme, user, track=track, classes=classes, mets=mets)
            report.added = report.rows

    used = tracks.get(track, [])
    similar = near_duplicates(listed, used)
    for row in sheet.rows:
        if similar.get(row.activity) in used:
            message = f"no label says {row.activity!r}, but some say {similar[row.activity]!r}"
            report.warnings.append(Problem(message, row.row))
    if missing := [activity for activity in used if activity not in listed]:
        report.warnings.append(Problem(f"not in the sheet, and so not scored: {', '.join(missing[:20])}"))
    for row in sheet.rows[:PREVIEW_ROWS]:
        report.preview.append([row.row, row.activity, *(row.classes.get(name) for name in names), row.met])
    return report
