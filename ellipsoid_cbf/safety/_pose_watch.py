"""The watch on poses: one that jumps or is frozen stops its robot."""

import math

import numpy as np

from .._commands import Commands
from .._kernel import direct
from .._records import new_records
from ..config._model import FleetConfig, space
from ..config._regrouping import Regrouping
from ..config._responses import stopping_distance
from ..motion._motion import Motion
from ..motion._observation import Observation
from ._alerts import POSE, Alert
from ._sightings import HOLD, Sighting, Verdict, Watched, age_stuck_poses, check_poses


class PoseWatch:
    """A robot with a filter of its own is watched there."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        robots = config.robots
        identity = space(config).identity
        self.alerts: list[Alert] = []
        self.sightings = new_records(Sighting, len(robots), config.dimension)
        self.sightings["watched"] = [not robot.remote for robot in robots]
        self.sightings["patience"] = [robot.odom_timeout for robot in robots]
        self.sightings["zero"] = identity
        self.sightings["origin"] = [robot.odom_origin or identity for robot in robots]
        self._motion = motion
        state = motion.state
        self._watched = Watched(self.sightings, state.drives, state.measured.velocities, state.commanded.velocities)
        self._names = [robot.name for robot in robots]
        self._time = -math.inf
        self._any_stuck = False
        self._check_poses = direct(check_poses, config.dimension)
        self._age_stuck_poses = direct(age_stuck_poses, config.dimension)
        self.retune(config)
        self.forget(slice(None), starts_too=True)

    def take_over(self, old: "PoseWatch", rows: Regrouping) -> None:
        """Go on from the sightings of the robots that stay."""
        self._time = old._time
        rows.copy(self.sightings, old.sightings)
        self.retune(rows.after)

    def retune(self, config: FleetConfig) -> None:
        """Take a fleet's margin and speed limits."""
        robots = config.robots
        self.sightings["position"]["limit"] = [robot.max_speed for robot in robots]
        self.sightings["heading"]["limit"] = [robot.max_turn_rate for robot in robots]
        ways = np.array([stopping_distance(config, robot) if robot.controlled else 0.0 for robot in robots])
        self.sightings["clearance"] = self._motion.bodies["radius"][: len(robots)] + ways + 0.5 * config.margin

    def forget(self, robots: int | slice, *, starts_too: bool) -> None:
        """Believe some robots' next poses, wherever they are."""
        self.sightings["placed"][robots] = False
        self.sightings["jump_time"][robots] = -math.inf
        if starts_too:
            self.sightings["has_start"][robots] = False

    def expect_jump(self, robot: int) -> None:
        """Take a jump of a robot's next pose for a localiser's correction, wherever it lands."""
        self.sightings[robot].corrected = True

    def screen(self, seen: Observation, commands: Commands) -> Observation:
        """Stop the robots whose poses are in doubt. Return the measurements without the poses that are false."""
        elapsed = seen.time - self._time if -math.inf < self._time < seen.time else 0.0
        self._time = seen.time
        doubted, stuck = self._check_poses(self._watched, seen, elapsed, commands)
        self._any_stuck = stuck > 0
        if not doubted:
            self.alerts.clear()
            return seen
        verdicts = self.sightings["verdict"]
        self.alerts = [self._alert(robot) for robot in np.flatnonzero(verdicts).tolist()]
        is_false = verdicts >= Verdict.RESET
        return seen._replace(poses=np.where(is_false[:, None], math.nan, seen.poses))

    def age_stuck_poses(self, seen: Observation) -> None:
        """Once the bounds on motion have taken in the poses, widen them for those that may be about to prove frozen."""
        if self._any_stuck:
            self._age_stuck_poses(self._watched, seen)

    def _alert(self, robot: int) -> Alert:
        name = self._names[robot]
        sighting = self.sightings[robot]
        jump = f"jumped by {sighting.jump_distance:.2f} m and {sighting.jump_turn:.2f} rad"
        if sighting.verdict == Verdict.JUMPED:
            text = f"pose {jump}, which no speed explains. It goes on once its pose has been steady for {HOLD:g} s"
        elif sighting.verdict == Verdict.RESET:
            text = f"pose {jump} to its start, so its odometry has been reset. Localise it anew, or call reset"
        elif sighting.position.frozen:
            text = "pose is frozen: its position has stayed the same while its twist said that it moved"
        else:
            text = "pose is frozen: its heading has stayed the same while its twist said that it turned"
        return Alert(POSE, name, f"{name}'s {text}")
