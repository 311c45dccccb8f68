"""The watch on robots that have just joined or changed: no check has yet shown that they keep clear of other bodies."""

import numpy as np

from .._commands import NOBODY, Commands, Reason
from .._records import Records
from ..config._changing import only_limits_differ
from ..config._model import FleetConfig, names_with_people, space
from ..config._regrouping import Regrouping
from ..motion._motion import Motion
from ..motion._twists import WZ
from ..planes._pairs import Pair
from ..planes._sides import SideLists
from ._alerts import CHANGE, Alert
from ._floors import RESERVE
from ._stopping import StoppingCheck

_NEXT_TO_NOTHING = 1e-30  # rad/s. The stopping check lets zeros pass unseen, but it checks this, and finds the same.
_ROUNDING = 1e-5  # m


class ChangeWatch:
    """Reports on such a robot until it is outside every reserve, and zeros would keep it there."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self.alerts: list[Alert] = []
        self._motion = motion
        self._names = names_with_people(config)
        self._twists_shape = (len(config.robots), len(space(config).twist_names))
        self._sides = SideLists(len(config.robots), config.dimension)
        self._events: dict[int, str] = {}  # what each watched robot has done

    def take_over(self, old: "ChangeWatch", rows: Regrouping) -> None:
        """Go on watching the robots that were watched, and begin with those that are new or have changed."""
        self._events = rows.keep(old._events) | dict.fromkeys(rows.joined, "joined")
        for robot, was in rows.changed.items():
            if not only_limits_differ(rows.before.robots[was], rows.after.robots[robot]):
                self._events[robot] = "changed"

    def check(self, pairs: Records[Pair], stopping: StoppingCheck, margin: float) -> None:
        """Look at the near pairs of the watched robots, once those have their floors."""
        self.alerts = []
        watched = [robot for robot in self._events if self._motion.state.tracks[robot].seen]
        if not watched:
            return
        theirs = pairs[np.isin(pairs["first"], watched) | np.isin(pairs["second"], watched)]  # a copy
        texts = self._too_close(theirs, RESERVE * margin) | self._too_fast(theirs, stopping, margin)
        troubled = set()
        for pair, text in texts.items():
            for robot, other in (pair, pair[::-1]):
                if robot in watched:
                    troubled.add(robot)
                    name = self._names[robot]
                    other_name = self._names[other]
                    words = f"{name} has {self._events[robot]}, and {text.format(other=other_name)}"
                    self.alerts.append(Alert(CHANGE, name, words, other_name))
        for robot in set(watched) - troubled:
            del self._events[robot]

    def _too_close(self, pairs: Records[Pair], reserve: float) -> dict[tuple[int, int], str]:
        close = pairs[pairs["gap"] < reserve - _ROUNDING]
        return {
            self._named(pair.first, pair.second): (
                f"is inside the reserve of {{other}}, at {pair.gap:.3f} m. It may move away, but no closer"
            )
            for pair in close[np.argsort(-close["gap"])]  # of a map's pieces, the nearest counts
        }

    def _too_fast(self, pairs: Records[Pair], stopping: StoppingCheck, margin: float) -> dict[tuple[int, int], str]:
        """Put the stopping check to the robots that still move, as if they were sent zeros."""
        count = self._twists_shape[0]
        trial = Commands(np.zeros(self._twists_shape), np.zeros(count, np.int64), np.full(count, NOBODY))
        for body in {*pairs["first"].tolist(), *pairs["second"].tolist()}:
            if body < count and self._motion.may_be_moving(body):
                trial.twists[body, WZ] = _NEXT_TO_NOTHING
        stopping.certify(trial, self._motion.bodies, self._sides.of(pairs), np.zeros((len(pairs), 3)), margin)
        text = "may come too close to {other} before both are at rest. The filter brakes, and can do no more"
        failed = np.flatnonzero(trial.reasons == Reason.BRAKING).tolist()
        return {self._named(robot, trial.blockers[robot]): text for robot in failed}

    def _named(self, robot: int, body: int) -> tuple[int, int]:
        """Return the numbers of a pair's names, the lower first."""
        owner = int(self._motion.bodies[body].owner)
        return min(int(robot), owner), max(int(robot), owner)
