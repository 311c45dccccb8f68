"""A rehearsed tick reaches every kernel and solver, so that none is compiled or loaded in a real one."""

from collections.abc import Sequence

import numpy as np

from .._compiling import Job, compile_ahead
from ..config._load import load_config
from ..config._model import FleetConfig, body_names, space
from ._avoidance import Avoidance
from ._controller import Controller
from ._motion import Motion, Observation
from ._pairs import PAIR, PairTable
from ._projection import project_twists
from ._rows import ROW, add_room_rows
from ._scans import Scan, Sweep
from ._sides import list_sides
from ._stopping import StoppingCheck

_ROBOT = {"max_speed": 1.0, "max_turn_rate": 1.0, "max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}


def ready_controller(config: FleetConfig) -> Controller:
    """Return a controller whose first tick is as quick as any other."""
    surroundings = len(body_names(config)) > len(config.bodies)
    compile_filter(config.dimension, surroundings, solvers=config.hyperplanes == "passive" or config.solver != "auto")
    _rehearse(_pair(config.dimension, surroundings, hyperplanes=config.hyperplanes, solver=config.solver))
    return Controller(config)


def compile_filter(dimension: int, surroundings: bool, solvers: bool, more: Sequence[Job] = ()) -> bool:
    """Put a tick's kernels in the cache, with those for maps and scans and for other solvers. Tell whether they are."""
    jobs = [Job(_tick, dimension)]
    if surroundings:
        jobs.append(Job(_tick_with_surroundings, dimension))
    if solvers:
        jobs.append(Job(_tick_with_solver, dimension))
    return compile_ahead([*jobs, *more], shortcut=Job(_last_stages, dimension))


def _pair(dimension: int, scanner: bool = False, **settings: str) -> FleetConfig:
    robot = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2][:dimension], **_ROBOT}
    blocks = {"defaults": robot, "a": {"scan_topic": "scan" if scanner else ""}}
    return load_config({"robots": ["a", "b"], "dimension": dimension, "deadlock": "none", **blocks, **settings})


def _rehearse(pair: FleetConfig) -> None:
    """Tick two robots that are on the point of colliding."""
    controller = Controller(pair)
    poses = np.array([space(pair).identity, space(pair).pose((0.9, 0.0, 0.0, 0.0, 0.0, 1.0, 0.07))])
    forward = np.eye(1, len(space(pair).twist_names)).repeat(2, axis=0)
    for scanner in controller.surroundings.scanners.values():
        scanner.sweep = Sweep(Scan(np.ones(3), 1.0, 0.01), 0.0, (0.0, 0.0, 0.0), False)
    controller.planes.adopt([])
    controller.tick(Observation(poses, forward, np.ones(2, bool), np.zeros(2)), forward.copy(), np.zeros(2, np.int64))


def _tick(dimension: int) -> None:
    _rehearse(_pair(dimension))


def _tick_with_surroundings(dimension: int) -> None:
    _rehearse(_pair(dimension, scanner=True))


def _tick_with_solver(dimension: int) -> None:
    _rehearse(_pair(dimension, hyperplanes="passive"))


def _last_stages(dimension: int) -> None:
    config = _pair(dimension)
    forward = np.eye(1, len(space(config).twist_names)).repeat(2, axis=0)
    motion, pairs, numbers = Motion(config), np.zeros(0, PAIR), np.zeros((2, 2), np.int64)
    avoidance, sides = Avoidance(config, motion), list_sides(pairs, 2)
    motion.record(StoppingCheck(motion).certify(forward, pairs, sides, config.margin, *numbers))
    PairTable(motion, dimension, False).report(numbers[0])
    avoidance.follow_up(sides, forward, forward, numbers[0])
    rows, scene = np.zeros(0, ROW), (pairs, motion.bodies, motion.drives, avoidance.horizons, forward)
    project_twists(rows, forward, forward)
    add_room_rows(rows, 0, *scene, *sides, np.zeros(2, np.bool_), config.margin)
