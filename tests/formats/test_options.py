import pytest

from classifiers.errors import InputError
from studyapp.formats.devices import ReadOptions
from studyapp.formats.sheets import SheetOptions


@pytest.mark.parametrize("name", ["decimal", "decimal_mark"])
@pytest.mark.parametrize("mark", [",", "comma", "Comma"])
def test_either_spelling_of_the_decimal_mark_is_kept_as_the_reader_s_own(name, mark):
    assert ReadOptions.from_json({name: mark}).to_json() == {"decimal_mark": "comma"}
    assert SheetOptions.from_json({name: mark}).to_json() == {"decimal": ","}


@pytest.mark.parametrize("spelling", ["excel", "days"])
def test_either_spelling_of_day_numbers_is_taken(spelling):
    assert ReadOptions(time_format=spelling).time_format == "days"
    assert SheetOptions(time_format=spelling).time_format == "excel"


@pytest.mark.parametrize("declared", [ReadOptions, SheetOptions])
def test_two_spellings_must_agree(declared):
    both = declared.from_json({"decimal": ".", "decimal_mark": "point"})
    assert both == declared.from_json({"decimal": "."})
    with pytest.raises(InputError, match="one option"):
        declared.from_json({"decimal": ".", "decimal_mark": "comma"})
