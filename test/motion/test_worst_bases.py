"""The velocity boxes, against bases that meet the assumptions in the worst ways."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from motion_episodes import DRIVEN, Episode, Run, Tick, episodes, seeded
from motion_rig import twist
from worst_bases import STAND, Habits

ROUNDING = 1e-9
UPRIGHT = (0.0, 0.0, 0.0, 1.0)


def excess(box, samples):
    velocities = np.array([sample.velocity for sample in samples])
    return max((box[:, 0] - velocities).max(), (velocities - box[:, 1]).max())


def assert_boxes_hold(episode):
    run = Run(episode)
    for _ in run.play():
        assert excess(run.rig.now(), run.base.path[-1:]) <= ROUNDING
        if episode.start == STAND:
            assert excess(run.rig.now(noiseless=True), run.base.path[-1:]) <= ROUNDING
        since = run.since_pose(run.base)[1:]
        if since:
            assert excess(run.rig.since_pose(), since) <= ROUNDING
            assert excess(run.rig.leeway()[0], since) <= ROUNDING


@pytest.mark.parametrize("kind", DRIVEN)
@seeded(20)
@given(data=st.data())
def test_boxes_hold_every_velocity_now_and_since_the_pose(kind, data):
    assert_boxes_hold(data.draw(episodes(kind)))


def test_box_since_a_late_pose_holds_the_braking_for_zeros_between_ticks():
    cruise = Tick(twist(vx=1.0), Habits(), repeats=8)
    interrupted = Tick(twist(vx=1.0), Habits(), interrupted=0.1, age=0.1)
    assert_boxes_hold(Episode("holonomic", {"latency": 0.0}, UPRIGHT, STAND, 0.0, [cruise, interrupted]))


def test_box_holds_a_base_that_kept_the_zeros_from_between_ticks_through_missed_ones():
    interrupted = Tick(twist(vx=1.0), Habits(), interrupted=0.1, missed=8)
    assert_boxes_hold(Episode("holonomic", {}, UPRIGHT, STAND, 0.0, [interrupted]))


def test_box_holds_the_wheels_of_a_car_that_stopped_steering_for_zeros_between_ticks():
    interrupted = Tick(twist(vx=1.0), Habits(), interrupted=0.1)
    assert_boxes_hold(Episode("car", {"latency": 0.0}, UPRIGHT, STAND, math.pi / 4, [interrupted]))


def test_box_holds_a_robot_that_started_moving_and_whose_readings_are_late():
    # Most of its braking goes to the sideways speed that it started with, of which the commands know nothing.
    pulse = Tick(twist(vx=0.3), Habits(at_once=(0,)))
    stop = Tick(STAND, Habits(), repeats=2, age=0.35, measured=True)
    assert_boxes_hold(Episode("holonomic", {"latency": 0.0}, UPRIGHT, twist(vy=1.0), 0.0, [pulse, stop]))
