"""A whole step for ten robots, against OSQP's time for the paper's 165 x 90 QP alone, on the same ticks.

    ./run python benchmarks/step_time.py

Exits with 1 if the step is the slower in the default mode, tracking.
"""

import itertools
import math
import sys
import time

import numpy as np
import qpsolvers
from scipy import sparse

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf._kernel import kernel
from ellipsoid_cbf.control._barrier import barrier_terms
from ellipsoid_cbf.geometry._bodies import make_bodies
from ellipsoid_cbf.geometry._planes import best_plane
from ellipsoid_cbf.sim._plant import Plant

ROBOTS, AREA, TICKS, ALPHA = 10, 3.6, 1200, 20.0
ROBOT = {"model": "holonomic", "semi_axes": [0.4, 0.2], "order": 4.0, "max_speed": 1.0, "max_turn_rate": 2.0}
ROBOT |= {"max_accel": 1.5, "max_turn_accel": 4.0, "latency": 0.1}
terms, plane = kernel(barrier_terms), kernel(best_plane)


def paper_qp(config, poses, nominal):
    """Build the paper's QP at the maximum separating planes: v and ω for each robot, η and δ for each pair."""
    bodies = make_bodies([robot.shape for robot in config.robots], poses)
    pairs = list(itertools.combinations(range(len(poses)), 2))
    matrix, bounds = np.zeros((2 * len(pairs), 3 * len(poses) + 3 * len(pairs))), np.zeros(2 * len(pairs))
    for index, (i, j) in enumerate(pairs):
        normal, gap = plane(bodies[i], bodies[j], (0.0, 0.0, 0.0))
        offset = terms(bodies[i], 1.0, normal, 0.0)[0] - 0.5 * gap
        for row, robot, side in ((2 * index, i, 1.0), (2 * index + 1, j, -1.0)):
            h, a, b, c, d = terms(bodies[robot], side, normal, offset)
            matrix[row, 3 * robot : 3 * robot + 3] = -b[0], -b[1], -a[2]
            matrix[row, 3 * (len(poses) + index) : 3 * (len(poses) + index) + 3] = -c[0], -c[1], -d
            bounds[row] = ALPHA * h
    weights = np.r_[np.ones(nominal.size), np.zeros(3 * len(pairs))]
    linear = np.r_[-nominal.ravel(), np.zeros(3 * len(pairs))]
    return qpsolvers.Problem(sparse.csc_matrix(np.diag(weights)), linear, sparse.csc_matrix(matrix), bounds)


def measure(mode):
    """Drive to random goals, each replaced on arrival. Return the times (s) of the step and of OSQP."""
    rng, side = np.random.default_rng(0), math.sqrt(AREA * ROBOTS)
    names = [f"r{index}" for index in range(ROBOTS)]
    config = load_config({"rate": 20.0, "hyperplanes": mode, "robots": names, "defaults": ROBOT})
    grid = np.array(list(itertools.product(np.linspace(0.0, side, 4), repeat=2)))[:ROBOTS]
    plant, safety = Plant(config.robots, np.c_[grid, rng.uniform(-3.0, 3.0, ROBOTS)]), SafetyFilter(config)
    goals, steps, ticks, arrivals = rng.uniform(0.0, side, (ROBOTS, 2)), [], [], 0
    for _ in range(TICKS):
        way = ((goals - plant.poses[:, :2]) @ [1.0, 1.0j]) * np.exp(-1.0j * plant.poses[:, 2])
        there = np.abs(way) < 0.15
        goals[there], arrivals = rng.uniform(0.0, side, (there.sum(), 2)), arrivals + there.sum()
        way *= np.minimum(1.5, 1.0 / np.abs(way))
        nominal = np.column_stack([way.real, way.imag, np.zeros(ROBOTS)])
        started = time.perf_counter()
        result = safety.step(plant.poses, nominal, plant.velocities)
        steps.append(time.perf_counter() - started)
        ticks.append((plant.poses, nominal))
        for robot, command in enumerate(result.commands):
            plant.send(robot, command)
        plant.advance(1.0 / config.rate)
    solves = []
    for problem in [paper_qp(config, *tick) for tick in ticks[::4]]:
        assert problem.G.shape == (90, 165)
        started = time.perf_counter()
        solution = qpsolvers.solve_problem(problem, solver="osqp")
        solves.append(time.perf_counter() - started)
        assert solution.found
    return steps, solves, arrivals


def main():
    print("mode      step median  step mean  OSQP median  OSQP mean  ratio of medians  goals reached")
    ratios = []
    for mode in ("tracking", "passive"):
        steps, solves, arrivals = measure(mode)
        ratios.append(np.median(solves) / np.median(steps))
        figures = "".join(f"{1e3 * f(times):9.3f} ms" for times in (steps, solves) for f in (np.median, np.mean))
        print(f"{mode:8} {figures} {ratios[-1]:17.1f} {arrivals:14d}")
    return int(ratios[0] <= 1.0)


if __name__ == "__main__":
    sys.exit(main())
