"""Pairs that start too close get some slack to work themselves free. It must never be enough to do harm."""

import dataclasses
import math

import numpy as np
import pytest
from fleets import WALL, drive, fleet

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.barrier._barrier_qp import BarrierQp
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._plant import Plant

pytestmark = pytest.mark.compiled
BOX = {"order": math.inf}
DIFFERENTIAL = {"model": "differential"}
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.6, "max_steering_rate": 1.0}


def switch_off_the_qp(monkeypatch, normal):
    """Have it change no command, and offer one normal for every pair."""

    def solve(self, situation, seeds, commands, normals):
        normals[:] = normal

    monkeypatch.setattr(BarrierQp, "solve", solve)


@pytest.mark.parametrize("uncertainty", [0.0, 0.02])
@pytest.mark.parametrize(("model", "twist"), [(DIFFERENTIAL, [0.5, 0.0, 0.3]), (CAR, [0.3, 0.0, 0.3])])
def test_robot_that_turns_away_from_a_wall_3_mm_off_keeps_its_tail_clear(model, twist, uncertainty):
    robot = BOX | model | {"position_uncertainty": uncertainty}
    config = fleet("a", robot, {"wall": WALL}, rate=20.0, margin=0.1)
    _, judge, _ = drive(config, [[1.797, 0.0, 0.5 * math.pi]], [twist], 4.0)
    assert judge.least_gap > 0.0019


def test_robot_that_starts_3_mm_from_a_post_that_it_scans_cannot_touch_it(monkeypatch):
    switch_off_the_qp(monkeypatch, (1.0, 0.0, 0.0))
    post = {"semi_axes": [0.1, 0.1], "order": 2.0, "pose": [0.503, 0.03, 0.0]}
    world = fleet("a", BOX | {"scan_pose": [0.0, 0.0, 0.0]}, {"post": post}, rate=20.0, margin=0.1, deadlock="none")
    safety = SafetyFilter(dataclasses.replace(world, obstacles=()))
    plant = Plant(world.robots, [[0.0, 0.0, 0.0]])
    judge = Judge(world, plant.poses)
    lidars = Lidars(world)
    for _ in range(40):
        result = safety.step(
            plant.poses, [[0.01, 0.0, 0.0]], plant.velocities, scans={"a": lidars.scan(0, plant.poses)}
        )
        plant.send(0, result.commands[0])
        judge.watch(plant.advance(1.0 / world.rate))
    assert not judge.contact, judge.least_gap


@pytest.mark.parametrize("normal", [(1.0, 0.0, 0.0), (0.0, 0.0, 1.0)])
def test_robot_that_overlaps_a_wall_cannot_drive_through_it(monkeypatch, normal):
    switch_off_the_qp(monkeypatch, normal)
    config = fleet("a", BOX, {"wall": WALL}, rate=20.0, margin=0.05, deadlock="none")
    plant, _, _ = drive(config, [[1.61, 0.0, 0.0]], [[1.0, 0.0, 0.0]], 2.0)
    assert plant.poses[0, 0] <= 1.615


def test_robots_with_their_own_filters_that_start_apart_keep_half_the_margin(monkeypatch):
    switch_off_the_qp(monkeypatch, (1.0, 0.0, 0.0))
    config = fleet("ab", BOX, rate=20.0, margin=0.1, deadlock="none")
    network = Network(config)
    plant = Plant(config.robots, [[0.0, 0.0, 0.0], [0.91, 0.0, math.pi]])
    judge = Judge(config, plant.poses)
    for robot, speed, ticks in ((0, 0.05, 40), (0, 0.005, 60), (1, 0.005, 80)):
        nominal = np.zeros((2, 3))
        nominal[robot, 0] = speed
        for _ in range(ticks):
            network.tick(plant, nominal)
            judge.watch(plant.advance(1.0 / config.rate))
    assert judge.least_gap > 0.0499
