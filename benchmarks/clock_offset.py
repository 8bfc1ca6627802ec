"""Shifts one sensor of a pair by a known time, and sees what offset is proposed.

    python -m benchmarks.clock_offset [--people N]

The pairs of each data set were synchronised by its collectors. Pairs of two people should get no proposal.
"""

import argparse
from itertools import combinations, permutations

import numpy as np
import pyarrow.csv

from benchmarks.reference import DATA, sheet
from classifiers.signal.bins import Bins, binned
from classifiers.signal.clock_offset import Movement, match_clocks, movement_of

SHIFTS_S = (0, 0.3, -2.5, 47.7, -3600.2)


def read(name: str, people: int | None) -> dict[tuple[str, str], np.ndarray]:
    rows = sheet(name, "manifest")
    chosen = list(dict.fromkeys(row["subject"] for row in rows))[:people]
    return {
        (row["subject"], row["placement"]): np.column_stack(
            pyarrow.csv.read_csv(DATA / name / row["file"]).columns
        )
        for row in rows
        if row["subject"] in chosen
    }


def movement(samples: np.ndarray, shift_s: float = 0) -> Movement:
    time_us = np.rint((samples[:, 0] - samples[0, 0]) * 1e6).astype(np.int64)
    seconds = Bins(*binned(time_us, np.ascontiguousarray(samples[:, 1:], np.float32), 1_000_000, 1.0))
    return movement_of([seconds], "raw", samples[0, 0] + shift_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int)
    people, random = parser.parse_args().people, np.random.default_rng(0)
    for name in ("harth", "dsads"):
        recordings = read(name, people)
        whole = {key: movement(samples) for key, samples in recordings.items()}
        errors, trials = [], 0
        for one, other in combinations(recordings, 2):
            for shift_s in SHIFTS_S if one[0] == other[0] else ():
                # A later start puts the two sensors' seconds out of step.
                shifted = movement(recordings[other][random.integers(500) :], shift_s)
                offset_s, trials = match_clocks(shifted, whole[one]).offset_s, trials + 1
                errors += [] if offset_s is None else [abs(offset_s + shift_s)]
        strangers = [(a, b) for a, b in permutations(whole, 2) if a[0] != b[0] and a[1] < b[1]]
        wrong = sum(match_clocks(whole[a], whole[b]).offset_s is not None for a, b in strangers)
        print(
            f"{name}: proposals in {len(errors)} of {trials} trials; error median {np.median(errors):.2f} s, "
            f"largest {max(errors):.2f} s; proposals for {wrong} of {len(strangers)} pairs of two people"
        )


if __name__ == "__main__":
    main()
