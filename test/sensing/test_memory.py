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
