"""The passing rule behind path followers, with no plans."""

import math

import numpy as np
import pytest
import traffic_scenes
from fleets import WALL, fleet
from floor_traffic import WITHOUT_PLANS
from floors.followers import FOLLOWERS
from floors.loop import play

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._plant import Plant


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize("scene", WITHOUT_PLANS)
def test_meetings_clear(scene, follower):
    outcome = play(WITHOUT_PLANS[scene](20), follower, 20, 120.0, plans=False)
    assert outcome.done and outcome.least_gap > 0.024


@pytest.mark.parametrize("model", traffic_scenes.MODELS)
@pytest.mark.parametrize("width", [0.7, 0.9, 1.1])
def test_robot_follows_calmly_where_it_cannot_overtake(model, width):
    starts, goals = [[0.0, 0.03, 0.0], [2.5, 0.0, 0.0]], [[25.0, 0.0], [28.0, 0.0]]
    walls = traffic_scenes.walls(0.5 * width, -0.5 * width)
    scene = traffic_scenes.scene(model, starts, goals, 20.0, own={1: {"max_speed": 0.3}}, obstacles=walls)
    commands = traffic_scenes.play(scene).commands[100:, 0]
    assert np.abs(np.diff(commands, axis=0)).max() < 0.02
    assert commands[-1, 0] == pytest.approx(0.3, abs=0.01)


def test_robot_that_circles_is_blocked():
    """Its planner drives it round and round a small circle, which grazes a wall."""
    config = fleet("a", {"model": "differential", "semi_axes": [0.2, 0.2], "order": 2.0}, {"wall": WALL}, rate=20.0)
    safety, plant, blocked_for = SafetyFilter(config), Plant(config.robots, [[1.7, 0.0, 0.5 * math.pi]]), []
    for _ in range(600):
        result = safety.step(plant.poses, [[0.8, 0.0, 2.0]], plant.velocities)
        plant.send(0, result.commands[0])
        plant.advance(0.05)
        blocked_for.append(result.blocked_for[0])
    assert np.hypot(*plant.velocities[0, :2]) > 0.1
    assert min(blocked_for[-100:]) > 5.0


@pytest.mark.parametrize("model", traffic_scenes.MODELS)
@pytest.mark.parametrize("start", [-4.4, -3.6, -2.8, 2.8, 3.6, 4.4])
def test_robot_is_not_carried_off_by_an_uncontrolled_body_that_crosses(model, start):
    heading = math.copysign(0.5 * math.pi, -start)
    forklift = {"model": "uncontrolled", "semi_axes": [0.9, 0.5], "max_speed": 0.8, "max_turn_rate": 0.5}
    starts, goals = [[-4.0, 0.0, 0.0], [0.0, start, heading]], [[4.0, 0.0], [0.0, math.copysign(6.0, -start)]]
    outcome = traffic_scenes.play(traffic_scenes.scene(model, starts, goals, 30.0, own={1: forklift}))
    assert outcome.arrivals[0] < 14.0
