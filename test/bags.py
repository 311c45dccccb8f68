"""Recordings that the tests make themselves, and a way to replay them."""

import json
import math

import numpy as np
import pytest
import yaml
from fleets import ROOT, settings
from rosbags import rosbag1, rosbag2

from ellipsoid_cbf.cli._main import main
from ellipsoid_cbf.replay._messages import type_store

EPOCH = 1_700_000_000_000_000_000
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.exists(), reason="needs other people's files in ../shared/data")


class Messages:
    """Makes the messages of ROS 2, or of ROS 1."""

    def __init__(self, encoding="cdr"):
        self.store, self._ros1 = type_store(encoding), encoding == "ros1"

    def make(self, name, *fields, package="geometry_msgs"):
        return self.store.types[f"{package}/msg/{name}"](*fields)

    def header(self, frame, time=0.0):
        stamp = self.make("Time", int(time), round(time % 1 * 1e9), package="builtin_interfaces")
        return self.make("Header", *[0] * self._ros1, stamp, frame, package="std_msgs")

    def twist(self, vx, vy=0.0, wz=0.0, stamped=False, time=0.0):
        twist = self.make("Twist", self.make("Vector3", vx, vy, 0.0), self.make("Vector3", 0.0, 0.0, wz))
        return self.make("TwistStamped", self.header("base_link", time), twist) if stamped else twist

    def turn(self, yaw):
        return self.make("Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))

    def pose(self, pose, kind="Odometry", frame="map", velocity=(0.0, 0.0, 0.0), time=0.0, child="base_link"):
        if kind == "Pose2D":
            return self.make(kind, *pose)
        plain, header = (
            self.make("Pose", self.make("Point", *pose[:2], 0.0), self.turn(pose[2])),
            self.header(frame, time),
        )
        if kind in ("Pose", "PoseStamped"):
            return plain if kind == "Pose" else self.make(kind, header, plain)
        uncertain = self.make("PoseWithCovariance", plain, np.zeros(36))
        if kind == "PoseWithCovarianceStamped":
            return self.make(kind, header, uncertain)
        twist = self.make("TwistWithCovariance", self.twist(*velocity), np.zeros(36))
        return self.make("Odometry", header, child, uncertain, twist, package="nav_msgs")

    def transform(self, parent, child, pose):
        rigid = self.make("Transform", self.make("Vector3", *pose[:2], 0.0), self.turn(pose[2]))
        stamped = self.make("TransformStamped", self.header(parent), child, rigid)
        return self.make("TFMessage", [stamped], package="tf2_msgs")


ROS2, ROS1 = Messages(), Messages("ros1")


def approach(end_gap=0.3, make=ROS2, kind="Odometry", stamped=False):
    """For 3 s, a drives at 0.5 m/s up to a gap from the parked b. Both are 0.8 m long. Poses come at 20 Hz."""
    entries = []
    for step in range(61):
        time, x = step / 20, -0.8 - end_gap - 1.5 + 0.025 * step
        entries += [
            (time, "/a/odom", make.pose((x, 0.0, 0.0), kind, velocity=(0.5, 0.0, 0.0))),
            (time, "/b/odom", make.pose((0.0, 0.0, 0.0), kind)),
            (time, "/a/cmd_vel_nominal", make.twist(0.5, stamped=stamped)),
        ]
    return entries


def write_bag(path, entries, form="db3", compression=None, empty=(), chunk=4000):
    """Write (time, topic, message) entries. A message may also be a pair of a type and raw bytes."""
    store = (ROS1 if form == "bag" else ROS2).store
    if form == "bag":
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = chunk
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        plugin = rosbag2.StoragePlugin.MCAP if form == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {(topic, kind): writer.add_connection(topic, kind, typestore=store) for topic, kind in empty}
        for time, topic, message in entries:
            serialize = store.serialize_ros1 if form == "bag" else store.serialize_cdr
            raw = isinstance(message, tuple)
            kind, data = message if raw else (message.__msgtype__, serialize(message, message.__msgtype__))
            if (topic, kind) not in connections:
                connections[topic, kind] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic, kind], EPOCH + round(1e9 * time), data)
    return path


class Runner:
    """Runs the command line in a folder, and keeps what it printed last."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys, self._bags = folder, capsys, 0

    def __call__(self, *arguments):
        self.code = main([str(argument) for argument in arguments])
        self.out, self.err = self._capsys.readouterr()
        return self.code

    def replay(self, bag, *flags, fleet=None):
        """Replay a bag, or a list of entries. Return the JSON."""
        if isinstance(bag, list):
            self._bags += 1
            bag = write_bag(self.folder / f"bag{self._bags}", sorted(bag, key=lambda entry: entry[0]))
        (self.folder / "replayed.yaml").write_text(yaml.safe_dump(fleet or settings()))
        self("replay", bag, "--config", self.folder / "replayed.yaml", "--json", *flags)
        return json.loads(self.out)
