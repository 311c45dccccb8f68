"""The paper's table: our filter against the paper's QP and its two rivals, for ten robots with random goals.

    ./run python benchmarks/paper_table.py [--quick]

Our time is that of a whole step. The others' is that of their solvers alone. Exits with 1 if a target is missed.
"""

import itertools
import math
import sys
import time

import numpy as np
from baselines.duality import Duality
from baselines.full_qp import FullQp
from baselines.growth_distance import GrowthDistance
from crowd import AREA, BASES, ROBOT
from tables import Table, main

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

ROBOTS, RATE, BLOCK = 10, 20.0, 20
# The others' α (1/s). On ideal bases it is the paper's. On late ones 2 leaves 5 mm at best, and 2.5 makes all collide.
GAINS = {"ideal": 20.0, "late": 1.5}
HEADER = ["method", "pair problems", "QP variables x rows", "pairs (ms)", "QP (ms)", "median (ms)", "mean (ms)"]
HEADER += ["against tracking", "least gap (m)", "arrivals", "failed solves"]


def fleet(bases, **keys):
    names = [f"r{index}" for index in range(ROBOTS)]
    return load_config({"rate": RATE, "robots": names, "defaults": ROBOT | BASES[bases], **keys})


class Run:
    """One method in closed loop. A robot gets a new goal on arrival, in the same order under every method."""

    def __init__(self, config, method):
        self._side, self._rngs = math.sqrt(AREA * ROBOTS), [np.random.default_rng(robot) for robot in range(ROBOTS)]
        grid = list(itertools.product(np.linspace(0.0, self._side, 4), repeat=2))[:ROBOTS]
        self._plant = Plant(config.robots, np.c_[grid, [rng.uniform(-math.pi, math.pi) for rng in self._rngs]])
        self._goals = np.array([self._goal(robot) for robot in range(ROBOTS)])
        self.method, self.judge, self.times, self.arrivals = method, Judge(config, self._plant.poses), [], 0

    def tick(self):
        for robot, command in enumerate(self._filtered(self._nominal())):
            self._plant.send(robot, command)
        self.judge.watch(self._plant.advance(1.0 / RATE))

    @property
    def median(self):
        """The time (s) of a tick."""
        return float(np.median(np.sum(self.times, axis=1)))

    def cells(self, reference):
        """Return what follows the name in the table, given a time (s) to compare with."""
        method, times = self.method, 1e3 * np.array(self.times)
        found = [1e3 * self.median, times.sum(axis=1).mean(), self.median / reference]
        found += [self.judge.least_gap, self.arrivals]
        if isinstance(method, SafetyFilter):
            return ["-", "varies", "-", "-", *found, "-"]
        problems = f"{len(method.pairs)} x {method.pair_variables}" if method.pair_variables else "-"
        pairs, qp = np.median(times, axis=0)
        return [problems, "{} x {}".format(*method.size), pairs or "-", qp, *found, method.failures]

    def _goal(self, robot):
        return complex(*self._rngs[robot].uniform(0.0, self._side, 2))

    def _nominal(self):
        places, yaws = self._plant.poses[:, :2] @ [1.0, 1.0j], self._plant.poses[:, 2]
        for robot in np.flatnonzero(np.abs(self._goals - places) < 0.15):
            self._goals[robot], self.arrivals = self._goal(robot), self.arrivals + 1
        ways = (self._goals - places) * np.exp(-1.0j * yaws)
        ways *= np.minimum(1.5, ROBOT["max_speed"] / np.abs(ways))
        return np.column_stack([ways.real, ways.imag, np.zeros(ROBOTS)])

    def _filtered(self, nominal):
        poses, velocities = self._plant.poses, self._plant.velocities
        if isinstance(self.method, SafetyFilter):
            started = time.perf_counter()
            result = self.method.step(poses, nominal, velocities)
            self.times.append((0.0, time.perf_counter() - started))
            return result.commands
        commands = self.method.step(poses, nominal)
        self.times.append((self.method.spent["pairs"], self.method.spent["qp"]))
        return commands


def measure(bases, ticks):
    """Return a run for each method. They take turns, so that a busy machine slows all alike."""
    config, gain = fleet(bases), GAINS[bases]
    methods = {mode: SafetyFilter(fleet(bases, hyperplanes=mode)) for mode in ("tracking", "passive")}
    methods |= {
        "paper's QP": FullQp(config, gain),
        "paper's QP, warm start": FullQp(config, gain, warm=True),
        "paper's QP, best planes": FullQp(config, gain, reseat=True),
        "DO-CBF": GrowthDistance(config, gain),
        "DB-CBF": Duality(config, gain),
    }
    runs = {name: Run(config, method) for name, method in methods.items()}
    for _, run, _ in itertools.product(range(ticks // BLOCK), runs.values(), range(BLOCK)):
        run.tick()
    for run in runs.values():
        del run.times[:BLOCK]  # these load or compile the kernels
    return runs


def tables(quick):
    ticks = 120 if quick else 1000
    for bases in BASES:
        runs = measure(bases, ticks)
        ours = runs["tracking"].median
        title = f"Ten robots with random goals for {ticks / RATE:.0f} s, on {bases} bases"
        rows = [[name, *run.cells(ours)] for name, run in runs.items()]
        table = Table(title, HEADER, rows, plotted=("median (ms)", "least gap (m)", "arrivals"))
        if bases == "late":
            for name, least in (("paper's QP", 12), ("DO-CBF", 10), ("DB-CBF", 10)):
                ratio = runs[name].median / ours
                table.expect(ratio >= least, f"a step is at least {least} times faster than {name}: {ratio:.1f}")
        yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
