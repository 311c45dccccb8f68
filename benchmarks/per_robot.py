"""A filter on each robot, in simulation: arrivals on a sound network, and gaps on a faulty one.

./run python benchmarks/per_robot.py [--robots 100] [--seeds 1]

Exits with 1 if bodies touched, or if fewer than 95% arrive with no fault.
"""

import argparse
import math
import multiprocessing
import sys

import numpy as np
import traffic_scenes as scenes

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
    delays = {"delay": 0.2, "all": 0.2, "uneven": rng.uniform(0.0, 0.4, (count, count))}.get(fault, 0.0) + np.zeros(
        (count, count)
    )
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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--robots", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=FAULTS)
    options, met = parser.parse_args(), True
    play("holonomic", 2, 0, "none", 0.1)  # so that the workers need not each compile
    print("fault      arrived  least gap (m)  driven (m)")
    with multiprocessing.Pool() as pool:
        for fault in options.faults:
            jobs = [(model, options.robots, seed, fault) for seed in range(options.seeds) for model in scenes.MODELS]
            arrived, gaps, driven = np.array(pool.starmap(play, jobs, 1)).T
            share = f"{arrived.mean():.1%}" * (fault == "none")
            print(f"{fault:10} {share:>7} {gaps.min():14.3f} {driven.mean():11.1f}", flush=True)
            met &= gaps.min() > 0.0 and (fault != "none" or arrived.mean() >= 0.95)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
