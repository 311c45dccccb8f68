"""Episodes as one closed loop: sensors, planners, the filter, bases and the judge."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ellipsoid_cbf import SafetyFilter, load_config

from .bases import BASE, LONGEST_STEP, VX, VY, WZ, move, pose_of, respond, send
from .episodes import RESERVE
from .filters import PerRobotFilters, body_name, cell_origin, filter_poses, fleet_settings
from .judge import PAIR, gap_at, measure, watch
from .kinds import KINDS
from .maths import compiled, scale, vector
from .people import Tracker, walk
from .planners import PLANNER, aim, note_answer, plan, tracks
from .sensors import LINEAR, MEMORY, READING_SIZE, SENSOR, newest_tick, read
from .shapes import SHAPE, TOUCHING
from .sight import Sight

_STALE_NORMAL = 0.005  # m of travel, after which a tracking planner has the way to the other body measured again

# Where an episode's records begin in each array, and how many it has.
_ROWS = np.dtype([(name, "i8") for name in ("body", "robot", "robots", "pair", "pairs")] + [("contact_time", "f8")])


class _World(NamedTuple):
    episodes: np.ndarray
    shapes: np.ndarray
    bases: np.ndarray
    pairs: np.ndarray
    planners: np.ndarray
    sensors: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """A share is the least gap over the start gap or the reserve, whichever is less. It is zero after a contact."""

    genes: dict
    share: float
    halfway_share: float
    start_gap: float  # m; this and the next are of the pair with the least share
    least_gap: float
    contact_time: float | None
    driven: float  # m, by the mean robot

    @property
    def contact(self):
        return self.contact_time is not None


@compiled
def _sense_and_plan(world, tick, history, readings, ages, nominal):
    """Write each robot's newest reading, its age in ticks, and its planner's command."""
    for episode in world.episodes:
        pair = world.pairs[episode.pair]
        for index in range(episode.robots):
            robot = episode.robot + index
            base = world.bases[episode.body + index]
            planner = world.planners[robot]
            read(world.sensors[robot], base, tick, history[tick % MEMORY, robot])
            newest = newest_tick(world.sensors[robot], tick)
            for column in range(READING_SIZE):
                readings[robot, column] = history[newest % MEMORY, robot, column]
            ages[robot] = tick - newest
            if tracks(planner) and pair.travel > _STALE_NORMAL:
                shapes = world.shapes[episode.body], world.shapes[episode.body + 1]
                measure(pair, shapes, (pose_of(world.bases[episode.body]), pose_of(world.bases[episode.body + 1])))
            if tracks(planner) or tick == 0:
                aim(planner, pose_of(base)[1], scale(vector(pair.normal), -1.0 if index else 1.0))
            plan(planner, nominal[robot])


@compiled
def _drive(world, nominal, commands, start, end):
    """Send the commands, and move and judge every episode from one time (s) to another. A contact ends an episode."""
    for episode in world.episodes:
        first = episode.body
        if episode.contact_time < np.inf:
            continue
        for index in range(episode.robots):
            robot = episode.robot + index
            send(world.bases[first + index], commands[robot], start)
            note_answer(world.planners[robot], nominal[robot], commands[robot])
        now = start
        while now < end and episode.contact_time == np.inf:
            span = min(end - now, LONGEST_STEP + 1e-9)
            for body in range(first, first + episode.robots):
                span = min(span, respond(world.bases[body], now))
            for index in range(episode.pairs):
                pair = world.pairs[episode.pair + index]
                other = first + 1 + index
                if pair.is_person:
                    walk(world.bases[other], world.bases[first], pair)
                watch(pair, (world.shapes[first], world.shapes[other]), (world.bases[first], world.bases[other]), span)
                if pair.is_person:
                    move(world.bases[other], span)
                if pair.least <= TOUCHING:
                    episode.contact_time = now
            for body in range(first, first + episode.robots):
                move(world.bases[body], span)
            now += span


def _new_world(episodes):
    rows = np.zeros(len(episodes), _ROWS)
    bodies, robots, pairs = [], [], []
    for index, episode in enumerate(episodes):
        own_robots = [body for body in episode.bodies if body.planner is not None]
        rows[index] = len(bodies), len(robots), len(own_robots), len(pairs), len(episode.pairs), np.inf
        bodies += episode.bodies
        robots += own_robots
        pairs += episode.pairs
    return _World(
        rows,
        np.array([body.shape for body in bodies], SHAPE),
        np.array([body.base for body in bodies], BASE),
        np.array(pairs, PAIR),
        np.array([robot.planner for robot in robots], PLANNER),
        np.array([robot.sensor for robot in robots], SENSOR),
    )


class Loop:
    """Episodes of one kind that share the genes of a fleet. `new_filter` takes a FleetConfig."""

    def __init__(self, episodes, new_filter=SafetyFilter):
        self._episodes = episodes
        self._genes = episodes[0].genes
        kind = KINDS[self._genes["kind"]]
        self._dimension = kind.dimension
        self._axes = [VX, VY, WZ] if kind.dimension == 2 else list(range(6))
        if kind.per_robot and new_filter is SafetyFilter:
            self._filter = PerRobotFilters(episodes)
        else:
            self._filter = new_filter(load_config(fleet_settings(episodes)))
        self._world = _new_world(episodes)
        origins = [cell_origin(episode.genes) for episode in episodes]
        self._origins = np.repeat(origins, self._world.episodes["robots"], axis=0)
        self._tracker = Tracker(episodes, self._world, self._origins) if episodes[0].person else None
        self._start_gaps = self._world.pairs["least"].copy()
        self._history = np.zeros((MEMORY, len(self._origins), READING_SIZE))
        self._halfway_shares = np.zeros_like(self._start_gaps)  # as they stay if every episode ends before then
        self._sights = [Sight(episode, body_name(episode, 0)) for episode in episodes if episode.eyes]
        self._ticks = 0

    @property
    def time(self):
        return self._ticks / self._genes["rate"]

    @property
    def finished(self):
        return self.time >= self._genes["seconds"] or self._world.episodes["contact_time"].max() < np.inf

    def tick(self):
        """Run one tick. Return the poses and the nominal commands that the filter got, and its result."""
        count = len(self._origins)
        readings = np.empty((count, READING_SIZE))
        ages = np.empty(count)
        nominal = np.empty((count, 6))
        _sense_and_plan(self._world, self._ticks, self._history, readings, ages, nominal)
        readings[:, :3] += self._origins
        poses = filter_poses(readings[:, :LINEAR], self._dimension)
        velocities = readings[:, LINEAR:][:, self._axes] if self._genes["velocities"] else None
        sensed = self._look(nominal)
        wanted = nominal[:, self._axes]
        people = self._tracker.inputs(self._ticks) if self._tracker else {}
        result = self._filter.step(poses, wanted, velocities, ages=ages / self._genes["rate"], **people, **sensed)
        commands = np.zeros((count, 6))
        commands[:, self._axes] = result.commands
        if not np.isfinite(commands).all():
            raise RuntimeError(f"the filter returned a command that is not finite, at {self.time} s")
        start = self.time
        self._ticks += 1
        _drive(self._world, nominal, commands, start, self.time)
        if start < 0.5 * self._genes["seconds"] <= self.time:
            self._halfway_shares = self._shares()
        return poses, wanted, result

    def gaps(self, index):
        """Return an episode's gaps (m) as they are now."""
        world = self._world
        rows = world.episodes[index]
        first = rows["body"]
        gaps = []
        for offset in range(rows["pairs"]):
            other = first + 1 + offset
            poses = pose_of(world.bases[first]), pose_of(world.bases[other])
            gaps.append(
                gap_at(world.pairs[rows["pair"] + offset], (world.shapes[first], world.shapes[other]), poses)[0]
            )
        return gaps

    def run(self):
        """Run to the end, and return each episode's outcome."""
        while not self.finished:
            self.tick()
        shares = self._shares()
        return [self._outcome(index, shares) for index in range(len(self._episodes))]

    def _look(self, nominal):
        """Return the scans and clouds that arrive now, and zero the commands of the planners that have given up."""
        sensed = {}
        for sight, rows in zip(self._sights, self._world.episodes, strict=False):
            sight.look(self._ticks, self._world.bases[rows["body"]], sensed)
            if sight.has_given_up:
                nominal[rows["robot"]] = 0.0
        return sensed

    def _shares(self):
        least = self._world.pairs["least"]
        return np.where(least > TOUCHING, least, 0.0) / np.minimum(self._start_gaps, RESERVE * self._genes["margin"])

    def _outcome(self, index, shares):
        rows = self._world.episodes[index]
        worst = min(range(rows["pair"], rows["pair"] + rows["pairs"]), key=shares.__getitem__)
        return Outcome(
            genes=self._episodes[index].genes,
            share=float(shares[worst]),
            halfway_share=float(self._halfway_shares[worst]),
            start_gap=float(self._start_gaps[worst]),
            least_gap=float(self._world.pairs["least"][worst]),
            contact_time=float(rows["contact_time"]) if rows["contact_time"] < np.inf else None,
            driven=float(self._world.bases["driven"][rows["body"] : rows["body"] + rows["robots"]].mean()),
        )
