"""A whole step for crowds of 10 to 10,000, beside ORCA's C++ step on the same scenes.

./run python benchmarks/step_time.py [--quick]
"""

import itertools
import multiprocessing
import sys
from pathlib import Path

import numpy as np
from baselines.orca import Orca
from crowd import Crowd, Ours
from tables import Table, main

SIZES = (10, 100, 1_000, 10_000)
WARM_UP, BLOCK = 60, 10  # ticks


def tables(quick):
    yield scaling(3 if quick else 20)
    yield pile_up(200 if quick else 1200)


def scaling(rounds):
    """The crowds take turns, a block of ticks each, so that a slow spell of the machine hits all alike."""
    crowds = {key: Crowd(*key) for key in itertools.product(SIZES, (Ours, Orca))}
    seconds = {key: [] for key in crowds}
    for crowd in crowds.values():
        crowd.play(WARM_UP)
    for _ in range(rounds):
        for key, crowd in crowds.items():
            seconds[key] += crowd.play(BLOCK * (5 if key[0] <= 100 else 1))
    median = {key: 1e3 * np.median(times) for key, times in seconds.items()}
    tails = {size: 1e3 * np.percentile(seconds[size, Ours], 99) for size in SIZES}
    header = ["robots", "median step (ms)", "99th percentile (ms)", "ORCA's median (ms)", "times ORCA's"]
    table = Table("Step time", header, plotted=("median step (ms)", "times ORCA's"))
    for size in SIZES:
        ours, theirs = median[size, Ours], median[size, Orca]
        table.rows.append([size, ours, tails[size], theirs, ours / theirs])
    ratio = median[1_000, Ours] / median[1_000, Orca]
    table.expect(ratio <= 1.5, f"1,000 robots take {ratio:.1f} times ORCA's time; the target is 1.5")
    for size in SIZES[2:]:
        ratio = median[size, Ours] / median[size // 10, Ours]
        table.expect(ratio <= 12.0, f"{size:,} robots take {ratio:.1f} times as long as a tenth; the target is 12")
    ratio = tails[100] / median[100, Ours]
    table.expect(ratio <= 3.0, f"the 99th percentile for 100 robots is {ratio:.1f} times the median; the target is 3")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        peak = pool.apply(peak_memory, [SIZES[-1]])
    table.expect(peak < 500.0, f"a process with {SIZES[-1]:,} robots peaks at {peak:.0f} MB; the target is 500")
    return table


def peak_memory(count):
    """Return this process's peak (MB), simulated bases included."""
    Crowd(count).play(WARM_UP)
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def pile_up(ticks):
    seconds = 1e3 * np.array(Crowd(100, pile_up=True).play(ticks))
    table = Table("100 robots pile up at one point", ["step", "time (ms)"], plotted=("time (ms)",))
    table.rows += [["median", np.median(seconds)], ["worst", seconds.max()]]
    table.expect(seconds.max() <= 20.0, f"the worst step takes {seconds.max() / 20.0:.0%} of a 50 Hz period")
    return table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
