"""Pose messages that keep coming, and are not to be believed."""

import math

import numpy as np
import pytest
from field_loop import EPOCH, Loop, odometry
from fleets import fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.fleet._poses import PoseBook, PoseSample
from ellipsoid_cbf.fleet._status import Level
from ellipsoid_cbf.geometry._spaces import FLAT

POSE_ALERT = ("pose", "a")
LOCALISED = {"localization_topic": "NAME/amcl_pose"}


def assert_stopped(loop, cause):
    assert not loop.plant.velocities.any()
    assert loop.judge.least_gap > 0.024
    assert any(cause in alert.text for alert in loop.ticks[-1].alerts if (alert.kind, alert.body) == POSE_ALERT)
    assert loop.status.level == Level.ERROR
    assert loop.status.text.count(cause) == 1


def assert_drives(loop):
    assert loop.ticks[-1].result.reasons[0] == Reason.FREE
    assert loop.ticks[-1].poses[0] == pytest.approx(loop.pose, abs=0.06)
    assert not loop.alerts()


@pytest.mark.parametrize(("seconds", "speed"), [(1.0, 0.0), (1.0, 1.0), (2.9, 1.0), (3.3, 1.0)])
def test_repeated_message_stops_the_robot_until_a_new_one_comes(seconds, speed):
    loop = Loop()
    loop.run(seconds, speed)
    frozen = odometry(loop.pose, loop.plant.velocities[0], stamp=loop.stamp)
    loop.run(3.0, 1.0, lambda: loop.book.put(0, loop.plant.time, frozen))
    assert_stopped(loop, "a/odom has repeated one message")
    loop.run(2.0, -0.2)
    assert_drives(loop)


def test_repeated_transform_stops_the_robot():
    loop = Loop({"pose_source": "tf"})
    loop.run(1.0, 1.0, lambda: loop.link("map", "base_link", loop.pose))
    frozen = loop.pose, loop.stamp
    loop.run(3.0, 1.0, lambda: loop.link("map", "base_link", *frozen))
    assert_stopped(loop, "/tf has repeated one message")


def test_silence_after_a_repeat_is_called_silence():
    book = PoseBook(fleet("a"))
    for time in (0.0, 0.1):
        book.put(0, time, odometry((1, 0, 0), stamp=EPOCH))
    book.observe(2.0)
    assert "no pose on a/odom" in book.trouble(0)
    assert not book.disbelieved()


@pytest.mark.parametrize(
    "stamping",
    [lambda _: 0.0, math.floor, lambda stamp: math.floor(10.0 * stamp) / 10.0, lambda stamp: stamp // 0.4 * 0.4],
    ids=["unfilled", "whole seconds", "tenths", "slow clock"],
)
def test_unfilled_and_coarse_stamps_go_on_working(stamping):
    loop = Loop()
    for speed in (0.0, 0.5, 0.0):
        loop.run(3.0, speed, lambda: loop.report(stamp=stamping(loop.stamp)))
    assert {(tick.result.reasons[0], tick.alerts) for tick in loop.ticks} == {(Reason.FREE, ())}


def test_stamp_that_is_set_once_is_taken_as_unfilled_after_the_pose_has_changed_under_it():
    loop = Loop()
    for speed in (0.5, 0.0):
        loop.run(3.0, speed, lambda: loop.report(stamp=EPOCH))
    assert_drives(loop)


def test_messages_of_a_paused_simulation_do_not_age():
    loop = Loop()
    loop.run(1.0, 0.5)
    for _ in range(500):
        loop.report()
    assert loop.book.observe(loop.plant.time).ages[0] == 0.0
    loop.run(1.0, 0.5)
    assert {(tick.result.reasons[0], tick.alerts) for tick in loop.ticks} == {(Reason.FREE, ())}


@pytest.mark.parametrize("last_fix_is_repeated", [False, True])
def test_dead_localiser_stops_the_robot_after_localization_distance_and_a_fix_frees_it(last_fix_is_repeated):
    loop = Loop(LOCALISED, parked=(0.0, 9.0, 0.0))
    fix = PoseSample(loop.pose, "map", loop.stamp)

    def publish():
        loop.report(frame="odom")
        if last_fix_is_repeated:
            loop.book.put_fix(0, fix)

    loop.book.put_fix(0, fix)
    loop.run(7.0, 0.5, publish)
    assert_stopped(loop, "no new pose on a/amcl_pose")
    assert 2.0 < loop.pose[0] < 2.4
    assert loop.ticks[-1].poses[0] == pytest.approx(loop.pose)  # others still go by its odometry
    loop.fix()
    loop.run(0.5, 0.5, publish)
    assert_drives(loop)


@pytest.mark.parametrize(
    ("keys", "speed", "fix_period"),
    [({}, 0.0, math.inf), ({}, 0.02, 25.0), ({"max_speed": 5.0}, 5.0, 1.0), ({"localization_distance": ".inf"}, 1, 99)],
    ids=["parked", "creeping", "fast", "no limit"],
)
def test_localiser_that_speaks_seldom_is_not_taken_for_dead(keys, speed, fix_period):
    book = PoseBook(fleet("a", LOCALISED | keys))
    noise = np.random.default_rng(0).normal(0.0, 0.005, (1200, 3))
    fixed_at = -math.inf
    for step, error in enumerate(noise):
        time = step / 20.0
        pose = (speed * time, 0.0, 0.0)
        book.put(0, time, odometry(pose + error, frame="odom", stamp=EPOCH + time))
        if time - fixed_at >= fix_period:
            book.put_fix(0, PoseSample(pose, "map", EPOCH + time))
            fixed_at = time
        book.observe(time)
        assert book.trouble(0) is None


PLACINGS = {
    "world frame": {},
    "odom_origin": {"odom_origin": [0.0, 0.0, 0.0]},
    "localization_topic": LOCALISED,
    "transforms": {},
    "pose_source tf": {"pose_source": "tf"},
}


class Driver:
    """A base whose odometry starts at `zero`, and a localiser that believes it to start at `correction`."""

    def __init__(self, placing):
        self.placing = placing
        self.loop = Loop(PLACINGS[placing])
        self.zero = self.correction = self.loop.pose
        self.loop.fix()

    def publish(self):
        loop = self.loop
        own = FLAT.compose(FLAT.invert(self.zero), loop.pose)
        loop.link("map", "odom", self.correction)
        loop.link("odom", "base_link", own)
        if self.placing != "pose_source tf":
            loop.report(own, "map" if self.placing == "world frame" else "odom")

    def run(self, seconds, speed):
        return self.loop.run(seconds, speed, self.publish)

    def reset(self, moving=False):
        self.run(1.5, 1.0)
        self.run(1.5 if not moving else 0.05, float(moving))
        self.zero = self.loop.pose
        self.run(0.05, float(moving))


@pytest.mark.parametrize("moving", [False, True])
@pytest.mark.parametrize("placing", PLACINGS)
def test_odometry_that_is_reset_with_no_silence_stops_the_robot(placing, moving):
    driver = Driver(placing)
    driver.reset(moving)
    driver.run(5.0, 1.0)
    assert_stopped(driver.loop, "restarted")


@pytest.mark.parametrize("placing", ["localization_topic", "transforms", "pose_source tf"])
def test_localiser_that_finds_the_robot_after_a_reset_frees_it_with_no_operator(placing):
    driver = Driver(placing)
    driver.reset()
    driver.correction = (0.03, 0.0, 0.01)  # no more than its usual wandering
    driver.run(2.0, 0.3)
    assert_stopped(driver.loop, "restarted")
    driver.correction = driver.zero
    driver.loop.fix()
    driver.run(2.5, 0.3)
    assert_drives(driver.loop)


@pytest.mark.parametrize("placing", ["localization_topic", "transforms"])
def test_localisers_answer_may_overtake_the_reset(placing):
    driver = Driver(placing)
    driver.run(1.5, 1.0)
    driver.run(1.5, 0.0)
    driver.correction = driver.loop.pose
    driver.run(0.05, 0.0)
    driver.loop.fix()
    driver.zero = driver.loop.pose
    driver.run(3.0, 0.3)
    assert_drives(driver.loop)


def test_late_fix_from_before_a_reset_does_not_place_the_new_odometry():
    driver = Driver("localization_topic")
    driver.reset()
    driver.loop.book.put_fix(0, PoseSample((0.5, 0.0, 0.0), "map", driver.loop.stamp - 2.0))
    driver.run(1.0, 1.0)
    assert_stopped(driver.loop, "restarted")


@pytest.mark.parametrize("placing", ["world frame", "odom_origin", "transforms"])
def test_operator_may_put_the_robot_back_after_a_reset(placing):
    driver = Driver(placing)
    driver.reset()
    driver.loop.plant.poses[0] = driver.zero = (0.0, 0.0, 0.0)
    driver.run(1.0, 0.0)
    driver.loop.layer.reset()
    driver.run(2.5, 0.3)
    assert_drives(driver.loop)


@pytest.mark.parametrize("false_zero", [False, True])
@pytest.mark.parametrize("placing", PLACINGS)
def test_one_false_message_changes_nothing_for_good(placing, false_zero):
    driver = Driver(placing)
    driver.run(2.0, 0.5)
    driver.zero = driver.loop.pose if false_zero else (0.0, 3.0, 0.0)
    driver.run(0.05, 0.5)
    driver.zero = (0.0, 0.0, 0.0)
    driver.run(2.5, 0.3)
    assert_drives(driver.loop)


@pytest.mark.parametrize("placing", ["localization_topic", "transforms", "pose_source tf"])
def test_relocalisation_needs_no_operator_even_if_it_lands_on_the_start(placing):
    driver = Driver(placing)
    driver.run(1.5, 1.0)
    driver.run(1.5, 0.0)
    driver.zero = driver.correction = FLAT.invert(driver.loop.pose)  # its wheels had only spun
    driver.loop.plant.poses[0] = 0.0
    driver.loop.fix()
    driver.run(2.5, 0.3)
    assert_drives(driver.loop)


def test_small_reset_at_rest_is_noticed():
    book = PoseBook(fleet("a", PLACINGS["odom_origin"]))
    for step, x in enumerate((0.08, 0.08, 0.0)):
        book.put(0, step / 20.0, odometry((x, 0.0, 0.0), frame="odom"))
    book.observe(0.1)
    assert book.disbelieved() == [0]


@pytest.mark.parametrize(
    ("period", "speed", "noise"), [(0.02, 0.0, 0.02), (0.02, 1.0, 0.0), (0.2, 1.0, 0.01), (1.0, 0.5, 0.0)]
)
def test_noise_at_zero_and_driving_through_it_are_no_reset(period, speed, noise):
    book = PoseBook(fleet("a"))
    for step, error in enumerate(np.random.default_rng(1).normal(0.0, noise, (1000, 3))):
        book.put(0, step * period, PoseSample(tuple(error + np.array([speed * period * (step - 500), 0.0, 0.0]))))
        book.observe(step * period)
        assert book.trouble(0) is None
