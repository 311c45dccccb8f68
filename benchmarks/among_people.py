"""What tracked people cost: a robot's time across a busy floor, and the time of a step.

./run python benchmarks/among_people.py
"""

import math
import time

import numpy as np
from tables import Table

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._plant import Plant

ROBOT = {
    "model": "differential",
    "semi_axes": [0.4, 0.2],
    "order": 4.0,
    "max_speed": 1.0,
    "max_turn_rate": 2.0,
    "max_accel": 1.5,
    "max_turn_accel": 4.0,
    "latency": 0.1,
}
SIDE = 20.0  # m, of the floor
PERIOD, LIST_TICKS = 0.02, 5
PATIENCE = 120.0  # s
NOISE = 0.03  # m
DROP_OUT = 3  # lists


class Crowd:
    """People who walk straight at 0.5 to 1.4 m/s, turn back at the floor's edges, and ignore the robots."""

    def __init__(self, count, side, rng):
        self._side, self._rng = side, rng
        self._starts = rng.uniform(0.0, side, (count, 2))
        headings = rng.uniform(0.0, math.tau, count)
        self._velocities = np.column_stack([np.cos(headings), np.sin(headings)]) * rng.uniform(0.5, 1.4, (count, 1))
        self._hidden_for = np.zeros(count, int)

    def listed(self, seconds, loss=0.0):
        """Return a noisy list, from which each drops out for a while with some chance."""
        places = np.abs((self._starts + self._velocities * seconds + self._side) % (2.0 * self._side) - self._side)
        self._hidden_for = np.where(self._rng.random(len(places)) < loss, DROP_OUT, self._hidden_for - 1)
        return (places + self._rng.normal(0.0, NOISE, places.shape))[self._hidden_for <= 0]


def crossing_time(count, loss, seed):
    """Return how long (s) a robot takes across the floor, or infinity."""
    config = load_config({"robots": ["a"], "a": ROBOT})
    safety, plant = SafetyFilter(config), Plant(config.robots, np.array([[0.0, 0.5 * SIDE, 0.0]]))
    crowd = Crowd(count, SIDE, np.random.default_rng(seed))
    for tick in range(round(PATIENCE / PERIOD)):
        x, y, yaw = plant.poses[0]
        if x >= SIDE:
            return plant.time
        turn = math.remainder(math.atan2(0.5 * SIDE - y, SIDE + 2.0 - x) - yaw, math.tau)
        people = None if tick % LIST_TICKS else crowd.listed(plant.time, loss)
        nominal = [[max(math.cos(turn), 0.0), 0.0, 2.0 * turn]]
        plant.send(0, safety.step(plant.poses, nominal, plant.velocities, people=people).commands[0])
        plant.advance(PERIOD)
    return math.inf


def step_times(count):
    """Return the mean processor time (s) of a step of 20 robots on a floor of 40 m, with and without a new list."""
    config = load_config({"robots": [f"r{index}" for index in range(20)], "defaults": ROBOT})
    safety, crowd = SafetyFilter(config), Crowd(count or 0, 40.0, np.random.default_rng(0))
    poses = np.array([[4.0 + 8.0 * (index % 5), 5.0 + 10.0 * (index // 5), 0.0] for index in range(20)])
    nominal, times = np.tile([0.05, 0.0, 0.0], (20, 1)), []
    for tick in range(500):
        poses[:, 0] += 0.05 * PERIOD
        people = None if tick % LIST_TICKS or count is None else crowd.listed(tick * PERIOD)
        started = time.process_time()
        safety.step(poses, nominal, people=people)
        times.append(time.process_time() - started)
    by_phase = np.reshape(times, (-1, LIST_TICKS))
    return by_phase[:, 0].mean(), by_phase[:, 1:].mean()


def tables(quick):
    seeds = range(3 if quick else 10)
    header = [
        "people on 400 m²",
        "arrivals",
        "median time (s)",
        "arrivals, with drop-outs",
        "median time, with drop-outs (s)",
    ]
    crossings = Table("One robot crosses 20 m among people who ignore it", header)
    for count in (0, 10, 20, 40):
        row = [count]
        for loss in (0.0, 0.05):
            times = [crossing_time(count, loss, seed) for seed in seeds]
            row += [f"{np.isfinite(times).sum()} of {len(times)}", float(np.median(times))]
        crossings.rows.append(row)
    yield crossings

    steps = Table("A step of 20 robots among people", ["people", "with a new list (ms)", "between lists (ms)"])
    steps.rows += [[count or "no lists", *(1e3 * mean for mean in step_times(count))] for count in (None, 20, 100, 500)]
    yield steps


if __name__ == "__main__":
    for table in tables(quick=False):
        print(table.markdown())
