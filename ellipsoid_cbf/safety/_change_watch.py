"""The watch on robots that have just joined or changed: no check has yet shown that they keep clear of other bodies."""

import numpy as np
import shapely

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats
from .._records import Records
from ..config._changing import only_limits_differ
from ..config._model import FleetConfig, names_with_people, space
from ..config._regrouping import Regrouping
from ..geometry._boxes import box_corners
from ..geometry._spaces import FLAT
from ..motion._motion import Motion
from ..motion._twists import WZ
from ..planes._pairs import Pair
from ..planes._sides import SideLists
from ._alerts import CHANGE, Alert
from ._floors import RESERVE
from ._stopping import StoppingCheck

_NEXT_TO_NOTHING = 1e-30  # rad/s. The stopping check lets zeros pass unseen, but it checks this, and finds the same.
_ROUNDING = 1e-5  # m
_OUTLINE = 64  # points on a round shape


class ChangeWatch:
    """Reports on such a robot until it is outside every reserve, and zeros would keep it there."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self.alerts: list[Alert] = []
        self._motion = motion
        self._names = names_with_people(config)
        self._twists_shape = (len(config.robots), len(space(config).twist_names))
        self._sides = SideLists(len(config.robots), config.dimension)
        self._events: dict[int, str] = {}  # what each watched robot has done
        self._covered: list[Alert] = []  # for the next tick

    def take_over(self, old: "ChangeWatch", rows: Regrouping) -> None:
        """Go on watching the robots that were watched, and begin with those that are new or have changed."""
        self._events = rows.keep(old._events) | dict.fromkeys(rows.joined, "joined")
        for robot, was in rows.changed.items():
            if not only_limits_differ(rows.before.robots[was], rows.after.robots[robot]):
                self._events[robot] = "changed"
        self._covered = [alert for alert in old._covered if alert.body in self._names]

    def look_under(self, pieces: Floats, rows: Regrouping) -> None:
        """Report new shapes that cover what their robots' sensors saw, given the boxes of that with their owners.

        A return inside a robot's outline is taken for the robot, so the next reading would hide that pair.
        """
        names = names_with_people(rows.before)
        for robot, was in rows.changed.items():
            name = self._names[robot]
            source = f"{name}/scan"
            shape = rows.after.robots[robot].shape
            if source not in names or shape == rows.before.robots[was].shape:
                continue
            outline = shapely.Polygon(FLAT.placed(shape.boundary(_OUTLINE), self._motion.state.tracks[robot].pose))
            boxes = shapely.polygons(box_corners(pieces[pieces[:, -1] == names.index(source)]))
            if shapely.intersects(outline, boxes).any():
                text = f"{name} has changed, and covers what its sensors had seen. That is now taken for its load"
                self._covered.append(Alert(CHANGE, name, text, source))

    def check(self, pairs: Records[Pair], stopping: StoppingCheck, margin: float) -> None:
        """Look at the near pairs of the watched robots, once those have their floors."""
        self.alerts = self._covered
        self._covered = []
        watched = [robot for robot in self._events if self._motion.state.tracks[robot].seen]
        if not watched:
            return
        theirs = pairs[np.isin(pairs["first"], watched) | np.isin(pairs["second"], watched)]  # a copy
        too_close = self._too_close(theirs, RESERVE * margin)
        too_fast = self._too_fast(theirs, stopping, margin)
        troubled = set()
        for pair in sorted(too_close.keys() | too_fast):
            for robot, other in (pair, pair[::-1]):
                if robot in watched:
                    troubled.add(robot)
                    self.alerts.append(self._alert(robot, other, too_close.get(pair), pair in too_fast))
        for robot in set(watched) - troubled:
            del self._events[robot]

    def _alert(self, robot: int, other: int, gap: float | None, is_too_fast: bool) -> Alert:
        name = self._names[robot]
        other_name = self._names[other]
        inside = "" if gap is None else f"is inside the reserve of {other_name}, at {gap:.3f} m"
        if is_too_fast:
            danger = f"{inside}, and may come closer" if inside else f"may come too close to {other_name}"
            text = f"{danger} before both are at rest. The filter brakes, and can do no more"
        else:
            text = f"{inside}. It may move away, but no closer"
        return Alert(CHANGE, name, f"{name} has {self._events[robot]}, and {text}", other_name)

    def _too_close(self, pairs: Records[Pair], reserve: float) -> dict[tuple[int, int], float]:
        """Return the gap (m) of each pair that is inside the reserve. Of a map's pieces, the nearest counts."""
        close = pairs[pairs["gap"] < reserve - _ROUNDING]
        return {self._named(pair.first, pair.second): pair.gap for pair in close[np.argsort(-close["gap"])]}

    def _too_fast(self, pairs: Records[Pair], stopping: StoppingCheck, margin: float) -> set[tuple[int, int]]:
        """Put the stopping check to the robots that still move, as if they were sent zeros."""
        count = self._twists_shape[0]
        trial = Commands(np.zeros(self._twists_shape), np.zeros(count, np.int64), np.full(count, NOBODY))
        for body in {*pairs["first"].tolist(), *pairs["second"].tolist()}:
            if body < count and self._motion.may_be_moving(body):
                trial.twists[body, WZ] = _NEXT_TO_NOTHING
        stopping.certify(trial, self._motion.bodies, self._sides.of(pairs), np.zeros((len(pairs), 3)), margin)
        failed = np.flatnonzero(trial.reasons == Reason.BRAKING).tolist()
        return {self._named(robot, trial.blockers[robot]) for robot in failed}

    def _named(self, robot: int, body: int) -> tuple[int, int]:
        """Return the numbers of a pair's names, the lower first."""
        owner = int(self._motion.bodies[body].owner)
        return min(int(robot), owner), max(int(robot), owner)
