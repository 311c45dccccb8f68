"""The exercise on bases that it knows nothing of."""

import numpy as np
import pytest
from drives import TICK, Drives, exercised, fleet_of, worst_stop
from hostile_pairs import with_fit

from ellipsoid_cbf import load_config
from ellipsoid_cbf.calibration._exercise import Exercise
from ellipsoid_cbf.calibration._fit import fit_base
from ellipsoid_cbf.calibration._track import ExerciseError
from ellipsoid_cbf.config._responses import stopping_distance


def robot_of(kind, **keys):
    fleet = fleet_of(kind)
    fleet["defaults"] |= keys
    return load_config(fleet).robots[0]


def stayed_inside(path, robot, size):
    return (np.abs(path[:, : len(size)]).max(axis=0) + robot.shape.radius < 0.5 * np.array(size)).all()


@pytest.mark.compiled
def test_recording_shows_every_value():
    robot, drives = robot_of("wheel_speed"), Drives("wheel_speed", 3)
    recording, path, error = exercised(drives, Exercise(robot, (6.0, 4.0), 50.0), every=4, noise=0.01)
    assert error is None and stayed_inside(path, robot, (6.0, 4.0))
    fit = fit_base(robot, recording)
    assert not fit.unshown and not fit.notes
    assert 0.9 < fit.settings["max_wheel_speed"].value / drives.wheel_speed < 1.0
    config = load_config(with_fit("wheel_speed", fit))
    assert 1.0 < stopping_distance(config, config.robots[0]) / worst_stop("wheel_speed", 3) < 1.3


@pytest.mark.parametrize(
    ("kind", "size", "keys"),
    [
        ("s_curve", (2.6, 2.0), {"max_speed": 3.0, "max_reverse_speed": 0.0}),
        ("car", (3.0, 2.0), {"max_speed": 3.0, "max_reverse_speed": 0.2}),
        ("drone", (3.0, 2.5, 2.0), {}),
    ],
)
def test_late_weak_base_stays_in_a_small_patch_and_within_its_limits(kind, size, keys):
    robot, drives = robot_of(kind, **keys), Drives(kind, 1)
    drives.delay, drives.accels = 0.7, 0.3 * drives.accels
    exercise = Exercise(robot, size, 20.0)
    recording, path, error = exercised(drives, exercise, every=10, pose_noise=0.002)
    assert error is None and stayed_inside(path, robot, size) and 0.1 < exercise.top_speed < 1.0
    twists = np.array([twist for _, twist in recording.commands])
    assert twists[:, 0].min() >= -keys.get("max_reverse_speed", robot.max_speed)
    assert np.abs(twists[:, -1]).max() <= robot.max_turn_rate
    assert kind != "car" or not twists[twists[:, 0] == 0.0].any()


def frozen_from(start, twist):
    last = {}

    def odometry(time, sample):
        if time <= start:
            last["pose"] = sample.pose
        return sample._replace(pose=last["pose"], velocity=sample.velocity if twist else None)

    return odometry


@pytest.mark.parametrize(
    ("odometry", "words"),
    [
        (lambda time, sample: sample if time < 33.0 else None, "is stale"),
        (lambda time, sample: sample._replace(pose=(sample.pose[0] + (time > 9.0), *sample.pose[1:])), "jumped"),
        (lambda time, sample: sample._replace(pose=(np.nan, 0.0, 0.0)) if time > 9.0 else sample, "not finite"),
        (frozen_from(0.0, twist=False), "no motion"),
        *((frozen_from(start, twist=True), "frozen") for start in (2.3, 35.0)),
        *((frozen_from(start, twist=False), "frozen") for start in (31.0, 39.0)),
    ],
    ids=range(8),
)
def test_bad_odometry_ends_it_inside_the_patch(odometry, words):
    robot = robot_of("ramp")
    _, path, error = exercised(Drives("ramp", 0), Exercise(robot, (4.0, 2.0), 50.0), every=5, odometry=odometry)
    assert words in error and stayed_inside(path, robot, (4.0, 2.0))


def test_robot_that_is_moving_already_is_sent_only_zeros():
    drives = Drives("ramp", 0)
    drives.twists[0, 0], drives.accels = 0.3, 0.05 * drives.accels
    recording, _, error = exercised(drives, Exercise(robot_of("ramp"), (4.0, 2.0), 1.0 / TICK))
    assert "at rest" in error and not any(any(twist) for _, twist in recording.commands)


@pytest.mark.parametrize(
    ("kind", "size", "words"),
    [("ramp", (2.4, 5.0), "at least 2.5 by 1.9 m"), ("ramp", (5.0,), "a width"), ("drone", (9.0, 9.0), "a height")],
)
def test_unusable_patch_is_refused(kind, size, words):
    with pytest.raises(ExerciseError, match=words):
        Exercise(robot_of(kind), size, 50.0)
