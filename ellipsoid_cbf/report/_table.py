"""A run as CSV: one row for each robot at each tick."""

import csv
import math
from typing import TextIO

import numpy as np

from .._commands import Reason
from ..config._model import FleetConfig, body_names, space
from ._recorder import Stretch


class Table:
    """A sink. Its only text is the names of bodies, which start with a letter or _, so none can be a formula."""

    def __init__(self, config: FleetConfig, file: TextIO) -> None:
        self._names = [*body_names(config), ""]  # nobody is -1
        self._reasons = [reason.name.lower() for reason in Reason]
        self._writer = csv.writer(file)
        twist = space(config).twist_names
        numbers = (*space(config).pose_names, *(f"nominal_{axis}" for axis in twist), *twist)
        self._writer.writerow(("time", "robot", *numbers, "reason", "blocker", "gap", "nearest"))

    def add(self, stretch: Stretch) -> None:
        """Write the next ticks. A value that is unknown or not finite is an empty cell."""
        numbers = np.concatenate([stretch.poses, stretch.nominal, stretch.commands, stretch.gaps[..., None]], axis=2)
        columns = (stretch.times, numbers, stretch.reasons, stretch.blockers, stretch.nearest)
        for time, *robots in zip(*(column.tolist() for column in columns), strict=True):
            for name, values, reason, blocker, nearest in zip(self._names, *robots, strict=False):
                *cells, gap = [f"{value:.6f}" if math.isfinite(value) else "" for value in values]
                others = self._reasons[reason], self._names[blocker], gap, self._names[nearest]
                self._writer.writerow((f"{time:.4f}", name, *cells, *others))
