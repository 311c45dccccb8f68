"""Random fleets for the safety campaign. Each kind of episode adds one thing to the first."""

import dataclasses
import math

import numpy as np
import shapely

from ellipsoid_cbf import load_config
from ellipsoid_cbf.config._maps import _boxes
from ellipsoid_cbf.config._model import levelled
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sim._outlines import outline, placed, signed_gap

KINDS = ("ellipsoids", "polygons", "ackermann", "uncontrolled", "map", "scans", "3d")


def random_shape(rng, kind="ellipsoids"):
    a, b = rng.uniform(0.15, 0.6), rng.uniform(0.08, 0.35)
    shape = {"order": float(rng.choice([1.05, 1.5, 2.0, 2.0, 3.0, 4.0, 12.0, math.inf, math.inf]))}
    if rng.random() < 0.3:
        shape["shape_matrix"] = [a, rng.uniform(-0.2, 0.2), 0.0, b * rng.choice([-1.0, 1.0])]
    else:
        shape["semi_axes"] = [a, b]
    if rng.random() < 0.5:
        shape["center_offset"] = [rng.uniform(-0.3, 0.3), rng.uniform(-0.1, 0.1)]
    if kind == "3d":
        height = rng.uniform(0.1, 0.6)
        if "shape_matrix" in shape:
            shape["shape_matrix"] = np.diag([a, b, height]) + np.triu(rng.uniform(-0.15, 0.15, (3, 3)), 1)
        shape |= {key: [*shape[key], z] for key, z in (("semi_axes", height), ("center_offset", 0.1)) if key in shape}
        return shape if rng.random() < 0.8 else {"capsule": [a, b, height]}
    if kind == "ellipsoids" or rng.random() < (0.3 if kind == "polygons" else 0.7):
        return shape
    angles = np.sort(rng.uniform(0.0, 2.0, rng.integers(3, 9)))
    angles[:3] += (0.0, 2.1, 4.2)  # so that it is no sliver
    corners = np.column_stack([a * np.cos(np.sort(angles)), b * np.sin(np.sort(angles))]) + rng.uniform(-0.1, 0.1, 2)
    return {"footprint": corners} if rng.random() < 0.6 else {"capsule": [a, b]}


def random_robot(rng, kind="ellipsoids"):
    robot = random_shape(rng, kind) | {
        "model": str(rng.choice(["holonomic", "differential"])),
        "max_speed": rng.uniform(0.4, 2.0),
        "max_turn_rate": rng.uniform(0.5, 4.0),
        "max_accel": float(rng.choice([0.5, 0.5, 1.5, rng.uniform(0.5, 4.0), math.inf])),
        "max_turn_accel": float(rng.choice([1.0, 4.0, rng.uniform(1.0, 8.0), math.inf])),
        "latency": float(rng.choice([0.0, 0.1, 0.3, rng.uniform(0.0, 0.3)])),
    }
    if kind == "ackermann" and rng.random() < 0.8:
        steering = {"max_steering_angle": rng.uniform(0.3, 0.9), "max_steering_rate": rng.choice([0.5, 2.0, math.inf])}
        robot |= {"model": "ackermann", "wheelbase": rng.uniform(0.2, 0.8), **steering}
    if kind == "3d" and rng.random() < 0.85:
        robot |= {"model": "holonomic", "level": bool(rng.random() < 0.4)}
    if kind == "scans":
        robot |= {
            "scan_pose": [*rng.uniform(-0.05, 0.05, 2), rng.uniform(-3.0, 3.0)],
            "scan_inverted": rng.random() < 0.3,
        }
    return robot


def random_fleet(rng, kind):
    """Return the world, the fleet as the filter knows it, the corners of a map's cells, and start poses.

    All bodies start at least a margin apart.
    """
    robots = {f"r{index}": random_robot(rng, kind) for index in range(rng.integers(2, 7))}
    zero = {"pose": [0, 0, 0, 0][: 3 + (kind == "3d")]}
    obstacles = {
        f"o{index}": random_shape(rng, kind) | zero for index in range(rng.integers(0, 4) + 2 * (kind == "scans"))
    }
    if obstacles and rng.random() < 0.5:
        obstacles["o0"] = {"semi_axes": [2.5, 0.05, 2.0][: 2 + (kind == "3d")], "order": math.inf} | zero
    for index in range(rng.integers(1, 3) if kind == "uncontrolled" else 0):
        speeds = {"max_speed": rng.uniform(0.3, 1.5), "max_turn_rate": rng.uniform(0.5, 4.0)}
        robots[f"p{index}"] = random_shape(rng, kind) | {"model": "uncontrolled", **speeds}
    settings = {
        "rate": float(rng.choice([10.0, 10.0, 20.0, 50.0, 100.0, rng.uniform(10.0, 100.0)])),
        "margin": float(rng.choice([0.02, 0.05, 0.1])),
        "hyperplanes": str(rng.choice(["tracking", "passive"])),
        "solver": str(rng.choice(["auto", "daqp", "osqp"], p=[0.7, 0.2, 0.1])),
        "deadlock": str(rng.choice(["keep_right", "keep_left", "none", "none"])),
        "dimension": 2 + (kind == "3d"),
        "robots": list(robots),
        "obstacles": list(obstacles),
        **robots,
        **obstacles,
    }
    if rng.random() < 0.1:
        robots["r1"]["slow_only"] = True
    if rng.random() < 0.03:
        settings["rate"] = 200.0
    walls, cells = _random_map(rng) if kind == "map" else (None, None)
    poses = _spread_out(rng, load_config(settings), cells)
    for obstacle, pose in zip(obstacles.values(), poses[len(robots) :], strict=True):
        obstacle["pose"] = pose
    world = load_config(settings)
    world = dataclasses.replace(world, map="random", walls=walls) if walls else world
    known = dataclasses.replace(world, obstacles=()) if kind == "scans" else world
    return world, known, cells, poses[: len(robots)]


def _spread_out(rng, config, cells):
    poses, taken, half = [], [], rng.uniform(1.0, 3.0) / (config.dimension - 1)
    walls = None if cells is None else shapely.multipolygons(cells)
    for body in config.bodies:
        points = outline(body.shape)
        while True:
            turn = [rng.uniform(-math.pi, math.pi)] if config.dimension == 2 else rng.normal(size=4)
            pose = np.array([*rng.uniform(-half, half, config.dimension), *turn])
            if config.dimension == 3:
                pose[3:] /= np.linalg.norm(pose[3:])
                pose = (
                    levelled(dataclasses.replace(config, robots=(body,)), pose[None])[0]
                    if body in config.robots
                    else pose
                )
            there = placed(points, pose)
            clear = walls is None or shapely.Polygon(there).distance(walls) > config.margin
            if clear and all(signed_gap(there, other) > config.margin for other in taken):
                break
            half += 0.02
        poses.append(pose)
        taken.append(there)
    return np.array(poses)


def _random_map(rng):
    """A room with slanting walls and specks, on a turned grid. The judge gets each cell on its own."""
    size = float(rng.choice([0.05, 0.1]))
    count = round(8.0 / size)
    grid = rng.random((count, count)) < 10.0 / count**2
    grid[[0, -1]] = grid[:, [0, -1]] = True
    for _ in range(4):
        rows, columns = np.linspace(*rng.uniform(0, count - 1, (2, 2)), 2 * count).round().astype(int).T
        grid[rows, columns] = True
    origin = FLAT.compose((0.0, 0.0, rng.choice([0.0, rng.uniform(-3.0, 3.0)])), (-4.0, -4.0, 0.0))
    corners = size * (np.argwhere(grid)[:, None, ::-1] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]))
    return _boxes(grid, size, origin, "apply"), FLAT.placed(corners, origin)
