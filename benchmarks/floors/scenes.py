"""The floors, and the errands that robots run on them."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from crowd import ROBOT

from ellipsoid_cbf import FleetConfig, load_config
from ellipsoid_cbf.config._maps import read_map
from ellipsoid_cbf.geometry._boxes import box_corners, grid_boxes
from ellipsoid_cbf.sim._paths import Grid, PathFinder

MAPS = Path(__file__).resolve().parents[3] / "shared" / "data" / "maps"
CART = ROBOT | {"model": "differential"}
TURTLEBOT = CART | {"semi_axes": [0.11, 0.11], "order": 2.0, "max_speed": 0.22, "max_turn_rate": 2.84}
TURTLEBOT |= {"max_accel": 2.5, "max_turn_accel": 3.2}
CELL = 0.05  # m
_WALL_COSTS = (0.0, 0.5, 3.0)  # by seed: from shortest paths, which hug corners, to ones that shun narrow aisles


@dataclasses.dataclass(frozen=True)
class Scene:
    config: FleetConfig
    finder: PathFinder
    starts: np.ndarray
    goals: list[Iterator]  # each robot's, one after the other
    dwell: float = 0.0  # s for which a robot stands at each goal


def _drawn(width, height, blocks):
    """Return the walls of a floor from the origin to (width, height), with blocks: left, bottom, right and top."""
    rim = [[-0.2, -0.2, width + 0.2, 0], [-0.2, height, width + 0.2, height + 0.2]]
    rim += [[-0.2, 0, 0, height], [width, 0, width + 0.2, height]]
    return grid_boxes(np.rint((np.array(rim + blocks) + 0.2) / CELL).astype(np.int64), CELL, (-0.2, -0.2, 0.0))


def _aisles():
    """27 x 17 m: shelves 1.2 m deep, aisles by turns 0.9 and 2 m wide, and three cross aisles of 2.5 m."""
    blocks, left = [], 0.0
    for aisle in itertools.cycle([0.9, 2.0]):
        right = left + 1.2 if left + 1.2 + aisle < 27.0 else 27.0
        blocks += [[left, 2.5, right, 7.25], [left, 9.75, right, 14.5]]
        left = right + aisle
        if right == 27.0:
            return _drawn(27.0, 17.0, blocks)


def _two_rooms(width, length):
    """Rooms of 7 x 8 m, and between them a way of some width and length (m), from x = 7 at about y = 4.05."""
    low = round((4.05 - 0.5 * width) / CELL) * CELL
    return _drawn(14.0 + length, 8.0, [[7.0, 0.0, 7.0 + length, low], [7.0, low + width, 7.0 + length, 8.0]])


def _crossing(width):
    """Two corridors of 6 m cross at (7, 7). Each ends in rooms 4 m deep."""
    corners = np.array([[0.5 * width, 0.5 * width, 3.0, 3.0], [2.9, 2.9, 7.0, 7.0]])
    blocks = [7.0 + corners * [x, y, x, y] for x in (-1, 1) for y in (-1, 1)]
    return _drawn(14.0, 14.0, np.sort(np.reshape(blocks, (-1, 2, 2)), axis=1).reshape(-1, 4).tolist())


def _hairpin(thickness=2.0):
    """18 x 16 m, split from y = 7 up by a wall of some thickness (m), which leaves a gap of 2.4 m at one end."""
    return _drawn(18.0, 16.0, [[0.0, 7.0, 15.6, 7.0 + thickness]])


_DRAWN = {
    "hairpin": _hairpin,
    "aisles": _aisles,
    "rooms": _two_rooms,
    "crossing": _crossing,
    "hall": lambda: _drawn(14.0, 14.0, []),
}


@functools.cache
def floor(name, *sizes):
    """Return a floor's walls, and its grid."""
    walls = _DRAWN[name](*sizes) if name in _DRAWN else read_map(MAPS / f"{name}.yaml", "occupied", [])
    corners = box_corners(walls.table)
    if name == "tb3_sandbox":
        return walls, Grid(corners, np.full(2, -3.0), np.full(2, 3.0), CELL)
    return walls, Grid(corners, corners.min(axis=(0, 1)), corners.max(axis=(0, 1)), 2.0 * CELL)


def _fleet(rng, seed, place, count, robot, keys):
    walls, grid = floor(*place)
    names = [f"r{index}" for index in range(count)]
    defaults = robot | keys.get("defaults", {})
    config = load_config({"rate": 20.0, "robots": names} | keys | {"defaults": defaults})
    inscribed = robot["semi_axes"][1] * rng.uniform(1.6, 2.0)
    finder = PathFinder(grid, inscribed, inscribed + rng.uniform(0.2, 0.6), _WALL_COSTS[seed % len(_WALL_COSTS)])
    return dataclasses.replace(config, map=place[0], walls=walls), finder


def errands(name, count, seed, **keys):
    """Ever new goals, anywhere that a robot has room to turn."""
    rng = np.random.default_rng([seed, count])
    config, finder = _fleet(rng, seed, (name,), count, TURTLEBOT if name == "tb3_sandbox" else CART, keys)
    room = config.robots[0].shape.radius + 2.0 * config.margin
    places, starts = finder.points[finder.clearances >= room], np.zeros((0, 2))
    while len(starts) < count:
        place = rng.choice(places)
        if (np.hypot(*(starts - place).T) > 2.0 * room).all():
            starts = np.vstack([starts, place])
    goals = [map(each.choice, itertools.repeat(places)) for each in rng.spawn(count)]
    return Scene(config, finder, np.column_stack([starts, rng.uniform(-math.pi, math.pi, count)]), goals)


def streams(count, seed, **keys):
    """Goals lie by turns on either side of the hairpin's wall, so all paths hug its end."""
    scene = errands("hairpin", count, seed, **keys)
    places = scene.finder.points[(scene.finder.clearances > 0.6) & (scene.finder.points[:, 0] < 10.0)]
    sides = [places[places[:, 1] < 8.0], places[places[:, 1] > 8.0]]
    rngs = np.random.default_rng(seed).spawn(count)
    goals = [map(rng.choice, itertools.cycle(sides[:: (-1) ** robot])) for robot, rng in enumerate(rngs)]
    return dataclasses.replace(scene, goals=goals)


def trips(place, starts, goals, seed, dwell=0.0, robot=CART, **keys):
    """Each robot starts a little off its place, about facing its first goal, and parks at its last."""
    rng = np.random.default_rng([seed, len(starts)])
    config, finder = _fleet(rng, seed, place, len(starts), robot, keys)
    goals = np.array(goals, float).reshape(len(starts), -1, 2)
    headings = np.angle((goals[:, 0] - starts) @ [1.0, 1.0j])
    poses = np.column_stack([starts, headings]) + rng.uniform(-0.15, 0.15, (len(starts), 3)) * bool(seed)
    return Scene(config, finder, poses, [iter(each) for each in goals], dwell)


def _swap_rooms(width, length, rows, seed, **keys):
    starts = [[x, y] for y in rows for x in (3.5, 10.5 + length)]
    goals = [[x, y] for y in rows for x in (12.5 + length, 1.5)]
    return trips(("rooms", width, length), starts, goals, seed, **keys)


def door(seed, width=0.9, **keys):
    """Six through a door, from both sides."""
    return _swap_rooms(width, 0.2, (2.0, 4.05, 6.0), seed, **keys)


def corridor(seed, **keys):
    """Four through a corridor of 0.9 x 6 m, from both ends."""
    return _swap_rooms(0.9, 6.0, (3.0, 5.0), seed, **keys)


def _star(count, radius):
    angles = np.arange(count) * math.tau / count
    return 7.0 + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def crossing(seed, width=1.4, **keys):
    """Four, straight over a crossing."""
    return trips(("crossing", width), _star(4, 5.0), _star(4, -6.0), seed, **keys)


def meeting(seed, count, **keys):
    """Two or four, head-on on an open floor."""
    return trips(("hall",), _star(count, 4.0), _star(count, -4.0), seed, **keys)


def station(seed, **keys):
    """Five call at one station by a wall for 3 s each, and go back."""
    starts = np.array([[3.0, 5.0], [4.0, 8.0], [7.0, 9.0], [10.0, 8.0], [11.0, 5.0]])
    return trips(("hall",), starts, [[[7.0, 0.8], start] for start in starts], seed, dwell=3.0, **keys)
