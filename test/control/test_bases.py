"""Closed loops with bases that may not reverse, ignore crawls, or cannot see all round."""

import math

import bases
import numpy as np
import pytest
import traffic_scenes as scenes
from fleets import fleet

from ellipsoid_cbf import SafetyFilter, Scan
from ellipsoid_cbf.sim._plant import Plant

HALF_CIRCLE = (-0.5 * math.pi, math.pi / 180.0, 181)
FULL_CIRCLE = (-math.pi, math.pi / 180.0, 360)


@pytest.mark.parametrize("name", bases.BASES)
def test_four_robots_of_each_kind_of_base_swap_without_contact(name):
    model, settings = bases.BASES[name]
    outcome = scenes.play(scenes.circle(model, 4, defaults=settings, duration=25.0))
    assert np.isfinite(outcome.arrivals).all() and outcome.least_gap > 0.024


def test_eight_robots_swap_across_a_circle_without_reversing():
    outcome, _, last = scenes.slowdown(scenes.circle("differential", 8, defaults={"max_reverse_speed": 0.0}))
    assert last <= 3.0 and outcome.least_gap > 0.024
    assert not np.signbit(outcome.commands[:, :, 0]).any()


def test_base_with_a_least_speed_gets_through_a_door_that_leaves_less_than_the_margin():
    frames = {
        name: {"semi_axes": [0.1, 2.0], "order": math.inf, "pose": [2.0, side * 2.31, 0.0]}
        for name, side in (("left_frame", 1.0), ("right_frame", -1.0))
    }
    robot = {"semi_axes": [0.22, 0.22], "order": 2.0, "max_speed": 0.5, "min_speed": 0.2}
    scene = scenes.scene("differential", [[0.0, 0.0, 0.0]], [[4.0, 0.0]], obstacles=frames, defaults=robot, margin=0.1)
    outcome = scenes.play(scene)
    speeds = np.abs(outcome.commands[:, 0, 0])
    assert outcome.arrivals[0] < 12.0 and outcome.least_gap > 0.05 and outcome.interventions
    assert speeds[speeds > 0.0].min() == pytest.approx(0.2)


def furthest_back(beams, model, ahead, mount=(0.35, 0.0, 0.0), inverted=False):
    """Return how far (m) any corner gets behind where the tail started, for a robot that is asked only to go on."""
    scanner = {"scan_pose": list(mount), "scan_inverted": inverted}
    config = fleet("ab", {"model": model, "order": math.inf, "semi_axes": [0.4, 0.25]}, a=scanner, rate=20.0)
    safety, plant = SafetyFilter(config), Plant(config.robots, [[0.0, 0.0, 0.0], [0.8 + ahead, 0.05, 0.0]])
    scan, back = Scan(np.full(beams[2], math.inf), *beams[:2]), 0.0
    for _ in range(100):
        result = safety.step(plant.poses, [[0.5, 0.0, 0.0], [0.0, 0.0, 0.0]], plant.velocities, scans={"a": scan})
        plant.send(0, result.commands[0])
        x, _, yaw = plant.advance(0.05)[-1][0]
        back = max(back, 0.4 * abs(math.cos(yaw)) + 0.25 * abs(math.sin(yaw)) - x - 0.4)
    return back


@pytest.mark.parametrize("model", scenes.MODELS)
@pytest.mark.parametrize("ahead", [0.08, 0.2])
def test_robot_is_neither_backed_nor_swung_into_what_its_scanner_cannot_see(model, ahead):
    assert furthest_back(HALF_CIRCLE, model, ahead) < 0.005


def test_scanner_that_is_turned_and_upside_down_leaves_the_same_side_blind():
    to_its_left = (0.0, math.pi / 180.0, 181)
    assert furthest_back(to_its_left, "differential", 0.08, (0.35, 0.0, 0.5 * math.pi), inverted=True) < 0.005


def test_robot_that_sees_all_round_does_back_off():
    assert furthest_back(FULL_CIRCLE, "differential", 0.08) > 0.02
