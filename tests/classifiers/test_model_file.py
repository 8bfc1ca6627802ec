import io
import json
import struct
import tracemalloc
import zipfile
from functools import cache

import numpy as np
import pytest

import classifiers
from classifiers.errors import InputError
from classifiers.model_file import model_from_bytes, model_to_bytes
from tests.classifiers.built import person


@cache
def content(method="qda"):
    return model_to_bytes(classifiers.fit([person(0)], method))


def repacked(members=(), method="qda", compression=zipfile.ZIP_DEFLATED, **changes):
    with zipfile.ZipFile(io.BytesIO(content(method))) as source:
        files = {name: source.read(name) for name in source.namelist()}
    files["model.json"] = json.dumps(json.loads(files["model.json"]) | changes)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, data in (files | dict(members)).items():
            archive.writestr(name, data)
    return buffer.getvalue()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def test_repacking_alone_does_no_harm():
    assert model_to_bytes(model_from_bytes(repacked())) == content()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "other"}, "format is not ours"),
        ({"version": 3}, "Upgrade ActiStudy"),
        ({"version": "1"}, "damaged"),
        ({"features_version": 99}, "Train it again"),
        ({"features": None}, "what its features are"),
        ({"window_s": 30}, "features disagree"),
        ({"target": "met"}, "no such target"),
        ({"parameters": {"ridge": -1}}, "ridge must be"),
        ({"classes": ["a", "a", "b"]}, "classes repeat"),
        ({"classes": ["a", 2, "b"]}, "not text"),
        ({"classes": ["a", "\0", "b"]}, "forbidden character"),
        ({"classes": [str(at) for at in range(500)]}, "too many"),
        ({"card": {"name": "\ud800"}}, "forbidden character"),
        ({"card": json.loads('{"a":' * 50 + "1" + "}" * 50)}, "nested too deeply"),
        ({"class_mets": [[1], [2], [3]]}, "METs disagree"),
        ({"class_mets": [1, 2, 1e300]}, "out of range"),
        ({"class_mets": [1, 2, float("inf")]}, "not finite"),
        ({"typical": [0]}, "wrong shape"),
        ({"state": []}, "wrong type"),
        ({"state": None}, "damaged"),
    ],
)
def test_a_wrong_description_is_refused_with_the_reason(changes, message):
    with pytest.raises(InputError, match=message):
        model_from_bytes(repacked(**changes))


def test_a_fixed_rule_keeps_its_classes_and_its_checks():
    with pytest.raises(InputError, match="not the method's"):
        model_from_bytes(
            repacked(method="cut-points", classes=["vigorous", "moderate", "light", "sedentary"])
        )
    with pytest.raises(InputError, match="must rise"):
        model_from_bytes(repacked(method="cut-points", parameters={"light_from": 9000}))


@pytest.mark.parametrize(
    "members",
    [
        {"model.json": "[" * 100_000},
        {"model.json": b"\xff\xfe\x00"},
        {"model.json": '{"format": 1e999}'},
        {"arrays/means.npy": npy(np.array([{"an": "object"}], dtype=object))},
        {"arrays/means.npy": npy(np.zeros((3, 2), np.float16))},
        {
            "arrays/means.npy": npy(np.zeros((3, 2))).replace(
                b"(3, 2), }" + b" " * 11, b"(999999999999, 2), }"
            )
        },
        {"arrays/means.npy": npy(np.zeros((3, 2))).replace(b"}", b"(")},
    ],
    ids=["deep", "not text", "overflow", "objects", "half floats", "huge shape", "open header"],
)
def test_a_member_that_is_not_what_it_claims_is_refused(members):
    with pytest.raises(InputError, match="damaged"):
        model_from_bytes(repacked(members))


def test_a_compression_that_cannot_be_bounded_is_refused():
    with pytest.raises(InputError, match="compression"):
        model_from_bytes(repacked(compression=zipfile.ZIP_BZIP2))


@pytest.mark.parametrize("stated_bytes", [100, 2**31])
def test_a_member_that_misstates_its_size_is_not_unpacked(stated_bytes):
    packed = bytearray(repacked({"arrays/zeros.npy": bytes(20_000_000)}))
    struct.pack_into("<I", packed, packed.rindex(b"PK\x01\x02") + 24, stated_bytes)
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            model_from_bytes(bytes(packed))
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_a_file_cut_short_or_with_any_byte_changed_is_refused_or_unchanged():
    whole = content()
    for at in range(0, len(whole), 3):
        with pytest.raises(InputError):
            model_from_bytes(whole[:at])
        try:
            model = model_from_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        except InputError:
            continue
        assert model_to_bytes(model) == whole
