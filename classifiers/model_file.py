"""The model file: a zip of model.json and plain .npy arrays. Reading one runs no code from it."""

import io
import json
import math
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from classifiers.errors import InputError
from classifiers.features.spec import WINDOW, FeatureSpec
from classifiers.methods.registry import method_named
from classifiers.methods.state import require, require_array
from classifiers.model import Model
from classifiers.parameters import resolve

FORMAT = "actistudy-model"
VERSION = 1
MAX_UNPACKED_BYTES = 2**30
MAX_JSON_BYTES = 2**24
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def model_to_bytes(model: Model) -> bytes:
    """The same model always gives the same bytes."""
    state = model.state or {}
    arrays = {name: value for name, value in state.items() if isinstance(value, np.ndarray)}
    description = {
        "format": FORMAT,
        "version": VERSION,
        "method": model.method,
        "target": model.target,
        "parameters": dict(model.parameters),
        "features": model.features.to_json() if model.features else None,
        "window_s": model.window_s,
        "feature_names": model.feature_names,
        "classes": model.classes,
        "typical": model.typical.tolist(),
        "class_mets": [mets if math.isfinite(mets) else None for mets in model.class_mets.tolist()],
        "state": None if model.state is None else {k: v for k, v in state.items() if k not in arrays},
        "notes": model.notes,
        "card": model.card,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        text = json.dumps(description, allow_nan=False, indent=1, sort_keys=True)
        archive.writestr(zipfile.ZipInfo("model.json"), text, zipfile.ZIP_DEFLATED)
        for name in sorted(arrays):
            content = io.BytesIO()
            np.save(content, arrays[name], allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"arrays/{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    return buffer.getvalue()


def model_from_bytes(content: bytes) -> Model:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read(archive)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError("This is not an ActiStudy model file, or it is damaged.") from error


def _read(archive: zipfile.ZipFile) -> Model:
    members = archive.infolist()
    too_large = sum(member.file_size for member in members) > MAX_UNPACKED_BYTES or len(members) > 10_000
    if too_large or archive.getinfo("model.json").file_size > MAX_JSON_BYTES:
        raise InputError(f"A model may unpack to at most {MAX_UNPACKED_BYTES >> 20} MB.")
    stored = json.loads(archive.read("model.json"), parse_constant=_not_a_number)
    require(stored["format"] == FORMAT, "its format is not ours")
    if stored["version"] > VERSION:
        raise InputError(f"The model has format version {stored['version']}. Upgrade ActiStudy to read it.")
    method = method_named(stored["method"])
    state = stored["state"]
    for member in members:
        if member.filename.startswith("arrays/"):
            with archive.open(member) as stream:
                state[member.filename.removeprefix("arrays/").removesuffix(".npy")] = _read_array(stream)
    model = Model(
        method=method.name,
        target=stored["target"],
        parameters=resolve(method.parameters, stored["parameters"]),
        features=FeatureSpec.from_json(stored["features"]) if stored["features"] else None,
        window_s=float(WINDOW.parse(stored["window_s"])),
        feature_names=_texts(stored["feature_names"]),
        classes=_texts(stored["classes"]),
        typical=np.array(stored["typical"], dtype=np.float64),
        class_mets=np.array(stored["class_mets"], dtype=np.float64),
        state=state,
        notes=_texts(stored["notes"]),
        card=dict(stored["card"]),
    )
    require(model.target in method.targets, "the method has no such target")
    require(len(set(model.classes)) == len(model.classes) == len(model.class_mets), "its classes disagree")
    require_array({"typical": model.typical}, "typical", len(model.feature_names))
    if model.features:
        same = model.features.names == model.feature_names and model.features.window_s == model.window_s
        require(same and model.features.name in method.features, "its features disagree")
    if state is None:
        require(len(model.classes) == 1, "it has no fitted state")
    else:
        method.validate(state, len(model.feature_names), len(model.classes))
    return model


def _read_array(stream: IO[bytes]) -> np.ndarray:
    """Unlike np.load, allocates no more than the file holds, whatever its header claims."""
    require(np.lib.format.read_magic(stream) == (1, 0), "an array has an unknown layout")
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    require(dtype.kind in "biuf" and dtype.isnative, "an array is not of plain numbers")
    return np.frombuffer(stream.read(), dtype).reshape(shape, order="F" if by_column else "C").copy(order="K")


def _texts(values: Any) -> tuple[str, ...]:
    require(
        isinstance(values, list) and all(isinstance(value, str) for value in values), "a name is not text"
    )
    return tuple(values)


def _not_a_number(text: str) -> None:
    raise ValueError(text)
