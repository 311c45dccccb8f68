"""The points that the markers show of each sensor's newest returns, and of what each robot remembers."""

import math
from collections.abc import Iterator, Mapping

from .._kernel import Floats
from ..config._model import FleetConfig
from ..sensing._senses import Senses

_DRAWN_POINTS = 600  # of the whole fleet; each takes some 10 µs to make
_COLOURS = (
    (1.0, 0.4, 0.7),
    (1.0, 0.95, 0.3),
    (0.5, 1.0, 0.7),
    (1.0, 0.55, 0.3),
)  # a robot's sensors take these in turn
_REMEMBERED = (0.45, 0.45, 0.7)


def sensed_points(config: FleetConfig, senses: Mapping[int, Senses]) -> list[tuple[str, tuple[float, ...], Floats]]:
    """Return a namespace, a colour and (K, 2) points for each marker. Long lists are thinned out evenly."""
    sets = list(_all_points(config, senses))
    filled = sum(len(points) > 0 for _, _, points in sets)
    most = _DRAWN_POINTS / max(filled, 1)
    return [(space, colour, points[:: max(math.ceil(len(points) / most), 1)]) for space, colour, points in sets]


def _all_points(config: FleetConfig, senses: Mapping[int, Senses]) -> Iterator[tuple[str, tuple[float, ...], Floats]]:
    for robot, own in senses.items():
        name = config.robots[robot].name
        for number, sensor in enumerate(own.sensors):
            yield f"sensors/{name}/{sensor.name}", _COLOURS[number % len(_COLOURS)], own.seen(number)
        yield f"remembered/{name}", _REMEMBERED, own.remembered()
