"""A fleet on its errands, in closed loop."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant
from ellipsoid_cbf.sim._pursuit import Leads

from .followers import FOLLOWERS

_ARRIVED = 0.25  # m; Nav2's goal tolerance
_PROGRESS = 0.5  # m; what Nav2's progress checker asks for


@dataclass
class Outcome:
    goals: int = 0
    done: bool = False  # no robot has a goal left
    time: float = 0.0
    longest_stall: float = 0.0  # s for which a robot with a goal came no nearer to it than it had been, by _PROGRESS
    least_gap: float = math.inf
    step_seconds: list = field(default_factory=list)


class Navigators:
    """Each robot plans anew every second, stands at its goal for a while, and then takes its next."""

    def __init__(self, scene, follower, seed):
        count, config = len(scene.starts), scene.config
        self._scene = scene
        self._follower = FOLLOWERS[follower](np.random.default_rng(seed), config.robots[0], 1.0 / config.rate)
        self._leads = Leads(count)
        self._paths = [None] * count
        self._due = np.zeros(count)  # when each next plans
        self._goals = np.full((count, 2), math.nan)
        self._least_left = np.zeros(count)
        self._progressed = np.zeros(count)
        self.outcome = Outcome()

    def update(self, now, poses):
        """Return the new plans, by the robots' numbers. A robot that has arrived says nothing, as under Nav2."""
        for robot in np.flatnonzero(np.hypot(*(self._goals - poses[:, :2]).T) < _ARRIVED):
            self.outcome.goals += 1
            self._goals[robot] = math.nan
            self._due[robot] = now + self._scene.dwell
        plans = {robot: self._plan(robot, now, poses[robot, :2]) for robot in np.flatnonzero(self._due <= now + 1e-9)}
        self.outcome.done = bool(np.isinf(self._due).all())
        return {robot: plan for robot, plan in plans.items() if plan is not None}

    def commands(self, poses, velocities):
        return self._follower.commands(self._leads, poses, velocities) * np.isfinite(self._goals[:, :1])

    def _plan(self, robot, now, place):
        if math.isnan(self._goals[robot, 0]):
            goal = next(self._scene.goals[robot], None)
            if goal is None:
                self._due[robot] = math.inf
                return None
            self._paths[robot] = self._scene.finder.towards(goal)
            self._goals[robot] = goal
            self._least_left[robot] = math.inf
        path = self._paths[robot].starting(place)
        left = np.hypot(*np.diff(path, axis=0).T).sum()
        if left < self._least_left[robot] - _PROGRESS:
            self._least_left[robot] = left
            self._progressed[robot] = now
        self.outcome.longest_stall = max(self.outcome.longest_stall, now - self._progressed[robot])
        self._due[robot] = now + 1.0
        self._leads.put(robot, path)
        return path


def play(scene, follower, seed, duration, plans=True, ghosts=False, judged=True, on_tick=None):
    """Ghosts have no filter, and pass through each other. `plans` may be a function that spoils them."""
    config, navigators = scene.config, Navigators(scene, follower, seed)
    plant, outcome = Plant(config.robots, scene.starts), navigators.outcome
    safety = None if ghosts else SafetyFilter(config)
    judge = Judge(config, scene.starts) if judged and not ghosts else None
    while plant.time < duration and not outcome.done:
        new = {config.robots[robot].name: plan for robot, plan in navigators.update(plant.time, plant.poses).items()}
        commands = nominal = navigators.commands(plant.poses, plant.velocities)
        if safety:
            told = {"plans": plans(new) if callable(plans) else new} if plans else {}
            started = time.perf_counter()
            result = safety.step(plant.poses, nominal, plant.velocities, **told)
            outcome.step_seconds.append(time.perf_counter() - started)
            commands = result.commands
            if on_tick:
                on_tick(plant, nominal, result, new)
        for robot, command in enumerate(commands):
            plant.send(robot, command)
        path = plant.advance(1.0 / config.rate)
        if judge:
            judge.watch(path)
    outcome.time = plant.time
    outcome.least_gap = judge.least_gap if judge else math.inf
    return outcome
