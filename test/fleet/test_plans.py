"""Plans on their way to the filter, and what a robot's status says of waiting and circling."""

import dataclasses
import math

import numpy as np
import pytest
from fleet_loop import play
from fleets import fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.fleet._circling import Circling
from ellipsoid_cbf.fleet._plan_book import PlanBook
from ellipsoid_cbf.fleet._poses import PoseBook
from ellipsoid_cbf.fleet._samples import PlanSample, PoseSample
from ellipsoid_cbf.fleet._status import Level, Status, robot_status
from ellipsoid_cbf.fleet._turns import Turns
from ellipsoid_cbf.traffic._plans import MAX_POINTS
from ellipsoid_cbf.traffic._waits import Wait

POINTS = np.array([[0.0, 0.0], [2.0, 0.0]])
ORIGIN, MOVED = (1.0, 5.0, math.pi / 2), np.array([[1.0, 5.0], [1.0, 7.0]])


class Desk:
    """A plan book for a robot whose odometry is in the frame odom, with all that it has passed on."""

    def __init__(self, **keys):
        config = fleet("a", {"plan_topic": "NAME/plan"} | keys)
        self.passed = []
        self.poses = PoseBook(config)
        self.poses.put(0, 0.0, PoseSample((0.0, 0.0, 0.0), "odom"))
        self.plans = PlanBook(config, self.poses, lambda _, points, time: self.passed.append((points, time)))

    def link(self, x=1.0):
        self.poses.trees["/tf"].put("map", "odom", (x, 5.0, 0.0), (0.0, 0.0, 1.0, 1.0), 0.0)


@pytest.mark.parametrize("frame", ["", "map", "/map"])
def test_plan_in_the_world_frame_is_passed_on_as_it_is(frame):
    desk = Desk(odom_origin=list(ORIGIN))
    desk.plans.put(0, 3.0, PlanSample(POINTS, frame))
    assert desk.passed[-1] == (pytest.approx(POINTS), 3.0) and desk.plans.update(3.0) == {}


def test_plan_in_the_odometry_frame_is_moved_by_odom_origin():
    desk = Desk(odom_origin=list(ORIGIN))
    desk.plans.put(0, 0.0, PlanSample(POINTS, "odom"))
    assert desk.passed[-1][0] == pytest.approx(MOVED)


def test_plan_in_the_odometry_frame_is_moved_by_the_localiser():
    desk = Desk(localization_topic="NAME/amcl_pose")
    desk.poses.put_fix(0, PoseSample(ORIGIN, "map"))
    desk.poses.observe(0.0)
    desk.plans.put(0, 0.0, PlanSample(POINTS, "odom"))
    assert desk.passed[-1][0] == pytest.approx(MOVED)


def test_plan_in_an_unknown_frame_clears_the_old_one_and_is_used_once_its_transform_comes():
    desk = Desk()
    desk.plans.put(0, 1.0, PlanSample(POINTS, "odom"))
    assert len(desk.passed[-1][0]) == 0 and desk.plans.tf_topics() == {"/tf"}
    assert "is in frame 'odom', which no transform on /tf joins to 'map'" in desk.plans.update(1.0)[0]
    desk.link()
    assert desk.plans.update(2.0) == {} and desk.passed[-1] == (pytest.approx(MOVED), 1.0)


def test_transform_of_nan_spoils_the_plan():
    desk = Desk()
    desk.link(math.nan)
    desk.plans.put(0, 0.0, PlanSample(POINTS, "odom"))
    assert len(desk.passed[-1][0]) == 0 and "not finite" in desk.plans.update(0.0)[0]


@pytest.mark.parametrize(
    ("points", "words"), [(POINTS * math.nan, "not finite"), (np.zeros((MAX_POINTS + 1, 2)), "over the limit")]
)
def test_unusable_plan_is_reported_until_the_next_or_its_timeout(points, words):
    desk = Desk(plan_timeout=10.0)
    desk.plans.put(0, 0.0, PlanSample(points))
    assert len(desk.passed[-1][0]) == 0 and words in desk.plans.update(9.0)[0]
    assert desk.plans.update(11.0) == {}
    desk.plans.put(0, 12.0, PlanSample(points))
    desk.plans.put(0, 13.0, PlanSample(POINTS[:0], "nowhere"))
    assert desk.plans.update(13.0) == {}


def test_robot_with_an_unusable_plan_drives_on_with_a_warning():
    config = fleet("a", {"plan_topic": "NAME/plan"})

    def spoil(layer, plant):
        layer.plans.put(0, plant.time, PlanSample(POINTS * math.nan))

    tick = play(config, [[0.0, 0.0, 0.0]], 0.2, before=spoil)[3][-1]
    status = robot_status(config, tick, 0)
    assert tick.result.commands[0, 0] == 1.0 and status.level == Level.WARN
    assert status.text.startswith("free; going without a plan: the plan on a/plan holds a value that is not finite")


@pytest.fixture(scope="module")
def free():
    config = fleet()
    return config, play(config, [[0.0, 0.0, 0.0], [0.0, 9.0, 0.0]], 0.1)[3][-1]


def changed(result, reason, blocked_for, waits=()):
    """Return a result in which robot a has another story."""
    blockers = np.array([1 if reason == Reason.AVOIDING else -1, -1])
    story = {"blocked_for": np.array([blocked_for, 0.0]), "waits": waits}
    return dataclasses.replace(result, _reasons=np.array([reason, Reason.FREE]), _blockers=blockers, **story)


@pytest.mark.parametrize(("blocked_for", "level"), [(0.0, Level.OK), (59.0, Level.OK), (61.0, Level.WARN)])
def test_waiting_robot_says_for_whom_and_where_and_warns_only_after_a_minute(free, blocked_for, level):
    config, tick = free
    wait = Wait("a", "b", "passage", (1.0, 2.0))
    tick = dataclasses.replace(tick, result=changed(tick.result, Reason.AVOIDING, blocked_for, (wait,)))
    status = robot_status(config, tick, 0)
    assert status.level == level and status.text.startswith(wait.text)
    assert robot_status(config, tick, 1) == Status(Level.OK, "free")


def test_time_spent_waiting_does_not_count_as_being_blocked(free):
    config, tick = free
    turns = Turns()

    def status(time, *waits):
        result = changed(tick.result, Reason.AVOIDING, time, waits)
        return robot_status(config, dataclasses.replace(tick, result=result, waited=turns.update(time, result)), 0)

    assert status(20.0, Wait("a", "b", "passage", (1.0, 2.0))).level == Level.OK
    assert status(21.0) == status(24.0) == Status(Level.OK, "intervention for b")
    assert status(26.0) == Status(Level.WARN, "blocked by b for over 5 s")


def test_circling_robot_has_one_steady_warning_until_it_gets_away_or_stands(free):
    config, tick = free
    circling = Circling(2)

    def status(time, reason, blocked_for):
        result = changed(tick.result, reason, blocked_for)
        return robot_status(config, dataclasses.replace(tick, result=result, circling=circling.update(time, result)), 0)

    reasons = [Reason.FREE, Reason.AVOIDING, Reason.LIMITED, Reason.AVOIDING]
    (steady,) = {status(float(time), reason, 5.0 + time) for time, reason in enumerate(reasons)}
    assert steady.level == Level.WARN and "circling" in steady.text
    assert status(30.0, Reason.AVOIDING, 35.0).text.startswith("blocked by b")
    assert status(31.0, Reason.FREE, 0.0) == Status(Level.OK, "free")
