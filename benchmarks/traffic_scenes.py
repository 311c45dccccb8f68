"""The scenes in which traffic must keep moving, and a closed loop that plays them."""

import math
from dataclasses import dataclass

import numpy as np
from crowd import AREA, ROBOT

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._scene import load_scene
from ellipsoid_cbf.sim._world import World

MODELS = ("holonomic", "differential")
SPACING = 1.1  # m at least between random starts, and between random goals: any two robots fit there


def scene(model, starts, goals, duration=60.0, own=None, obstacles=None, **keys):
    """Robots of 0.8 x 0.4 m under the demo's go-to-goal controllers. `own` holds settings by a robot's number."""
    names, obstacles = [f"r{index}" for index in range(len(starts))], obstacles or {}
    routes = {
        name: {"start": [*start], "goal": [*goal]} for name, start, goal in zip(names, starts, goals, strict=True)
    }
    blocks = {names[index]: block for index, block in (own or {}).items()} | obstacles
    defaults = ROBOT | {"model": model} | keys.pop("defaults", {})
    fleet = {"rate": 20.0, "robots": names, "obstacles": list(obstacles), "defaults": defaults, **blocks, **keys}
    return load_scene(fleet | {"scene": {"duration": duration, "gain": 1.5, "routes": routes}})


def walls(*heights):
    """Long walls along x, with their faces at these y."""
    poses = [[0.0, y + math.copysign(0.1, y), 0.0] for y in heights]
    return {
        f"wall{index}": {"semi_axes": [30.0, 0.1], "order": math.inf, "pose": pose} for index, pose in enumerate(poses)
    }


def circle(model, count, **keys):
    angles = np.arange(count) * math.tau / count
    places = max(2.0, 0.2 * count) * np.column_stack([np.cos(angles), np.sin(angles)])
    return scene(model, np.column_stack([places, angles + math.pi]), -places, **keys)


def scattered(model, count, seed, **keys):
    rng, places = np.random.default_rng([seed, count]), []
    for _ in range(2):
        places.append(np.zeros((0, 2)))
        while len(places[-1]) < count:
            point = rng.uniform(0.0, math.sqrt(AREA * count), 2)
            if (np.hypot(*(places[-1] - point).T) > SPACING).all():
                places[-1] = np.vstack([places[-1], point])
    starts = np.column_stack([places[0], rng.uniform(-math.pi, math.pi, count)])
    return scene(model, starts, places[1], **{"duration": 40.0 if count <= 10 else 90.0} | keys)


def aisle(model, **keys):
    starts, goals = [[-3.0, 0.0, 0.0], [3.0, 0.0, math.pi]], [[3.0, 0.0], [-3.0, 0.0]]
    defaults = {"max_speed": 0.5} | keys.pop("defaults", {})
    return scene(model, starts, goals, obstacles=walls(0.625, -0.625), defaults=defaults, **keys)


def streams(model):
    backs = 2.0 + 1.5 * np.arange(5)
    starts = [*([-back, 0.0, 0.0] for back in backs), *([0.0, -back, math.pi / 2] for back in backs)]
    return scene(model, starts, [*([10.0 - back, 0.0] for back in backs), *([0.0, 10.0 - back] for back in backs)])


def overtaking(model):
    return scene(model, [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0]], [[10.0, 0.0], [7.0, 0.0]], own={1: {"max_speed": 0.3}})


def parked(model):
    return scene(model, [[-3.0, 0.0, 0.0], [0.0, 0.0, 0.0]], [[3.0, 0.0], [0.0, 0.0]])


def convoy(model):
    return scene(
        model, [[-1.5 * index, 0.0, 0.0] for index in range(5)], [[12.0 - 1.5 * index, 0.0] for index in range(5)]
    )


def sliding(model):
    """The goal lies beyond a wall, far along it."""
    return scene(model, [[-8.0, 0.0, 0.0]], [[12.0, 3.0]], 15.0, obstacles=walls(0.5))


def at_a_wall(model):
    return scene(model, [[0.0, -1.0, 1.3]], [[0.0, 3.0]], 30.0, obstacles=walls(0.5))


def dead_end(model):
    """A parked robot fills an aisle."""
    return scene(model, [[-2.0, 0.0, 0.0], [0.0, 0.0, 0.0]], [[3.0, 0.0], [0.0, 0.0]], 45.0, obstacles=walls(0.4, -0.4))


@dataclass(frozen=True)
class Outcome:
    arrivals: np.ndarray  # s; infinite for a robot that is not at its goal in the end
    least_gap: float
    interventions: int
    commands: np.ndarray
    blocked_for: np.ndarray


def play(scene, filtered=True):
    world, safety, commands, interventions = World(scene), SafetyFilter(scene.config), [], 0
    plant, blocked_for = world.plant, None
    while not world.finished:
        commands.append(world.planner.commands(plant.poses))
        if filtered:
            result = safety.step(plant.poses, commands[-1], plant.velocities)
            commands[-1], blocked_for = result.commands, result.blocked_for
            interventions += any(result.blockers)
        for robot, command in enumerate(commands[-1]):
            plant.send(robot, command)
        world.advance(1.0 / scene.config.rate, judged=filtered)
    return Outcome(
        np.nan_to_num(world.arrivals, nan=math.inf),
        world.judge.least_gap,
        interventions,
        np.array(commands),
        blocked_for,
    )


def slowdown(scene):
    """Return the filtered run, each robot's time against its time alone, and the same for the last to arrive."""
    outcome, free = play(scene), play(scene, filtered=False).arrivals
    return outcome, outcome.arrivals / free, outcome.arrivals.max() / free.max()


def reversals(commands, least=0.02):
    """Count how often an axis of a robot's command changes its sign, between values of at least some size."""
    signs = [np.sign(axis[np.abs(axis) >= least]) for axis in commands.T]
    return int(sum((np.diff(axis) != 0).sum() for axis in signs))
