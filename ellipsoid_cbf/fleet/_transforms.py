"""A tree of the newest transforms between frames, as tf keeps it, with no ROS."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..geometry._spaces import SOLID, Pose
from ._repeats import Repeats

_MAX_FRAMES = 50_000  # so that a publisher that keeps inventing frames cannot fill the memory


@dataclass(frozen=True)
class Lookup:
    """A frame's pose in another, in 3D, and when each moving link was first received, by its child frame."""

    rigid: Pose
    times: dict[str, float]
    frames: list[str]
    """All along the chain, from the source to the target."""
    repeated_at: float
    """When one of the links last came, if that was a repeat."""


class TransformTree:
    """The frames on one tf topic and its static twin."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose, float | None]] = {}
        self._repeats: dict[str, Repeats] = {}

    def put(self, parent: str, child: str, shift: Sequence[float], turn: Sequence[float], time: float | None) -> None:
        """Note a child's translation and quaternion in its parent, received at a time, or static if None."""
        child = child.lstrip("/")
        if child in self._links or len(self._links) < _MAX_FRAMES:
            self._links[child] = (parent.lstrip("/"), SOLID.pose((*shift, *turn)), time)

    def put_all(self, transforms: Iterable[Any], time: float | None) -> None:
        """Note objects with the fields of TransformStamped, from rclpy or from a bag."""
        for stamped in transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            numbers = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
            dated = None if time is None else self._dated(stamped, numbers, time)
            self.put(stamped.header.frame_id, stamped.child_frame_id, *numbers, dated)

    def forget_moving(self) -> None:
        """Drop all but the static transforms."""
        self._links = {child: link for child, link in self._links.items() if link[2] is None}
        self._repeats.clear()

    def frames(self) -> list[str]:
        """List every frame that has been seen."""
        return sorted({*self._links, *(parent for parent, _, _ in self._links.values())})

    def roots(self) -> list[str]:
        """List the frames that have no parent."""
        return [frame for frame in self.frames() if frame not in self._links]

    def lookup(self, target: str, source: str) -> Lookup | None:
        """Return the pose of `source` in `target`, or None if no chain joins them."""
        up, down = self.ancestors(source), self.ancestors(target)
        fork = next((frame for frame in up if frame in down), None)
        if fork is None:
            return None
        rising = up[: up.index(fork)]
        falling = down[: down.index(fork)][::-1]
        rigid = SOLID.identity
        times = {}
        repeated_at = -math.inf
        for frame in rising + falling:
            _, link, time = self._links[frame]
            rigid = SOLID.compose(SOLID.invert(link) if frame in falling else link, rigid)
            if time is not None:
                times[frame] = time
            if frame in self._repeats:
                repeated_at = max(repeated_at, self._repeats[frame].repeated_at)
        return Lookup(rigid, times, [*rising, fork, *falling], repeated_at)

    def ancestors(self, frame: str) -> list[str]:
        """List a frame, its parent, and so on."""
        line = [frame]
        while (link := self._links.get(line[-1])) and link[0] not in line:
            line.append(link[0])
        return line

    def _dated(self, stamped: Any, numbers: object, time: float) -> float:
        child = stamped.child_frame_id.lstrip("/")
        if child not in self._repeats:
            if len(self._repeats) >= _MAX_FRAMES:
                return time
            self._repeats[child] = Repeats()
        stamp = stamped.header.stamp
        return self._repeats[child].date(time, stamp.sec + 1e-9 * stamp.nanosec, numbers)
