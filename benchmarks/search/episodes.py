"""From genes to an episode: one robot, and one or two bodies at given gaps from it."""

import math
from dataclasses import dataclass

import numpy as np

from .bases import BASE, drive_keys, new_base, pose_of
from .judge import PAIR, gap_at
from .kinds import KINDS
from .maths import FORWARD, about, compose, new_record, rotate
from .people import DISC, person_genes
from .planners import new_planner
from .sensors import new_sensor
from .shapes import PRECISION, new_shape, shape_keys
from .sight import new_eyes

RESERVE = 0.5  # of the margin
_WALL_THICKNESS = 1.0  # m
_MOST_STEPS = 50


@dataclass(frozen=True)
class Body:
    """`keys` are those of its block in a fleet file, but for a pose. Only a robot has a planner and a sensor."""

    keys: dict
    shape: np.void
    base: np.void
    planner: np.void | None = None
    sensor: np.void | None = None


@dataclass(frozen=True)
class Episode:
    """Robots come before obstacles. Each pair is of the first body and a later one. `network` is for per_robot.py."""

    genes: dict
    bodies: list
    pairs: list
    network: dict
    person: dict | None = None  # for people.py, if the second body is one
    eyes: tuple = ()  # for sight.py, if only the robot's sensors show the second body


def roaming_range(max_speed, seconds):
    """Return more than a robot can drive (m), even with every axis at its top speed."""
    return math.sqrt(3.0) * max_speed * seconds + 10.0


def new_episode(genes):
    """Return the episode that some genes describe, about the origin."""
    kind = KINDS[genes["kind"]]
    robots = 2 if genes["scene"] == "robots" else 1
    robot = _robot(genes, "robot", robots)
    if genes["scene"] == "robots":
        others = {"other": _robot(genes, "other", robots)}
    elif genes["scene"] == "between":
        others = {name: _obstacle(genes, name, genes.of(name)["form"]) for name in ("other", "opposite")}
    else:
        others = {"other": _obstacle(genes, "other", genes["scene"])}
    pairs = [_place(genes, name, robot, other) for name, other in others.items()]
    network = _network(genes) if kind.per_robot else {}
    if genes.has_range("sensor"):
        eyes = tuple(new_eyes(genes, robot, others["other"], float(pairs[0]["least"]), RESERVE * genes["margin"]))
        robot.keys.update({"sensors": [eye.name for eye in eyes]} | {eye.name: eye.keys(genes["rate"]) for eye in eyes})
        return Episode(genes.used, [robot, others["other"]], pairs, network, eyes=eyes)
    person = person_genes(genes.of("other")) if genes["scene"] == "person" else None
    pairs[0]["is_person"] = person is not None
    return Episode(genes.used, [robot, *others.values()], pairs, network, person=person)


def _network(genes):
    links = [genes.of("robot"), genes.of("other")]
    network = {name: [link[name] for link in links] for name in ("link_delay", "skew")}
    return network | {name: genes[name] for name in ("neighbour_delay", "loss", "seed")}


def _robot(genes, name, robots):
    dimension = KINDS[genes["kind"]].dimension
    own = genes.of(name)
    keys = shape_keys(own, dimension) | drive_keys(own, dimension)
    shape = new_shape(keys)
    base = new_base(own, keys, dimension)
    base["rotation"] = _attitude(own, genes["world_yaw"], tilts=not keys.get("level", True))
    allowance = RESERVE * genes["margin"] / robots
    # By assumption 3, an error of heading counts over the stopping distance too.
    stopping_time = keys["latency"] + 1.0 / genes["rate"] + 0.5 * keys["max_speed"] / keys["max_accel"]
    sensor = new_sensor(own, genes, shape["radius"] + keys["max_speed"] * stopping_time, allowance, genes["world_yaw"])
    return Body(keys, shape, base, new_planner(own, keys, base), sensor)


def _obstacle(genes, name, form):
    dimension = KINDS[genes["kind"]].dimension
    base = new_record(BASE)
    if form == "wall":
        reach = roaming_range(genes.of("robot")["max_speed"], genes["seconds"])
        matrix = np.diag([0.5 * _WALL_THICKNESS, reach, reach][:dimension])
        keys = {"shape_matrix": matrix.ravel().tolist(), "order": math.inf, "center_offset": [0.0] * dimension}
    elif form == "person":
        keys = DISC
    elif form == "post":
        radius = 0.5 * genes["post_width"] * RESERVE * genes["margin"]
        keys = {"shape_matrix": [radius, 0.0, 0.0, radius], "order": 2.0, "center_offset": [0.0, 0.0]}
    else:
        keys = shape_keys(genes.of(name), dimension)
        base["rotation"] = _attitude(genes.of(name), genes["world_yaw"], tilts=dimension == 3)
    return Body(keys, new_shape(keys), base)


def _attitude(genes, world_yaw, tilts):
    yaw = 0.5 * math.pi * genes["quarters"] + (genes["yaw"] or genes["slant"])
    rotation = about((0.0, 0.0, world_yaw + yaw))
    return compose(rotation, about((genes["roll"], genes["pitch"], 0.0))) if tilts else rotation


def _facing(genes, name, is_wall):
    """Return the rotation that takes the x axis from the robot towards another body."""
    rotation = about((0.0, 0.0, genes["world_yaw"]))
    if KINDS[genes["kind"]].dimension == 3:
        rotation = compose(rotation, about((0.0, genes["elevation"], 0.0)))
    yaw = math.pi + genes["wedge"] if name == "opposite" else 0.0
    if not is_wall:
        yaw += genes.of(name)["bearing"]
    return compose(rotation, about((0.0, 0.0, yaw)))


def _center(body):
    return np.array(rotate(tuple(body.base["rotation"]), tuple(body.shape["center"])))


def _place(genes, name, robot, other):
    """Slide a body towards the robot's centre until it is at its gap, and return their pair."""
    wanted = genes.of(name)[f"{genes['start']}_gap"] * RESERVE * genes["margin"]
    pair = new_record(PAIR)
    pair["is_wall"] = "wall" in (genes["scene"], genes.of(name)["form"] if genes["scene"] == "between" else None)
    facing = _facing(genes, name, pair["is_wall"])
    if pair["is_wall"]:
        other.base["rotation"] = facing
    way = np.array(rotate(facing, FORWARD))
    pair["normal"] = way
    clear_of_it = robot.shape["radius"] + (_WALL_THICKNESS if pair["is_wall"] else other.shape["radius"])
    other.base["position"] = _center(robot) - _center(other) + way * (2.0 * clear_of_it + wanted)
    # The gap is convex in the distance slid, so Newton's method comes at it from outside. Going a little less far
    # keeps a rough measurement from sliding the bodies into each other.
    for _ in range(_MOST_STEPS):
        gap, pair["normal"] = gap_at(pair, (robot.shape, other.shape), (pose_of(robot.base), pose_of(other.base)))
        if abs(gap - wanted) <= 2.0 * PRECISION * wanted:
            pair["least"] = gap
            return pair
        other.base["position"] -= way * 0.9 * (gap - wanted) / (way @ pair["normal"])
    raise RuntimeError(f"{name} could not be placed at a gap of {wanted} m, for the genes {genes.used}")
