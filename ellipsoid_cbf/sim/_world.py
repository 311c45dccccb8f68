"""A scene being played: bases, planners and judge, with a record of what happened."""

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig
from ..control._result import FilterResult, Planes
from ._changes import Change, changed
from ._follower import scene_planner
from ._judge import Judge
from ._plant import Plant
from ._scene import Scene
from ._sensors import SimulatedSensors
from ._walkers import LIST_PERIOD, walker_poses

_SETTLING = 0.5  # s that a scene goes on after the last robot arrives


@dataclass(frozen=True)
class Frame:
    """One tick of the filter, as seen from outside. With no filter there is no result."""

    time: float
    poses: Floats
    nominal: Floats
    result: FilterResult | None
    step_seconds: float
    least_gap: float
    plans: dict[int, Floats] = field(default_factory=dict)
    """The newest of each robot that has had one."""
    world: FleetConfig | None = None
    """The scene's, once a robot has changed."""
    returns: dict[int, Floats] = field(default_factory=dict)
    """What each robot's sensors saw last."""

    @property
    def planes(self) -> Planes | None:
        """The filter's planes."""
        return self.result.planes if self.result else None


class World:
    """Everything but the filter. The simulator node and the one-process demo both play this."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.plant = Plant(scene.config.robots, scene.starts, changed(scene.config, scene.changes).robots)
        self._made: tuple[Change, ...] = ()
        self._changed_world: FleetConfig | None = None
        self.planner = scene_planner(scene)
        self._plans: dict[int, Floats] = {}
        self.judge = Judge(scene.peopled_world, self._with_walkers(scene.starts, 0.0))
        self._listed = -math.inf
        self.sensors = SimulatedSensors(scene)
        self._roamers = [index for index, robot in enumerate(scene.config.robots) if not robot.controlled]
        self.frames: list[Frame] = []
        # Since when each robot has been at its goal; NaN for one that is not there.
        self.arrivals = np.full(len(scene.starts), math.nan)

    @property
    def arrived(self) -> int:
        """How many robots are at their goals."""
        return int(np.isfinite(self.arrivals).sum())

    @property
    def finished(self) -> bool:
        """Whether all robots have arrived, or the time is up."""
        return bool(self.plant.time >= self.scene.duration - 1e-9 or self.plant.time >= self.arrivals.max() + _SETTLING)

    def people(self, always: bool = False) -> Floats | None:
        """Return the tracker's (K, 2) list, if there is a tracker and a new one is due."""
        is_due = always or self.plant.time >= self._listed + LIST_PERIOD - 1e-6
        if not (self.scene.config.people_topic and is_due):
            return None
        self._listed = self.plant.time
        return walker_poses(self.scene.walkers, self.plant.time)[:, :2]

    def change(self) -> tuple[Change, ...]:
        """Make the changes that are due, and return them."""
        due = tuple(c for c in self.scene.changes if c.time <= self.plant.time + 1e-9 and c not in self._made)
        if due:
            self._made += due
            scene = dataclasses.replace(self.scene, config=changed(self.scene.config, self._made))
            self._changed_world = scene.world
            self.plant.retune(scene.config.robots)
            self.sensors.look_at(scene)
            judge = Judge(scene.peopled_world, self._with_walkers(self.plant.poses, self.plant.time))
            if self.judge.least_gap < judge.least_gap:
                judge.least_gap, judge.closest = self.judge.least_gap, self.judge.closest
            self.judge = judge
        return due

    def replan(self) -> dict[int, Floats]:
        """Return the new plans, by robot, if any are due."""
        if plans := self.planner.replan(self.plant.time, self.plant.poses):
            self._plans = self._plans | plans  # a new dictionary, since frames share the old one
        return plans

    def advance(self, duration: float, judged: bool = True) -> None:
        """Let time (s) pass under the judge's eye. Uncontrolled bodies make straight for their goals."""
        for robot in self._roamers:
            self.plant.send(robot, self.planner.commands(self.plant.poses)[robot])
        path = self.plant.advance(duration)
        times = np.linspace(self.plant.time - duration, self.plant.time, len(path) + 1)[1:]
        self.judge.watch(list(map(self._with_walkers, path, times)) if judged else ())
        there = self.planner.arrived(self.plant.poses)
        self.arrivals = np.where(there, np.fmin(self.arrivals, self.plant.time), math.nan)

    def _with_walkers(self, poses: Floats, time: float) -> Floats:
        return np.vstack([poses, walker_poses(self.scene.walkers, time)]) if self.scene.walkers else poses

    def record(self, nominal: Floats, result: FilterResult | None, step_seconds: float = math.nan) -> None:
        """Keep the present moment for the pictures."""
        moment = (self.plant.time, self.plant.poses, nominal, result, step_seconds, self.judge.least_gap)
        self.frames.append(Frame(*moment, self._plans, self._changed_world, self.sensors.returns))
