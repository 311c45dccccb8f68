"""What a waiting robot is told, in the user's terms."""

from dataclasses import dataclass

PASSAGE, GOAL, PATH, ROOM = "passage", "goal", "path", "room"

_WORDS = {
    PASSAGE: "waiting for {} to clear the passage at",
    GOAL: "waiting for {} to clear the goal at",
    PATH: "waiting for {} to clear its path at",
    ROOM: "making room for {} at",
}


@dataclass(frozen=True)
class Wait:
    """A robot gives way to another."""

    robot: str
    other: str
    cause: str
    """`passage`, `goal`, `path` or `room`. Later releases may add causes."""
    place: tuple[float, float]
    """x and y (m) in the world frame, of what the robot is waiting for."""

    @property
    def text(self) -> str:
        """The same in words, with the place to the nearest half metre."""
        x, y = (round(2.0 * value) / 2.0 + 0.0 for value in self.place)
        return f"{_WORDS[self.cause].format(self.other)} ({x:g}, {y:g})"
