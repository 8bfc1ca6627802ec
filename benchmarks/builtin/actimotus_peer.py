"""Runs ActiMotus on the recordings in one .npz, and writes another: python actimotus_peer.py IN OUT.

It imports nothing of ours, so that it can have an environment of its own.
"""

import sys
import time

import numpy as np
import pandas as pd
from actimotus import Activities, Features


def main(source: str, target: str) -> None:
    given, found, cpu_s = np.load(source), {}, 0.0
    origin = pd.Timestamp("2024-01-01", tz="UTC")
    for at, rate_hz in enumerate(given["rates_hz"]):
        values = given[f"values{at}"]
        index = (origin + pd.to_timedelta(np.arange(len(values)) / rate_hz, "s")).rename("datetime")
        frame = pd.DataFrame(values, index, ["acc_x", "acc_y", "acc_z"])
        start_s = time.process_time()
        features = Features(calibrate=False).compute(frame)
        activities = Activities(vendor=str(given["vendor"])).compute(features)[0]
        cpu_s += time.process_time() - start_s
        found[f"start_s{at}"] = (activities.index - origin).total_seconds().to_numpy()
        found[f"class{at}"] = activities["activity"].to_numpy(str)
    np.savez(target, cpu_s=cpu_s, **found)


if __name__ == "__main__":
    main(*sys.argv[1:])
