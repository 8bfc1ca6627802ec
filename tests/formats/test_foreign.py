import pytest

from studyapp.formats.errors import FormatError
from studyapp.formats.foreign import format_name
from tests.formats.devices.reading import read_text

ROWS = "time,x,y,z\n0,0,0,1\n0.1,0,0,1\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('<?xml version="1.0"?>\n<log>\n1,2,3\n4,5,6\n</log>', "XML"),
        ('<data>\n<s x="1" y="2"/>\n'.encode("utf-16"), "XML"),
        ("<!DOCTYPE html><html><body>Sign in", "HTML"),
        ('{"samples": [\n[0, 0, 0, 1],\n[1, 0, 0, 1]\n]}', "JSON"),
        ('{"t": 0, "x": 1}\n{"t": 1, "x": 1}\n', "JSON"),
        ("[\n" + '{"t": 0, "x": 1},\n' * 9000 + "{}]", "JSON"),
        ("[[0,0,0,1],\n[1,0,0,1]]", "JSON"),
        ("%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        ("MATLAB 5.0 MAT-file, Platform: x", "MATLAB"),
    ],
    ids=range(10),
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    with pytest.raises(FormatError, match=f"This is an? .*{name}"):
        read_text(tmp_path, content)


@pytest.mark.parametrize(
    "above", ['{"device": "a", "rate": 10}\n', "[Data]\n", "<start>\n", "[1] Export\n", ""]
)
def test_a_table_under_a_line_of_something_else_is_a_table(above):
    assert format_name((above + ROWS).encode()) is None
