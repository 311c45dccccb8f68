"""A rehearsed tick reaches every kernel and solver, so that none is compiled or loaded in a real one."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._compiling import Job, compile_ahead
from ..config._load import load_config
from ..config._model import UNCONTROLLED, FleetConfig, ObstacleConfig, body_names, space
from ..geometry._boxes import loose_boxes
from ..geometry._spaces import SOLID
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..safety._discs import Discs
from ..sensing._readings import Cloud, Scan, Sweep
from ._controller import Controller

_ROBOT = {"max_speed": 1.0, "max_turn_rate": 1.0, "max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}


def ready_controller(config: FleetConfig, more: Sequence[Job] = ()) -> Controller:
    """Return a controller whose first tick is as quick as any other. The caller's own jobs are done with its."""
    surroundings = len(body_names(config)) > len(config.bodies)
    solvers = config.hyperplanes == "passive" or config.solver != "auto"
    compile_filter(config.dimension, surroundings, solvers, more)
    _rehearse(_pair(config.dimension, surroundings, hyperplanes=config.hyperplanes, solver=config.solver))
    return Controller(config)


def compile_filter(dimension: int, surroundings: bool, solvers: bool, more: Sequence[Job] = ()) -> bool:
    """Put a tick's kernels in the cache, with those for maps and scans and for other solvers. Tell whether they are."""
    jobs = [Job(_tick, dimension)]
    if surroundings:
        jobs.append(Job(_tick_with_surroundings, dimension))
    if solvers:
        jobs.append(Job(_tick_with_solver, dimension))
    return compile_ahead([*jobs, *more])


def _pair(dimension: int, scanner: bool = False, **settings: str) -> FleetConfig:
    robot = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2][:dimension], **_ROBOT}
    sensors = {"scan_topic": "scan", "sensors": ["camera"], "camera": {"type": "cloud", "min_points": 2}}
    blocks = {"defaults": robot, "a": sensors if scanner else {}, "b": {"slow_only": True}}
    return load_config({"robots": ["a", "b"], "dimension": dimension, "deadlock": "none", **blocks, **settings})


def _rehearse(pair: FleetConfig) -> None:
    """Tick two robots that are on the point of colliding."""
    controller = Controller(pair)
    poses = np.array([space(pair).identity, space(pair).pose((0.9, 0.0, 0.0, 0.0, 0.0, 1.0, 0.07))])
    forward = np.eye(1, len(space(pair).twist_names)).repeat(2, axis=0)
    for senses in controller.surroundings.senses.values():
        senses.put(0, Sweep(Scan(np.ones(3), 1.0, 0.01), 0.0, (0.0, 0.0, 0.0), False))
        senses.put(1, Cloud(np.ones((1, 3)), 0.0, SOLID.identity))
        controller.surroundings.walls = loose_boxes(np.array([[0.0, 0.5, 1.0, 0.0, 1.0, 0.1]]))
    controller.adopt([])
    controller.pace(1, 0.0)
    for time in (0.0, 0.1):  # by the second the poses are stuck
        seen = Observation(poses, forward, np.ones(2, bool), np.zeros(2), time)
        controller.tick(seen, forward.copy(), np.zeros(2, np.int64))
    controller.watch.bases.rehearse()
    _rehearse_discs(pair, seen)
    # With no sensors, since a robot that waits for a reading makes no room.
    _rehearse_traffic(_pair(pair.dimension, deadlock="keep_right"), seen)


def _rehearse_traffic(pair: FleetConfig, seen: Observation) -> None:
    """Send both robots to one goal, until right of way has been decided and one makes room."""
    post = ObstacleConfig("post", pair.robots[0].shape, space(pair).pose((0.0, 9.0, 0.0, 0.0, 0.0, 0.0, 1.0)))
    controller = Controller(dataclasses.replace(pair, obstacles=(post,), rate=5.0))
    for robot in range(2):
        controller.put_plan(robot, np.array([seen.poses[robot, :2], (0.5, 0.5)]), seen.time)
    controller.assume_lock()
    controller.tick(seen, seen.velocities.copy(), np.zeros(2, np.int64))


def _rehearse_discs(pair: FleetConfig, seen: Observation) -> None:
    people = dataclasses.replace(pair, robots=tuple(dataclasses.replace(r, model=UNCONTROLLED) for r in pair.robots))
    Discs(people, Motion(people)).mend(seen)


def _tick(dimension: int) -> None:
    _rehearse(_pair(dimension))


def _tick_with_surroundings(dimension: int) -> None:
    _rehearse(_pair(dimension, scanner=True))


def _tick_with_solver(dimension: int) -> None:
    _rehearse(_pair(dimension, hyperplanes="passive"))
