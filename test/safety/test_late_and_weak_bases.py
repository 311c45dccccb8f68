"""Bases that are not what their settings say, in closed loop with rough odometry."""

import math

import numpy as np
import pytest
from fleets import WALL, fleet

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._plant import Plant

pytestmark = pytest.mark.compiled

ROBOTS = "abcdefgh"
BOX = {"model": "differential", "order": math.inf}
LONG_WALL = {"wall": WALL | {"semi_axes": [0.1, 100.0]}}


@pytest.mark.parametrize("real", [{"latency": 0.4}, {"max_accel": 0.6, "max_turn_accel": 1.6}], ids=["late", "weak"])
def test_after_three_stops_from_half_speed_a_base_keeps_the_reserve_at_full_speed(real):
    rng = np.random.default_rng(0)
    count = len(ROBOTS)
    safety = SafetyFilter(fleet(ROBOTS, BOX, LONG_WALL, deadlock="none"))
    plant = Plant(fleet(ROBOTS, BOX | real).robots, [[-4.0, 10.0 * lane, 0.0] for lane in range(count)])
    run_times = rng.uniform(1.5, 1.9, count)
    for tick in range(1000):
        speeds = 0.5 * (plant.time % 4.0 < run_times) if plant.time < 12.0 else np.ones(count)
        if tick % 10 == 0:
            poses = plant.poses
            twists = rng.normal(plant.velocities, 0.02)
        result = safety.step(poses, np.outer(speeds, [1.0, 0.0, 0.0]), twists)
        for robot, command in enumerate(result.commands):
            plant.send(robot, command)
        plant.advance(0.02)
    gaps = 1.6 - plant.poses[:, 0]
    assert 0.025 < gaps.min() <= gaps.max() < 0.2
    assert sorted((alert.kind, alert.body) for alert in result.alerts) == [("base", name) for name in ROBOTS]
