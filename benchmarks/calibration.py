"""Calibration: bases with settings that the fit is not told, then 120 hostile pairs of each under the fitted filter.

./run python benchmarks/calibration.py [--quick]
"""

import logging
import sys
import time
from pathlib import Path

import numpy as np
from tables import Table, main

from ellipsoid_cbf import load_config
from ellipsoid_cbf.calibration._exercise import Exercise
from ellipsoid_cbf.calibration._fit import fit_base
from ellipsoid_cbf.config._responses import stopping_distance

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))
from drives import KINDS, Drives, exercised, fleet_of, random_steps, recorded, worst_stop
from hostile_pairs import least_gaps, names_of, with_fit

PAIRS, SECONDS = 120, 14.0
MOST_CAUTION = 1.5  # the fitted stopping distance over the true worst one


def recording_of(kind, seed):
    """Seeds take turns: the exercise at 25 Hz, random steps at 5 Hz, and random steps with noisy poses alone."""
    drives = Drives(kind, seed)
    if seed % 3 == 0:
        size = (14.0, 10.0, 6.0) if kind == "drone" else (7.0, 4.0)
        exercise = Exercise(load_config(fleet_of(kind)).robots[0], size, 50.0)
        return exercised(drives, exercise, every=2, noise=0.01, pose_noise=0.001)[0]
    if seed % 3 == 1:
        return recorded(drives, random_steps(kind, seed), every=10, noise=0.02)
    return recorded(drives, random_steps(kind, seed), twists=False, pose_noise=0.002)


def trial(kind, seed):
    """Return each pair's least gap, the fitted stop over the true worst one, and the fit's seconds of processor."""
    recording = recording_of(kind, seed)
    start = time.process_time()
    fit = fit_base(load_config(fleet_of(kind)).robots[0], recording)
    seconds = time.process_time() - start
    config = load_config(with_fit(kind, fit))
    caution = stopping_distance(config, config.robots[0]) / worst_stop(kind, seed)
    return least_gaps(kind, seed, with_fit(kind, fit, names_of(PAIRS)), SECONDS), caution, seconds


def tables(quick):
    logging.disable(logging.WARNING)
    header = ["base", "pairs", "touched", "least gap (m)", "median gap (m)", "stop / true", "at most", "fit (s)"]
    table = Table("Calibrated bases in hostile pairs", header, plotted=("least gap (m)", "at most"))
    for kind in KINDS[2::5] if quick else KINDS:
        gaps, cautions, seconds = zip(*(trial(kind, seed) for seed in range(1 if quick else 3)), strict=True)
        gaps = np.concatenate(gaps)
        figures = (gaps.min(), np.median(gaps), min(cautions), max(cautions), np.median(seconds))
        table.rows.append([kind, len(gaps), int((gaps <= 0.0).sum()), *map(float, figures)])
    touched = sum(row[2] for row in table.rows)
    table.expect(touched == 0, f"no contact: {touched} pairs touched")
    cautious = [row[0] for row in table.rows if row[6] > MOST_CAUTION]
    table.expect(not cautious, f"stops within {MOST_CAUTION} times the true worst: but for {cautious or 'none'}")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
