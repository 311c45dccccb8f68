"""What the animation and the plot share: each robot's state at each tick, and the colours, which are the page's."""

from collections.abc import Iterable

import numpy as np
from matplotlib.patches import Patch

from .._kernel import Floats
from ..fleet import _words
from ..report._delays import Delays
from ..report._recorder import Stretch
from ._recording import play_into
from ._world import World

INK, OBSTACLE, ZONE, PERSON, PLAN, RETURN = "#1c2530", "#6d7885", "#f6d3d3", "#a0703c", "#4a5fa5", "#b0189c"
STATES = {
    _words.FREE: "#7cc79a",
    _words.LIMITED: "#b5dba0",
    _words.INTERVENTION: "#f5b83d",
    _words.WAITING: "#62c4e0",
    _words.BLOCKED: "#e07020",
    _words.STOPPED: "#a678d1",
    _words.UNCONTROLLED: "#c9b79c",
    _words.CONTACT: "#d62f2f",
}


class _Gaps:
    """A sink that keeps each robot's gap (m) at each tick."""

    def __init__(self) -> None:
        self.tables: list[Floats] = []

    def add(self, stretch: Stretch) -> None:
        self.tables.append(stretch.gaps)


def states_of(world: World) -> list[list[str]]:
    """Return the word for each robot's state in each frame."""
    config = world.scene.world
    unfiltered = [_words.FREE if robot.controlled else _words.UNCONTROLLED for robot in config.robots]
    words = [list(map(_words.word_for, f.result.reasons)) if f.result else unfiltered for f in world.frames]
    states = np.array(words, object)
    times = np.array([frame.time for frame in world.frames])

    delays = Delays(1.0 / config.rate)
    for frame in world.frames:
        if frame.result:
            delays.note(frame.time, frame.result)
    numbers = {robot.name: index for index, robot in enumerate(config.robots)}
    for delay in delays.longest():
        column = states[:, numbers[delay.robot]]
        column[(times >= delay.start) & (times < delay.end - 1e-6) & (column != _words.STOPPED)] = delay.kind

    gaps = _Gaps()
    play_into(world, [gaps])
    states[np.vstack(gaps.tables) <= 0.0] = _words.CONTACT
    return list(states.tolist())


def state_patches(states: Iterable[list[str]], prefix: str = "") -> list[Patch]:
    """Return a legend's entries for the states that occur."""
    occurring = set().union(*states)
    return [
        Patch(facecolor=colour, edgecolor=INK, linewidth=0.6, label=prefix + word)
        for word, colour in STATES.items()
        if word in occurring
    ]


def is_filtered(world: World) -> bool:
    """Tell whether a filter ran."""
    return any(frame.result for frame in world.frames)
