"""Robots that know of obstacles only through their scanners."""

import dataclasses
import math
from collections import deque

import numpy as np
import pytest
from fleets import WALL, fleet

from ellipsoid_cbf import InputError, Reason, SafetyFilter, Scan
from ellipsoid_cbf.geometry._boxes import box_corners
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._plant import Plant

BOX = {"box": {"semi_axes": [0.3, 0.3], "order": math.inf, "pose": [2.3, 0.0, 0.0]}}
CENTRED, FORWARD = {"scan_pose": [0.0, 0.0, 0.0]}, [[1.0, 0.0, 0.0]]


def drive(world, starts, nominal, seconds, spoil=lambda scan: scan, delay=0, lag=0):
    """Scan at 10 Hz, and hand each scan over some ticks late, and each pose too. The filter is told of no obstacle."""
    safety, plant = SafetyFilter(dataclasses.replace(world, obstacles=())), Plant(world.robots, starts)
    judge, lidars, results, scans = Judge(world, plant.poses), Lidars(world), [], {}
    poses = deque([plant.poses], lag + 1)
    for tick in range(round(seconds * world.rate)):
        poses.append(plant.poses)
        if tick % 5 == 0:
            scans[tick + delay] = {"a": dataclasses.replace(spoil(lidars.scan(0, plant.poses)), age=delay / world.rate)}
        wanted = nominal(plant.time) if callable(nominal) else nominal
        results.append(
            safety.step(
                poses[0],
                wanted,
                ages=[lag / world.rate] * len(starts),
                velocities=None if lag else plant.velocities,
                scans=scans.get(tick),
            )
        )
        for robot, command in enumerate(results[-1].commands):
            plant.send(robot, command)
        judge.watch(plant.advance(1.0 / world.rate))
    return plant, judge, results


def once(ranges, robot=CENTRED, **fields):
    scan = Scan(ranges, **{"angle_min": -0.1, "angle_increment": 0.1, "range_min": 0.1, "range_max": 5.0} | fields)
    return SafetyFilter(fleet("a", robot)).step([[0.0, 0.0, 0.0]], FORWARD, scans={"a": scan})


@pytest.mark.parametrize("delay", [0, 10])
@pytest.mark.parametrize("mount", [CENTRED, {"scan_pose": [0.3, 0.1, 2.0], "scan_inverted": True}])
def test_robot_stops_short_of_an_unmapped_box(mount, delay):
    _, judge, results = drive(
        fleet("a", mount | {"model": "differential"}, BOX), [[0, 0, 0]], FORWARD, 5.0, delay=delay
    )
    assert 0.04 < judge.least_gap < 0.07 and results[-1].blockers == ("a/scan",)
    assert results[20].reasons == (Reason.FREE,)


def test_mounting_pose_places_a_return():
    safety = SafetyFilter(fleet("a", {"scan_pose": [0.3, 0.1, math.pi / 2], "scan_inverted": True}))
    safety.step([[5.0, 0.0, math.pi]], [[0.0] * 3], scans={"a": Scan([0.5], math.pi / 2, 0.1)})
    assert safety._controller.surroundings.pieces[:, :2].tolist() == [pytest.approx([4.2, -0.1])]


def test_noisy_scan_with_holes_still_stops_the_robot():
    rng = np.random.default_rng(0)

    def spoil(scan):
        junk, ranges = rng.choice([math.nan, 0.0, 99.0, math.inf, -1.0], 720), scan.ranges + rng.normal(0.0, 0.005, 720)
        return dataclasses.replace(scan, ranges=np.where(rng.random(720) < 0.3, junk, ranges))

    _, judge, _ = drive(fleet("a", CENTRED, BOX), [[0, 0, 0]], FORWARD, 5.0, spoil)
    assert 0.03 < judge.least_gap < 0.09


def test_returns_that_mean_nothing_and_hits_on_the_robot_itself_are_ignored():
    assert once([math.nan, 0.0, 0.05, 5.1, math.inf, -1.0, 0.3]).reasons == (Reason.FREE,)
    assert once([0.5]).blockers == ("a/scan",) and once([0.5], range_max=0.45).reasons == (Reason.FREE,)
    assert once([-math.inf] * 3, {"scan_pose": [0.4, 0.0, 0.0]}).blockers == ("a/scan",)


@pytest.mark.parametrize(
    "scan",
    [{"ranges": []}, {"ranges": [math.nan, 0.0]}, {"angle_increment": 0.0}, {"angle_min": math.nan}, {"age": 0.6}],
)
def test_scan_that_cannot_be_trusted_stops_the_robot(scan):
    result = once(**{"ranges": [3.0]} | scan)
    assert result.reasons == (Reason.STALE_SCAN,) and not result.commands.any()


def test_stale_scan_stops_only_its_robot_until_the_next():
    safety, poses = SafetyFilter(fleet("ab", a=CENTRED)), [[0, 0, 0], [0, 9, 0]]
    scans = {1: {"a": Scan([3.0], 0.0, 0.1)}, 30: {"a": Scan([3.0], 0.0, 0.1)}}
    reasons = [safety.step(poses, FORWARD * 2, scans=scans.get(tick)).reasons for tick in range(31)]
    assert [tick for tick, (a, _) in enumerate(reasons) if a == Reason.STALE_SCAN] == [0, 27, 28, 29]
    assert {b for _, b in reasons} == {Reason.FREE}


@pytest.mark.parametrize(
    "scans", [[1], {"b": Scan([1.0], 0.0, 0.1)}, {"a": [1.0]}, {"a": Scan("x", 0, 1)}, {"a": Scan([1], 10**400, 1)}]
)
def test_wrong_scans_are_refused(scans):
    with pytest.raises(InputError):
        SafetyFilter(fleet("ab", a=CENTRED)).step(np.zeros((2, 3)), np.zeros((2, 3)), scans=scans)


def test_hits_on_a_fleet_member_are_left_to_its_true_shape():
    _, _, results = drive(fleet("ab", a=CENTRED), [[0, 0, 0], [1.5, 0, 0]], FORWARD * 2, 4.0, delay=3)
    assert not any(result.changed[0] for result in results[3:])
    assert not any((result.planes.pairs[:, 1] == 2).any() for result in results)


def test_wall_beside_a_fast_fleet_member_is_still_seen():
    world = fleet("ab", {}, {"wall": WALL}, a=CENTRED)
    safety, poses = (
        SafetyFilter(dataclasses.replace(world, obstacles=())),
        np.array([[1.5, 0, 0], [1.74, 0.7, math.pi / 2]]),
    )
    result = safety.step(poses, np.zeros((2, 3)), [[0, 0, 0], [1, 0, 0]], scans={"a": Lidars(world).scan(0, poses)})
    assert box_corners(safety._controller.surroundings.pieces)[:, :, 1].max() > 0.3 and result.min_gap > 0.0


def test_what_comes_too_close_to_measure_is_remembered():
    def spoil(scan):
        return dataclasses.replace(scan, ranges=np.where(scan.ranges < 0.3, 0.0, scan.ranges), range_min=0.3)

    pole = {"pole": {"semi_axes": [0.05, 0.05], "pose": [2.0, 0.0, 0.0]}}
    _, judge, _ = drive(
        fleet("a", {"scan_pose": [0.39, 0, 0], "slow_only": True}, pole), [[0, 0, 0]], FORWARD, 5.0, spoil
    )
    assert 0.03 < judge.least_gap < 0.07


def front_half(scan, rear=None):
    if rear is None:
        return dataclasses.replace(scan, ranges=scan.ranges[180:540], angle_min=-math.pi / 2)
    return dataclasses.replace(scan, ranges=np.r_[[rear] * 180, scan.ranges[180:540], [rear] * 180])


@pytest.mark.parametrize("rear", [None, math.nan, 0.0, 0.1], ids=["cut off", "NaN", "zero", "its own body"])
def test_what_passes_out_of_view_is_remembered(rear):
    def turn_and_back_up(time):
        return [[0.0, 0.0, math.pi / 2]] if time < 2.0 else [[-0.5, 0.0, 0.0]]

    world = fleet("a", CENTRED | {"slow_only": True}, BOX)
    _, judge, _ = drive(world, [[1, 0, 0]], turn_and_back_up, 6.0, lambda scan: front_half(scan, rear))
    assert 0.03 < judge.least_gap < 0.07


@pytest.mark.parametrize("lag", [0, 8, 15])
def test_memory_is_placed_rightly_however_late_the_poses_are(lag):
    def pass_and_sidestep(time):
        return FORWARD if time < 1.5 else [[0.0, 0.3 * (time > 3.0), 0.0]]

    post = {"post": {"semi_axes": [0.05, 0.05], "pose": [1.2, 0.45, 0.0]}}
    world = fleet("a", {"scan_pose": [0.39, 0, 0], "order": math.inf, "slow_only": True}, post)
    assert 0.03 < drive(world, [[0, 0, 0]], pass_and_sidestep, 6.0, front_half, lag=lag)[1].least_gap < 0.07


def test_person_who_passes_a_remembered_post_does_not_erase_it():
    person = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 0.1, "position_uncertainty": 0.1}
    safety, pieces = SafetyFilter(fleet("ap", a=CENTRED, p=person)), []
    for yaw, far, x in ((0.0, 0.6, 9.0), (math.pi, math.inf, 0.92), (math.pi, math.inf, 9.0)):
        safety.step([[0, 0, yaw], [x, 0, 0]], np.zeros((2, 3)), scans={"a": Scan([far], 0.0, 0.1)})
        pieces.append(safety._controller.surroundings.pieces[:, :2].tolist())
    assert pieces == [[[0.6, 0.0]]] * 3
    safety.reset()
    assert not len(safety.step([[0, 0, math.pi], [9, 0, 0]], np.zeros((2, 3))).gaps)


@pytest.mark.parametrize("reading", [-math.inf, 0.15])
def test_covered_scanner_stops_the_robot(reading):
    assert once([reading] * 60).reasons == (Reason.STALE_SCAN,)


def test_what_was_too_close_is_forgotten_once_the_view_is_clear():
    safety = SafetyFilter(fleet("a", {"scan_pose": [0.39, 0.0, 0.0]}))
    scans = [Scan([reading], 0.0, 0.1, 0.15) for reading in (-math.inf, math.inf)]
    assert [safety.step([[0, 0, 0]], FORWARD, scans={"a": scan}).changed for scan in scans] == [(True,), (False,)]


def test_obstacle_that_leaves_is_forgotten():
    safety = SafetyFilter(fleet("a", CENTRED))
    results = [safety.step([[0, 0, 0]], FORWARD, scans={"a": Scan([far], 0.0, 0.1, 0.1)}) for far in (0.5, math.inf)]
    assert [result.changed for result in results] == [(True,), (False,)]


@pytest.mark.parametrize("seed", range(5))
def test_boxes_hold_every_return_and_little_else(seed):
    rng, safety = np.random.default_rng(seed), SafetyFilter(fleet("a", CENTRED | {"scan_range_noise": 0.0}))
    ranges = 0.6 + np.abs(
        np.cumsum(rng.normal(0.0, 0.01, 1080) + rng.normal(0.0, 0.3, 1080) * (rng.random(1080) < 0.02))
    )
    safety.step([[0, 0, 0]], FORWARD, scans={"a": Scan(ranges, 0.0, 0.004)})
    points = ranges[:, None] * np.c_[np.cos(0.004 * np.arange(1080)), np.sin(0.004 * np.arange(1080))]
    table, held = safety._controller.surroundings.senses[0].boxes, np.zeros(1080, bool)
    for x, y, cos, sin, *halves in table:
        held |= (np.abs(FLAT.placed(points, FLAT.invert((x, y, math.atan2(sin, cos))))) <= np.add(halves, 1e-9)).all(
            axis=1
        )
    assert held.all() and table[:, 5].max() <= 0.01 + 1e-12 and len(table) < 400
