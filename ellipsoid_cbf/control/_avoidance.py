"""From the wanted commands to the nearest ones that keep the margin: passing rule, room, rows and QP."""

import numpy as np

from .._kernel import Flags, Floats, Ints, Records, kernel
from ..config._model import FleetConfig
from ._approach import HORIZON, set_horizons
from ._drives import axis_limits, limit_twist
from ._motion import Motion
from ._passing import SIDES, steer
from ._passive import add_plane_rows, move_planes
from ._qp import solve_rows
from ._result import NOBODY, Reason
from ._room import share_room
from ._rows import ROW, add_room_rows, rows_needed
from ._sides import Sides
from ._traffic import make_traffic, note_progress
from ._ways import WAYS


class Avoidance:
    """The control-barrier QP. What it returns has yet to pass the stopping check."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._passive = config.hyperplanes == "passive"
        self.horizons = np.zeros(len(config.robots), HORIZON)
        self._reaches, self._leads = np.zeros(len(config.bodies)), np.zeros((len(config.bodies), 3))
        self._rows, self._plane_inputs = np.empty(0, ROW), np.zeros((0, 3))
        self.traffic, self._costs = make_traffic(len(config.robots)), np.empty(WAYS)
        self._ones = np.ones(len(config.robots))
        self.retune(config)

    def retune(self, config: FleetConfig) -> None:
        """Take up a new margin, and the drives' new limits."""
        self._config, self._limits = config, axis_limits(self._motion.drives)

    def look_ahead(self, wanted: Floats) -> tuple[Floats, Floats]:
        """Set this tick's horizons, and return the bodies' reaches and leads for the broad phase."""
        motion, config = self._motion, self._config
        state = (self.horizons, self._reaches, self._leads, motion.drives, motion.tracks, motion.boxes, motion.bodies)
        set_horizons(*state, wanted, config.barrier_gain, config.margin, config.deadlock != "none")
        return self._reaches, self._leads

    def solve(self, wanted: Floats, pairs: Records, sides: Sides, reasons: Ints, blockers: Ints) -> Floats:
        """Return the commands, and note why and for which body each one changed. The passing rule changes `wanted`."""
        motion, config = self._motion, self._config
        scene = (pairs, motion.bodies, motion.drives, self.horizons, wanted)
        named, side, costs = len(self._reaches), SIDES[config.deadlock], self._costs
        if steered := steer(self.traffic, *scene, *sides, motion.boxes, costs, named, side, config.margin, reasons):
            self.look_ahead(wanted)
        blocked = np.zeros(len(wanted), np.bool_)
        conflicts = share_room(*scene, config.margin, blockers, blocked, np.zeros(len(wanted))) if len(pairs) else 0
        if not (conflicts or steered or (self._passive and len(pairs))):
            return wanted
        if len(self._rows) < (most := rows_needed(len(pairs), len(wanted), config.dimension)):
            self._rows = np.empty(2 * most, ROW)
        max_etas = np.zeros(len(pairs) if self._passive else 0)
        count = add_plane_rows(self._rows, 0, *scene, config.margin, max_etas) if self._passive else 0
        rows = self._rows[: add_room_rows(self._rows, count, *scene, *sides, blocked, config.margin)]
        commands, self._plane_inputs, failed = solve_rows(rows, wanted, self._limits, max_etas, config.solver)
        _accept(rows, self.traffic, motion.drives, commands, wanted, failed, reasons, blockers, self._ones.copy())
        return commands

    def follow_up(self, sides: Sides, wanted: Floats, commands: Floats, blockers: Ints) -> Floats:
        """Take note of the commands that go out, and return for how long (s) each robot has been blocked."""
        motion, blocked_for = self._motion, np.zeros(len(wanted))
        note_progress(self.traffic, *sides, motion.bodies, motion.drives, wanted, commands, blockers, blocked_for)
        return blocked_for

    def move_planes(self, pairs: Records) -> None:
        """Move passive planes on to the next tick, as the QP has decided."""
        if self._passive and len(pairs):
            move_planes(pairs, self._motion.bodies, self._plane_inputs, 1.0 / self._config.rate)


@kernel
def _accept(
    rows: Records,
    traffic: Records,
    drives: Records,
    commands: Floats,
    wanted: Floats,
    failed: Flags,
    reasons: Ints,
    blockers: Ints,
    scales: Floats,
) -> None:
    """Keep the QP's answer for the blocked robots only: a passive plane that lags must not slow a free one.

    A robot that may only slow down gets the fastest part of its command that meets its rows.
    """
    for index in range(len(rows)):
        row, approach = rows[index], 0.0
        for axis in range(wanted.shape[1] * drives[row.robot].slow_only):
            approach += row.terms[axis] * wanted[row.robot, axis]
        if row.pair < 0 and approach > row.bound + 1e-12:
            scales[row.robot] = min(scales[row.robot], row.bound / approach)
    for robot in range(len(wanted)):
        free, changed = blockers[robot] == NOBODY, False
        for axis in range(wanted.shape[1]):
            if free or drives[robot].slow_only:
                commands[robot, axis] = wanted[robot, axis] * (1.0 if free else scales[robot])
            commands[robot, axis] = 0.0 if failed[robot] and not free else commands[robot, axis]
            changed |= commands[robot, axis] != wanted[robot, axis]
        if changed:
            # The QP bounds each axis, not their norm. Scaled back, its answer still meets every row.
            limit_twist(drives[robot], commands, robot, True)
            reasons[robot] = Reason.SOLVER_FAILED if failed[robot] else Reason.AVOIDING
        else:
            blockers[robot] = traffic[robot].rival if reasons[robot] == Reason.AVOIDING else NOBODY
