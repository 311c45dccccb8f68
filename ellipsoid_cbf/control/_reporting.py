"""A tick's result in the caller's terms: true shapes, named bodies, and the axes in the order of ROS."""

import numpy as np

from .._commands import NOBODY, Commands
from .._kernel import Floats, Ints, direct, kernel
from .._records import Records
from ..barrier._plane_dynamics import PassivePlane
from ..config._model import FleetConfig, body_names, names_with_people
from ..geometry._body import Body
from ..geometry._vectors import read
from ..motion._twists import OUTWARD
from ..planes._pairs import Pair
from ..planes._situation import Situation
from ..safety._alerts import Alert
from ..traffic._waits import Wait
from ._result import FilterResult, Planes

# The columns of one table, which is quicker to make than four.
_GAP, _OFFSET, _FIRST_CLEARANCE, _SECOND_CLEARANCE, _NORMAL = range(5)


class Reporter:
    """Nothing in a result is shared with the filter."""

    def __init__(self, config: FleetConfig) -> None:
        self._names = body_names(config)
        self._names_with_people = names_with_people(config)
        self._dimension = config.dimension
        self._describe = direct(_describe, config.dimension)

    def report(
        self,
        commands: Commands,
        situation: Situation,
        passive: Records[PassivePlane] | None,
        blocked_for: Floats,
        alerts: tuple[Alert, ...],
        waits: tuple[Wait, ...],
        *,
        with_people: bool,
    ) -> FilterResult:
        """Return the result, with the passive planes if there are such."""
        count = len(situation.pairs)
        names = np.empty((count, 2), np.int64)
        table = np.empty((count, _NORMAL + 3))
        self._describe(situation.pairs, situation.bodies, names, table, commands.blockers)
        if passive is not None:
            half_gaps = 0.5 * situation.pairs["gap"]
            table[:, _OFFSET] = passive["offset"]
            table[:, _FIRST_CLEARANCE] += passive["first_clearance"] - half_gaps
            table[:, _SECOND_CLEARANCE] += passive["second_clearance"] - half_gaps
            table[:, _NORMAL:] = passive["normal"]
        normals = table[:, _NORMAL : _NORMAL + self._dimension]
        planes = Planes(names, normals, table[:, _OFFSET], table[:, _FIRST_CLEARANCE:_NORMAL])
        twists = commands.twists.take(OUTWARD, axis=1) if self._dimension == 3 else commands.twists
        bodies = self._names_with_people if with_people else self._names
        return FilterResult(
            twists, table[:, _GAP], planes, bodies, commands.reasons, commands.blockers, blocked_for, alerts, waits
        )


@kernel
def _describe(pairs: Records[Pair], bodies: Records[Body], names: Ints, table: Floats, blockers: Ints) -> None:
    """Fill in each pair's names and row. There and in `blockers`, a piece gets the number of its source's name."""
    robots = len(blockers)
    for index in range(len(pairs)):
        pair = pairs[index]
        first, second = bodies[pair.first], bodies[pair.second]
        names[index, 0] = pair.first
        names[index, 1] = second.owner
        table[index, _GAP] = pair.gap + first.uncertainty + second.uncertainty
        table[index, _OFFSET] = pair.offset
        table[index, _FIRST_CLEARANCE] = 0.5 * pair.gap + first.uncertainty
        table[index, _SECOND_CLEARANCE] = 0.5 * pair.gap + second.uncertainty
        table[index, _NORMAL], table[index, _NORMAL + 1], table[index, _NORMAL + 2] = read(pair.normal)
    for robot in range(robots):
        if blockers[robot] != NOBODY:
            blockers[robot] = bodies[blockers[robot]].owner
