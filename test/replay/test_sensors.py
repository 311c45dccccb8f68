"""Several sensors on a robot, in a recording."""

import dataclasses

import numpy as np
import pytest
from bags import ROS1, ROS2, approach, write_bag
from clouds import OPTICAL, cloud, optical_wall
from fleets import settings

CAMERA = {"sensors": ["camera"], "camera": {"type": "cloud"}}
EPOCH = 1_700_000_000


def drive(make=ROS2, late=0.0, stamped=True):
    """Robot a drives up to a wall at x = -0.4. Its camera's clouds are some time (s) late."""
    mount = make.transform("base_link", "optical", (0.0, 0.0, 0.0))
    mount.transforms[0].transform.translation.z = 0.5
    mount.transforms[0].transform.rotation = make.make("Quaternion", *OPTICAL)
    entries = [(0.0, "/tf_static", mount), *(entry for entry in approach(0.02, make) if entry[1] != "/b/odom")]
    for time in np.arange(0.01, 3.0 - late, 0.1):
        message = cloud(optical_wall(1.92 - 0.5 * time), frame="optical", time=stamped * (EPOCH + time), make=make)
        entries.append((time + late, "/a/camera", message))
    return sorted(entries, key=lambda entry: entry[0])


def first_intervention(found):
    return next(event for event in found["events"] if event["kind"] == "intervention")


@pytest.mark.parametrize(("make", "form"), [(ROS2, "mcap"), (ROS1, "bag")])
def test_cloud_holds_a_robot_back(cli, make, form):
    found = cli.replay(write_bag(cli.folder / f"run.{form}", drive(make), form), fleet=settings("a", CAMERA))
    assert cli.code == 0 and found["robots"]["a"]["sensors"] == {"camera": 30}
    assert first_intervention(found)["body"] == "a/scan" and 2.4 < first_intervention(found)["start"] < 3.0


def test_late_clouds_are_placed_by_their_stamps_or_their_delay(cli):
    def start(entries, **keys):
        found = cli.replay(entries, fleet=settings("a", CAMERA | {"camera": {"type": "cloud", **keys}}))
        return first_intervention(found)["start"]

    prompt = start(drive())
    assert start(drive(late=0.2)) == pytest.approx(prompt, abs=0.021)
    assert start(drive(late=0.2, stamped=False), delay=0.2) == pytest.approx(prompt, abs=0.021)
    assert start(drive(late=0.2, stamped=False)) > prompt + 0.1


def test_sensor_that_is_missing_mistyped_or_malformed_is_named(cli):
    entries = drive()
    error = cli.replay(entries, fleet=settings("a", CAMERA | {"camera": {"type": "cloud", "topic": "depth"}}))["error"]
    assert "/depth (a.camera.topic) is not in the bag" in error and "/a/camera" in error
    error = cli.replay(entries, fleet=settings("a", {"scan_topic": "a/camera"}))["error"]
    assert "/a/camera (a.scan_topic) holds sensor_msgs/msg/PointCloud2" in error

    def spoiled(since):
        return [
            (time, topic, dataclasses.replace(message, width=99) if topic == "/a/camera" and time > since else message)
            for time, topic, message in entries
        ]

    (problem,) = cli.replay(spoiled(0.0), fleet=settings("a", CAMERA))["problems"]
    assert cli.code == 2 and "never had a usable reading from its sensor camera" in problem and "width 99" in problem
    found = cli.replay(spoiled(2.0), fleet=settings("a", CAMERA))
    assert any("at times had no usable" in note and "width 99" in note for note in found["notes"])
    assert found["events"][-1]["kind"] == "no_scan" and found["events"][-1]["start"] == pytest.approx(2.02)
