"""Reads what a site or a model answers, in a form that can be stored and compared."""

import csv
import hashlib
import io
import json
import math

import numpy as np

import classifiers

STUDY = "/api/v1/studies/trial/"


def api_answer(api, url):
    """JSON as it is, a table as a list of rows by column name, and any other file as its SHA-256."""
    response = api.get(url, SERVER_NAME="localhost")  # the links to further pages name the host
    content = b"".join(response.streaming_content) if response.streaming else response.content
    assert response.status_code == 200, (url, content[:500])
    if response["Content-Type"].startswith("application/json"):
        return json.loads(content)
    if response["Content-Type"].startswith("text/csv") and "/original/" not in url:
        header, *rows = csv.reader(io.StringIO(content.decode()))
        rows = [dict(zip(header, map(_cell, row), strict=True)) for row in rows]
        return {"columns": dict.fromkeys(header), "rows": rows}
    return hashlib.sha256(content).hexdigest()


def _cell(text):
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text


def model_answer(model_file, input_file):
    with np.load(input_file) as stored:
        recording = classifiers.Recording("new", stored["mg"] / 1000, float(stored["rate_hz"]))
    model = classifiers.load_model(model_file)
    columns = {
        name: [None if value != value else value for value in column.tolist()]
        for name, column in classifiers.predict(model, recording).items()
    }
    return {"method": model.method, "classes": list(model.classes), "predicted": columns}


def differences(released, today, path="", *, values=True):
    """Says where today's answer lacks a key of the released one, or has another value. New keys are fine."""
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            if key in today:
                yield from differences(value, today[key], f"{path}.{key}", values=values)
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(released, list) and isinstance(today, list):
        if not values:
            if released and today:
                yield from differences(released[0], today[0], f"{path}[0]", values=False)
        elif len(released) != len(today):
            yield f"{path} had {len(released)} items and has {len(today)}"
        else:
            for at, pair in enumerate(zip(released, today, strict=True)):
                yield from differences(*pair, f"{path}[{at}]")
    elif values and not _same(released, today):
        yield f"{path} was {released!r:.200} and is {today!r:.200}"


def _same(one, other):
    if isinstance(one, float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-5, abs_tol=1e-6)  # processors round differently
    return one == other
