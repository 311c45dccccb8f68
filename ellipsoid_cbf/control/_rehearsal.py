"""A rehearsed tick reaches every kernel and solver, so that none is compiled or loaded in a real one."""

import dataclasses
import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from .._kernel import Floats, cache_folder
from ..config._load import load_config
from ..config._model import FleetConfig, body_names, space
from ._avoidance import Avoidance
from ._motion import Motion, Observation
from ._pairs import PAIR, PairTable
from ._projection import project_twists
from ._rows import ROW, add_room_rows
from ._sides import list_sides
from ._stopping import StoppingCheck

_ROBOT = {"max_speed": 1.0, "max_turn_rate": 1.0, "max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}


def rehearsal(config: FleetConfig) -> tuple[FleetConfig, Observation, Floats]:
    """Return two robots that need the same kernels as a fleet, on the point of colliding, and their commands."""
    scanner = {"scan_topic": "scan"} if len(body_names(config)) > len(config.bodies) else {}
    fleet = dataclasses.replace(_pair(config.dimension, scanner), hyperplanes=config.hyperplanes, solver=config.solver)
    poses = np.array([space(fleet).identity, space(fleet).pose((0.9, 0.0, 0.0, 0.0, 0.0, 1.0, 0.07))])
    forward = np.eye(1, len(space(fleet).twist_names)).repeat(2, axis=0)
    return fleet, Observation(poses, forward, np.ones(2, bool), np.zeros(2)), forward.copy()


@contextmanager
def compiling(dimension: int) -> Iterator[None]:
    """Hurry a first start: while this process compiles a tick from its start, another does so from its end.

    They meet in the cache. If the other fails or is slow, this one just does more.
    """
    marker = Path(cache_folder(), f"rehearsed-{dimension}d")
    with ExitStack() as stack:
        if gc.isenabled():
            gc.disable()  # the compiler makes millions of objects
            stack.callback(gc.enable)
        with suppress(OSError):
            if not marker.exists() and len(getattr(os, "sched_getaffinity", lambda _: ())(0)) > 1:
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.touch()
                root = str(Path(__file__).parents[2])
                code = (
                    f"import sys; sys.path.insert(0, {root!r}); import {__name__} as it; it._last_stages({dimension})"
                )
                quiet = subprocess.DEVNULL
                other = stack.enter_context(
                    subprocess.Popen([sys.executable, "-c", code], stdin=quiet, stdout=quiet, stderr=quiet)
                )
                stack.callback(other.kill)
        yield


def _pair(dimension: int, first: dict[str, str]) -> FleetConfig:
    robot = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2][:dimension], **_ROBOT}
    return load_config(
        {"robots": ["a", "b"], "dimension": dimension, "deadlock": "none", "defaults": robot, "a": first}
    )


def _last_stages(dimension: int) -> None:
    gc.disable()
    config, _, forward = rehearsal(_pair(dimension, {}))
    motion, pairs, numbers = Motion(config), np.zeros(0, PAIR), np.zeros((2, 2), np.int64)
    avoidance, sides = Avoidance(config, motion), list_sides(pairs, 2)
    motion.record(StoppingCheck(motion).certify(forward, pairs, sides, config.margin, *numbers))
    PairTable(motion, dimension, False).report(numbers[0])
    avoidance.follow_up(sides, forward, forward, numbers[0])
    rows, scene = np.zeros(0, ROW), (pairs, motion.bodies, motion.drives, avoidance.horizons, forward)
    project_twists(rows, forward, forward)
    add_room_rows(rows, 0, *scene, *sides, np.zeros(2, np.bool_), config.margin)
