import pytest
from django.core.exceptions import ValidationError

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets import read_subjects
from studyapp.models.validators import validate_one_line


@pytest.mark.parametrize("character", "\u202a\u202e\u2066\u2069")
def test_a_direction_character_is_kept_in_a_code_and_pointed_out(character):
    validate_one_line(f"a{character}b")
    sheet = read_subjects(f"subject,age\na{character}b,30\n".encode(), "subjects.csv")
    assert sheet.rows[0].subject == f"a{character}b"
    assert "text-direction character" in str(sheet.warnings[0])


@pytest.mark.parametrize("character", "\n\t\x1b\x85")
def test_a_control_character_is_refused_in_a_form_and_in_a_sheet(character):
    with pytest.raises(ValidationError):
        validate_one_line(f"a{character}b")
    with pytest.raises(FormatError, match="control character"):
        read_subjects(f'subject,age\n"a{character}b",30\n'.encode(), "subjects.csv")
