"""Whether traffic keeps moving, with default settings.

./run python benchmarks/traffic.py [--quick]
"""

import multiprocessing
import sys

import numpy as np
import traffic_scenes as scenes
from tables import Table, main

HEADER = ["scene", "arrived", "median time", "last to arrive", "least gap (m)"]


def measure(name, *arguments):
    return scenes.slowdown(getattr(scenes, name)(*arguments))


def add(table, name, runs):
    """Add a row of times against those unobstructed. Return the share that arrived, the median and the worst."""
    ratios = np.concatenate([each for _, each, _ in runs])
    arrived, median, worst = np.isfinite(ratios).mean(), np.median(ratios), max(last for _, _, last in runs)
    table.rows.append([name, f"{arrived:.1%}", median, worst, min(run.least_gap for run, _, _ in runs)])
    return arrived, median, worst


def arrivals(pool, model, quick):
    table = Table(f"Traffic of {model} robots, in unobstructed times", HEADER, plotted=("median time",))
    runs = pool.starmap(measure, [("circle", model, count) for count in range(2, 21, 6 if quick else 1)], 1)
    table.expect(add(table, "circles of 2 to 20", runs)[2] <= 3.0, "every circle swaps within 3 times")
    for count, seeds in ((10, 100), (100, 10)):
        runs = pool.starmap(measure, [("scattered", model, count, k) for k in range(seeds // (10 if quick else 1))], 1)
        arrived, median, _ = add(table, f"random, {count} robots", runs)
        table.expect(arrived >= 0.99 and median <= 1.5, f"of {count} robots 99% arrive, at a median within 1.5 times")
    names = ("aisle", "streams", "overtaking", "parked", "convoy")
    runs = dict(zip(names, pool.starmap(measure, [(name, model) for name in names], 1), strict=True))
    table.expect(min(add(table, name, [run])[0] for name, run in runs.items()) == 1.0, "all arrive in the other scenes")
    table.expect(runs["convoy"][0].interventions == 0, "the convoy is left alone")
    table.expect(min(row[-1] for row in table.rows) > 0.0, "no contact")
    return table


def tables(quick):
    measure("parked", "holonomic")  # so that the workers need not each compile
    with multiprocessing.Pool() as pool:
        for model in scenes.MODELS:
            yield arrivals(pool, model, quick)
    table = Table("Reversals of a command's sign", ["scene", "seconds", *scenes.MODELS])
    for make in (scenes.sliding, scenes.at_a_wall, scenes.dead_end):
        commands = [scenes.play(make(model)).commands[:, 0] for model in scenes.MODELS]
        table.rows.append([make.__name__, len(commands[0]) // 20, *map(scenes.reversals, commands)])
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
