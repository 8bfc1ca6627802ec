import pytest

from studyapp.formats.text import detect_encoding


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("café", name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(("café,über", name) for name in ("cp1252", "mac_roman", "cp850")),
        ("m/s²,°C,µT", "cp1252"),
        ("chůze,běh", "cp1250"),
        ("leżenie,chód,siedząc", "cp1250"),
        ("ходьба,лежание,сидение", "cp1251"),
        ("歩行,座位,立位", "cp932"),
        ("走路,跑步,坐着", "gbk"),
    ],
)
def test_a_short_table_decodes_to_what_was_written(text, encoding):
    table = f"subject,activity\n1,{text}\n"
    data = table.encode(encoding)
    assert data.decode(detect_encoding(data)) == table


def test_utf8_is_recognised_when_cut_in_a_character_or_holding_a_stray_byte():
    assert detect_encoding("a,é,é".encode()[:-1]) == "utf-8"
    assert detect_encoding("é,ü,".encode() + b"\xe9,x") == "utf-8"
