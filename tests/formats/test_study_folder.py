import stat
import zipfile

import pytest

from studyapp.formats import study_folder
from studyapp.formats.errors import FormatError
from studyapp.formats.study_folder import is_study_folder, open_study_folder
from tests.formats.sheets.builders import HEADER, workbook, zipped
from tests.reference import reference_data

FILES = {
    "Manifest.CSV": b"subject,placement,file\n007,hip,.\\Recordings\\A.csv\n",
    "labels.xlsx": workbook([HEADER, ["007", 1, 0, 5, "lying"]]),
    "recordings/a.csv": b"samples",
}


def as_folder(tmp_path, files):
    for name, content in files.items():
        path = tmp_path / "study" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return tmp_path / "study"


def as_zip(tmp_path, files):
    (tmp_path / "upload").write_bytes(zipped(files))
    return tmp_path / "upload"


def refusal(path):
    with pytest.raises(FormatError) as refused, open_study_folder(path) as study:
        study.file(study.manifest.rows[0])
    return str(refused.value)


@pytest.mark.parametrize("save", [as_folder, as_zip])
@pytest.mark.parametrize("top", ["", "My study/"])
def test_a_folder_and_its_zip_open_alike(tmp_path, save, top):
    path = save(
        tmp_path, {"__MACOSX/manifest.csv": b"\0", **{top + name: data for name, data in FILES.items()}}
    )
    assert is_study_folder(path)
    with open_study_folder(path) as study:
        recording = study.file(study.manifest.rows[0])
        assert (recording.name, recording.read_bytes()) == ("a.csv", b"samples")
        assert (study.labels.rows[0].activity, study.energy) == ("lying", None)
    assert recording.exists() == (save is as_folder)


def test_other_files_are_not_study_folders(tmp_path):
    folder = as_folder(tmp_path, FILES)
    assert not any(is_study_folder(folder / name) for name in (*FILES, "recordings", "absent"))


@pytest.mark.parametrize(
    "name", ["../other.csv", "a/../../other.csv", "..\\other.csv", "/other.csv", "C:\\a.csv"]
)
def test_a_manifest_cannot_name_a_file_outside_its_folder(tmp_path, name):
    (tmp_path / "other.csv").touch()
    folder = as_folder(tmp_path, {"manifest.csv": f"subject,placement,file\na,hip,{name}\n".encode()})
    assert "is not inside the study folder" in refusal(folder)


@pytest.mark.parametrize("link", ["recordings/a.csv", "recordings", "labels.xlsx"])
def test_a_link_out_of_the_folder_is_not_followed(tmp_path, link):
    folder = as_folder(tmp_path, FILES)
    (folder / link).symlink_to((folder / link).rename(tmp_path / "outside"))
    assert ("not in the study folder" if link == "recordings" else "is a link") in refusal(folder)


def test_a_link_in_a_zip_is_refused(tmp_path):
    link = zipfile.ZipInfo("recordings/a.csv")
    link.external_attr = stat.S_IFLNK << 16
    assert "is a link" in refusal(as_zip(tmp_path, {"manifest.csv": FILES["Manifest.CSV"], link: "../other"}))


def test_missing_files_are_named_by_row(tmp_path):
    message = refusal(
        as_zip(tmp_path, {"manifest.csv": "subject,placement,file\na,hip,a.csv\nb,hip,b.csv\n"})
    )
    assert "row 2: 'a.csv' is not in" in message
    assert "row 3: 'b.csv' is not in" in message


def test_two_label_sheets_are_not_chosen_between(tmp_path):
    assert "both labels.csv and labels.xlsx" in refusal(as_zip(tmp_path, {**FILES, "labels.csv": b""}))


def test_a_damaged_recording_in_a_zip_is_refused(tmp_path):
    (tmp_path / "study.zip").write_bytes(zipped(FILES, zipfile.ZIP_STORED).replace(b"samples", b"simples"))
    assert "'recordings/a.csv' is damaged" in refusal(tmp_path / "study.zip")


@pytest.mark.parametrize("limit", ["MAX_ENTRIES", "MAX_UNPACKED_BYTES", "ANY_RATIO_UP_TO_BYTES"])
def test_a_zip_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(study_folder, limit, 3)
    assert "more than" in refusal(as_zip(tmp_path, {**FILES, "zeros": bytes(5_000_000)}))


@pytest.mark.parametrize(("name", "recordings", "labels"), [("hapt", 61, 1214), ("older-rfid", 87, 700)])
def test_public_studies_open_without_a_warning(name, recordings, labels):
    with open_study_folder(reference_data(name)) as study:
        assert (len(study.manifest.rows), len(study.labels.rows)) == (recordings, labels)
        assert study.labels.warnings == []
