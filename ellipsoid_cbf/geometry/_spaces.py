"""Poses and twists as plain numbers: the layers above the filter meet the dimension only through these two objects."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._kernel import Floats

Pose: TypeAlias = tuple[float, ...]
Twist: TypeAlias = tuple[float, ...]


class Solid:
    """3D. A pose is a position and a quaternion, as in ROS messages.

    One pose at a time, plain floats are several times quicker than SciPy's Rotation. The tests compare the two.
    """

    dimension = 3
    pose_names: tuple[str, ...] = ("x", "y", "z", "qx", "qy", "qz", "qw")
    twist_names: tuple[str, ...] = ("vx", "vy", "vz", "wx", "wy", "wz")
    identity: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)

    def pose(self, numbers: Sequence[float]) -> Pose:
        """Take a message's seven numbers. A quaternion is normalised, and one that is zero becomes NaN."""
        x, y, z, a, b, c, d = numbers
        length = math.hypot(a, b, c, d)
        length = length if 1e-9 < length < math.inf else math.nan
        return x, y, z, a / length, b / length, c / length, d / length

    def twist(self, numbers: Sequence[float]) -> Twist:
        """Take a message's six numbers."""
        return tuple(numbers)

    def rigids(self, numbers: Floats) -> Floats:
        """Take the (K, 7) numbers of messages as poses in 3D, as `SOLID.pose` takes one's."""
        lengths = np.sqrt(np.einsum("ij,ij->i", numbers[:, 3:], numbers[:, 3:]))
        rigids = numbers.copy()
        rigids[:, 3:] /= np.where((lengths > 1e-9) & (lengths < math.inf), lengths, math.nan)[:, None]
        return rigids

    def poses(self, rigids: Floats) -> Floats:
        """Return those in this space."""
        return rigids

    def twists(self, numbers: Floats) -> Floats:
        """Take the (K, 6) numbers of messages, as `twist` takes one's."""
        return numbers

    def pose_numbers(self, pose: Sequence[float]) -> Sequence[float]:
        """Return the seven numbers of a message."""
        return pose

    def twist_numbers(self, twist: Sequence[float]) -> Sequence[float]:
        """Return the six numbers of a message."""
        return twist

    def compose(self, outer: Sequence[float], inner: Sequence[float]) -> Pose:
        """Return the pose that is `inner` in a frame whose own pose is `outer`."""
        px, py, pz, x, y, z, w = outer
        vx, vy, vz, a, b, c, d = inner
        tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
        return (
            px + vx + w * tx + y * tz - z * ty,
            py + vy + w * ty + z * tx - x * tz,
            pz + vz + w * tz + x * ty - y * tx,
            w * a + x * d + y * c - z * b,
            w * b + y * d + z * a - x * c,
            w * c + z * d + x * b - y * a,
            w * d - x * a - y * b - z * c,
        )

    def invert(self, pose: Sequence[float]) -> Pose:
        """Return the pose that undoes one."""
        px, py, pz, x, y, z, w = pose
        return self.compose((0.0, 0.0, 0.0, -x, -y, -z, w), (-px, -py, -pz, 0.0, 0.0, 0.0, 1.0))

    def steps(self, starts: Floats, ends: Floats) -> Floats:
        """Return what to add to poses, along the last axis, to get to others the short way."""
        flips = np.where((starts[..., 3:] * ends[..., 3:]).sum(axis=-1, keepdims=True) < 0.0, -1.0, 1.0)
        return np.asarray(np.concatenate([ends[..., :3], flips * ends[..., 3:]], axis=-1) - starts)

    def at(self, track: Sequence[tuple[float, Pose]], time: float) -> Pose:
        """Return the pose at a time along poses at rising times. Beyond their ends it is the first or the last."""
        later = track[-1]
        for earlier in reversed(track):
            if earlier[0] <= time:
                if later[0] <= earlier[0]:
                    return earlier[1]
                start, part = np.array(earlier[1]), (time - earlier[0]) / (later[0] - earlier[0])
                return self.pose(self.pose_numbers((start + part * self.steps(start, np.array(later[1]))).tolist()))
            later = earlier
        return later[1]

    def moved(self, twist: Floats) -> Pose:
        """Return about where one second of a slow body-frame twist leads from the identity."""
        numbers = np.array(self.twist_numbers(twist.tolist()))
        half = SOLID.pose((0.0, 0.0, 0.0, *(0.25 * numbers[3:]).tolist(), 1.0))
        return self.pose(SOLID.compose(SOLID.compose(half, (*numbers[:3].tolist(), 0.0, 0.0, 0.0, 1.0)), half))

    def rotation(self, pose: Sequence[float] | Floats) -> Floats:
        """Return a pose's rotation matrix."""
        *_, x, y, z, w = self.pose(list(pose))
        skew = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
        return np.asarray(np.eye(3) + 2.0 * (w * skew + skew @ skew))

    def placed(self, points: Floats, pose: Sequence[float] | Floats) -> Floats:
        """Return points of a base frame in the frame that its pose is given in."""
        return np.asarray(points @ self.rotation(pose).T + pose[: self.dimension])

    def levelled(self, pose: Sequence[float]) -> Pose:
        """Return a pose without its roll and pitch."""
        return (*pose[:3], *FLAT.pose_numbers(FLAT.pose(pose))[3:])


class Flat(Solid):
    """2D: the floor. A value that is not finite casts doubt on a whole message, even on an axis that is not used."""

    dimension = 2
    pose_names = ("x", "y", "yaw")
    twist_names = ("vx", "vy", "wz")
    identity = (0.0, 0.0, 0.0)

    def pose(self, numbers: Sequence[float]) -> Pose:
        x, y, z, a, b, c, d = Solid.pose(self, numbers)
        return x, y, math.atan2(2.0 * (d * c + a * b), 1.0 - 2.0 * (b * b + c * c)) if math.isfinite(z) else math.nan

    def twist(self, numbers: Sequence[float]) -> Twist:
        vx, vy, vz, wx, wy, wz = numbers
        return (vx, vy, wz) if math.isfinite(vz + wx + wy) else (math.nan, math.nan, math.nan)

    def poses(self, rigids: Floats) -> Floats:
        z, a, b, c, d = rigids[:, 2:].T
        poses = rigids[:, :3].copy()
        poses[:, 2] = np.where(np.isfinite(z), np.arctan2(2.0 * (d * c + a * b), 1.0 - 2.0 * (b * b + c * c)), math.nan)
        return poses

    def twists(self, numbers: Floats) -> Floats:
        is_finite = np.isfinite(numbers[:, 2:5]).all(axis=1, keepdims=True)
        return np.where(is_finite, numbers.take((0, 1, 5), axis=1), math.nan)

    def pose_numbers(self, pose: Sequence[float]) -> Sequence[float]:
        half = 0.5 * pose[2] if math.isfinite(pose[2]) else math.nan
        return pose[0], pose[1], 0.0, 0.0, 0.0, math.sin(half), math.cos(half)

    def twist_numbers(self, twist: Sequence[float]) -> Sequence[float]:
        return twist[0], twist[1], 0.0, 0.0, 0.0, twist[2]

    def compose(self, outer: Sequence[float], inner: Sequence[float]) -> Pose:
        x, y, yaw = outer
        cos, sin = (math.cos(yaw), math.sin(yaw)) if math.isfinite(yaw) else (math.nan, math.nan)
        return x + cos * inner[0] - sin * inner[1], y + sin * inner[0] + cos * inner[1], yaw + inner[2]

    def invert(self, pose: Sequence[float]) -> Pose:
        return self.compose((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))

    def steps(self, starts: Floats, ends: Floats) -> Floats:
        steps = ends - starts
        steps[..., 2] = (steps[..., 2] + np.pi) % (2.0 * np.pi) - np.pi
        return steps

    def rotation(self, pose: Sequence[float] | Floats) -> Floats:
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        return np.array([[cos, -sin], [sin, cos]])

    def levelled(self, pose: Sequence[float]) -> Pose:
        return tuple(pose)


Space: TypeAlias = Solid
FLAT, SOLID = Flat(), Solid()


def space_of(dimension: int) -> Space:
    """Return the poses and twists of a dimension."""
    return FLAT if dimension == 2 else SOLID
