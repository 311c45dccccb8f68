"""What a robot has seen stays for as long as it may matter, and no longer."""

import math

import numpy as np
import pytest
from fleets import fleet
from sensor_rig import BODY, Block, Leg, cloud, run, scan

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.fleet._sensor_samples import SensorSample

SCANNER = {"scan_pose": [0.0, 0.0, 0.0]}
FAR_WALL = Block((-20.0, 8.0, 0.0), (20.0, 8.1, 2.0))
ORIGIN = STAND = (0.0, 0.0, 0.0)


def remembered(safety):
    return safety._controller.surroundings.senses[0].remembered()


@pytest.mark.parametrize(("speed", "accel"), [(2.0, 1.0), (1.5, 0.4)])
def test_robot_with_a_long_way_to_stop_does_not_hit_a_leg_that_every_other_sweep_shows(speed, accel):
    leg = Leg(8.0, 0.03, 0.005)

    def sense(time, pose):
        return {"scans": {"a": scan([FAR_WALL, *[leg] * (round(10 * time) % 2)], pose, beams=2880)}}

    drive = run(SCANNER | {"max_speed": speed, "max_accel": accel}, sense, (speed, 0.0, 0.0), 10.0)
    assert 0.025 < drive.gap(leg) < 0.08


@pytest.mark.parametrize(("speed", "count"), [(1.0, 0), (3.0, 1)])
def test_memory_follows_a_speed_limit_that_is_raised(speed, count):
    layer = Fleet(fleet("a", BODY | SCANNER))
    layer.retune(fleet("a", BODY | SCANNER | {"max_speed": speed}))
    for time, things in ((0.0, [Leg(4.0, 0.0, 0.005)]), (0.1, [])):
        layer.book.put(0, time, PoseSample(ORIGIN))
        layer.scans.put("a", 0, time, SensorSample(scan(things, ORIGIN)))
        layer.tick(time)
    assert len(layer.surroundings.senses[0].remembered()) == count


@pytest.mark.parametrize(
    ("height", "pitch", "thing"),
    [
        (1.2, 0.0, Block((3.5, -0.4, 0.0), (4.3, 0.4, 0.14))),
        (1.6, 0.0, Block((3.5, -0.4, 0.0), (4.3, 0.4, 0.14))),
        (0.6, 0.35, Block((3.5, -0.5, 0.95), (4.3, 0.5, 1.0))),
    ],
    ids=["pallet", "pallet from a mast", "table"],
)
def test_what_leaves_the_view_of_a_camera_from_afar_is_remembered(height, pitch, thing):
    mount = [0.38, 0.0, height]
    camera = {"type": "cloud", "pose": [*mount, 0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)]}

    def sense(time, pose):
        return {"clouds": {"a/camera": cloud([thing], pose, mount, pitch=pitch)}}

    assert 0.025 < run({"sensors": ["camera"], "camera": camera}, sense, (0.8, 0.0, 0.0), 6.0).gap(thing) < 0.08


@pytest.mark.parametrize("delay", [0.1, 0.8])
def test_late_returns_on_a_walker_do_not_linger(delay):
    safety = SafetyFilter(fleet("a", BODY | SCANNER | {"scan_delay": delay}))
    for tick in range(111):
        time = tick / 50
        seen = scan([Leg(1.2, 1.4 * (time - delay - 1.5), 0.25), FAR_WALL], ORIGIN)
        safety.step([ORIGIN], [STAND], people=[[1.2, 1.4 * (time - 1.5)]], scans={} if tick % 5 else {"a": seen})
    # The scanner now shows only what is behind the robot, so nothing ahead can be seen to be clear.
    behind = scan([FAR_WALL], ORIGIN, beams=90)
    behind = type(behind)(behind.ranges[:10], behind.angle_min, behind.angle_increment)
    safety.step([ORIGIN], [STAND], people=[[1.2, 1.0]], scans={"a": behind})
    assert len(remembered(safety)) == 0


RACK = [Leg(x, y, 0.02) for x in (-0.55, 0.55) for y in (-0.45, 0.45)]
LOADED, UNLOADED = {"semi_axes": [0.7, 0.6]}, {"semi_axes": [0.4, 0.25]}


def under_a_rack():
    """Return a filter whose robot has seen all four legs, and now looks only ahead."""
    safety = SafetyFilter(fleet("a", BODY | SCANNER))
    for view in (math.tau, math.pi):
        safety.step([ORIGIN], [STAND], scans={"a": scan([*RACK, FAR_WALL], ORIGIN, view=view)})
    return safety


def test_lifting_a_rack_between_two_sweeps_is_no_contact():
    safety = under_a_rack()
    safety.change("a", **LOADED)
    first, second = (safety.step([ORIGIN], [(0.1, 0.0, 0.0)]) for _ in range(2))
    assert [(alert.kind, "covers" in alert.text) for alert in first.alerts] == [("change", True)]
    assert second.alerts == () and second.commands[0, 0] == 0.1


@pytest.mark.parametrize("sweeps", [0, 3])
@pytest.mark.parametrize("loads", [[LOADED], [LOADED, {"semi_axes": [0.8, 0.7]}]], ids=["once", "twice"])
def test_what_a_load_covered_is_back_when_that_is_taken_back(sweeps, loads):
    safety = under_a_rack()
    gap = safety.step([ORIGIN], [STAND]).min_gap
    for load in loads:
        safety.change("a", **load)
        for _ in range(sweeps):
            safety.step([ORIGIN], [STAND], scans={"a": scan([*RACK, FAR_WALL], ORIGIN, view=math.pi)})
        assert safety.step([ORIGIN], [STAND]).min_gap == math.inf
    safety.change("a", **UNLOADED)
    assert safety.step([ORIGIN], [STAND]).min_gap == pytest.approx(gap, abs=0.01)
    places = remembered(safety)
    assert all(np.hypot(*(places - leg[:2]).T).min() < 0.03 for leg in RACK)


def test_rack_that_is_carried_off_leaves_nothing_behind():
    safety = under_a_rack()
    safety.change("a", **LOADED)
    for tick in range(100):
        pose = (0.012 * tick, 0.0, 0.0)
        safety.step([pose], [(0.6, 0.0, 0.0)], scans={"a": scan([FAR_WALL], pose, view=math.pi)})
    safety.change("a", **UNLOADED)
    safety.step([pose], [STAND])
    assert len(remembered(safety)) == 0


def test_all_that_is_sensed_is_listed_under_its_robots_source_whatever_has_changed_since():
    safety = SafetyFilter(fleet("ab", BODY, b=SCANNER))
    bodies = safety.step([(0.0, 9.0, 0.0), ORIGIN], [STAND] * 2, scans={"b": scan([Leg(3.0, 0.0, 0.1)], ORIGIN)}).bodies
    safety.change("b", max_decel=1.0)
    pieces = safety._controller.surroundings.sensed()
    assert {bodies[int(owner)] for owner in pieces[:, -1]} == {"b/scan"}
    assert np.hypot(pieces[:, 0] - 3.0, pieces[:, 1]) == pytest.approx(0.1, abs=0.02)
