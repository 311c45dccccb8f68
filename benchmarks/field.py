"""Our filter against ORCA and Robotarium's barrier certificate, through the same planner, plant and judge.

    ./run python benchmarks/field.py [--quick]

Robots are 0.8 x 0.4 m, and the peers see discs round them. An ideal base obeys at once. A late one acts after
0.1 s, at 1.5 m/s². Our time is that of a whole step, and a peer's is that of its own call alone.
Exits with 1 if robots touch under our filter, or if it is not 10 times faster than the certificate.
"""

import sys
from functools import partial

import numpy as np
from baselines import orca, robotarium
from crowd import BASES, Ours
from field_runs import drive
from tables import Table, main
from traffic_scenes import MODELS, aisle, circle, scattered

ROBOTS, SEEDS, SPEEDUP = 10, 8, 10.0
METHODS = {"ours": Ours, "ORCA": orca.Orca, "certificate": robotarium.Certificate}
HEADER = ["method", "runs with contact", "least gap (m)", "arrived", "median time to goal (s)", "step (ms)"]


def methods(model, base):
    """On late bases the peers also run with their settings for ideal ones, where those differ."""
    found = dict(METHODS)
    for name, tuned in (("ORCA", orca.TUNED), ("certificate", robotarium.TUNED)):
        if tuned[model, base] != tuned[model, "ideal"]:
            found[f"{name} set for ideal"] = partial(METHODS[name], settings=tuned[model, "ideal"])
    return found


def play(scenes, contenders):
    """Return each method's runs. They take turns, so that a change in the machine's load falls on all."""
    turns = [[drive(scene, method) for method in contenders.values()] for scene in scenes]
    return dict(zip(contenders, zip(*turns, strict=True), strict=True))


def step_time(runs):
    return np.median(np.concatenate([run.seconds for run in runs]))


def row(name, runs):
    arrivals = np.concatenate([run.arrivals for run in runs])
    contacts, arrived = sum(run.contact for run in runs), f"{np.isfinite(arrivals).sum()}/{len(arrivals)}"
    return [name, contacts, min(run.least_gap for run in runs), arrived, np.median(arrivals), 1e3 * step_time(runs)]


def compare(title, results):
    """`results` holds what `play` returned, by a name for the bases."""
    rows = [row(f"{bases}: {name}", runs) for bases, played in results.items() for name, runs in played.items()]
    table = Table(title, HEADER, rows, plotted=("runs with contact", "step (ms)"))
    contacts = sum(run.contact for played in results.values() for run in played["ours"])
    table.expect(contacts == 0, f"no contact under our filter: {contacts}")
    return table


def random_goals(model, seeds):
    results = {}
    for base, keys in BASES.items():
        scenes = [scattered(model, ROBOTS, seed, defaults=keys) for seed in range(seeds)]
        results[base] = play(scenes, methods(model, base))
    table = compare(f"{ROBOTS} {model} robots with random goals, runs: {seeds}", results)
    if model == "holonomic":
        ratio = step_time(results["late"]["certificate"]) / step_time(results["late"]["ours"])
        table.expect(ratio >= SPEEDUP, f"on late bases, {SPEEDUP:.0f} times faster than the certificate: {ratio:.1f}")
    return table


def one_scene(title, make):
    scenes = {f"{model}, {base}": make(model, defaults=keys) for model in MODELS for base, keys in BASES.items()}
    return compare(title, {bases: play([scene], METHODS) for bases, scene in scenes.items()})


def tables(quick):
    for model in MODELS:
        yield random_goals(model, 1 if quick else SEEDS)
    if not quick:
        yield one_scene(f"{ROBOTS} robots cross a circle", partial(circle, count=ROBOTS, duration=40.0))
        yield one_scene("Two robots meet in an aisle of 1.25 m, too narrow for discs", partial(aisle, duration=30.0))


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
