"""The model file: a zip of model.json and plain .npy arrays. Reading one runs no code from it."""

import io
import json
import math
import re
import zipfile
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np

from classifiers.errors import InputError
from classifiers.evaluation.truth import MAX_CLASSES
from classifiers.features.registry import feature_set
from classifiers.features.spec import WINDOW, FeatureSpec
from classifiers.methods.registry import method_named
from classifiers.methods.state import MOST_METS, require, require_array
from classifiers.model import Model
from classifiers.parameters import resolve
from classifiers.sensors import joined_names

FORMAT = "actistudy-model"
# Version 2 added `sensors`. A model of one sensor is still written as version 1.
VERSION = 2
MAX_UNPACKED_BYTES = 2**30
MAX_JSON_BYTES = 2**24
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, TokenError, SyntaxError, EOFError, OSError)
_DAMAGE = (*_UNREADABLE, ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)


def model_to_bytes(model: Model) -> bytes:
    """Writes a model's file. The same model always gives the same bytes."""
    state = model.state or {}
    arrays = {name: value for name, value in state.items() if isinstance(value, np.ndarray)}
    description = {
        "format": FORMAT,
        "version": VERSION if model.sensors else 1,
        "method": model.method,
        "target": model.target,
        "parameters": dict(model.parameters),
        "features": model.features.to_json() if model.features else None,
        "features_version": feature_set(model.features.name).version if model.features else None,
        "window_s": model.window_s,
        "feature_names": model.feature_names,
        "classes": model.classes,
        "typical": model.feature_medians.tolist(),
        "class_mets": [mets if math.isfinite(mets) else None for mets in model.class_mets.tolist()],
        "state": None if model.state is None else {k: v for k, v in state.items() if k not in arrays},
        "notes": model.notes,
        "card": model.card,
    }
    if model.sensors:
        description["sensors"] = model.sensors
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
    stored = json.loads(_unpack(archive, "model.json"), parse_constant=_finite, parse_float=_finite)
    _require_plain(stored)
    require(stored["format"] == FORMAT and stored["version"] >= 1, "its format is not ours")
    if stored["version"] > VERSION:
        raise InputError(f"The model has format version {stored['version']}. Upgrade ActiStudy to read it.")
    method = method_named(stored["method"])
    state = stored["state"]
    require(state is None or isinstance(state, dict), "its state has the wrong type")
    for name in archive.namelist():
        if name.startswith("arrays/"):
            state[name.removeprefix("arrays/").removesuffix(".npy")] = _read_array(_unpack(archive, name))
    model = Model(
        method=method.name,
        target=stored["target"],
        parameters=resolve(method.parameters, stored["parameters"]),
        features=FeatureSpec.from_json(stored["features"]) if stored["features"] else None,
        window_s=float(WINDOW.parse(stored["window_s"])),
        feature_names=_texts(stored["feature_names"]),
        classes=_texts(stored["classes"]),
        feature_medians=np.array(stored["typical"], dtype=np.float64),
        class_mets=np.array(stored["class_mets"], dtype=np.float64),
        state=state,
        notes=_texts(stored["notes"]),
        card=dict(stored["card"]),
        sensors=_texts(stored.get("sensors", [])),
    )
    if model.features and stored["features_version"] != feature_set(model.features.name).version:
        raise InputError(
            f"The model was trained on another version of the {model.features.name} features, "
            "so its answers here would be wrong. Train it again."
        )
    _validate(model)
    return model.at_placement(str(model.card.get("placement") or ""))


def _validate(model: Model) -> None:
    method, classes = method_named(model.method), len(model.classes)
    require(model.target in method.targets, "the method has no such target")
    # One more than a scheme may have, for "transition".
    require(len(set(model.classes)) == classes <= MAX_CLASSES + 1, "its classes repeat or are too many")
    require(model.classes == (method.fixed_classes or model.classes), "its classes are not the method's")
    require(model.class_mets.shape == (classes,), "its classes and their METs disagree")
    require(not (np.abs(model.class_mets) > MOST_METS).any(), "its METs are out of range")
    require_array({"typical": model.feature_medians}, "typical", len(model.feature_names))
    if model.sensors:
        several = len({name.lower() for name in model.sensors}) == len(model.sensors) > 1
        require(several and method.tables and model.features, "its sensors cannot be joined")
        _validate_sensor_cards(model)
    if model.features:
        same = (
            joined_names(model.sensors, model.features.names) == model.feature_names
            and model.features.window_s == model.window_s
        )
        require(same and model.features.name in method.features, "its features disagree")
    else:
        require(method.tables and model.feature_names, "it does not say what its features are")
    if method.check:
        method.check(model.features.name if model.features else "", model.window_s, model.parameters)
    if model.state is None:
        require(classes == 1, "it has no fitted state")
    else:
        method.validate(model.state, len(model.feature_names), classes)


def _validate_sensor_cards(model: Model) -> None:
    stated = model.card.get("sensors") or {}
    require(isinstance(stated, dict) and set(stated) <= set(model.sensors), "its card names other sensors")
    for own in stated.values():
        described = own.keys() - {"counts_maker"} == {"kind", "rate_hz"} and own["kind"] in ("raw", "counts")
        require(isinstance(own.get("counts_maker", ""), str), "a sensor's maker is no text")
        require(described and 0 < own["rate_hz"] <= 10_000, "a sensor's kind of data or rate is impossible")


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """Reads a member, up to its stated size. zipfile can hold only deflate to such a limit."""
    member = archive.getinfo(name)
    require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "its compression is unknown")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _read_array(content: bytes) -> np.ndarray:
    """Reads an array. Unlike np.load, it allocates no more than the file holds, whatever it claims."""
    stream = io.BytesIO(content)
    require(np.lib.format.read_magic(stream) == (1, 0), "an array has an unknown layout")
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    plain = dtype.kind in "biu" or dtype in (np.float32, np.float64)
    require(plain and dtype.isnative, "an array is not of plain numbers")
    values = np.frombuffer(content, dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if by_column else "C").copy(order="K")


def _texts(values: Any) -> tuple[str, ...]:
    require(
        isinstance(values, list) and all(isinstance(value, str) for value in values), "a name is not text"
    )
    return tuple(values)


def _finite(text: str) -> float:
    require(math.isfinite(float(text)), "a number is not finite")
    return float(text)


def _require_plain(value: Any, depth: int = 0) -> None:
    """Refuses text and nesting that JSON allows, but that a database or a page would choke on."""
    require(depth <= 20, "it is nested too deeply")
    if isinstance(value, str):
        require(not _UNSTORABLE.search(value), "some text holds a forbidden character")
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _require_plain(item, depth + 1)
