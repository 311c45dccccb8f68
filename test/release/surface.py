"""What release bb704f2 gave, and the inputs that it was given.

The JSON and CSV files in `stored`, and `from_init.yaml`, are that release's own output. Never write them anew from a
later one: a test that fails against them has found a change that breaks a user's program or file.
"""

import json
import math
from pathlib import Path

import pytest
from bags import ROS2
from fleets import settings

STORED = Path(__file__).parent / "stored"
FLEETS = STORED / "fleets"
NAV2 = """\
local_costmap:
  local_costmap:
    ros__parameters: {robot_radius: 0.25}
velocity_smoother:
  ros__parameters: {max_velocity: [0.6, 0.0, 1.2], min_velocity: [-0.3, 0.0, -1.2], max_decel: [-0.9, 0.0, -2.1]}
"""
REPLAYED_FLEETS = {
    "flat": settings(rate=10.0, defaults={"order": 2.0}),
    "solid": settings(rate=10.0, dimension=3, defaults={"order": 2.0, "semi_axes": [0.4, 0.2, 0.1]}),
}


def stored(name):
    return json.loads((STORED / name).read_text())


def collision():
    """For 2 s, a drives into the parked b, a little askew so that columns which swap places are noticed."""
    entries = []
    for step in range(41):
        time = step / 20
        pose = (-1.7 + 0.5 * time, 0.03, 0.02)
        entries += [
            (time, "/a/odom", ROS2.pose(pose, velocity=(0.5, 0.0, 0.0))),
            (time, "/b/odom", ROS2.pose((0.0, 0.01, math.pi))),
            (time, "/a/cmd_vel_nominal", ROS2.twist(0.5, 0.04, -0.06)),
        ]
    return entries


def assert_holds(found, released, where="top"):
    """Require every released value. There may be more keys, or attributes, than the release had."""
    if isinstance(released, dict):
        for key, value in released.items():
            if isinstance(found, dict):
                assert key in found, f"{where}.{key} is gone"
                assert_holds(found[key], value, f"{where}.{key}")
            else:
                assert_holds(getattr(found, key), value, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for index, value in enumerate(released):
            assert_holds(found[index], value, f"{where}[{index}]")
    else:
        assert isinstance(found, type(released)), f"{where} is {found!r}, but was {released!r}"
        assert found == (pytest.approx(released, abs=1e-12) if isinstance(released, float) else released), where
