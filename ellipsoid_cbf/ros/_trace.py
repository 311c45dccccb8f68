"""The private topic on which the filter tells the simulator what to draw. Its format may change."""

import array
from typing import Any

import numpy as np
from std_msgs.msg import Float64MultiArray

from .._kernel import Floats
from ..config._model import FleetConfig, body_names, space
from ..control._result import FilterResult, Planes
from ..fleet._fleet import Tick

TRACE_TOPIC = "safety_filter/_trace"


def write_trace(tick: Tick, step_seconds: float, adopted: int) -> Any:
    """Pack one tick."""
    result, planes = tick.result, tick.result.planes
    robots = np.column_stack([tick.nominal, result.commands, result._reasons, result._blockers])
    pairs = np.column_stack([planes.pairs, planes.normals, planes.offsets, planes.clearances, result.gaps])
    return Float64MultiArray(
        data=array.array("d", np.r_[step_seconds, adopted, robots.ravel(), pairs.ravel()].tolist())
    )


def read_trace(message: Any, config: FleetConfig) -> tuple[Floats, FilterResult, float, int]:
    """Unpack one tick: the nominal commands, the result, the step's time (s), and how many planes were adopted."""
    width, split = len(space(config).twist_names), config.dimension
    head, robots, pairs = np.split(np.array(message.data), [2, 2 + (2 * width + 2) * len(config.robots)])
    nominal, commands, why = np.split(robots.reshape(len(config.robots), -1), [width, 2 * width], axis=1)
    bodies, normals, rest = np.split(pairs.reshape(-1, split + 6), [2, 2 + split], axis=1)
    planes = Planes(bodies.astype(np.int64), normals, rest[:, 0], rest[:, 1:3])
    result = FilterResult(commands, rest[:, 3], planes, body_names(config), *why.T.astype(np.int64))
    return nominal, result, float(head[0]), int(head[1])
