"""A closed loop round the fleet layer, in which a test writes the messages of robot a. Robot b is parked."""

import math
from types import SimpleNamespace

import numpy as np
from fleets import fleet

from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._samples import Numbers, PoseSample, pose_sample
from ellipsoid_cbf.fleet._status import alerts_of, robot_status, with_alerts
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

EPOCH = 1_700_000_000.3  # s, the stamp of time zero
RATE = 20.0


def odometry(pose, velocity=(0.0, 0.0, 0.0), frame="map", stamp=0.0, child="base_link"):
    numbers = Numbers(FLAT.pose_numbers([*map(float, pose)]), FLAT.twist_numbers([*map(float, velocity)]))
    return pose_sample(FLAT, numbers, frame, stamp, child)


def transform(parent, child, pose, stamp=0.0):
    """Return an object with the fields of TransformStamped."""
    x, y, z, *turn = FLAT.pose_numbers([*map(float, pose)])
    rotation = SimpleNamespace(**dict(zip("xyzw", turn, strict=True)))
    rigid = SimpleNamespace(translation=SimpleNamespace(x=x, y=y, z=z), rotation=rotation)
    time = SimpleNamespace(sec=math.floor(stamp), nanosec=round(stamp % 1.0 * 1e9))
    return SimpleNamespace(header=SimpleNamespace(frame_id=parent, stamp=time), child_frame_id=child, transform=rigid)


class Loop:
    """Both robots are 0.8 m long."""

    def __init__(self, keys=None, start=(0.0, 0.0, 0.0), parked=(4.0, 0.0, 0.0), **fleet_keys):
        config = fleet("ab", a=keys or {}, rate=RATE, deadlock="none", **fleet_keys)
        self.layer = Fleet(config)
        self.layer.clock_offset = EPOCH
        self.book = self.layer.book
        self.plant = Plant(config.robots, [start, parked])
        self.judge = Judge(config, self.plant.poses)
        self.ticks = []

    @property
    def pose(self):
        return tuple(self.plant.poses[0].tolist())

    @property
    def stamp(self):
        return EPOCH + self.plant.time

    @property
    def status(self):
        tick = self.ticks[-1]
        return with_alerts(robot_status(self.layer.config, tick, 0), alerts_of(tick, "a"))

    def alerts(self):
        return [(alert.kind, alert.body) for alert in self.ticks[-1].alerts]

    def report(self, pose=None, frame="map", stamp=None, child="base_link"):
        """Send a's odometry, which is true unless a part is given."""
        stamp = self.stamp if stamp is None else stamp
        self.book.put(0, self.plant.time, odometry(pose or self.pose, self.plant.velocities[0], frame, stamp, child))

    def link(self, parent, child, pose, stamp=None):
        stamp = self.stamp if stamp is None else stamp
        self.book.trees["/tf"].put_all([transform(parent, child, pose, stamp)], self.plant.time)

    def fix(self):
        self.book.put_fix(0, PoseSample(self.pose, "map", self.stamp))

    def run(self, seconds, speed=None, publish=None):
        """Before each tick, ask a for a speed if there is one, and publish; by default, its true odometry."""
        for _ in range(round(seconds * RATE)):
            (publish or self.report)()
            self.book.put(1, self.plant.time, odometry(self.plant.poses[1], stamp=self.stamp))
            if speed is not None:
                self.layer.put_command(0, self.plant.time, (speed, 0.0, 0.0))
            self.ticks.append(self.layer.tick(self.plant.time))
            for robot in np.flatnonzero(self.ticks[-1].send):
                self.plant.send(robot, self.ticks[-1].result.commands[robot])
            self.judge.watch(self.plant.advance(1.0 / RATE))
        return self.ticks[-1]
