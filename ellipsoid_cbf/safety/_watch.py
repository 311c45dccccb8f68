"""The watch: it holds what is measured against what the promise assumes. docs/alerts.md says what it notices."""

from .._commands import Commands
from .._records import Records
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..planes._pairs import Pair
from ._alerts import Alert
from ._base_watch import BaseWatch
from ._change_watch import ChangeWatch
from ._contacts import Contacts
from ._discs import Discs
from ._pose_watch import PoseWatch


class Watch:
    """A tick calls `screen`, `check_motion` and `check_gaps` in that order, and then takes the `alerts`."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self.poses = PoseWatch(config, motion)
        self.bases = BaseWatch(config, motion, self.poses.sightings)
        self.changes = ChangeWatch(config, motion)
        self._motion = motion
        self._discs = Discs(config, motion)
        self._contacts = Contacts(config)
        self._touching: list[Alert] = []

    def take_over(self, old: "Watch", rows: Regrouping) -> None:
        """Go on watching the robots that stay."""
        self.poses.take_over(old.poses, rows)
        self.bases.take_over(old.bases, rows)
        self.changes.take_over(old.changes, rows)

    def screen(self, seen: Observation, commands: Commands) -> Observation:
        """Stop the robots whose poses are in doubt, and return the measurements that are to be used."""
        return self.poses.screen(self._discs.mend(seen), commands)

    def check_motion(self, seen: Observation) -> None:
        """Hold those measurements against the bounds on motion, once these have taken them in."""
        self.bases.check(seen)
        self.poses.age_stuck_poses(seen)

    def check_gaps(self, pairs: Records[Pair]) -> None:
        """Look for contacts among this tick's near pairs."""
        self._touching = self._contacts.among(pairs, self._motion.bodies)

    def alerts(self) -> tuple[Alert, ...]:
        """Return all that holds at this tick."""
        return (*self._touching, *self.poses.alerts, *self.bases.alerts, *self.changes.alerts)

    def forget(self, robots: int | slice, *, starts_too: bool) -> None:
        """Take some robots to have been placed anew, and perhaps their odometry to have a new start."""
        self.poses.forget(robots, starts_too=starts_too)
        self.bases.forget(robots)
