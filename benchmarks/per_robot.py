"""A filter on each robot, in simulation: arrivals on a sound network, and gaps on a faulty one.

./run python benchmarks/per_robot.py [--quick]
"""

import math
import multiprocessing
import sys

import numpy as np
import traffic_scenes as scenes
from tables import Table, main

from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._world import World

FAULTS = ("none", "loss", "delay", "uneven", "partition", "kill", "all")
WATCHDOG, STRIKES = 0.2, 4.0  # s; the second is when a partition or a kill comes


def play(model, count, seed, fault, duration=None):
    """Return the share of robots that arrived, the least gap, and how far (m) the mean robot drove."""
    keys = {"duration": duration or 12.0} if duration or fault != "none" else {}
    keys |= {"neighbour_delay": 0.27} if fault == "delay" else {}  # the other delays come unannounced
    scene = scenes.scattered(model, count, seed, defaults={"watchdog_timeout": WATCHDOG}, **keys)
    world, network, rng = World(scene), Network(scene.config, seed), np.random.default_rng(seed)
    # Each link has a delay of its own in each direction, and each clock an error of its own.
    uneven = rng.uniform(0.0, 0.4, (count, count))
    delays = uneven if fault == "uneven" else np.full((count, count), 0.2 * (fault in ("delay", "all")))
    network.skews, network.loss = rng.uniform(0.0, scene.config.clock_skew, count), 0.2 * (fault in ("loss", "all"))
    network.delays, struck, driven = delays.__getitem__, False, 0.0
    while not world.finished:
        if not struck and world.plant.time >= STRIKES:
            struck, halves = True, rng.random(count) < 0.5
            delays[(halves[:, None] != halves) & (fault in ("partition", "all"))] = math.inf
            if fault in ("kill", "all"):
                del network.filters[int(np.hypot(*world.plant.velocities[:, :2].T).argmax())]
        network.tick(world.plant, world.planner.commands(world.plant.poses))
        world.advance(1.0 / scene.config.rate)
        driven += np.hypot(*world.plant.velocities[:, :2].T).mean() / scene.config.rate
    return world.arrived / count, world.judge.least_gap, driven


def tables(quick):
    play("holonomic", 2, 0, "none", 0.1)  # so that the workers need not each compile
    cases = [(10, "none", 2 if quick else 20), *((10 if quick else 100, fault, 1) for fault in FAULTS)]
    header = ["robots, fault", "runs", "arrived", "least gap (m)", "driven (m)"]
    table = Table("A filter on each robot", header, plotted=("least gap (m)", "driven (m)"))
    with multiprocessing.Pool() as pool:
        for count, fault, seeds in cases:
            jobs = [(model, count, seed, fault) for seed in range(seeds) for model in scenes.MODELS]
            arrived, gaps, driven = np.array(pool.starmap(play, jobs, 1)).T
            share = f"{arrived.mean():.1%}" if fault == "none" else "-"
            table.rows.append([f"{count}, {fault}", len(jobs), share, gaps.min(), driven.mean()])
            if fault == "none":
                table.expect(arrived.mean() >= 0.95, f"of {count} robots 95% arrive with no fault")
    table.expect(min(row[3] for row in table.rows) > 0.0, "no contact")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
