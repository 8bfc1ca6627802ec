"""The exports of annotation tools, and other layouts, give the spans that were coded."""

import contextlib
import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets import SheetOptions, limits, read_energy, read_labels
from tests.formats.sheets.builders import placed, workbook
from tests.formats.sheets.test_any_input import EDITS, SEEDED, edited

SPANS = [(1.5, 20.25, "gå"), (20.25, 75.125, "sit")]


def clock(seconds):
    return f"{int(seconds // 3600):02}:{int(seconds % 3600 // 60):02}:{seconds % 60:06.3f}"


def events(spans):
    edges = [(a, 1, name, b - a) for a, b, name in spans] + [(b, 0, name, 0.0) for _, b, name in spans]
    return sorted(edges)


def boris_aggregated(spans):
    titles = "Observation id,Observer,Subject,Behavior,Behavior type,Start (s),Stop (s),Duration (s)"
    lead = ["lab", "Secret", "s1"]
    states = [[*lead, name, "STATE", a, b, b - a] for a, b, name in spans]
    return [titles.split(","), [*lead, "jump", "POINT", 1.0, 1.0, "NA"], *states]


def boris_tabular(spans):
    above = [["Observation id", "s1 lab"], [], ["variable", "value"], ["coder", "Secret"], []]
    titles = ["Time", "Media file path", "FPS", "Subject", "Behavior", "Comment", "Status"]
    rows = [
        [t, "a.mp4", 25.0, "No focal subject", name, "", ["STOP", "START"][on]]
        for t, on, name, _ in events(spans)
    ]
    return [*above, titles, [0.5, "a.mp4", 25.0, "", "jump", "", "POINT"], *rows]


def boris_8_tabular(spans):
    rows = [["lab", "s1", name, ["STOP", "START"][on], t] for t, on, name, _ in events(spans)]
    return [["Observation id", "Subject", "Behavior", "Behavior type", "Time"], *rows]


def observer(spans):
    titles = ["Time_Relative_hmsf", "Duration_sf", "Observation", "Behavior", "Event_Type"]
    rows = [
        [clock(t), length, "s1", name, ["State stop", "State start"][on]]
        for t, on, name, length in events(spans)
    ]
    return [["Observer", "Secret"], titles, *rows, [clock(3), 0, "s1", "jump", "State point"]]


def observer_starts(spans):
    titles = ["Time_Relative_sf", "Duration_sf", "Subject", "Behavior", "Event_Type"]
    return [titles, *([a, b - a, "s1", name, "State start"] for a, b, name in spans)]


def elan(spans):
    rows = [
        ["default", "Secret", clock(a), a, clock(b), b, clock(b - a), b - a, name] for a, b, name in spans
    ]
    return [["#file:///Secret/a.mp4 -- offset: 0"], [], *rows]


def elan_ms(spans):
    return [["default", "", int(a * 1000), int(b * 1000), int((b - a) * 1000), name] for a, b, name in spans]


def elan_bare(spans):
    return [["default", "", clock(a), clock(b), name] for a, b, name in spans]


def elan_tiers(spans):
    titles = [
        "Begin Time - hh:mm:ss.ms",
        "Begin Time - msec",
        "End Time - hh:mm:ss.ms",
        "End Time - msec",
        "default",
        "place",
    ]
    return [titles, *([clock(a), int(a * 1000), clock(b), int(b * 1000), name, ""] for a, b, name in spans)]


def redcap(spans):
    rows = [["s1", "visit_1_arm_1", a, b, name] for a, b, name in spans]
    return [
        ["study_id", "redcap_event_name", "start_s", "end_s", "activity"],
        ["s1", "consent_arm_1", "", "", ""],
        *rows,
    ]


def numbered(spans):
    titles = [f"{word}{n}" for n in range(len(spans) + 1) for word in ("start", "end", "activity")]
    return [["subject", *titles], ["s1", *(cell for span in spans for cell in span), "", "", ""]]


def regions(spans):
    return [{"start": a, "end": b, "instant": False, "timeserieslabels": [name]} for a, b, name in spans]


def label_studio_csv(spans):
    return [
        ["csv", "id", "label", "annotator"],
        ["/data/upload/1/0a1b2c3d-s1.csv", 1, json.dumps(regions(spans)), "Secret"],
    ]


LAYOUTS = [
    boris_aggregated,
    boris_tabular,
    boris_8_tabular,
    observer,
    observer_starts,
    elan,
    elan_ms,
    elan_bare,
    elan_tiers,
    redcap,
    numbered,
    label_studio_csv,
]


def saved(rows, separator="\t", encoding="utf-8", decimal="."):
    text = io.StringIO()
    cells = [
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows
    ]
    csv.writer(text, delimiter=separator).writerows(cells)
    return text.getvalue().encode(encoding)


def read(data, **options):
    sheet = read_labels(data, "labels", SheetOptions(**options))
    assert "Secret" not in repr(sheet)
    ends = [row.span.end or row.span.start + row.span.duration_s for row in sheet.rows]
    return [(row.span.start, end, row.activity) for row, end in zip(sheet.rows, ends, strict=True)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_export_gives_its_spans_however_it_was_saved(layout):
    rows = layout(SPANS)
    forms = [(",", "utf-8-sig"), ("\t", "utf-16"), (";", "cp1252", ","), ("\t", "utf-8", ","), ("|", "utf-8")]
    for form in forms:
        assert read(saved(rows, *form)) == SPANS, form
    assert read(workbook(rows)) == SPANS


@SEEDED
@given(
    st.sampled_from(LAYOUTS),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(1, 4000), st.sampled_from(["sit", "run, fast"])),
        min_size=1,
        max_size=6,
    ),
)
def test_any_coded_spans_come_back(layout, steps):
    spans, reached = [], 0.125
    for pause, length, name in steps:
        spans.append((reached + pause / 4, reached := reached + (pause + length) / 4, name))
    assert read(saved(layout(spans))) == spans


@SEEDED
@given(
    st.sampled_from(
        [*(saved(layout(SPANS)) for layout in LAYOUTS), json.dumps([{"label": regions(SPANS)}]).encode()]
    ),
    EDITS,
)
def test_a_damaged_export_is_read_or_refused(data, edits):
    with contextlib.suppress(FormatError):
        assert all(row.activity for row in read_labels(edited(data, edits), "labels").rows)


def test_label_studios_json_gives_the_annotation_that_counts(monkeypatch):
    def annotation(spans, **marks):
        return {
            "completed_by": "Secret",
            "result": [{"from_name": "label", "value": r} for r in regions(spans)],
            **marks,
        }

    notes = [annotation([(0.5, 9.5, "run")]), annotation(SPANS), annotation([], was_cancelled=True)]
    data = json.dumps([{"id": 1, "data": {"csv": "/data/s1.csv"}, "annotations": notes}], indent=1).encode(
        "utf-16"
    )
    assert read(data) == SPANS
    monkeypatch.setattr(limits, "MAX_JSON_BYTES", 100)
    with pytest.raises(FormatError, match="export fewer tasks"):
        read(data)


def test_label_studios_whole_numbers_may_count_samples():
    data = json.dumps([{"id": 1, "label": regions([(50, 200, "run")])}]).encode()
    with pytest.raises(AmbiguousFile, match="sample numbers"):
        read(data)
    assert read(data, frame_rate="50") == [(1, 4, "run")]
    assert read(data, time_format="milliseconds") == [(0.05, 0.2, "run")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'{"observations": {"a": 1}}', "a JSON file without"),
        (b'<?xml version="1.0"?><ANNOTATION_DOCUMENT AUTHOR="">', "XML file.*ELAN"),
        (b"ID,onset_N1,wakeup_N1\ns1,23:00,07:00", "as a sleep diary"),
        (b"Time,Subject,Behavior,Status\n1,s1,jump,POINT", "no event has a length"),
    ],
)
def test_what_holds_no_labels_is_named(data, cause):
    with pytest.raises(FormatError, match=cause):
        read(data)


def test_a_start_or_a_stop_on_its_own_is_pointed_out():
    rows = "1,s1,sit,STOP\n2,s1,sit,START\n3,s2,sit,START\n4,s1,sit,STOP"
    sheet = read_labels(f"Time,Subject,Behavior,Status\n{rows}".encode(), "labels")
    assert ([row.row for row in sheet.rows], [warning.row for warning in sheet.warnings]) == ([3], [2, 4])


def test_each_tier_is_a_track():
    data = b"Begin Time - ss.msec\tEnd Time - ss.msec\tposture\tplace\n1.5\t3.0\tsit\thome\n3.0\t4.0\t\tout"
    assert [(row.track, row.activity) for row in read_labels(data, "labels").rows] == [
        ("posture", "sit"),
        ("place", "home"),
        ("place", "out"),
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("subject,group,Rest,Walk,End\ns1,a,13:05,13:00,13:09", {}),
        ("subject,Rest start,Rest end,walk_start_time,walk_end_time\ns1,13:05,13:09,13:00,13:05", {}),
        ("subject,Walk,Rest,Fertig\ns1,13:00,13:05,13:09", {"phase_columns": "Walk, Rest, Fertig"}),
        ("subject,time,activity\ns1,13:00,Walk\ns1,13:05,Rest\ns1,13:09,done", {"end_column": "next row"}),
        (
            "s1,13:00,13:05,Walk\ns1,13:05,13:09,Rest",
            {"subject_column": 1, "start_column": 2, "end_column": 3, "activity_column": 4},
        ),
        (
            "Kind;Beginn;Dauer (min);Was\ns1;13:00;5;Walk\ns1;13:05;4;Rest",
            {"start_column": "beginn", "duration_column": "3", "activity_column": "Was"},
        ),
    ],
)
def test_phases_and_chosen_columns(text, options):
    if options:
        with pytest.raises(AmbiguousFile, match="which column is which"):
            placed(text.encode())
    assert placed(text.encode(), **options) == ["14 13:00:00 - 14 13:05:00", "14 13:05:00 - 14 13:09:00"]
    assert [
        row.activity.title() for row in read_labels(text.encode(), "a", SheetOptions(**options)).rows
    ] == ["Walk", "Rest"]


def test_the_question_about_columns_shows_no_names_or_birth_dates():
    data = b"Coder,Secret\nNavn,F\xc3\xb8dt,DOB,Fra,Til,Hva\nSecret,2001-02-03,010203,13:00,13:05,walk"
    with pytest.raises(AmbiguousFile) as question:
        read(data)
    assert question.value.preview == [["Navn", "Født", "DOB", "Fra (13:00)", "Til (13:05)", "Hva"]]
    with pytest.raises(AmbiguousFile, match="may identify people"):
        read(data, subject_column="DOB")


def test_the_columns_of_mets_can_be_chosen():
    [row] = read_energy(
        b"id,t0,t1,VO2/3.5\ns1,0,9,2.5", "a", SheetOptions(start_column="t0", end_column="t1", met_column="4")
    ).rows
    assert (row.subject, row.span.end, row.met) == ("s1", 9, 2.5)


@pytest.mark.parametrize(
    "text",
    [
        "Observation id;Subject;Behavior;Start (s);Stop (s)\nlab;s1;sit;1,800;8,125",
        "Observation id;Subject;Behavior;Start (s);Stop (s)\nlab;s1;sit;1.800;8.125",
        "subject , Begin Time - ss.msec , End Time - ss.msec , activity\ns1,1.800,8.125,sit",
    ],
)
def test_three_decimals_and_padded_titles(text):
    assert read(text.encode()) == [(1.8, 8.125, "sit")]


@pytest.mark.parametrize(
    ("last", "kept"), [("30,walk,end", [2, 3]), ("60,sit,end", [2]), ("0,walk,end", [2])]
)
def test_rows_with_their_own_durations_are_kept_unless_they_pair_up(last, kept):
    data = f"subject,start,duration,activity,status\ns1,0,60,sit,start\ns1,60,{last}"
    assert [row.row for row in read_labels(data.encode(), "labels.csv").rows] == kept
