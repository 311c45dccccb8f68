"""What each kind of base costs in room and in time, once the filter is told of it.

./run python benchmarks/bases.py [--quick]
"""

import math
import sys

import numpy as np
import traffic_scenes as scenes
from tables import Table, main

from ellipsoid_cbf.config._responses import stopping_distance
from ellipsoid_cbf.sim._plant import Plant

_AT_ONCE = {"max_accel": math.inf, "max_turn_accel": math.inf}
_PX4 = {"time_constant": 0.65, "turn_time_constant": 0.1, "overshoot": 0.17, "overshoot_time": 3.85}
BASES = {
    "a ramp": ("differential", {}),
    "wheels 0.5 m apart, of 1.5 m/s²": ("differential", _AT_ONCE | {"wheel_separation": 0.5, "max_wheel_accel": 1.5}),
    "brakes of 3 m/s²": ("differential", {"max_decel": 3.0}),
    "a lag of 0.3 s": ("differential", {"time_constant": 0.3}),
    "a jerk limit of 6 m/s³": ("differential", {"max_jerk": 6.0}),
    "turns that overshoot by 30%": ("differential", {"turn_overshoot": 0.3, "overshoot_time": 0.3}),
    "no reversing": ("differential", {"max_reverse_speed": 0.0}),
    "a least speed of 0.1 m/s": ("differential", {"min_speed": 0.1}),
    "PX4's velocity loop": ("holonomic", _PX4 | {"max_accel": 5.0, "keeps_momentum": True}),
}


def worst_stop(config):
    """Return the longest way (m) to rest, for zeros at any tick of a start at full speed."""
    period = 1.0 / config.rate
    ticks = round(4.0 * config.rate)
    plant = Plant([config.robots[0]] * ticks, np.zeros((ticks, 3)))
    forward = np.array([config.robots[0].max_speed, 0.0, 0.0])
    starts, furthest = np.zeros(ticks), np.full(ticks, -math.inf)
    for tick in range(2 * ticks):
        for robot in range(ticks):
            plant.send(robot, forward * (tick <= robot))
        starts[tick : tick + 1] = plant.poses[tick : tick + 1, 0]
        plant.advance(period)
        furthest[: tick + 1] = np.maximum(furthest[: tick + 1], plant.poses[: tick + 1, 0])
    return float((furthest - starts).max())


def tables(quick):
    header = ["base", "worst stop (m)", "allowed for (m)", "arrived", "median time", "least gap (m)"]
    table = Table("Ten robots with random starts and goals, in unobstructed times", header)
    for name, (model, settings) in BASES.items():
        crowds = [scenes.scattered(model, 10, seed, defaults=settings) for seed in range(2 if quick else 10)]
        runs = [scenes.slowdown(crowd) for crowd in crowds]
        ratios = np.concatenate([each for _, each, _ in runs])
        arrived = np.mean([np.isfinite(run.arrivals) for run, _, _ in runs])
        config = crowds[0].config
        stops = worst_stop(config), stopping_distance(config, config.robots[0])
        least = min(run.least_gap for run, _, _ in runs)
        table.rows.append([name, *stops, f"{arrived:.0%}", np.nanmedian(ratios), least])
        table.expect(least > 0.0 and stops[0] <= stops[1] + 1e-3, f"{name}: no contact, and no longer stop")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
