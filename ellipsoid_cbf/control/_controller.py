"""The method, one tick at a time. SafetyFilter and the fleet layer both drive this."""

import copy
from collections.abc import Sequence

import numpy as np

from .._commands import NOBODY, Commands, copy_of
from .._errors import ConfigError
from .._kernel import Flags, Floats, Ints, direct
from .._records import read_only
from ..barrier._barrier_qp import BarrierQp
from ..config._model import FleetConfig, sensors_of
from ..config._regrouping import Regrouping
from ..motion._limits import limit_commands
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..motion._twists import INWARD
from ..planes._outlook import grant, new_outlook
from ..planes._pairs import PairTable
from ..planes._seeds import GivenPlane
from ..planes._sides import Near, SideLists
from ..planes._situation import Situation, view_of_robots, view_of_tick
from ..safety._admission import admit
from ..safety._claims import Claims
from ..safety._floors import Floors
from ..safety._reach import set_reaches
from ..safety._stopping import StoppingCheck
from ..safety._watch import Watch
from ..sensing._people import People
from ..sensing._people_bodies import PeopleBodies
from ..sensing._surroundings import Surroundings
from ..sensing._zones import Zones
from ..traffic._traffic import Traffic
from ._reporting import Reporter
from ._result import FilterResult


class Controller:
    """The filter's state and stages. Its arrays must be float64 or int64, contiguous and writable.

    The passing rule and the QP only propose commands. They are given copies and read-only views, and all that comes
    back from them is checked.
    """

    def __init__(self, config: FleetConfig) -> None:
        self._build(config, Motion(config))
        self._can_sense = self.surroundings.any  # otherwise those kernels have not been loaded

    def _build(self, config: FleetConfig, motion: Motion) -> None:
        """Make every stage. One that keeps anything from tick to tick also needs a line in `regroup`."""
        self.config = config
        count = len(config.robots)
        self._motion = motion
        self.surroundings = Surroundings(config, self._motion)
        self.zones = Zones(config, self._motion)
        self.people = People(config)
        self._people_bodies = PeopleBodies(config, self._motion)
        self.claims = Claims(config, self._motion) if any(robot.remote for robot in config.robots) else None
        """Only with a filter on each robot."""
        self._reaches = np.zeros(count)
        self._reaches_view = read_only(self._reaches)
        self._wished = new_outlook(count)
        self._outlook = new_outlook(len(config.bodies))
        self._planes = PairTable(len(config.bodies), config.dimension)
        self._sides = SideLists(count, config.dimension)
        self._floors = Floors(self._motion.state, len(config.bodies), config.dimension)
        self._check = StoppingCheck(self._motion.state, config.dimension)
        self.watch = Watch(config, self._motion)
        self._robots = view_of_robots(self._motion.state)
        self._traffic = Traffic(config, self._robots, self._motion.bodies_view)
        self._barrier = BarrierQp(config, self._robots, self._traffic.foresight)
        self._reporter = Reporter(config)
        self._unblocked = np.full(count, NOBODY)
        self._limit = direct(limit_commands, config.dimension)
        self._set_reaches = direct(set_reaches, config.dimension)
        self._grant = direct(grant, config.dimension)
        self._admit = direct(admit, config.dimension)

    def tick(self, seen: Observation, nominal: Floats, reasons: Ints) -> FilterResult:
        """Return the safe commands. `reasons` may already stop some robots; it and `nominal` are overwritten."""
        commands, located = self._observe(seen, nominal, reasons)
        self._limit(self._motion.state.drives, commands)
        near, situation = self._update_planes(commands, located)
        aims = self._steer(commands, situation, seen.time)
        proposed, normals = self._solve(aims, situation)
        self._certify(commands, proposed, near, normals, seen.time)
        blocked_for = self._remember(commands, aims, situation)
        return self._reporter.report(
            commands,
            situation,
            self._barrier.passive_planes,
            blocked_for,
            self.watch.alerts() + self.zones.alerts + self._people_bodies.alerts,
            self._traffic.right_of_way.waits(),
            with_people=self.people.expected,
        )

    def _observe(self, seen: Observation, nominal: Floats, reasons: Ints) -> tuple[Commands, bool]:
        """Return the commands, with a reason for each robot that must stop, and whether every body is located."""
        if self.config.dimension == 3:
            nominal = nominal.take(INWARD, axis=1)
            seen = seen._replace(velocities=seen.velocities.take(INWARD, axis=1))
        commands = Commands(nominal, reasons, self._unblocked.copy())
        seen = self.watch.screen(seen, commands)
        robots_located = self._motion.observe(seen, commands)
        self.watch.check_motion(seen)
        if self.surroundings.senses:
            self.surroundings.outlines.people = self.people.likely_discs(seen.time)
        map_located = self.surroundings.observe(seen, commands)
        mask_located = self.zones.observe(commands)
        self._people_bodies.observe(self.people, seen.time, commands)
        if self.claims:
            hearsay = self.claims.assume(seen.time, commands)
            self._traffic.hear(hearsay.robots, hearsay.intents)
            self._barrier.allow_for(hearsay.robots, hearsay.growth)
        return commands, robots_located and map_located and mask_located

    def _update_planes(self, commands: Commands, located: bool) -> tuple[Near, Situation]:
        """Find the near pairs, with their planes and their floors."""
        motion, margin = self._motion, self.config.margin
        if located:
            keys = self._near_keys(commands)
            pairs = self._planes.update(keys, motion.bodies)
            self.watch.check_gaps(pairs)
            self.surroundings.agree(pairs)
            self._floors.set(pairs, motion.bodies, margin)
            self.watch.changes.check(pairs, self._check, margin)
        else:
            pairs = self._planes.clear()
            self.watch.check_gaps(pairs)
        near = self._sides.of(pairs)
        return near, view_of_tick(motion.bodies_view, self._robots, near, margin)

    def _near_keys(self, commands: Commands) -> Ints:
        """Return the keys of the near pairs. Each robot looks as far as it may take to stop, and as the QP wishes."""
        until_at_rest = self._set_reaches(self._reaches, self._motion.state)
        self._barrier.look_ahead(self._motion.bodies_view, self._reaches_view, commands.twists.copy(), self._wished)
        self._grant(self._outlook, self._reaches, self.config.margin, self._wished)
        keys = self.surroundings.near(self._outlook)
        keys = self.zones.join(keys, self._outlook.reaches)
        return self._people_bodies.join(self.people, keys, self._outlook.reaches, until_at_rest)

    def _steer(self, commands: Commands, situation: Situation, now: float) -> Commands:
        """Return what the QP is to aim for."""
        aims = copy_of(commands)
        walls = [boxes for boxes in (self.surroundings.walls, self.zones.boxes) if boxes]
        if self._traffic.steer(situation, self._barrier.horizons, walls, now, aims):
            self._barrier.look_ahead(situation.bodies, self._reaches_view, aims.twists, self._wished)
        return aims

    def _solve(self, aims: Commands, situation: Situation) -> tuple[Commands, Floats]:
        """Return the nearest commands that keep the margin, and the normal that was used for each pair."""
        proposed = copy_of(aims)
        normals = np.zeros((len(situation.pairs), 3))
        self._barrier.solve(situation, read_only(self._planes.seeds), proposed, normals)
        return proposed, normals

    def _certify(self, commands: Commands, proposed: Commands, near: Near, normals: Floats, now: float) -> None:
        """Make the commands as much of the proposed ones as keeps the promise."""
        bodies = self._motion.bodies
        self._admit(commands, proposed, self._motion.state.drives, len(bodies))
        if self.claims:
            self.claims.bind(now, commands, near.pairs)
        self._check.certify(commands, bodies, near, normals, self.config.margin)

    def _remember(self, sent: Commands, aims: Commands, situation: Situation) -> Floats:
        """Note the commands that go out, and return for how long (s) each robot has been blocked."""
        self._motion.record(sent.twists)
        self.watch.bases.record(sent.twists)
        if self.claims:
            own = self.claims.own
            self.claims.follow(sent, aims.twists[own], self._traffic.tell(own), self._traffic.jammed_for(own))
            self.watch.bases.lengthen_claim(self.claims)
        return self._traffic.follow(situation, aims.twists, copy_of(sent))

    # What the layers above may ask for between ticks.

    def retune(self, config: FleetConfig) -> None:
        """Take the margin and the speed limits of a fleet that is otherwise the same."""
        if config.margin > self.config.margin:
            self._motion.start_anew()
        self.config = config
        self._motion.set_limits(config)
        self.surroundings.retune(config)
        self.watch.poses.retune(config)
        self._barrier.retune(config)

    def regroup(self, config: FleetConfig) -> Regrouping:
        """Take a fleet that robots have joined or left, or in which they have changed. Nothing is lost of the rest."""
        rows = Regrouping(self.config, config)
        self._refuse_what_cannot_be(rows)
        old = copy.copy(self)
        self._build(config, Motion(config, old._motion))
        self._motion.take_over(old._motion, rows)
        self.surroundings.take_over(old.surroundings, rows)
        self.zones.boxes = old.zones.boxes
        self.people = old.people
        self._planes.take_over(old._planes, rows)
        self._floors.take_over(old._floors, rows)
        self.watch.take_over(old.watch, rows)
        self.watch.changes.look_under(old.surroundings.sensed(), rows)
        self._traffic.take_over(old._traffic, rows)
        self._barrier.take_over(old._barrier)
        return rows

    def _refuse_what_cannot_be(self, rows: Regrouping) -> None:
        robots = rows.after.robots
        if self.claims:
            raise ConfigError("with a filter on each robot, all go by the fleet file, so no robot can join or change")
        if not any(robot.controlled for robot in robots):
            raise ConfigError("no controlled robot would be left, so there would be nothing to filter")
        for robot in (robots[number] for number in rows.joined):
            if sensors_of(robot) and not self._can_sense:
                raise ConfigError(f"{robot.name} has a sensor, so the filter must have started with a sensor or a map")

    def pace(self, missed_ticks: int, overrun: float) -> None:
        """Allow for ticks that were missed, and for the next being late by some time (s)."""
        if missed_ticks:
            self._motion.repeat(missed_ticks)
            self.watch.bases.repeat(missed_ticks)
        self._motion.expect_overrun(overrun)

    def put_plan(self, robot: int, points: Floats, time: float) -> None:
        """Take a robot's (K, 2) plan in the world frame, which arrived at a time (s). An empty one clears it."""
        self._traffic.right_of_way.put_plan(robot, points, time)

    def assume_lock(self) -> None:
        """Have robots make room at the next decision, so that a rehearsal reaches the kernels for that."""
        self._traffic.right_of_way.assume_lock()

    def interrupt(self) -> None:
        """Allow for zeros that were sent between two ticks."""
        self._motion.interrupt()

    def really_sent(self, twists: Floats) -> None:
        """Before a tick, give the newest command that each base has really been sent, with the axes in ROS's order.

        That tick judges the bases by these, and not by the filter's own last output. A row of NaN says that a base's
        command is not known, and then it is not judged.
        """
        twists = np.array(twists, dtype=np.float64, order="C")
        self.watch.bases.really_sent(twists.take(INWARD, axis=1) if self.config.dimension == 3 else twists)

    def expect_jump(self, robot: int) -> None:
        """Before a tick, say that a localiser has just corrected a robot's pose.

        Any jump costs a short stop. But one that lands at zero, at `odom_origin` or where the robot was first seen is
        otherwise taken for a reset of its odometry, which stops it until its pose jumps again, or until `reset`. A
        caller that sees a reset in the odometry itself should pass a pose of NaN for as long as it has no better.
        """
        self.watch.poses.expect_jump(robot)

    def bypass(self, robot: int, on: bool) -> None:
        """Let a robot's commands through whatever is in their way, or protect it again."""
        self._motion.bypass(robot, on)

    def leave(self, robot: int) -> None:
        """Stop avoiding a robot, or waiting for it, until its next pose."""
        self._motion.leave(robot)
        self.watch.forget(robot, starts_too=True)

    def adopt(self, planes: Sequence[GivenPlane]) -> int:
        """Start pairs from those of some planes that separate them, and return how many do."""
        return self._planes.adopt(planes, self._motion.bodies)

    def reset(self) -> None:
        """Forget the planes and what scanners remember, and believe the next poses."""
        self._planes.clear()
        self.surroundings.forget()
        self._traffic.right_of_way.forget_trails()
        self.watch.forget(slice(None), starts_too=False)

    def start_over(self) -> None:
        """Forget, besides, every pose, plan, person and claim."""
        self.reset()
        self.people.clear()
        self._motion.forget_poses()
        self._traffic.right_of_way.forget_plans()
        self.watch.forget(slice(None), starts_too=True)
        if self.claims:
            self.claims.forget()

    def last_poses(self) -> Floats:
        """Return where each robot was last seen, or NaN."""
        return self._motion.last_poses()

    def bypassed(self) -> Flags:
        """Tell which robots are bypassed."""
        return self._motion.state.drives["bypassed"].copy()

    def awaited(self) -> Flags:
        """Tell which robots hold the fleet for as long as they have no pose."""
        return self._motion.state.tracks["required"].copy()
