"""Maps, scans, people and 3D in a recording."""

import csv
import math

import numpy as np
import pytest
from bags import DATA, ROS2, approach, needs_data
from fleets import settings
from maps import write_map

ALONE = [entry for entry in approach(0.02) if entry[1] != "/b/odom"]  # its nose ends at x = -0.42


def scans(frame="base_link"):
    """A wall at x = -0.4, as seen from the robot's base."""
    angles = np.linspace(-0.5, 0.5, 51)
    return [
        (
            time,
            "/a/scan",
            ROS2.make(
                "LaserScan",
                ROS2.header(frame),
                -0.5,
                0.5,
                0.02,
                0.0,
                0.1,
                0.1,
                9.0,
                ranges,
                ranges[:0],
                package="sensor_msgs",
            ),
        )
        for time in np.arange(61) / 20
        for ranges in [((1.92 - 0.5 * time) / np.cos(angles)).astype(np.float32)]
    ]


def test_map_file_and_map_topic_give_the_same_findings(cli):
    stamp, origin = ROS2.header("").stamp, ROS2.pose((-0.4, -1.0, 0.0), "Pose")
    info = ROS2.make("MapMetaData", stamp, 0.0625, 1, 40, origin, package="nav_msgs")
    grid = ROS2.make("OccupancyGrid", ROS2.header("map"), info, np.full(40, 100, np.int8), package="nav_msgs")
    path = write_map(cli.folder, [[0]] * 40, origin=[-0.4, -1.0, 0.0], resolution=0.0625)
    filed = cli.replay(ALONE, fleet=settings("a", map=path))
    heard = cli.replay([(0.0, "/map", grid), *ALONE], fleet=settings("a", map_topic="map"))
    assert filed["min_gap"] == pytest.approx(0.02) and filed["closest"]["bodies"] == ["a", "map"]
    assert filed["events"] == heard["events"] and filed["events"][0]["body"] == "map"
    assert "/map (map_topic) is not in the bag" in cli.replay(ALONE, fleet=settings("a", map_topic="map"))["error"]


@pytest.mark.parametrize("flags", [(), ("--closed-loop",)])
def test_scans_hold_a_robot_back(cli, flags):
    mount = (0.0, "/tf_static", ROS2.transform("base_link", "laser", (0.0, 0.0, 0.0)))
    later = [(time, "/a/cmd_vel_nominal", ROS2.twist(0.5)) for time in (3.2, 3.45)]
    fleet = settings("a", {"scan_topic": "a/scan"})
    found = cli.replay([mount, *ALONE, *scans("laser"), *later], *flags, "--csv", "table.csv", fleet=fleet)
    assert cli.code == 0 and found["events"][0]["body"] == "a/scan" and found["events"][0]["start"] > 2.4
    with open("table.csv", newline="") as file:
        assert (max(float(row["x"] or -9) for row in csv.DictReader(file)) < -0.84) == bool(flags)


def test_scans_that_are_missing_or_cannot_be_placed_are_no_clean_run(cli):
    fleet = settings("a", {"scan_topic": "a/scan"})
    assert "/a/scan (a.scan_topic) is not in the bag" in cli.replay(ALONE, fleet=fleet)["error"]
    assert "Set scan_pose" in cli.replay(ALONE + scans("laser"), fleet=fleet)["problems"][0] and cli.code == 2


@pytest.mark.parametrize("flags", [(), ("--closed-loop", "--output-bag", "commands")])
def test_person_needs_no_commands_and_holds_a_robot_back_sooner(cli, flags):
    person = {"model": "uncontrolled", "semi_axes": [0.4, 0.4], "max_speed": 1.5}
    found = cli.replay(approach(0.3), *flags, fleet=settings(b=person, deadlock="none"))
    assert cli.code == 0 and found["interventions"] > 20 and not any("no commands" in note for note in found["notes"])
    assert cli.replay(approach(0.3), fleet=settings(deadlock="none"))["interventions"] == 0


def test_3d(cli):
    entries = []
    for step in range(41):
        above, sink = ROS2.pose((0.0, 0.0, math.pi / 2)), ROS2.twist(0.0)
        above.pose.pose.position.z, sink.linear.z = 2.0 - step / 40, -0.5
        entries += [
            (step / 20, "/a/odom", above),
            (step / 20, "/a/cmd_vel_nominal", sink),
            (step / 20, "/b/odom", ROS2.pose((0, 0, 0))),
        ]
    fleet = settings("ab", {"semi_axes": [0.2, 0.3, 0.49]}, dimension=3, deadlock="none")
    found = cli.replay(entries, "--csv", "table.csv", "--output-bag", "commands", fleet=fleet)
    assert found["min_gap"] == pytest.approx(0.02, abs=1e-4) and found["robots"]["a"]["speed_change"] == pytest.approx(
        0.5, abs=0.01
    )
    with open("table.csv", newline="") as file:
        first = next(csv.DictReader(file))
    assert [float(first[key]) for key in ("z", "qz", "nominal_vz", "vz")] == pytest.approx([2.0, 0.707107, -0.5, -0.5])
    assert 0.04 < cli.replay([*entries, (3.0, *entries[-2][1:])], "--closed-loop", fleet=fleet)["min_gap"] < 0.1


@needs_data
def test_real_scans_are_placed_by_the_recorded_transforms(cli):
    robot = {"model": "differential", "semi_axes": [0.2, 0.2], "order": 2.0, "max_speed": 0.26}
    robot |= {
        "odom_topic": "/odom",
        "cmd_vel_in_topic": "/cmd_vel",
        "scan_topic": "/scan",
        "base_frame_id": "base_footprint",
    }
    counts = []
    for margin in (0.02, 0.3):
        found = cli.replay(DATA / "bags" / "tb3_walker", fleet=settings("a", robot, world_frame="odom", margin=margin))
        assert cli.code == 0 and not found["problems"]
        counts.append(found["interventions"])
    assert counts[0] == 0 and counts[1] > 100
