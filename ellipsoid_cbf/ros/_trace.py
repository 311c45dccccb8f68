"""The private topic on which the filter tells the simulator what to draw. Its format may change."""

import array
from typing import Any

import numpy as np
from std_msgs.msg import Float64MultiArray

from .._kernel import Floats
from ..config._model import FleetConfig, body_names, space
from ..control._result import FilterResult, Planes
from ..fleet._fleet import Tick
from ..traffic._waits import GOAL, PASSAGE, PATH, ROOM, Wait

TRACE_TOPIC = "safety_filter/_trace"
_CAUSES = (PASSAGE, GOAL, PATH, ROOM)


def write_trace(tick: Tick, step_seconds: float, adopted: int) -> Any:
    """Pack one tick."""
    result, planes = tick.result, tick.result.planes
    robots = np.column_stack([tick.nominal, result.commands, result._reasons, result._blockers, result.blocked_for])
    pairs = np.column_stack([planes.pairs, planes.normals, planes.offsets, planes.clearances, result.gaps])
    number = result.bodies.index
    waits = [(number(w.robot), number(w.other), _CAUSES.index(w.cause), *w.place) for w in result.waits]
    numbers = np.r_[step_seconds, adopted, len(waits), robots.ravel(), np.ravel(waits), pairs.ravel()]
    return Float64MultiArray(data=array.array("d", numbers.tolist()))


def read_trace(message: Any, config: FleetConfig) -> tuple[Floats, FilterResult, float, int]:
    """Unpack one tick: the nominal commands, the result, the step's time (s), and how many planes were adopted."""
    width, split = len(space(config).twist_names), config.dimension
    sizes = [3, (2 * width + 3) * len(config.robots), 5 * int(message.data[2])]
    head, robots, waiting, pairs = np.split(np.array(message.data), np.cumsum(sizes))
    nominal, commands, why = np.split(robots.reshape(len(config.robots), -1), [width, 2 * width], axis=1)
    names = body_names(config)
    waits = tuple(
        Wait(names[int(robot)], names[int(other)], _CAUSES[int(cause)], (x, y))
        for robot, other, cause, x, y in waiting.reshape(-1, 5).tolist()
    )
    bodies, normals, rest = np.split(pairs.reshape(-1, split + 6), [2, 2 + split], axis=1)
    planes = Planes(bodies.astype(np.int64), normals, rest[:, 0], rest[:, 1:3])
    reasons, blockers = why[:, :2].T.astype(np.int64)
    result = FilterResult(commands, rest[:, 3], planes, names, reasons, blockers, why[:, 2], waits=waits)
    return nominal, result, float(head[0]), int(head[1])
