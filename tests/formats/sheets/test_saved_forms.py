import gzip
from datetime import datetime, time, timedelta

import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from classifiers.errors import InputError
from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets import SheetOptions, limits, read_labels
from tests.formats.sheets.builders import HEADER, placed, unzipped, workbook, zipped

CLEAN = "subject,visit,start,end,activity\n007,1,4.5,1024.25,café\ns2,2,0,60,lying\n"
CELLS = [HEADER, ["007", 1.0, 4.5, 1024.25, "café"], ["s2", 2, 0, 60, "lying"]]


def decorate(book):
    chart = BarChart()
    chart.add_data(Reference(book.active, min_col=3, min_row=2, max_row=3))
    chart.y_axis.number_format = "0.0"
    book.create_chartsheet().add_chart(chart)
    book.active["A2"].comment = Comment("Arrived late", "")


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")},
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "grouped thousands": CLEAN.replace("1024.25", '"1,024.25"').encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "  ").encode(),
    "padding": CLEAN.replace("café", '"café" ').replace(",", " , ").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "a title and empty rows": ("sep=,\nSubject,all\n\n" + CLEAN.replace("\n", "\n,,,,\n")).encode(),
    "a total": (CLEAN + "Total,3,4.5,1084.25,\n").encode(),
    "a repeated header": CLEAN.replace("s2", ",".join(HEADER) + "\ns2").encode(),
    "other titles": CLEAN.replace(
        ",".join(HEADER), "Participant ID,SESSION,Onset (s),stop_sec,Label"
    ).encode(),
    "visits as floats": CLEAN.replace(",1,", ",1.0,").replace(",2,", ",2.0,").encode(),
    "zeros kept by a formula": CLEAN.replace("007", '="007"').encode(),
    "workbook": workbook(CELLS),
    "workbook with a title": workbook([["Observations"], [], *([None, *row] for row in CELLS)]),
    "workbook showing 7 as 007": workbook([HEADER, [7, *CELLS[1][1:]], CELLS[2]], {"A2": "000"}),
    "workbook with a chart and a comment": workbook(CELLS, adjust=decorate),
}


def content(data, **options):
    rows = read_labels(data, "labels", SheetOptions(**options)).rows
    return [(row.subject, row.visit, row.span.start, row.span.end, row.activity) for row in rows]


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_reads_the_same_however_it_was_saved(form):
    assert content(FORMS[form]) == [("007", "1", 4.5, 1024.25, "café"), ("s2", "2", 0, 60, "lying")]


@pytest.mark.parametrize("form", ["a title and empty rows", "workbook with a title"])
def test_rows_are_numbered_as_the_editor_shows_them(form):
    assert read_labels(FORMS[form], "labels").rows[0].row == (4 if "workbook" in form else 6)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no header row"),
        (b"subject,start,activity\n", "row 1: the header has no 'end' column"),
        (b"subject,start,end,activity,Activity\n", "columns 4 and 5"),
        (CLEAN.replace(".", ",").encode(), "row 2: there are 7 cells but 5 columns"),
        (CLEAN.replace("café", '"café').encode(), "row 2: a quotation mark"),
        (CLEAN.encode().replace(b"lying", b"ly\xffing"), "row 3: some letters"),
        (CLEAN.replace("lying", "ly\0ing").encode(), "row 3: .* control character"),
        (CLEAN.replace("s2", "s" * 65).encode(), "row 3: .* longer than 64"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "it is a picture"),
        (zipped({"log.bin": b""}), "not an .xlsx"),
        (workbook(CELLS)[:-40], "damaged"),
        (workbook([HEADER, ["s1", "=A9", 0, 1, "lying"]]), "row 2: visit .* formula"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(data, cause):
    with pytest.raises(FormatError, match=f"^labels: .*{cause}"):
        content(data)


def test_a_number_that_could_be_a_thousand_times_larger_is_asked_about_without_showing_names():
    data = b"subject;name;start;end;activity\ns1;SECRET;900;1.250;lying\n"
    with pytest.raises(AmbiguousFile) as asked:
        content(data)
    assert asked.value.options == ["decimal"]
    assert asked.value.preview == [["subject", "start", "end", "activity"], ["s1", "900", "1.250", "lying"]]
    assert content(data, decimal=",")[0][3] == 1250


def test_a_guessed_code_page_is_a_warning_and_can_be_corrected():
    data = CLEAN.replace("café", "koşu").encode("cp1254")
    assert "set the encoding" in read_labels(data, "labels").warnings[0].message
    assert content(data, encoding="cp1254")[0][4] == "koşu"


def test_of_two_fitting_worksheets_the_user_chooses():
    def add_tab(book):
        tab = book.create_sheet("Day 2")
        tab.append(HEADER)
        tab.append(CELLS[2])

    data = workbook(CELLS, adjust=add_tab)
    with pytest.raises(AmbiguousFile, match="'Sheet', 'Day 2'"):
        content(data)
    assert [row[0] for row in content(data, worksheet="day 2")] == ["s2"]


def test_a_merged_subject_stands_for_each_of_its_rows():
    data = workbook(CELLS, adjust=lambda book: book.active.merge_cells("A2:A3"))
    assert [row[0] for row in content(data)] == ["007", "007"]


@pytest.mark.parametrize(
    ("start", "end", "code", "expected"),
    [
        (time(23, 50), time(0, 0), "h:mm", "14 23:50:00 - 15 00:00:00"),
        (23 / 24, 1.0, "hh:mm", "14 23:00:00 - 15 00:00:00"),
        (23 / 24, 25 / 24, "hh:mm", "14 23:00:00 - 15 01:00:00"),
        (time(9, 30, 20), time(13, 5), "h:mm AM/PM", "14 09:30:20 - 14 13:05:00"),
        (time(0, 5, 30), time(0, 7), "mm:ss", "14 09:05:30 - 14 09:07:00"),
        (timedelta(0), timedelta(hours=49), "[h]:mm:ss", "14 09:00:00 - 16 10:00:00"),
        (datetime(2024, 3, 2, 22), datetime(2024, 3, 3), "dd/mm/yy hh:mm", "02 22:00:00 - 03 00:00:00"),
    ],
)
def test_time_cells_mean_what_they_show(start, end, code, expected):
    assert placed(workbook([HEADER, ["s1", 1, start, end, "lying"]], {"C2": code, "D2": code})) == [expected]


def test_a_workbook_that_counts_days_from_1904_gives_the_same_dates():
    rows = [HEADER, ["s1", 1, datetime(2024, 3, 2, 22), time(23), "lying"]]
    data = workbook(rows, adjust=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert content(data)[0][2:4] == (datetime(2024, 3, 2, 22), timedelta(hours=23))


def test_a_workbook_with_one_cell_in_the_far_corner_is_refused_before_it_is_laid_out():
    with pytest.raises(FormatError, match="stray cells"):
        content(workbook(CELLS, adjust=lambda book: book.active.cell(1_048_576, 16_384, "x")))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
        (b"<sheetData>", b"<a>" * 200 + b"</a>" * 200 + b"<sheetData>"),
    ],
    ids=["entities", "deep nesting"],
)
def test_a_workbook_whose_xml_could_fill_memory_is_refused(old, new):
    parts = unzipped(workbook(CELLS))
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with pytest.raises(FormatError, match="damaged"):
        content(zipped(parts))


def test_the_first_accent_may_come_late_and_be_the_last_byte():
    data = (CLEAN.replace("é", "e") + "#" + "." * 100_000 + "\n") * 6 + "s3,1,0,1,café"
    assert content(data.encode("cp1252"))[-1][4] == "café"


@pytest.mark.parametrize(
    ("limit", "value", "data"),
    [
        ("MAX_BYTES", 50_000, gzip.compress(CLEAN.encode() + b"\n" * 60_000)),
        ("MAX_BYTES", 50_000, zipped({**unzipped(workbook(CELLS)), "padding": bytes(60_000)})),
        ("MAX_ROWS", 1, CLEAN.encode()),
        ("MAX_COLUMNS", 4, CLEAN.encode()),
        ("MAX_CELLS", 9, CLEAN.encode()),
        ("MAX_WORKBOOK_PARTS", 3, workbook(CELLS)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit_comes_a_refusal(monkeypatch, limit, value, data):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(FormatError, match="more than"):
        content(data)


def test_options_survive_json_and_a_wrong_one_is_named():
    options = SheetOptions.from_json({"date_order": "dmy", "decimal": "", "worksheet": None})
    assert options.to_json() == {"date_order": "dmy"}
    for wrong in ({"date_order": "dym"}, {"colour": "red"}, {"worksheet": 2}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            SheetOptions.from_json(wrong)
