"""The private topic on which the filter tells the simulator what to draw. Its format may change."""

import array
from typing import Any

import numpy as np
from std_msgs.msg import Float64MultiArray

from .._kernel import Floats
from ..config._model import FleetConfig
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
    head, robots, pairs = np.split(np.array(message.data), [2, 2 + 8 * len(config.robots)])
    robots, pairs = robots.reshape(-1, 8), pairs.reshape(-1, 8)
    planes = Planes(pairs[:, :2].astype(np.int64), pairs[:, 2:4], pairs[:, 4], pairs[:, 5:7])
    names = tuple(body.name for body in config.bodies)
    result = FilterResult(robots[:, 3:6], pairs[:, 7], planes, names, *robots[:, 6:].T.astype(np.int64))
    return robots[:, :3], result, float(head[0]), int(head[1])
