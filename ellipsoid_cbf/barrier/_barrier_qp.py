"""From the commands that are aimed for to the nearest ones that keep the margin: horizons, room, rows and QP."""

import numpy as np

from .._commands import Commands, Reason
from .._kernel import Flags, Floats, Ints, direct, kernel
from .._records import Alternating, Pool, Records, new_records
from ..config._model import FleetConfig, space
from ..geometry._body import Body
from ..motion._drives import Drive, axis_limits
from ..planes._outlook import Outlook
from ..planes._seeds import Seed
from ..planes._situation import Robots, Situation
from ._horizons import Horizon, Tuning, look_ahead
from ._least_speeds import raise_to_least_speeds
from ._plane_dynamics import PassivePlane, carry_planes, move_planes
from ._plane_rows import add_plane_rows
from ._problem import Problem, Share
from ._qp import QpSolver
from ._room import share_room
from ._room_rows import add_room_rows
from ._rows import NO_PLANE, Row, rows_needed

_ROUNDING = 1e-12  # m


class BarrierQp:
    """The control-barrier QP. What it proposes has yet to pass the stopping check."""

    def __init__(self, config: FleetConfig, robots: Robots, foresight: Floats) -> None:
        self.horizons = new_records(Horizon, len(config.robots))
        self.passive_planes: Records[PassivePlane] | None = None
        """This tick's, unless planes are tracking."""
        self._robots = robots
        self._foresight = foresight
        self._shares = Pool(Share)
        self._rows = Pool(Row)
        self._planes = Alternating(PassivePlane)
        self._solver = QpSolver(config.solver)
        self._named = len(config.bodies)
        self._passive = config.hyperplanes == "passive"
        self._any_slow_only = any(robot.slow_only for robot in config.robots)
        self._any_least_speed = any(robot.min_speed or robot.min_turn_rate for robot in config.robots)
        self._look_ahead = direct(look_ahead, config.dimension)
        self._share_room = direct(share_room, config.dimension)
        self._add_room_rows = direct(add_room_rows, config.dimension)
        self._accept = direct(_accept, config.dimension)
        self.retune(config)

    def take_over(self, old: "BarrierQp") -> None:
        """Go on from the passive planes, which are kept by the places of their pairs."""
        self._planes = old._planes

    def retune(self, config: FleetConfig) -> None:
        """Take up a new margin, and the drives' new limits."""
        self._config = config
        self._tuning = Tuning(config.barrier_gain, config.margin, self._foresight)
        self._limits = axis_limits(self._robots.drives, len(space(config).twist_names))

    def allow_for(self, robots: Ints, speeds: Floats) -> None:
        """Keep clear of some robots as if they came closer at some speeds (m/s), beside what they want."""
        self.horizons["roams"][robots] = speeds

    def look_ahead(self, bodies: Records[Body], stopping_reaches: Floats, wanted: Floats, wished: Outlook) -> None:
        """Set this tick's horizons, and fill in how far each robot would like to see."""
        self._look_ahead(self.horizons, wished, self._robots, bodies, stopping_reaches, wanted, self._tuning)

    def solve(self, situation: Situation, seeds: Records[Seed], commands: Commands, normals: Floats) -> None:
        """Change commands to the nearest that keep the margin. Fill in the normal that is used for each pair."""
        pairs, robots = len(situation.pairs), len(commands.twists)
        blocked = np.zeros(robots, np.bool_)
        problem = Problem(commands.twists, self.horizons, self._shares.take(pairs), normals, blocked)
        blockers = np.empty(robots, np.int64)
        conflict = self._share_room(situation, problem, blockers, np.empty(robots))
        self.passive_planes = None
        if not (conflict or (self._passive and pairs)):
            return

        rows = self._rows.take(rows_needed(pairs, robots, self._config.dimension))
        count = 0
        max_etas = np.zeros(pairs if self._passive else 0)
        if self._passive:
            previous = self._planes.advance(pairs)
            carry_planes(self._planes.current, previous, seeds, situation, self._named)
            count = add_plane_rows(rows, situation, problem, self._planes.current, self._named, max_etas)
        rows = rows[: self._add_room_rows(rows, count, situation, problem, self._named if self._passive else 0)]
        solution = self._solver.solve(rows, commands.twists, self._limits, max_etas)
        if self._any_slow_only:
            _keep_to_arcs(solution.twists, commands.twists, rows, situation.drives, np.ones(robots))
        self._accept(commands, solution.twists, solution.failed, blocked, blockers)
        if self._any_least_speed:
            raise_to_least_speeds(commands, situation.drives)
        if self._passive:
            self.passive_planes = self._planes.current[np.arange(pairs)]  # a copy
            move_planes(self._planes.current, situation, solution.plane_inputs, 1.0 / self._config.rate)


@kernel
def _keep_to_arcs(twists: Floats, wanted: Floats, rows: Records[Row], drives: Records[Drive], scales: Floats) -> None:
    """Give each `slow_only` robot the fastest part of its command that meets its rows. `scales` start as ones."""
    for index in range(len(rows)):
        row = rows[index]
        if row.pair != NO_PLANE or not drives[row.robot].slow_only:
            continue
        approach = 0.0
        for axis in range(wanted.shape[1]):
            approach += row.terms[axis] * wanted[row.robot, axis]
        if approach > row.bound + _ROUNDING:
            scales[row.robot] = min(scales[row.robot], row.bound / approach)
    for robot in range(len(drives)):
        if drives[robot].slow_only:
            for axis in range(wanted.shape[1]):
                twists[robot, axis] = scales[robot] * wanted[robot, axis]


@kernel
def _accept(commands: Commands, twists: Floats, failed: Flags, blocked: Flags, blockers: Ints) -> None:
    """Take the QP's answer for the blocked robots only: a passive plane that lags must not slow a free one.

    The QP bounds each axis, not their norm. Scaled back to the limits, its answer still meets every row.
    """
    for robot in range(len(twists)):
        if not blocked[robot]:
            continue
        changed = False
        for axis in range(twists.shape[1]):
            value = 0.0 if failed[robot] else twists[robot, axis]
            changed = changed or value != commands.twists[robot, axis]
            commands.twists[robot, axis] = value
        if changed:
            commands.reasons[robot] = Reason.SOLVER_FAILED if failed[robot] else Reason.AVOIDING
            commands.blockers[robot] = blockers[robot]
