"""A tree of the newest transforms between frames, as tf keeps it, with no ROS."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..geometry._spaces import SOLID, Pose

_MAX_FRAMES = 50_000  # so that a publisher that keeps inventing frames cannot fill the memory


@dataclass(frozen=True)
class Lookup:
    """A frame's pose in another, in 3D, and when each moving link was received, by its child frame."""

    rigid: Pose
    times: dict[str, float]


class TransformTree:
    """The frames on one tf topic and its static twin."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose, float | None]] = {}

    def put(self, parent: str, child: str, shift: Sequence[float], turn: Sequence[float], time: float | None) -> None:
        """Note a child's translation and quaternion in its parent, received at a time, or static if None."""
        child = child.lstrip("/")
        if child in self._links or len(self._links) < _MAX_FRAMES:
            self._links[child] = (parent.lstrip("/"), SOLID.pose((*shift, *turn)), time)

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
        rigid, times = SOLID.identity, {}
        chain = [(frame, False) for frame in up[: up.index(fork)]]
        for frame, inverse in chain + [(frame, True) for frame in reversed(down[: down.index(fork)])]:
            _, link, time = self._links[frame]
            rigid = SOLID.compose(SOLID.invert(link) if inverse else link, rigid)
            if time is not None:
                times[frame] = time
        return Lookup(rigid, times)

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (link := self._links.get(line[-1])) and link[0] not in line:
            line.append(link[0])
        return line
