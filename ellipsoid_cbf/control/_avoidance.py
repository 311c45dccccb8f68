"""From the wanted commands to the nearest ones that keep the margin: room, passing rule, rows and QP."""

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


class Avoidance:
    """The control-barrier QP. What it returns has yet to pass the stopping check."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._passive = config.hyperplanes == "passive"
        self._horizons = np.zeros(len(config.robots), HORIZON)
        self._reaches = np.zeros(len(config.bodies))
        self._rows, self._plane_inputs = np.empty(0, ROW), np.zeros((0, 3))
        self.retune(config)

    def retune(self, config: FleetConfig) -> None:
        """Take up a new margin, and the drives' new limits."""
        self._config, self._limits = config, axis_limits(self._motion.drives)

    def look_ahead(self, wanted: Floats) -> Floats:
        """Set this tick's horizons, and return how far (m) each body's influence reaches."""
        motion, config = self._motion, self._config
        state = (motion.drives, motion.tracks, motion.boxes, motion.bodies)
        set_horizons(self._horizons, self._reaches, *state, wanted, config.barrier_gain, config.margin)
        return self._reaches

    def solve(self, wanted: Floats, pairs: Records, reasons: Ints, blockers: Ints) -> Floats:
        """Return the commands, and note why and for which body each one changed."""
        motion, config = self._motion, self._config
        scene = (pairs, motion.bodies, motion.drives, self._horizons, wanted)
        if not len(pairs) or not (share_room(*scene, config.margin, blockers, np.zeros(len(wanted))) or self._passive):
            return wanted
        blocked = blockers != NOBODY
        targets = wanted.copy()
        if side := SIDES[config.deadlock]:
            arcs, named = (np.zeros((3, len(wanted))), np.zeros((len(wanted), 3))), len(self._reaches)
            steer(pairs, motion.bodies, named, motion.drives, wanted, blockers, side, config.margin, *arcs, targets)

        if len(self._rows) < (most := rows_needed(len(pairs), len(wanted), config.dimension)):
            self._rows = np.empty(2 * most, ROW)
        max_etas = np.zeros(len(pairs) if self._passive else 0)
        count = add_plane_rows(self._rows, 0, *scene, targets, config.margin, max_etas) if self._passive else 0
        rows = self._rows[: add_room_rows(self._rows, count, *scene, targets, blocked, config.margin)]
        commands, self._plane_inputs, failed = solve_rows(rows, targets, self._limits, max_etas, config.solver)
        _accept(rows, motion.drives, commands, wanted, failed, reasons, blockers, np.ones(len(wanted)))
        return commands

    def move_planes(self, pairs: Records) -> None:
        """Move passive planes on to the next tick, as the QP has decided."""
        if self._passive and len(pairs):
            move_planes(pairs, self._motion.bodies, self._plane_inputs, 1.0 / self._config.rate)


@kernel
def _accept(
    rows: Records,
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
            limit_twist(drives[robot], commands, robot, changed)
            reasons[robot] = Reason.SOLVER_FAILED if failed[robot] else Reason.AVOIDING
        else:
            blockers[robot] = NOBODY
