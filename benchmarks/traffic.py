"""Whether traffic keeps moving, with default settings.

./run python benchmarks/traffic.py [--quick]

Exits with 1 if a target is missed, or if bodies touched.
"""

import argparse
import multiprocessing
import sys

import numpy as np
import traffic_scenes as scenes


def measure(job):
    name, *arguments = job
    return scenes.slowdown(getattr(scenes, name)(*arguments))


def judge(pool, model, quick):
    """Print one model's rows. Yield whether each meets its target, and its outcomes."""
    runs = pool.map(measure, [("circle", model, count) for count in range(2, 21)], 1)
    ratios = np.array([last for _, _, last in runs])
    print(f"  circles of 2 to 20: worst {ratios.max():.2f} times unobstructed, median {np.median(ratios):.2f}")
    yield ratios.max() <= 3.0, runs
    for count, seeds in ((10, 100), (100, 10)):
        runs = pool.map(measure, [("scattered", model, count, seed) for seed in range(seeds // (5 if quick else 1))], 1)
        ratios = np.concatenate([each for _, each, _ in runs])
        print(
            f"  random, {count} robots: {np.isfinite(ratios).mean():.1%} arrive, median {np.median(ratios):.2f} times"
        )
        yield np.isfinite(ratios).mean() >= 0.99 and np.median(ratios) <= 1.5, runs
    names = ("aisle", "streams", "overtaking", "parked", "convoy")
    for name, run in zip(names, pool.map(measure, [(name, model) for name in names], 1), strict=True):
        print(f"  {name}: {run[2]:.2f} times, {run[0].interventions} interventions")
        yield np.isfinite(run[2]) and (name != "convoy" or run[0].interventions == 0), [run]
    for name in ("sliding", "at_a_wall", "dead_end"):
        outcome = scenes.play(getattr(scenes, name)(model))
        print(f"  {name}: {scenes.reversals(outcome.commands[:, 0])} reversals in {len(outcome.commands) / 20:.0f} s")
        yield True, [(outcome,)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a fifth of the random scenes")
    quick, met, least = parser.parse_args().quick, True, np.inf
    measure(("parked", "holonomic"))  # so that the workers need not each compile
    with multiprocessing.Pool() as pool:
        for model in scenes.MODELS:
            print(model, flush=True)
            for good, runs in judge(pool, model, quick):
                met, least = met and good, min(least, *(run[0].least_gap for run in runs))
    print(f"least gap of all: {least:.3f} m")
    return int(not met or least <= 0.0)


if __name__ == "__main__":
    sys.exit(main())
