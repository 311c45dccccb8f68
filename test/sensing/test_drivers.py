"""Scanners as their drivers really are: late, coarse, noisy, and each with its own word for no return."""

import dataclasses
import math

import numpy as np
import pytest
from fleets import fleet
from sensor_rig import BODY, Block, Leg, run, scan

from ellipsoid_cbf import Reason, SafetyFilter, Scan
from ellipsoid_cbf.control._controller import Controller
from ellipsoid_cbf.motion._observation import Observation

CENTRED, NOSE = {"scan_pose": [0.0, 0.0, 0.0]}, (0.39, 0.0, 0.0)
AHEAD = (0.5, 0.0, 0.0)


def sensing(things, spoil=lambda ranges: ranges, **scanner):
    def sense(time, pose):
        clean = scan(things(time) if callable(things) else things, pose, **scanner)
        return {"scans": {"a": dataclasses.replace(clean, ranges=spoil(clean.ranges))}}

    return sense


@pytest.mark.parametrize(("late", "declared", "is_safe"), [(8, 0.16, True), (30, 0.6, True), (8, 0.0, False)])
def test_late_scan_is_remembered_where_it_was_taken(late, declared, is_safe):
    def turn_and_reverse(time, pose):
        return (0.0, 0.0, np.clip(4.0 * (1.38 - pose[2]), -1.5, 1.5)) if time < 3.0 else (-0.5, 0.0, 0.0)

    post = Leg(0.05, -1.2, 0.03)
    sense = sensing([post], beams=810, view=1.5 * math.pi)
    drive = run(CENTRED | {"scan_delay": declared}, sense, turn_and_reverse, 6.0, (0.0, 0.0, -math.pi / 2), late)
    assert (0.04 < drive.gap(post) < 0.08) if is_safe else drive.gap(post) == 0.0
    assert all(result.reasons != (Reason.STALE_SCAN,) for result in drive.results)


def test_late_returns_on_a_moving_robot_are_left_to_its_shape():
    safety = SafetyFilter(fleet("ab", BODY, a=CENTRED | {"scan_delay": 0.4}))
    for tick in range(40):
        now, then = (-0.4 + 0.02 * max(moment, 0) for moment in (tick, tick - 20))
        other = Block((then - 0.4, 0.55, 0.0), (then + 0.4, 1.05, 1.0))
        result = safety.step([[0, 0, 0], [now, 0.8, 0]], [[0, 0, 0], [1, 0, 0]], scans={"a": scan([other], (0, 0, 0))})
        assert result.planes.pairs.tolist() == [[0, 1]]


@pytest.mark.parametrize("seed", range(6))
def test_thin_leg_that_beams_straddle_is_not_hit(seed):
    rng = np.random.default_rng(seed)
    leg = Leg(rng.uniform(2.0, 2.5), rng.choice([-1, 1]) * rng.uniform(0.05, 0.24), 0.005)
    drive = run(CENTRED, sensing([leg]), (1.0, 0.0, 0.0), 3.5)
    assert 0.025 < drive.gap(leg) < 0.08


def test_leg_that_only_every_other_sweep_shows_is_not_hit():
    leg = Leg(1.5, 0.0, 0.005)
    drive = run(CENTRED, sensing(lambda time: [leg] * (round(10 * time) % 2), beams=1440), (1.0, 0.0, 0.0), 5.0)
    assert 0.04 < drive.gap(leg) < 0.08


def test_thin_leg_that_is_taken_away_is_forgotten_within_a_second():
    drive = run(CENTRED, sensing(lambda time: [Leg(1.0, 0.1, 0.005)] * (time < 2.5), beams=720), AHEAD, 3.5)
    assert drive.speeds[120] < 0.05 and drive.speeds[-1] == 0.5


@pytest.mark.parametrize("blank", [math.nan, 0.0])
def test_person_who_has_left_is_forgotten_though_the_beam_count_varies(blank):
    rng = np.random.default_rng(0)
    hall = [Block((-9.0, side, 0.0), (40.0, side + 0.1, 1.0)) for side in (-1.3, 1.2)]

    def sense(time, pose):
        things = hall + [Leg(1.3, 0.0, 0.2)] * (time < 3.0)
        blanked = sensing(things, lambda ranges: np.where(ranges > 8.0, blank, ranges), beams=rng.integers(448, 453))
        return blanked(time, pose)

    drive = run(CENTRED, sense, AHEAD, 4.0)
    assert drive.speeds[145] < 0.05 and drive.speeds[-1] == 0.5


@pytest.mark.parametrize(("blank", "word"), [(0.0, "zero"), (math.nan, "nan")])
def test_open_floor_strands_a_robot_only_until_no_return_is_set(blank, word):
    sense = sensing([], lambda ranges: np.full_like(ranges, blank))
    assert run(CENTRED, sense, AHEAD, 0.2).results[-1].reasons == (Reason.STALE_SCAN,)
    assert run(CENTRED | {"scan_no_return": word}, sense, AHEAD, 0.2).results[-1].reasons == (Reason.FREE,)


@pytest.mark.parametrize(
    ("blank", "settings", "is_safe"),
    [
        (math.inf, {"scan_blind_range": 0.2}, True),
        (0.0, {"scan_blind_range": 0.2, "scan_no_return": "zero"}, True),
        (math.inf, {}, False),
    ],
)
def test_what_enters_the_true_blind_zone_is_remembered(blank, settings, is_safe):
    post = Leg(1.5, 0.0, 0.1)
    sense = sensing([post], lambda ranges: np.where((ranges < 0.2) | (ranges > 3.5), blank, ranges), mount=NOSE)
    gap = run({"scan_pose": NOSE} | settings, sense, AHEAD, 5.0).gap(post)
    assert 0.04 < gap < 0.08 if is_safe else gap == 0.0


def strays(seed, count):
    rng = np.random.default_rng(seed)

    def spoil(ranges):
        ranges[rng.integers(len(ranges), size=count)] = rng.uniform(0.5, 1.5, count)
        return ranges

    return spoil


def test_min_points_lets_strays_pass_and_still_stops_for_a_post():
    post = Leg(5.0, 0.0, 0.03)
    plain, filtered = (
        run(CENTRED | {"scan_min_points": points}, sensing([post], strays(0, 5), beams=720), AHEAD, 11.0)
        for points in (1, 3)
    )
    assert plain.speeds[:350].min() < 0.25 and filtered.speeds[:350].min() == 0.5
    assert 0.04 < filtered.gap(post) < 0.08


def test_group_across_the_seam_of_a_sweep_counts_as_one():
    ranges = np.r_[0.5, np.full(358, math.inf), 0.5]
    for view, blocker in ((math.tau, "a/scan"), (math.pi, None)):
        safety = SafetyFilter(fleet("a", BODY | CENTRED | {"scan_min_points": 2}))
        assert safety.step([[0, 0, 0]], [AHEAD], scans={"a": Scan(ranges, 0.0, view / 360)}).blockers == (blocker,)


def test_unfiltered_strays_do_not_stay():
    spoil = strays(1, 20)

    def sense(time, pose):
        return sensing([], spoil if time < 1.0 else np.array, beams=720)(time, pose)

    speeds = run(CENTRED, sense, AHEAD, 6.0).speeds
    assert speeds.min() < 0.25 and speeds[-1] == 0.5


@pytest.mark.parametrize(("settings", "least", "most"), [({}, 0.95, 1.0), ({"scan_range_noise": 0.0}, 0.0, 0.9)])
def test_range_noise_does_not_slow_a_robot_beside_a_wall(settings, least, most):
    rng = np.random.default_rng(0)
    wall = Block((-9.0, 0.32, 0.0), (9.0, 0.5, 1.0))
    drive = run(CENTRED | settings, sensing([wall], lambda ranges: ranges + rng.normal(0.0, 0.01, 360)), AHEAD, 5.0)
    assert least <= drive.speeds.mean() / 0.5 <= most and drive.results[-1].min_gap < 0.08


@pytest.mark.parametrize("noise", [0.0, 0.01, 0.03])
def test_smoothing_moves_no_return_by_more_than_its_stated_share_of_the_margin(noise):
    rng = np.random.default_rng(0)
    ranges = 0.8 + rng.normal(0.0, noise, 1080)
    ranges[::40] -= np.linspace(0.0, 0.2, 27)
    safety = SafetyFilter(fleet("a", BODY | CENTRED))
    safety.step([[0, 0, 0]], [AHEAD], scans={"a": Scan(ranges, 0.0, math.tau / 1080)})
    shifts = np.abs(safety._controller.surroundings.senses[0]._memory._newest[0]["range"] - ranges)
    assert shifts.max() <= (0.4 * safety.config.margin if noise else 0.0) + 1e-12
    assert shifts.mean() >= 0.4 * noise


def test_what_something_nearer_hides_is_remembered():
    safety, post, screen = SafetyFilter(fleet("a", BODY | CENTRED)), Leg(0.9, 0.0, 0.05), Leg(0.6, 0.0, 0.1)
    for things in ([post], [screen]):
        safety.step([[0, 0, 0]], [AHEAD], scans={"a": scan(things, (0, 0, 0))})
    assert safety._controller.surroundings.pieces[:, 0].max() > 0.84


@pytest.mark.parametrize(("people", "lingers"), [([[0.9, 0.0]], False), ([], True)])
def test_returns_on_a_listed_person_do_not_linger_out_of_sight(people, lingers):
    safety = SafetyFilter(fleet("a", BODY | CENTRED))
    front = scan([Leg(0.9, 0.0, 0.2)], (0, 0, 0), view=math.pi)
    rear = Scan(np.full(180, math.inf), math.pi / 2, math.pi / 180)
    for sweep in (front, rear):
        safety.step([[0, 0, 0]], [AHEAD], scans={"a": sweep}, people=people)
    assert bool(len(safety._controller.surroundings.pieces)) == lingers


def test_bypassed_robot_needs_no_scan():
    controller, reasons = Controller(fleet("a", CENTRED)), []
    for tick, bypassed in enumerate((False, True, False)):
        controller.bypass(0, bypassed)
        seen = Observation(np.zeros((1, 3)), np.zeros((1, 3)), np.zeros(1, bool), np.zeros(1), 0.02 * tick)
        result = controller.tick(seen, np.array([[-0.1, 0.0, 0.0]]), np.zeros(1, np.int64))
        reasons.append((result.reasons[0] == Reason.STALE_SCAN, result.commands[0, 0]))
    assert reasons == [(True, 0.0), (False, -0.1), (True, 0.0)]
