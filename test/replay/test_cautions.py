"""What may make a verdict or an alert wrong is said beside the verdict, and changes no exit code."""

import math

import numpy as np
import pytest
from bags import ROS2, approach, write_bag
from fleets import settings
from starts import started


@pytest.mark.parametrize(
    ("edit", "robots"),
    [
        (("", ""), "a, b"),
        (("[0.3, 0.3]", "[0.35, 0.3]"), None),
        (("GUESS: an ellipse", "an ellipse"), None),
        (("    defaults:", "    defaults:  # edited"), "a, b"),
    ],
)
def test_shape_that_init_guessed_is_named_until_it_is_replaced_or_unmarked(cli, edit, robots):
    bag, fleet = write_bag(cli.folder / "run", approach()), cli.folder / "fleet.yaml"
    started(cli, bag)
    fleet.write_text(fleet.read_text().replace(*edit))
    assert cli("replay", bag, "--config", fleet, "--html", "page.html") == 0
    assert (f"caution: the shape of {robots} is still init's GUESS" in cli.out) == bool(robots)
    assert ("caution" in cli.out) == bool(robots) and cli.out.endswith("no contact\n")
    assert ('"caveats":["the shape of' in (cli.folder / "page.html").read_text()) == bool(robots)


@pytest.mark.parametrize(("until", "speed", "way"), [(6.0, 0.5, None), (1.0, 0.5, "2.2 m"), (1.0, 0.0, None)])
def test_way_that_was_driven_with_a_silent_scanner_is_named(cli, until, speed, way):
    fields = (-0.1, 0.1, 0.05, 0.0, 0.0, 0.05, 8.0, np.full(5, 5.0, np.float32), np.zeros(0, np.float32))
    scan = ROS2.make("LaserScan", ROS2.header("base_link"), *fields, package="sensor_msgs")
    times = [step / 10 for step in range(61)]
    entries = [(time, "/a/odom", ROS2.pose((speed * time, 0.0, 0.0), "PoseStamped")) for time in times]
    entries += [(time, "/a/scan", scan) for time in times if time <= until]
    found = cli.replay(entries, fleet=settings("a", {"scan_topic": "a/scan"}))
    missed = f"a drove {way} with no usable scan, so a contact there may have been missed"
    assert cli.code == 0 and found["cautions"] == ([missed] if way else [])


@pytest.mark.parametrize(
    ("yaw", "twist", "pace", "fault"),
    [
        (2.0, (0.4, 0.0), 1.0, None),
        (2.0, (0.4, 0.0), 0.5, None),
        (0.0, (0.4, 0.0), 1.0, None),
        (2.0, (0.0, 0.0), 1.0, "zero while it moves"),
        (2.0, (0.4 * math.cos(2.0), 0.4 * math.sin(2.0)), 1.0, "in its header's frame"),
    ],
)
def test_twist_that_contradicts_the_poses_is_named(cli, yaw, twist, pace, fault):
    entries = []
    for time in np.arange(0.0, 3.0, 0.05):
        pose = (0.4 * time * math.cos(yaw), 0.4 * time * math.sin(yaw), yaw)
        entries.append((time / pace, "/a/odom", ROS2.pose(pose, velocity=(*twist, 0.0), time=50.0 + time)))
    cautions = cli.replay(entries, fleet=settings("a"))["cautions"]
    assert cli.code == 0 and [fault in caution for caution in cautions] == ([True] if fault else [])


def test_jump_of_a_parked_robot_says_nothing_of_its_twist(cli):
    entries = [(time, "/a/odom", ROS2.pose((float(time > 1.0), 0.0, 0.0))) for time in np.arange(0.0, 3.0, 0.05)]
    assert cli.replay(entries, fleet=settings("a"))["cautions"] == []


def test_guessed_shape_is_no_matter_where_no_distance_was_measured(cli):
    bag = write_bag(cli.folder / "run", [entry for entry in approach() if entry[1] != "/b/odom"])
    started(cli, bag)
    assert cli("replay", bag, "--config", "fleet.yaml", "--min-gap", 0.1) == 2 and "caution" not in cli.out
