"""Depth cameras, whose view is narrow, and ends below and close by."""

import math

import numpy as np
import pytest
from fleets import fleet
from sensor_rig import BODY, Block, Leg, cloud, run, scan

from ellipsoid_cbf import InputError, Reason, SafetyFilter
from ellipsoid_cbf.sensing._readings import MAX_POINTS

AHEAD = (0.5, 0.0, 0.0)
MOUNT = [0.38, 0.0, 0.5]
BACKDROP = Block((5.0, -9.0, 0.0), (5.1, 9.0, 3.0))


def camera(pose=(*MOUNT, 0.0), **settings):
    block = {"type": "cloud", "pose": list(pose), "min_height": 0.05, "max_height": 1.0}
    return {"sensors": ["camera"], "camera": block | settings}


def filming(things, mount=MOUNT, **lens):
    return lambda time, pose: {
        "clouds": {"a/camera": cloud(things(time) if callable(things) else things, pose, mount, **lens)}
    }


def once(points, **settings):
    return SafetyFilter(fleet("a", BODY | camera(**settings))).step([[0, 0, 0]], [AHEAD], clouds={"a/camera": points})


@pytest.mark.parametrize(("height", "counts"), [(0.04, False), (0.06, True), (0.99, True), (1.01, False)])
def test_only_points_within_the_band_count(height, counts):
    assert once([[0.1, 0.0, height - MOUNT[2]]]).blockers == ("a/scan" if counts else None,)


def test_mount_places_a_point_of_an_optical_frame():
    result = once([[0.1, 0.3, 0.22]], pose=[0.38, 0.0, 0.5, -0.5, 0.5, -0.5, 0.5])  # x right, y down, z ahead
    assert result.min_gap == pytest.approx(0.2, abs=1e-5)
    assert once([[0.1, 0.46, 0.22]], pose=[0.38, 0.0, 0.5, -0.5, 0.5, -0.5, 0.5]).min_gap == math.inf


@pytest.mark.parametrize("speed", [0.1, 1.0])
@pytest.mark.parametrize(
    "thing",
    [
        Block((1.4, -0.3, 0.0), (2.0, 0.3, 0.15)),
        Block((1.4, -0.3, 0.9), (2.0, 0.3, 0.94)),
        Block((1.4, -2.0, 0.0), (2.0, 2.0, 2.0)),
        Leg(1.4, 0.22, 0.02),
    ],
    ids=["below", "above", "too near", "beside"],
)
def test_what_leaves_the_view_is_remembered(thing, speed):
    def plan(time, pose):
        return (speed if pose[0] > 0.5 else 0.5, 0.0, 0.0)

    drive = run(camera(no_return="nan"), filming([thing]), plan, 4.0 if speed == 1.0 else 8.0)
    assert 0.025 < drive.gap(thing) < 0.08


@pytest.mark.parametrize("mount", [MOUNT, [0.0, 0.0, 0.5]], ids=["too near to see", "in sight"])
def test_person_who_leaves_is_forgotten(mount):
    person = Leg(1.4, 0.0, 0.15)
    drive = run(camera([*mount, 0.0]), filming(lambda time: [BACKDROP, *[person] * (time < 4.0)], mount), AHEAD, 5.0)
    assert drive.speeds[195] < 0.01 and drive.speeds[-1] == 0.5


@pytest.mark.parametrize("then", [np.zeros((0, 3)), [[5.0, 0.0, 0.0]]], ids=["empty", "one far point"])
def test_cloud_of_obstacles_alone_frees_a_robot_when_they_are_gone(then):
    face = np.array([[1.5, y, z] for y in np.linspace(-0.3, 0.3, 31) for z in (-0.3, -0.1, 0.1)])

    def sense(time, pose):
        return {"clouds": {"a/camera": face - [pose[0], 0.0, 0.0] if time < 4.0 else then}}

    drive = run(camera([0.0, 0.0, 0.5, 0.0]), sense, AHEAD, 5.0)
    assert drive.speeds[195] < 0.01 and drive.speeds[-1] == 0.5


@pytest.mark.parametrize(("y", "pitch"), [(0.0, 0.3), (0.25, 0.0), (-0.25, 0.3)])
def test_person_who_stood_partly_out_of_view_is_forgotten_too(y, pitch):
    robot = camera([*MOUNT, 0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)])
    sense = filming(lambda time: [BACKDROP, *[Leg(1.4, y, 0.15)] * (time < 3.0)], pitch=pitch)
    drive = run(robot, sense, AHEAD, 3.5)
    assert drive.speeds[145] < 0.05 and drive.speeds[-1] == 0.5


def test_person_who_leaves_does_not_take_along_a_pallet_below_the_view():
    pallet = Block((1.8, -0.3, 0.0), (2.4, 0.0, 0.15))
    sense = filming(lambda time: [BACKDROP, pallet, *[Leg(1.9, 0.13, 0.12)] * (time < 4.0)])
    assert run(camera(), sense, AHEAD, 5.5).gap(pallet) > 0.025


def test_scanner_that_looks_over_a_pallet_does_not_erase_it():
    pallet = Block((1.4, -0.3, 0.0), (2.0, 0.3, 0.14))

    def sense(time, pose):
        return filming([pallet])(time, pose) | {"scans": {"a": scan([pallet, BACKDROP], pose)}}

    assert 0.025 < run(camera() | {"scan_pose": [0, 0, 0]}, sense, AHEAD, 4.0).gap(pallet) < 0.08


def test_late_cloud_is_placed_where_it_was_taken():
    pallet = Block((1.9, -0.3, 0.0), (2.5, 0.3, 0.15))
    assert 0.025 < run(camera(delay=0.3), filming([pallet]), AHEAD, 5.0, late=15).gap(pallet) < 0.08


def test_stray_point_neither_counts_nor_hides_what_is_behind_it():
    points = [[0.1, 0.0, 0.0], *([0.32, 0.0, z] for z in (0.0, 0.1, 0.2))]
    assert [once(points, min_points=count).min_gap for count in (1, 3, 4)] == pytest.approx([0.08, 0.3, math.inf])


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.broadcast_to(np.ones(3), (MAX_POINTS + 1, 3)), "500,001 points, but the limit is 500,000"),
        (np.full((9, 3), math.nan), "no valid point"),
        (np.zeros((9, 3)), "no valid point"),
        ([[-0.1, 0.0, 0.0]], "nothing beyond the robot itself"),
    ],
)
def test_unusable_cloud_stops_its_robot_with_the_cause(points, cause):
    result = once(points)
    assert result.reasons == (Reason.STALE_SCAN,) and not result.commands.any()
    assert [(alert.kind, alert.body, cause in alert.text) for alert in result.alerts] == [("sensor", "a", True)]


def test_camera_may_be_said_to_give_nan_for_a_clear_view():
    assert once(np.full((9, 3), math.nan), no_return="nan").reasons == (Reason.FREE,)


@pytest.mark.parametrize(
    "points", [np.ones((4, 2)), np.ones(3), "text", None, [[1, 2, 3], [1]], np.ones((2, 3), complex)]
)
def test_malformed_cloud_is_refused_and_stops_its_robot_until_the_next(points):
    safety, inputs = SafetyFilter(fleet("ab", BODY, a=camera())), ([[0, 0, 0], [0, 9, 0]], [AHEAD] * 2)
    good = {"a/camera": np.array([[4, 0, 0]], np.float32)}
    safety.step(*inputs, clouds=good)
    with pytest.raises(InputError, match=r"cloud of a/camera .*\(K, 3\)"):
        safety.step(*inputs, clouds={"a/camera": points})
    assert safety.step(*inputs).reasons == (Reason.STALE_SCAN, Reason.FREE)
    assert safety.step(*inputs, clouds=good).reasons == (Reason.FREE, Reason.FREE)


@pytest.mark.parametrize("seed", range(5))
def test_gap_is_that_of_the_nearest_point_whatever_junk_is_among_them(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform([0.2, -1.0, -0.6], [2.0, 1.0, 0.7], (300, 3))
    counted = (points + MOUNT)[np.abs(points[:, 2] + MOUNT[2] - 0.525) <= 0.475]
    truth = np.hypot(counted[:, 0] - 0.4, np.maximum(np.abs(counted[:, 1]) - 0.25, 0.0)).min()
    junk = rng.choice([math.nan, math.inf, -math.inf, 1e300], (50, 3))
    assert truth - 0.03 <= once(rng.permutation(np.vstack([points, junk]))).min_gap <= truth + 0.003


@pytest.mark.parametrize("min_points", [1, 3])
@pytest.mark.parametrize("place", [0, 8199, 16399, 19997])
def test_three_points_count_wherever_they_are_in_a_large_cloud(place, min_points):
    """A cloud is read in batches, and these straddle their ends."""
    camera = {"type": "cloud", "pose": [0.0, 0.0, 0.5, 0.0], "min_points": min_points}
    safety = SafetyFilter(fleet("a", {"sensors": ["eye"], "eye": camera}))
    points = np.tile([3.0, 1.0, -0.5], (20_000, 1))
    points[place : place + 3] = [0.7, 0.0, 0.0]
    result = safety.step([[0.0, 0.0, 0.0]], [[0.5, 0.0, 0.0]], clouds={"a/eye": points})
    assert result.min_gap == pytest.approx(0.3, abs=1e-4)
