"""From the wanted commands to the nearest ones that keep the margin: room, passing rule, rows and QP."""

import numpy as np

from .._kernel import Flags, Floats, Ints, Records, kernel
from ..config._model import FleetConfig
from ._approach import HORIZON, set_horizons
from ._drives import clip_twists
from ._motion import Motion
from ._passing import SIDES, steer
from ._passive import add_plane_rows, move_planes
from ._qp import solve_rows
from ._result import NOBODY, Reason
from ._room import share_room
from ._rows import add_room_rows, add_speed_rows, empty_rows


class Avoidance:
    """The control-barrier QP. What it returns has yet to pass the stopping check."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._passive = config.hyperplanes == "passive"
        self._horizons = np.zeros(len(config.robots), HORIZON)
        self._reaches = np.zeros(len(config.bodies))
        self.retune(config)

    def retune(self, config: FleetConfig) -> None:
        """Take up a new margin, and the drives' new limits."""
        self._config, drives = config, self._motion.drives
        self._limits = np.column_stack([drives["max_speed"], drives["max_speed"], drives["max_turn_rate"]])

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
        conflicts = share_room(*scene, config.margin, blockers, np.zeros(len(wanted)))
        if not conflicts and not (self._passive and len(pairs)):
            return wanted
        blocked = blockers != NOBODY
        targets = wanted.copy()
        if side := SIDES[config.deadlock]:
            arcs = np.zeros((3, len(wanted)))
            steer(pairs, motion.bodies, motion.drives, wanted, blockers, side, config.margin, arcs, targets)

        rows, count = empty_rows(len(pairs), len(wanted)), 0
        max_etas = np.zeros(len(pairs) if self._passive else 0)
        if self._passive:
            count = add_plane_rows(rows, count, *scene, targets, config.margin, max_etas)
        count = add_room_rows(rows, count, *scene, targets, blocked, config.margin if self._passive else np.inf)
        count = add_speed_rows(rows, count, motion.drives, targets, blocked)
        commands, plane_inputs, failed = solve_rows(rows[:count], targets, self._limits, max_etas, config.solver)
        if self._passive:
            move_planes(pairs, motion.bodies, plane_inputs, 1.0 / config.rate)
        _keep_to_arcs(rows[:count], motion.drives, wanted, commands, np.ones(len(wanted)))
        _accept(commands, wanted, failed, reasons, blockers)
        clip_twists(motion.drives, commands, reasons)
        return commands


@kernel
def _keep_to_arcs(rows: Records, drives: Records, wanted: Floats, commands: Floats, scales: Floats) -> None:
    """Give each robot that may only slow down the fastest part of its command that meets its rows."""
    for index in range(len(rows)):
        row = rows[index]
        approach = row.vx * wanted[row.robot, 0] + row.vy * wanted[row.robot, 1] + row.wz * wanted[row.robot, 2]
        if row.pair < 0 and approach > row.bound + 1e-12:
            scales[row.robot] = min(scales[row.robot], row.bound / approach)
    for robot in range(len(wanted)):
        for axis in range(3 * drives[robot].slow_only):
            commands[robot, axis] = scales[robot] * wanted[robot, axis]


@kernel
def _accept(commands: Floats, wanted: Floats, failed: Flags, reasons: Ints, blockers: Ints) -> None:
    """Keep the QP's answer for the blocked robots only: a passive plane that lags must not slow a free one."""
    for robot in range(len(wanted)):
        changed = False
        for axis in range(3):
            if blockers[robot] == NOBODY:
                commands[robot, axis] = wanted[robot, axis]
            changed |= commands[robot, axis] != wanted[robot, axis]
        if blockers[robot] != NOBODY and failed[robot]:
            reasons[robot] = Reason.SOLVER_FAILED
        elif changed:
            reasons[robot] = Reason.AVOIDING
        else:
            blockers[robot] = NOBODY
