"""From the commands that are aimed for to the nearest ones that keep the margin: horizons, room, rows and QP."""

import numpy as np

from .._commands import Commands
from .._kernel import Floats, Ints, direct
from .._records import Alternating, Pool, Records, new_records
from ..config._model import FleetConfig, space
from ..geometry._body import Body
from ..motion._drives import axis_limits
from ..planes._outlook import Outlook
from ..planes._seeds import Seed
from ..planes._situation import Robots, Situation
from ._answers import take_answer
from ._horizons import Horizon, Tuning, look_ahead
from ._plane_dynamics import PassivePlane, carry_planes, move_planes
from ._plane_rows import add_plane_rows
from ._problem import Lack, Problem, Share
from ._qp import QpSolver, Solution
from ._room import share_room
from ._room_rows import add_room_rows
from ._rows import Row, rows_needed


class BarrierQp:
    """The control-barrier QP. What it proposes has yet to pass the stopping check."""

    def __init__(self, config: FleetConfig, robots: Robots, foresight: Floats) -> None:
        self.horizons = new_records(Horizon, len(config.robots))
        self.passive_planes: Records[PassivePlane] | None = None
        """This tick's, unless planes are tracking."""
        self._robots = robots
        self._foresight = foresight
        self._lacks = new_records(Lack, len(config.robots))
        self._shares = Pool(Share)
        self._rows = Pool(Row)
        self._planes = Alternating(PassivePlane)
        self._solver = QpSolver(config.solver)
        self._named = len(config.bodies)
        self._passive = config.hyperplanes == "passive"
        self._no_etas = np.zeros(0)
        self._look_ahead = direct(look_ahead, config.dimension)
        self._share_room = direct(share_room, config.dimension)
        self._add_room_rows = direct(add_room_rows, config.dimension)
        self._take_answer = direct(take_answer, config.dimension)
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
        pairs = len(situation.pairs)
        problem = Problem(commands.twists, self.horizons, self._shares.take(pairs), normals, self._lacks)
        conflict = self._share_room(situation, problem)
        self.passive_planes = None
        if self._passive and pairs:
            self._solve_with_planes(situation, seeds, problem, commands)
        elif conflict:
            rows = self._room_for_rows(pairs)
            count = self._add_room_rows(rows, 0, situation, problem, 0)
            self._solve(rows[:count], self._no_etas, commands)

    def _solve_with_planes(
        self, situation: Situation, seeds: Records[Seed], problem: Problem, commands: Commands
    ) -> None:
        pairs = len(situation.pairs)
        previous = self._planes.advance(pairs)
        planes = self._planes.current
        carry_planes(planes, previous, seeds, situation, self._named)
        rows = self._room_for_rows(pairs)
        max_etas = np.zeros(pairs)
        count = add_plane_rows(rows, situation, problem, planes, self._named, max_etas)
        count = self._add_room_rows(rows, count, situation, problem, self._named)
        solution = self._solve(rows[:count], max_etas, commands)
        self.passive_planes = planes[np.arange(pairs)]  # a copy
        move_planes(planes, situation, solution.plane_inputs, 1.0 / self._config.rate)

    def _room_for_rows(self, pairs: int) -> Records[Row]:
        return self._rows.at_least(rows_needed(pairs, len(self._lacks), self._config.dimension))

    def _solve(self, rows: Records[Row], max_etas: Floats, commands: Commands) -> Solution:
        solution = self._solver.solve(rows, commands.twists, self._limits, max_etas)
        self._take_answer(commands, solution.twists, solution.failed, self._lacks, rows, self._robots.drives)
        return solution
