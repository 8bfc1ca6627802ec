"""Prints the built-in models' accuracy on studies left out of training, and the CPU time of a week.

    python -m benchmarks.builtin.measure [--peer PYTHON] [--days 7] [--every 1] [--speed-only]

PYTHON is an interpreter that has ActiMotus (`pip install acti-motus`). Without it the peer is left out.
With --every N, only each Nth recording of a study is scored.
"""

import argparse
import subprocess
import tempfile
import time
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from benchmarks.builtin.recipes import RECIPES, fitted, frail
from benchmarks.builtin.scores import Answers, score
from benchmarks.builtin.studies import HARTH_THIGH, Study, recordings_of
from benchmarks.timing import table
from classifiers import Recording, builtin_model, predict

# For each study, the turn that puts its axes as ActiMotus needs them, and its name for the device.
_PEER_AXES = {
    "harth": (np.diag([-1, -1, 1]), "Other"),
    "lendt": (-np.eye(3)[[0, 2, 1]], "Sens"),
}
_PEER_CLASSES = {
    **dict.fromkeys(("lie", "sit"), "sedentary"),
    **dict.fromkeys(("stand", "shuffle"), "standing"),
    **dict.fromkeys(("slow-walk", "walk", "fast-walk", "stairs"), "walking"),
    **{"run": "running", "bicycle": "cycling"},
}
_RANDOM = np.random.default_rng(0)


def turned(recording: Recording) -> Recording:
    """Turns the sensor at random, and mirrors it as on the other side of the body."""
    return replace(recording, values=recording.values @ -Rotation.random(random_state=_RANDOM).as_matrix())


def put_back(recording: Recording) -> Recording:
    """Follows the recording, after a minute's gap, by itself with the sensor at another angle."""
    time_s = np.asarray(recording.time_s)
    shift_s = np.ceil(time_s[-1]) + 60
    later = [(start_s + shift_s, end_s + shift_s, name) for start_s, end_s, name in recording.labels]
    return replace(
        recording,
        values=np.concatenate([recording.values, turned(recording).values]),
        time_s=np.concatenate([time_s, time_s + shift_s]),
        labels=[*recording.labels, *later],
    )


def resampled(recording: Recording) -> Recording:
    """Takes a recording down to 12.5 Hz, or up to 50 Hz if it is there already."""
    ratio = Fraction(4) if recording.rate_hz < 13 else Fraction(12.5 / recording.rate_hz).limit_denominator(8)
    rate_hz = recording.rate_hz * float(ratio)
    values = resample_poly(_even(recording), ratio.numerator, ratio.denominator, padtype="edge")
    time_s = np.asarray(recording.time_s)[0] + np.arange(len(values)) / rate_hz
    latest_s = np.asarray(recording.time_s)[np.searchsorted(recording.time_s, time_s, "right") - 1]
    recorded = time_s - latest_s < 0.2
    return replace(recording, values=values[recorded], time_s=time_s[recorded], rate_hz=rate_hz)


def _even(recording: Recording) -> np.ndarray:
    """Gives the samples on an even grid from the first, with any gaps bridged."""
    time_s = np.asarray(recording.time_s)
    grid_s = np.arange(time_s[0], time_s[-1], 1 / recording.rate_hz)
    return np.column_stack([np.interp(grid_s, time_s, axis) for axis in np.transpose(recording.values)])


def actimotus(python: str, study: Study, recordings: list[Recording]) -> tuple[list[Answers], float]:
    """Gives the peer's answers for each recording, and its CPU time without loading."""
    axes, vendor = _PEER_AXES[study.folder]
    values = {f"values{at}": (_even(own) @ axes.T).astype(np.float32) for at, own in enumerate(recordings)}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        np.savez(source, rates_hz=[own.rate_hz for own in recordings], vendor=vendor, **values)
        subprocess.run(
            [python, "-I", Path(__file__).with_name("actimotus_peer.py"), source, target], check=True
        )
        found = dict(np.load(target))
    answers = []
    for at, own in enumerate(recordings):
        start_s = found[f"start_s{at}"] + np.asarray(own.time_s)[0]
        classes = np.array([_PEER_CLASSES.get(name, "") for name in found[f"class{at}"]])
        answers.append({"start_s": start_s, "end_s": start_s + 1, "class": classes})
    return answers, float(found["cpu_s"])


def accuracy_row(name: str, study: Study, peer: str | None, every: int) -> list[str]:
    recipe, (recordings, types) = RECIPES[name], recordings_of(study)
    recordings = recordings[::every]
    answer = partial(predict, fitted(name, recipe.studies_without(study)))
    # A copy is never slowed below the rate that the features need.
    slowed = (frail(own if own.rate_hz > 16 else resampled(own), types) for own in recordings)
    versions = (recordings, *(map(change, recordings) for change in (turned, put_back, resampled)), slowed)
    cells = [f"{score(recipe, own, types, answer).accuracy:.3f}" for own in versions]
    theirs = ""
    if peer and name == "thigh":
        answers = dict(zip(recordings, actimotus(peer, study, recordings)[0], strict=True))
        theirs = f"{score(recipe, recordings, types, answers.__getitem__).accuracy:.3f}"
    return [f"`{name}`", study.title, *cells, theirs]


def speed(days: float, peer: str | None) -> str:
    """Times both on HARTH's recordings at 25 Hz, laid end to end and repeated."""
    first, *_ = recordings = recordings_of(HARTH_THIGH)[0]
    values = np.resize(np.concatenate([own.values for own in recordings]), (round(days * 86_400 * 25), 3))
    week = replace(first, values=values, time_s=np.arange(len(values)) / 25)
    predict(builtin_model("thigh"), first)  # Leaves loading and compiling out.
    start_s = time.process_time()
    predict(builtin_model("thigh"), week)
    ours_s = time.process_time() - start_s
    said = f"CPU time for {days:g} days at 25 Hz: `thigh` {ours_s:.1f} s"
    if not peer:
        return said
    peer_s = actimotus(peer, HARTH_THIGH, [week])[1]
    return f"{said}, ActiMotus {peer_s:.1f} s, so {peer_s / ours_s:.1f} times faster"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--every", type=int, default=1, metavar="N")
    parser.add_argument("--speed-only", action="store_true")
    options = parser.parse_args()
    header = ("Model", "Tested on", "As recorded", "Turned", "Put back", "Resampled", "Slowed", "ActiMotus")
    with threadpool_limits(1):
        print(speed(options.days, options.peer), end="\n\n", flush=True)
        if options.speed_only:
            return
        tests = [(name, study) for name, recipe in RECIPES.items() for study in recipe.tests]
        print(table(header, (accuracy_row(*test, options.peer, options.every) for test in tests)))


if __name__ == "__main__":
    main()
