"""Time the steps of a fleet with scanners, on whichever release is first on the path. surroundings.py runs this.

It reads a line for each round from its input, plays the recorded ticks, and prints the mean step (s).
"""

import pickle
import sys
import time
from pathlib import Path

import numpy as np

from ellipsoid_cbf import SafetyFilter, Scan, load_config


def mean_step(fleet, ticks):
    safety, seconds = SafetyFilter(load_config(fleet)), []
    for poses, nominal, velocities, fields in ticks:
        scans = {name: Scan(*values) for name, values in fields.items()}
        started = time.process_time()
        safety.step(poses, nominal, velocities, scans=scans)
        seconds.append(time.process_time() - started)
    return np.mean(seconds)


if __name__ == "__main__":
    recording = pickle.loads(Path(sys.argv[1]).read_bytes())
    for _ in sys.stdin:
        print(mean_step(*recording), flush=True)
