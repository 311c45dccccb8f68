"""What a join, a change of shape and a removal cost the library, and whether memory stays flat under many.

./run python benchmarks/joining.py [--quick]
"""

import gc
import math
import sys
import time
import tracemalloc

import numpy as np
from tables import Table, main

from ellipsoid_cbf import SafetyFilter, load_config

ROBOT = {"model": "differential", "semi_axes": [0.4, 0.2], "max_speed": 1.0, "max_turn_rate": 2.0}
BASE = {"max_accel": 1.5, "max_turn_accel": 4.0, "latency": 0.1}


def new_filter(count):
    return SafetyFilter(load_config({"robots": [f"r{index}" for index in range(count)], "defaults": ROBOT | BASE}))


def step(safety):
    """Tick a fleet that stands on a grid."""
    count = len(safety.config.robots)
    rows, columns = np.divmod(np.arange(count), math.isqrt(count))
    safety.step(np.column_stack([2.0 * rows, 2.0 * columns, np.zeros(count)]), np.zeros((count, 3)))


def visit(safety, name):
    """Let a robot join, change and leave. Return the processor time (ms) of a step alone, and of one with each."""
    times = []
    for act in (
        lambda: None,
        lambda: safety.join(name),
        lambda: safety.change(name, semi_axes=[0.6, 0.4]),
        lambda: safety.remove(name),
    ):
        started = time.process_time()
        act()
        step(safety)
        times.append(1e3 * (time.process_time() - started))
    return times


def growth(visits):
    """Return by how much (kB) Python's memory grows over some visits, after as many as fill its caches."""
    safety = new_filter(10)
    sizes = []
    tracemalloc.start()
    for stretch, count in enumerate((100, visits)):
        for number in range(count):
            visit(safety, f"guest_{stretch}_{number}")
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return (sizes[1] - sizes[0]) / 1e3


def tables(quick):
    table = Table("Joins and changes", ["robots", "a step (ms)", "with a join", "with a change", "with a removal"])
    for count in (10, 30, 100, 1000):
        safety = new_filter(count)
        times = [visit(safety, f"guest_{number}") for number in range(3 if quick else 21)]
        table.rows.append([count, *np.median(times, axis=0).tolist()])
    visits = 20 if quick else 500
    grown = growth(visits)
    table.expect(grown < 50.0, f"memory stays flat: {grown:.0f} kB more after {visits} visits")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
