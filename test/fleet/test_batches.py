"""The node hands over a tick's messages together, and replay one by one. Both must come to the same."""

import math

import numpy as np
import pytest
from fleets import fleet

from ellipsoid_cbf.fleet._command_book import CommandBook
from ellipsoid_cbf.fleet._poses import PoseBook
from ellipsoid_cbf.fleet._samples import CommandBatch, CommandSample, PoseBatch, PoseSample
from ellipsoid_cbf.geometry._spaces import FLAT, SOLID

PERIOD = 0.05
FRAMES = [("map", ""), ("/map", "base_link"), ("odom", "base_link"), ("map", "camera")]


def mixed_fleet(space):
    offset = list(space.pose((1.0, 2.0, 0.0, 0.0, 0.0, 0.6, 0.8)))
    blocks = {"b": {"odom_origin": offset}, "c": {"localization_topic": "fix"}, "d": {"odom_child_pose": offset}}
    return fleet("abcd", {"semi_axes": [0.3] * space.dimension}, dimension=space.dimension, **blocks)


def spoiled(numbers, rng):
    return np.where(rng.random(numbers.shape) < 0.003, rng.choice([math.nan, math.inf], numbers.shape), numbers)


def rough_odometry(rng, ticks):
    """Yield batches in which robots jump, restart, freeze, fall silent, change frames and send what is not finite."""
    places = rng.uniform(-1.0, 1.0, (4, 3))
    stamps = np.zeros(4)
    frames = FRAMES[:1] + FRAMES[2:3] * 2 + FRAMES[3:]
    for tick in range(ticks):
        if tick % 20 == 0:
            is_heard, is_frozen = rng.random(4) > 0.2, rng.random(4) < 0.2
            frames[rng.integers(4)] = FRAMES[rng.integers(4)]
        places[~is_frozen] += 0.02
        stamps[~is_frozen] = 100.0 + tick * PERIOD
        places[rng.random(4) < 0.01] = 0.0
        places[rng.random(4) < 0.01] += 2.0
        poses = spoiled(np.array([FLAT.pose_numbers(place) for place in places]), rng)
        measured = np.array([False, True, True, True])
        twists = np.where(measured[:, None], spoiled(np.full((4, 6), 0.4), rng), 0.0)
        robots = np.flatnonzero(is_heard)
        names = [frames[robot] for robot in robots]
        times = np.full(len(robots), tick * PERIOD)
        yield PoseBatch(robots, times, names, stamps[robots], poses[robots], twists[robots], measured[robots])


@pytest.mark.parametrize("space", [FLAT, SOLID], ids=["2D", "3D"])
def test_poses_in_batches_place_robots_as_single_messages_do(space):
    rng = np.random.default_rng(space.dimension)
    together, singly = PoseBook(mixed_fleet(space)), PoseBook(mixed_fleet(space))
    troubles = set()
    for tick, batch in enumerate(rough_odometry(rng, 1500)):
        together.put_batch(batch)
        for row, robot in enumerate(batch.robots.tolist()):
            singly.put(robot, tick * PERIOD, batch.sample(row, space))
        if tick % 50 == 0:
            for book in (together, singly):
                book.trust_origins()
                book.put_fix(2, PoseSample(space.identity, "map"))
        for ours, theirs in zip(together.observe(tick * PERIOD), singly.observe(tick * PERIOD), strict=True):
            assert ours == pytest.approx(theirs, nan_ok=True)
        assert together.troubles() == singly.troubles()
        troubles.update(together.troubles())
    assert None in troubles
    for words in ("restarted at zero", "repeated one message", "no pose on", "not finite", "initial pose"):
        assert any(words in trouble for trouble in troubles if trouble)


def test_a_reset_holds_a_robot_whose_odometry_has_earlier_been_in_another_frame():
    book = PoseBook(fleet("a", {"odom_origin": [5.0, 0.0, 0.0]}))
    for tick in range(120):
        x = 3.0 if tick < 80 else 0.0
        book.put(0, tick * PERIOD, PoseSample((x, 0.0, 0.0), "odom" if tick < 40 else "map"))
        book.observe(tick * PERIOD)
    assert "restarted at zero" in book.trouble(0)


def test_a_reset_counts_though_the_same_batch_has_a_later_pose():
    book = PoseBook(fleet("a"))
    book.put(0, 0.0, PoseSample((3.0, 0.0, 0.0)))
    numbers = (np.zeros(2), np.array([SOLID.identity] * 2), np.zeros((2, 6)), np.zeros(2, bool))
    book.put_batch(PoseBatch(np.zeros(2, np.int64), np.array([0.05, 0.1]), [("", "")] * 2, *numbers))
    book.observe(0.1)
    assert "restarted at zero" in book.trouble(0)


def test_a_batch_names_the_robots_whose_frames_are_new():
    book = PoseBook(fleet("ab"))
    numbers = (np.zeros(2), np.array([SOLID.identity] * 2), np.zeros((2, 6)), np.zeros(2, bool))
    rounds = [[FRAMES[0], FRAMES[0]], [FRAMES[0], FRAMES[0]], [FRAMES[0], FRAMES[2]]]
    assert [book.put_batch(PoseBatch(np.arange(2), np.zeros(2), names, *numbers)) for names in rounds] == [
        [0, 1],
        [],
        [1],
    ]


def test_commands_in_batches_count_as_single_messages_do():
    config = fleet("abc", {"max_cmd_vel_age": 0.5}, b={"cmd_vel_in_frame": "world"})
    together, singly = CommandBook(config), CommandBook(config)
    rng = np.random.default_rng(0)
    poses = rng.normal(size=(3, 3))
    silences = set()
    for tick in range(300):
        now = 0.3 * tick
        robots = np.flatnonzero(rng.random(3) < 0.8)
        stamps = rng.choice([0.0, 100.0 + now, 99.0 + now], len(robots))
        twists = spoiled(rng.normal(size=(len(robots), 6)), rng)
        together.put_batch(CommandBatch(robots, np.full(len(robots), now), stamps, twists), 100.0)
        for robot, stamp, twist in zip(robots.tolist(), stamps.tolist(), twists.tolist(), strict=True):
            singly.put_message(robot, now, CommandSample(FLAT.twist(twist), stamp), 100.0)
        assert together.twists(poses) == pytest.approx(singly.twists(poses), nan_ok=True)
        assert (together.silent(now).tolist(), together.troubles(now)) == (
            singly.silent(now).tolist(),
            singly.troubles(now),
        )
        silences.update(together.silent(now).tolist())
    assert silences == {False, True}
