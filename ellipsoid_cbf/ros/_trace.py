"""The private topic on which the filter tells the simulator what to draw. Its format may change."""

import array
from typing import Any

import numpy as np
from std_msgs.msg import Float64MultiArray

from ..control._result import Planes

TRACE_TOPIC = "safety_filter/_trace"


def write_trace(planes: Planes, step_seconds: float, adopted: int) -> Any:
    """Pack one tick."""
    table = np.column_stack([planes.pairs, planes.normals, planes.offsets, planes.clearances])
    return Float64MultiArray(data=array.array("d", [step_seconds, adopted, *table.ravel().tolist()]))


def read_trace(message: Any) -> tuple[Planes, float, int]:
    """Unpack one tick."""
    table = np.array(message.data[2:]).reshape(-1, 7)
    planes = Planes(table[:, :2].astype(np.int64), table[:, 2:4], table[:, 4], table[:, 5:])
    return planes, message.data[0], int(message.data[1])
