"""A robot with a scanner at each end."""

import math

import pytest
from fleets import fleet
from sensor_rig import BODY, Block, Leg, run, scan

from ellipsoid_cbf import InputError, Reason, SafetyFilter
from ellipsoid_cbf.motion._sight import BEHIND

FRONT, REAR = (0.0, 0.0, 0.0), (0.0, 0.0, math.pi)
HERE, STAND = (0.0, 0.0, 0.0), [[0.0, 0.0, 0.0]]


def both(front=None, **rear):
    return {"scan_pose": FRONT, "sensors": ["rear"], "rear": {"type": "scan", "pose": REAR, **rear}} | (front or {})


def scans(things, pose):
    return {"a": scan(things, pose, FRONT, view=math.pi), "a/rear": scan(things, pose, REAR, view=math.pi)}


@pytest.mark.parametrize("speed", [-1.0, 1.0])
def test_each_scanner_guards_its_end(speed):
    posts = Leg(-2.0, 0.1, 0.05), Leg(2.0, 0.1, 0.05)
    drive = run(both(), lambda _, pose: {"scans": scans(posts, pose)}, (speed, 0.0, 0.0), 4.0)
    assert 0.04 < drive.gap(*posts) < 0.08


def test_any_stale_sensor_stops_the_robot_until_its_next_reading():
    safety, clear, stopped = SafetyFilter(fleet("a", BODY | both(timeout=0.21))), scans([], HERE), []
    for tick in range(20):
        result = safety.step([HERE], [[0.1, 0, 0]], scans=clear if tick in (2, 16) else {"a/scan": clear["a"]})
        stopped += [tick] * (result.reasons == (Reason.STALE_SCAN,))
    assert stopped == [0, 1, 13, 14, 15]


def test_no_side_is_blind_that_some_sensor_watches():
    safety, blind = SafetyFilter(fleet("a", BODY | both())), []
    for name, sweep in scans([], HERE).items():
        safety.step([HERE], STAND, scans={name: sweep})
        blind.append(safety._controller._motion.state.drives[0].blind)
    assert blind == [BEHIND, 0]


def test_scanner_does_not_erase_what_another_sees_now():
    safety, kerb = SafetyFilter(fleet("a", BODY | both({"scan_height": 0.2}, height=0.2))), Leg(0.7, 0.0, 0.1)
    safety.step([HERE], STAND, scans={"a": scan([kerb], HERE)})
    assert safety.step([HERE], STAND, scans={"a/rear": scan([], HERE, REAR)}).min_gap == pytest.approx(0.19, abs=0.01)


@pytest.mark.parametrize(
    ("heights", "top", "leaves", "goes_on"),
    [((None, None), 0.3, math.inf, False), ((None, None), 1.0, 3.0, True), ((0.2, 0.2), 1.0, 0.7, True)],
    ids=["looks over it", "has seen it too", "is at the same height"],
)
def test_scanner_clears_what_another_saw_only_if_it_could_see_that(heights, top, leaves, goes_on):
    crate = Block((0.9, -0.1, 0.0), (1.1, 0.1, top))

    def sense(time, pose):
        # With the second scanner at the same height, the crate goes after it has left the first one's narrow view.
        things = [crate] * (time < leaves)
        front = scan(things, pose, FRONT, view=0.6)
        return {"scans": {"a": front, "a/rear": scan(things, pose, REAR, view=math.pi, height=heights[1] or 0.5)}}

    def turn_and_reverse(time, pose):
        return (0.0, 0.0, min(4.0 * (math.pi - pose[2] % math.tau), 1.5)) if time < 3.5 else (-0.5, 0.0, 0.0)

    robot = both({"scan_height": heights[0]}, height=heights[1]) if heights[0] else both()
    drive = run(robot, sense, turn_and_reverse, 6.0)
    assert drive.speeds[-1] == -0.5 if goes_on else 0.04 < drive.gap(crate) < 0.08


@pytest.mark.parametrize("readings", [{"scans": {"a/side": None}}, {"clouds": {"a/rear": []}}, {"clouds": [1]}])
def test_reading_for_no_such_sensor_is_refused(readings):
    with pytest.raises(InputError, match=r"only these take one|must be a dictionary"):
        SafetyFilter(fleet("a", BODY | both())).step([HERE], STAND, **readings)
