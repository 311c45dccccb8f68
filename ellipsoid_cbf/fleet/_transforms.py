"""A tree of the newest transforms between frames, as tf keeps it, with no ROS."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

# x, y, z, then a unit quaternion x, y, z, w. One lookup is a few of these, for which plain floats are
# several times quicker than SciPy's Rotation; the tests compare the two.
_Rigid: TypeAlias = tuple[float, float, float, float, float, float, float]
_IDENTITY = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
_MAX_FRAMES = 50_000  # so that a publisher that keeps inventing frames cannot fill the memory


@dataclass(frozen=True)
class Lookup:
    """A frame's pose (x, y, yaw) in another, and when each moving link was received, by its child frame."""

    pose: tuple[float, float, float]
    times: dict[str, float]


class TransformTree:
    """The frames on one tf topic and its static twin."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, _Rigid, float | None]] = {}

    def put(self, parent: str, child: str, shift: Sequence[float], turn: Sequence[float], time: float | None) -> None:
        """Note a child's translation and quaternion in its parent, received at a time, or static if None."""
        child = child.lstrip("/")
        if child in self._links or len(self._links) < _MAX_FRAMES:
            x, y, z, w = unit_quaternion(*turn)
            self._links[child] = (parent.lstrip("/"), (shift[0], shift[1], shift[2], x, y, z, w), time)

    def put_all(self, transforms: Iterable[Any], time: float | None) -> None:
        """Note objects with the fields of TransformStamped, from rclpy or from a bag."""
        for stamped in transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            frames = stamped.header.frame_id, stamped.child_frame_id
            self.put(*frames, (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w), time)

    def forget_moving(self) -> None:
        """Drop all but the static transforms."""
        self._links = {child: link for child, link in self._links.items() if link[2] is None}

    def frames(self) -> list[str]:
        """List every frame that has been seen."""
        return sorted({*self._links, *(parent for parent, _, _ in self._links.values())})

    def roots(self) -> list[str]:
        """List the frames that have no parent."""
        return [frame for frame in self.frames() if frame not in self._links]

    def lookup(self, target: str, source: str) -> Lookup | None:
        """Return the pose of `source` in `target`, or None if no chain joins them."""
        up, down = self._ancestors(source), self._ancestors(target)
        fork = next((frame for frame in up if frame in down), None)
        if fork is None:
            return None
        rigid, times = _IDENTITY, {}
        chain = [(frame, False) for frame in up[: up.index(fork)]]
        for frame, inverse in chain + [(frame, True) for frame in reversed(down[: down.index(fork)])]:
            _, link, time = self._links[frame]
            rigid = _compose(_invert(link) if inverse else link, rigid)
            if time is not None:
                times[frame] = time
        return Lookup((rigid[0], rigid[1], yaw_of(*rigid[3:])), times)

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (link := self._links.get(line[-1])) and link[0] not in line:
            line.append(link[0])
        return line


def unit_quaternion(x: float, y: float, z: float, w: float) -> tuple[float, float, float, float]:
    """Normalise a quaternion. One that is zero or not finite becomes NaN."""
    length = math.hypot(x, y, z, w)
    length = length if 1e-9 < length < math.inf else math.nan
    return x / length, y / length, z / length, w / length


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Return the yaw (rad) of a quaternion of any length, or NaN if it is zero or not finite."""
    x, y, z, w = unit_quaternion(x, y, z, w)
    return math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))


def _compose(outer: _Rigid, inner: _Rigid) -> _Rigid:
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


def _invert(rigid: _Rigid) -> _Rigid:
    px, py, pz, x, y, z, w = rigid
    return _compose((0.0, 0.0, 0.0, -x, -y, -z, w), (-px, -py, -pz, 0.0, 0.0, 0.0, 1.0))
