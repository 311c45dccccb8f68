"""A robot that is too close can always leave, and no command takes it further in by degrees."""

import math

import numpy as np
import pytest
from fleet_loop import play
from fleets import WALL, drive, fleet

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

pytestmark = pytest.mark.compiled
BOX = {"order": math.inf}  # 0.8 x 0.4 m
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 1.0}
BASES = {"holonomic": {}, "differential": {"model": "differential"}, "car": CAR}
ALONG = math.pi / 2  # the wall, which is then on the robot's right


def follow(config, start, planner, seconds, shift=lambda time: 0.0, wheels=0.0):
    """Run one robot behind a planner of its reported pose, which is off by `shift`. Return the plant and the judge."""
    safety, plant = SafetyFilter(config), Plant(config.robots, [start])
    judge, plant.steering = Judge(config, plant.poses), plant.steering + wheels
    for _ in range(round(seconds * config.rate)):
        poses = plant.poses + shift(plant.time)
        plant.send(0, safety.step(poses, [planner(poses[0])], plant.velocities).commands[0])
        judge.watch(plant.advance(1.0 / config.rate))
    return plant, judge


@pytest.mark.parametrize("slow_only", [False, True])
@pytest.mark.parametrize(("start", "floor"), [(0.06, 0.025), (0.015, 0.01), (0.001, 0.000999)])
def test_pulses_almost_parallel_to_a_wall_never_creep_below_the_floor(slow_only, start, floor):
    """Each command points away from the wall. But the base limits each axis on its own, so vx arrives first."""
    disc = {"semi_axes": [0.3, 0.3], "order": 2.0, "max_accel": 0.5, "latency": 0.0, "slow_only": slow_only}
    safety, pose, velocity = (
        SafetyFilter(fleet("a", disc, {"wall": WALL})),
        np.array([1.7 - start, 0.0, 0.19]),
        np.zeros(3),
    )
    least = start
    for tick in range(2000):
        error = safety.step([pose], [np.array([0.021, 0.2, 0.0]) * (tick % 6 < 3)], [velocity]).commands[0] - velocity
        ramp = np.minimum(np.abs(error) / 0.5, 0.02)
        final = velocity + np.sign(error) * 0.5 * ramp
        way = (0.5 * (velocity + final) * ramp + final * (0.02 - ramp))[:2] @ [1.0, 1.0j] * np.exp(0.19j)
        pose, velocity = pose + np.array([way.real, way.imag, 0.0]), final
        least = min(least, 1.7 - pose[0])
    assert least > floor * (1.0 - 1e-3)


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("slow_only", [False, True])
@pytest.mark.parametrize(("side", "yaw"), [(0.1, 0.0), (0.08, 0.02), (0.055, -0.005), (0.02, 0.02), (0.02, 0.0)])
def test_box_drives_out_of_an_aisle_that_is_narrower_than_its_margins(base, slow_only, side, yaw):
    walls = {name: WALL | {"pose": [way * (0.3 + side), 0.0, 0.0]} for name, way in (("left", -1), ("right", 1))}
    config = fleet("a", BOX | BASES[base] | {"slow_only": slow_only}, walls, margin=0.1, rate=20.0)
    plant, judge = follow(config, [0.0, 0.0, ALONG + yaw], lambda pose: [0.3, 0.0, 2.0 * (ALONG - pose[2])], 10.0)
    assert plant.poses[0, 1] > 1.0
    assert judge.least_gap > min(side - 0.4 * abs(yaw) - 0.0102, 0.05)


@pytest.mark.parametrize("base", ["differential", "car"])
@pytest.mark.parametrize("gap", [0.001, 0.005, 0.02, 0.025, 0.03, 0.05])
@pytest.mark.parametrize("wheels", [-0.5, 0.5])
def test_box_that_cannot_strafe_steers_away_from_a_wall_alongside(base, gap, wheels):
    def planner(pose):
        return [0.4, 0.0, 2.0 * (ALONG + 0.5 - pose[2])]

    config = fleet("a", BOX | BASES[base], {"wall": WALL}, rate=20.0)
    plant, judge = follow(config, [1.8 - gap, -15.0, ALONG], planner, 40.0, wheels=wheels)
    assert plant.poses[0, 0] < 1.0
    assert judge.least_gap > min(max(gap - 0.005, min(gap, 0.002)), 0.025) - 1e-5


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("gap", [-0.02, 0.0, 0.01, 0.025, 0.04])
@pytest.mark.parametrize("wall_yaw", [0.0, 0.7])
def test_box_slides_exactly_along_its_flat_side_at_full_speed(base, gap, wall_yaw):
    place = (0.3 + gap) * np.array([math.cos(wall_yaw), math.sin(wall_yaw)])
    config = fleet("a", BOX | BASES[base], {"wall": WALL | {"pose": [*place, wall_yaw]}}, rate=20.0)
    plant, _, _ = drive(config, [[0.0, 0.0, ALONG + wall_yaw]], [[0.5, 0.0, 0.0]], 6.0)
    assert np.hypot(*plant.poses[0, :2]) > 2.3


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize(("yaw", "speed"), [(0.0, -0.3), (ALONG + 0.03, 0.3), (ALONG, 0.3)])
def test_robot_that_its_localiser_puts_below_the_floor_still_leaves(base, yaw, speed):
    config = fleet("a", BOX | BASES[base], {"wall": WALL}, rate=20.0)
    extent = 0.4 * abs(math.cos(yaw)) + 0.2 * math.sin(yaw)
    calls = iter(range(1000))

    def planner(_):
        tick = next(calls)
        return [1e-4 * (tick == 0) + speed * (tick > 20), 0.0, 0.0]

    plant, _ = follow(
        config, [1.9 - extent, 0.0, yaw], planner, 8.0, lambda time: np.array([0.09 * (time > 0.5), 0, 0])
    )
    assert math.dist(plant.poses[0, :2], (1.9 - extent, 0.0)) > 1.0


def test_error_of_heading_does_not_let_a_robot_slide_into_a_wall():
    """It believes that it drives along the wall, and loses a centimetre in each metre."""
    config = fleet("a", {"semi_axes": [0.3, 0.3], "order": 2.0, "model": "differential"}, {"wall": WALL}, rate=20.0)
    _, judge = follow(
        config, [1.65, -15.0, ALONG - 0.01], lambda _: [0.5, 0.0, 0.0], 40.0, lambda _: np.array([0, 0, 0.01])
    )
    assert 0.018 < judge.least_gap < 0.03


def test_robot_can_leave_an_aisle_after_the_margin_is_raised():
    def raise_margin(layer, plant):
        if abs(plant.time - 1.0) < 0.01:
            layer.retune(fleet("a", robot, walls, margin=0.2, rate=20.0))

    robot = BOX | BASES["differential"]
    walls = {name: WALL | {"pose": [way * 0.38, 0.0, 0.0]} for name, way in (("left", -1), ("right", 1))}
    weaving = lambda _, time: (0.3, 0.0, 0.02 * math.cos(2.0 * time))  # noqa: E731
    _, plant, judge, _ = play(
        fleet("a", robot, walls, rate=20.0), [[0.0, 0.0, ALONG]], 10.0, planned=weaving, before=raise_margin
    )
    assert plant.poses[0, 1] > 1.5 and judge.least_gap > 0.05
