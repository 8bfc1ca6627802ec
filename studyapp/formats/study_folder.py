"""Opens a study folder, or a zip of one: its sheets, and the recordings that its manifest names."""

import os
import shutil
import stat
import tempfile
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from studyapp.formats import sheets, study_settings
from studyapp.formats.errors import FormatError, Problem
from studyapp.formats.sheets import ManifestRow, Sheet, SheetOptions, limits
from studyapp.formats.study_settings import StudySettings
from studyapp.formats.zips import DAMAGE, check_packing, check_size, open_zip

MAX_ENTRIES = 100_000
MAX_UNPACKED_BYTES = 200 * 10**9
MAX_RATIO = 200  # recordings pack about ten to one
ANY_RATIO_UP_TO_BYTES = 10**9  # a sensor left on a desk packs far better
_SUFFIXES = (".csv", ".csv.gz", ".tsv", ".xlsx")
_MANIFESTS = {"manifest" + suffix for suffix in _SUFFIXES}
_READERS: dict[str, Callable[[bytes, str, SheetOptions | None], Sheet[Any]]] = {
    "manifest": sheets.read_manifest,
    "labels": sheets.read_labels,
    "energy": sheets.read_energy,
    "schemes": sheets.read_schemes,
    "subjects": sheets.read_subjects,
    "diary": sheets.read_diary,
    "corrections": sheets.read_corrections,
}


@dataclass(frozen=True)
class StudyFolder:
    manifest: Sheet[ManifestRow]
    labels: Sheet[sheets.LabelRow] | None
    energy: Sheet[sheets.EnergyRow] | None
    schemes: Sheet[sheets.SchemeRow] | None
    subjects: Sheet[sheets.SubjectRow] | None
    diary: Sheet[sheets.DiaryRow] | None
    corrections: Sheet[sheets.CorrectionRow] | None
    settings: StudySettings | None
    _files: Mapping[str, Callable[[], Path]] = field(repr=False)

    def file(self, row: ManifestRow) -> Path:
        """The row's recording. From a zip it is unpacked now, and lasts until the folder is closed."""
        return self._files[row.file]()


@dataclass(frozen=True)
class _Entry:
    """A file of the folder. `fetch` is None for a link that leads out of it, or for a device or pipe."""

    size: int
    fetch: Callable[[], Path] | None


_Entries = Mapping[str, _Entry]


def is_study_folder(path: Path) -> bool:
    """Whether `path` is a folder or zip with a manifest; a .gt3x or .xlsx is a zip too, but has none."""
    try:
        if path.is_dir():
            return _manifest_folder(path) is not None
        with path.open("rb") as stream:
            archive = open_zip(stream, path.name, MAX_ENTRIES)
            return archive is not None and _zip_prefix(archive) is not None
    except (OSError, FormatError):
        return False


@contextmanager
def open_study_folder(
    path: Path, name: str | None = None, options: SheetOptions | None = None
) -> Iterator[StudyFolder]:
    """Read every sheet and check every file named. `name` stands for `path` in messages."""
    name = name or path.name or str(path)
    with ExitStack() as stack:
        if path.is_dir():
            top = _manifest_folder(path)
            entries = _folder_entries(top, name) if top else {}
        else:
            archive = None
            with suppress(OSError):
                archive = open_zip(stack.enter_context(path.open("rb")), name, MAX_ENTRIES)
            if archive is None:
                raise FormatError(name, "it is not a folder or a whole zip file; zip the folder again")
            entries = _zip_entries(archive, name, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        manifest = _read_sheet(entries, name, options, "manifest")
        if manifest is None:
            advice = "add one with subject, visit, placement and file"
            raise FormatError(name, f"there is no manifest.csv; {advice}")
        files = _named_files(manifest, entries)
        others = {stem: _read_sheet(entries, name, options, stem) for stem in _READERS if stem != "manifest"}
        yield StudyFolder(manifest, **others, settings=_read_settings(entries), _files=files)


def _is_litter(path: PurePosixPath) -> bool:
    return "__MACOSX" in path.parts or path.name.startswith("._") or ".git" in path.parts


def _manifest_folder(folder: Path) -> Path | None:
    """The folder with the manifest: this one, or the only one inside it, as unzipping leaves it."""

    def has_manifest(candidate: Path) -> bool:
        return any(child.name.lower() in _MANIFESTS for child in candidate.iterdir())

    if has_manifest(folder):
        return folder.resolve()
    inner = [child for child in folder.iterdir() if child.is_dir() and not child.name.startswith((".", "__"))]
    wrapped = len(inner) == 1 and not inner[0].is_symlink() and has_manifest(inner[0])
    return inner[0].resolve() if wrapped else None


def _folder_entries(top: Path, name: str) -> dict[str, _Entry]:
    entries = {}
    for folder, _, files in os.walk(top):  # which does not follow links to folders
        for file in files:
            path = Path(folder, file)
            relative = PurePosixPath(path.relative_to(top).as_posix())
            if _is_litter(relative):
                continue
            real = Path(os.path.realpath(path))
            inside = real.is_relative_to(top) and real.is_file()
            entries[str(relative)] = _Entry(real.stat().st_size, path.absolute) if inside else _Entry(0, None)
            if len(entries) > MAX_ENTRIES:
                raise FormatError(name, f"it holds more than {MAX_ENTRIES:,} files; split the study")
    return entries


def _member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    text = member.filename
    if not member.flag_bits & 0x800:
        # macOS writes UTF-8 names without saying so, and zipfile then reads them as code page 437.
        with suppress(UnicodeError):
            text = text.encode("cp437").decode()
    return PurePosixPath(text.replace("\\", "/"))


def _zip_prefix(archive: zipfile.ZipFile) -> PurePosixPath | None:
    paths = [path for path in map(_member_path, archive.infolist()) if not _is_litter(path)]
    folders = {path.parent for path in paths if path.name.lower() in _MANIFESTS}
    depth = min((len(folder.parts) for folder in folders), default=0)
    highest = [folder for folder in folders if len(folder.parts) == depth]
    return highest[0] if len(highest) == 1 else None


def _zip_entries(archive: zipfile.ZipFile, name: str, scratch: Path) -> dict[str, _Entry]:
    members = archive.infolist()
    # zipfile stops at a member's stated size, so these sums bound what can be unpacked.
    size, packed = sum(member.file_size for member in members), Path(str(archive.filename)).stat().st_size
    check_size(name, size, packed, MAX_UNPACKED_BYTES, MAX_RATIO, ANY_RATIO_UP_TO_BYTES)
    prefix, entries = _zip_prefix(archive), {}
    for number, member in enumerate(members):
        check_packing(name, member.flag_bits, member.compress_type)
        path = _member_path(member)
        is_folder = member.filename.endswith(("/", "\\"))
        if prefix is None or prefix not in path.parents or is_folder or _is_litter(path):
            continue
        relative = str(path.relative_to(prefix))
        if relative in entries:
            raise FormatError(name, f"it holds {relative!r} twice; zip the folder again")
        # The archive has no say in the folder that a file is written to.
        file_name = path.name.encode()[-200:].decode(errors="ignore").strip(".") or "file"
        fetch = partial(_unpack, archive, member, scratch / str(number) / file_name, name)
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        entries[relative] = _Entry(member.file_size, None if is_link else fetch)
    return entries


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path, name: str) -> Path:
    if target.exists():
        return target
    target.parent.mkdir(exist_ok=True)
    damaged = FormatError(name, f"{member.filename!r} is damaged; zip the folder again")
    if not 0 <= member.header_offset < archive.start_dir:
        raise damaged
    partial_file = target.parent.with_suffix(".part")
    try:
        with archive.open(member) as source, partial_file.open("wb") as sink:
            shutil.copyfileobj(source, sink, 1 << 20)
    except DAMAGE:
        raise damaged from None
    return partial_file.rename(target)


def _read_sheet(entries: _Entries, name: str, options: SheetOptions | None, stem: str) -> Sheet[Any] | None:
    paths = sorted(path for path in entries if path.lower() in {stem + suffix for suffix in _SUFFIXES})
    if not paths:
        for path in entries:
            if path.lower() in (f"{stem}.xls", f"{stem}.ods", f"{stem}.numbers"):
                raise FormatError(path, "this kind of workbook cannot be read; save it as .xlsx or CSV")
        return None
    if len(paths) > 1:
        raise FormatError(name, f"it has both {paths[0]} and {paths[1]}; keep the one to import")
    entry = entries[paths[0]]
    if entry.fetch is None:
        raise FormatError(paths[0], "it is a link, not a file in the study folder; copy the file in")
    if entry.size > limits.MAX_BYTES:
        raise FormatError(paths[0], f"it holds more than {limits.MAX_BYTES // 10**6} MB; split it")
    return _READERS[stem](entry.fetch().read_bytes(), paths[0], options)


def _read_settings(entries: _Entries) -> StudySettings | None:
    entry = entries.get(study_settings.NAME)
    if entry is None:
        return None
    if entry.fetch is None or entry.size > study_settings.MAX_BYTES:
        raise FormatError(study_settings.NAME, "it is a link, or too large; export the study again")
    return study_settings.read_settings(entry.fetch().read_bytes())


def _named_files(manifest: Sheet[ManifestRow], entries: _Entries) -> dict[str, Callable[[], Path]]:
    # Windows and macOS ignore letter case, so a manifest written there may too.
    alike = defaultdict(list)
    for path in entries:
        alike[unicodedata.normalize("NFC", path).casefold()].append(path)
    files, problems = {}, []
    for row in manifest.rows:
        paths = [row.file] if row.file in entries else alike[row.file.casefold()]
        if len(paths) != 1:
            problems.append(
                Problem(f"{row.file!r} is not in the study folder; add it or correct the name", row.row)
            )
        elif fetch := entries[paths[0]].fetch:
            files[row.file] = fetch
        else:
            problems.append(
                Problem(f"{row.file!r} is a link, not a file in the folder; copy the file in", row.row)
            )
    if problems:
        raise FormatError(manifest.name, problems)
    return files
