"""Chooses a file's reader by its content."""

from pathlib import Path

from ..errors import AmbiguousFile, FormatError
from ..foreign import format_name
from . import (
    actigraph_dat,
    actilife_csv,
    activpal,
    actiwatch_awd,
    agd,
    cwa,
    edf,
    empatica,
    epoch_reports,
    geneactiv_bin,
    geneactiv_csv,
    generic_csv,
    gt3x,
    mhealth_csv,
    motionwatch,
    omgui_wav,
    plain_parquet,
    sample_file,
)
from .device_file import DeviceFile
from .limits import HEAD_BYTES
from .model import DeviceHeader, Reading
from .options import ReadOptions
from .source import DeviceSource

# Each module has `matches(source)` and `read(source)`. The first that matches reads the file.
_BINARY = (gt3x, agd, sample_file, plain_parquet, cwa, geneactiv_bin, omgui_wav, edf)
_TEXT = (
    geneactiv_csv,
    actigraph_dat,
    actilife_csv,
    mhealth_csv,
    motionwatch,
    actiwatch_awd,
    epoch_reports,
    empatica,
    activpal,
)


def open_device(path: Path, name: str | None = None, options: ReadOptions | None = None) -> DeviceFile:
    """Reads the header. Raises FormatError, or AmbiguousFile if `options` must say more.

    name: the user's name for the file, for messages.
    """
    source = DeviceSource(Path(path), name or Path(path).name, options or ReadOptions())
    return DeviceFile(source, _read(source))


def peek_header(head: bytes, name: str) -> DeviceHeader | None:
    """What a file's first 64 kB tell, if anything. A .gt3x keeps its serial and zone at its end."""
    # No header field depends on the order of a date, so an ambiguous one need not be asked about.
    for options in (ReadOptions(), ReadOptions(date_order="dmy")):
        try:
            return _read(DeviceSource(head[:HEAD_BYTES], name, options)).header
        except AmbiguousFile:
            continue
        except FormatError:
            break
    return None


def layout_key(path: Path) -> str:
    """A short key that generic tables with the same columns share; "" if the file is no table."""
    try:
        source = DeviceSource(Path(path), Path(path).name)
        is_plain = plain_parquet.matches(source) and not sample_file.matches(source)
        return generic_csv.layout_key(plain_parquet.as_csv(source) if is_plain else source)
    except (FormatError, OSError):
        return ""


def _read(source: DeviceSource) -> Reading:
    try:
        empty = not source.head.strip()
    except OSError as error:
        raise source.error(f"The file cannot be opened: {error.strerror}.") from None
    if empty:
        raise source.error("The file is empty. Download or export the recording again.")
    for reader in (*_BINARY, *_TEXT):
        if reader.matches(source):
            reading: Reading = reader.read(source)
            return reading
    foreign = format_name(source.head)
    if not foreign and generic_csv.matches(source):
        return generic_csv.read(source)
    raise source.error(
        f"This is {foreign + ', and ' if foreign else ''}not a device file that can be read. "
        "Upload an ActiGraph .gt3x, .agd or .dat, an Axivity "
        ".cwa or .wav, a GENEActiv .bin, an Actiwatch .awd, a MotionWatch .mtn, an EDF file, "
        "or a CSV or Parquet file with a row for each sample or epoch."
    )
