"""Traffic keeps moving. benchmarks/traffic.py plays the whole of each set of scenes."""

import numpy as np
import pytest
import traffic_scenes as scenes
from fleet_loop import play
from fleets import WALL, fleet

from ellipsoid_cbf.fleet._status import Level, robot_status

pytestmark = pytest.mark.parametrize("model", scenes.MODELS)


@pytest.mark.parametrize("count", [2, 3, 4, 7, 10, 20])
def test_symmetric_circle_swaps_in_three_times_the_unobstructed_time(model, count):
    outcome, _, last = scenes.slowdown(scenes.circle(model, count))
    assert last <= 3.0 and outcome.least_gap > 0.024


def test_random_scenes_arrive_with_little_delay(model):
    ratios = np.concatenate([scenes.slowdown(scenes.scattered(model, 10, seed))[1] for seed in range(5)])
    assert np.isfinite(ratios).all() and np.median(ratios) <= 1.5


@pytest.mark.parametrize("scene", [scenes.aisle, scenes.streams, scenes.overtaking, scenes.parked])
def test_all_arrive(model, scene):
    outcome = scenes.play(scene(model))
    assert outcome.arrivals.max() < 25.0 and outcome.least_gap > 0.024


def test_robot_that_is_overtaken_or_parked_is_left_alone(model):
    assert not scenes.play(scenes.parked(model)).commands[:, 1].any()
    assert not scenes.play(scenes.overtaking(model)).commands[:60, 1, 1:].any()


def test_convoy_is_left_alone(model):
    assert scenes.play(scenes.convoy(model)).interventions == 0


def test_with_no_passing_rule_robots_head_on_only_stop(model):
    outcome = scenes.play(scenes.circle(model, 2, deadlock="none", duration=8.0))
    assert np.isinf(outcome.arrivals).all() and np.abs(outcome.commands[:, :, 1:]).max() < 0.01
    assert (outcome.blocked_for > 3.0).all()


@pytest.mark.parametrize("scene", [scenes.sliding, scenes.at_a_wall, scenes.dead_end])
def test_no_chatter(model, scene):
    commands = scenes.play(scene(model)).commands[:, 0]
    assert scenes.reversals(commands) <= len(commands) / 20 / 3 and scenes.reversals(commands[-100:]) == 0


def test_robot_that_stays_blocked_is_reported_with_what_blocks_it(model):
    config = fleet("a", {"model": model}, {"wall": WALL}, rate=20.0)
    ticks = play(config, [[1.0, 0.0, 0.0]], 9.0)[3]
    early, late = (robot_status(config, ticks[index], 0) for index in (60, -1))
    assert (early.level, late.level) == (Level.OK, Level.WARN) and late.text.startswith("blocked by wall")
