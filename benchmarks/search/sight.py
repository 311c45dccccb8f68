"""Scanners and clouds that are all that the filter knows of an obstacle: late, sparse and partly blind.

The promise covers only what a sensor has seen in time. Each scene sees to that in its own way:

- A `wall` or an `obstacle` is watched all round, by one sensor or two. At stopping distance their rays are at most half
  a reserve apart. Only a wall may come into a blind range, since an obstacle could hide its far side in one.
- A `post` is no wider than the reserve, so one return shows all of it. It starts in view, and may then go anywhere out
  of sight. The planner gives up before the post is too far away to be remembered.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ellipsoid_cbf import Scan

from .bases import pose_of
from .maths import compiled
from .shapes import outline

_RANGE = 12.0  # m
_RANGE_MIN = 0.01  # m that every scanner claims, whatever its true blind range
_REMEMBERED = 1.5  # m from the base frame
_HEIGHT = 0.3  # m, of a cloud's sensor
_SLOPES = np.array([-0.6, -0.3, -0.12, 0.0, 0.15, 0.4])  # of its rings
_NO_RETURN = {"inf": math.inf, "zero": 0.0, "nan": math.nan}


@dataclass(frozen=True)
class Eye:
    """One sensor, in the middle of its robot's shape. Lengths are in metres, angles in radians and times in ticks."""

    name: str
    is_cloud: bool
    mount: tuple
    view: float
    rays: int
    spread: int
    blind_range: float
    no_return: str
    noise: float
    period: int
    lag: int
    tells_age: bool
    seed: int

    def keys(self, rate):
        """Return its block in a fleet file."""
        x, y, yaw = self.mount
        turn = 0.0, 0.0, math.sin(0.5 * yaw), math.cos(0.5 * yaw)
        return {
            "type": "cloud" if self.is_cloud else "scan",
            "pose": [x, y, _HEIGHT, *turn] if self.is_cloud else [x, y, yaw],
            "delay": 0.0 if self.tells_age else self.lag / rate,
            "timeout": (self.period + self.lag + 1) / rate,
            "no_return": self.no_return,
            "blind_range": self.blind_range,
        }


def new_eyes(genes, robot, other, gap, reserve):
    """Return the sensors of a robot that starts at a gap (m) from another body."""
    if genes["scene"] == "post":
        own = genes.of("front")
        x, y = _in_base_frame(robot.base, other.base["position"]) - robot.shape["center"][:2]
        facing = math.atan2(y, x) + 0.45 * own["off_axis"] * own["view"]
        step = 0.9 * genes["post_width"] * reserve / math.hypot(x, y)
        return [_eye(genes, "front", robot, (facing, own["view"], step), own["blindness"] * math.hypot(x, y))]
    names = ("front", "rear") if genes["back_to_back"] else ("front",)
    view = math.pi + 0.2 if genes["back_to_back"] else math.tau
    eyes = []
    for index, name in enumerate(names):
        own = genes.of(name)
        step = 0.5 * reserve / _stopping_reach(robot, own["sweep_time"] + own["sweep_lag"] + 2.0 / genes["rate"])
        blind_range = own["blindness"] * min(gap, 0.3) if genes["scene"] == "wall" else 0.0
        eyes.append(_eye(genes, name, robot, (genes["facing"] + index * math.pi, view, step), blind_range))
    return eyes


def _eye(genes, name, robot, fan, blind_range):
    own = genes.of(name)
    facing, view, widest_step = fan
    is_cloud = genes["sensor"] == "cloud"
    return Eye(
        name=name,
        is_cloud=is_cloud,
        mount=(*robot.shape["center"][:2].tolist(), facing),
        view=view,
        rays=max(math.ceil(view / (own["sparseness"] * widest_step)), 12),
        spread=own["ray_spread"],
        blind_range=min(max(blind_range, _RANGE_MIN), 1.0),
        no_return=str(own["no_return"]),
        noise=own["range_noise"] * genes["margin"],
        period=max(round(own["sweep_time"] * genes["rate"]), 1),
        lag=round(own["sweep_lag"] * genes["rate"]),
        tells_age=not is_cloud and own["tells_age"],
        seed=own["seed"],
    )


def _stopping_reach(robot, blind_time):
    """Return how far (m) from its sensor a robot may get, if it sees something some time (s) late."""
    keys = robot.keys
    time = blind_time + keys["latency"] + 0.5 * keys["max_speed"] / keys["max_accel"]
    return robot.shape["radius"] + keys["max_speed"] * time


def _flat_pose(base):
    return base["position"][0], base["position"][1], 2.0 * math.atan2(base["rotation"][2], base["rotation"][3])


def _in_base_frame(base, point):
    x, y, yaw = _flat_pose(base)
    local = complex(point[0] - x, point[1] - y) * complex(math.cos(yaw), -math.sin(yaw))
    return np.array([local.real, local.imag])


@compiled
def cast(corners, x, y, bearings, ranges):
    """Write how far each ray from a place goes before it meets a convex polygon, whose corners run anticlockwise."""
    for ray in range(len(bearings)):
        cos, sin = math.cos(bearings[ray]), math.sin(bearings[ray])
        enters = 0.0
        leaves = math.inf
        for index in range(len(corners)):
            normal_x = corners[index, 1] - corners[index - 1, 1]
            normal_y = corners[index - 1, 0] - corners[index, 0]
            room = normal_x * (corners[index, 0] - x) + normal_y * (corners[index, 1] - y)
            approach = normal_x * cos + normal_y * sin
            if approach < 0.0:
                enters = max(enters, room / approach)
            elif approach > 0.0:
                leaves = min(leaves, room / approach)
            elif room < 0.0:
                leaves = -math.inf
            if enters > leaves:
                break
        ranges[ray] = enters if enters <= leaves else math.inf


class Sight:
    """One episode's sensors while it runs."""

    def __init__(self, episode, robot_name):
        self._eyes = episode.eyes
        self._robot_name = robot_name
        self._rate = episode.genes["rate"]
        other = episode.bodies[1]
        self._corners = outline(other.shape, pose_of(other.base))
        self._post = other.base["position"][:2].copy() if episode.genes["scene"] == "post" else None
        self._rngs = [np.random.default_rng(eye.seed) for eye in self._eyes]
        self._on_the_way = [deque() for _ in self._eyes]
        self.has_given_up = False

    def look(self, tick, base, arguments):
        """Add what arrives at a tick to the `scans` and `clouds` among the arguments of the filter's step."""
        if self._post is not None and math.dist(base["position"][:2], self._post) > _REMEMBERED:
            self.has_given_up = True
        for eye, rng, on_the_way in zip(self._eyes, self._rngs, self._on_the_way, strict=True):
            if tick % eye.period == 0:
                on_the_way.append(self._reading(eye, rng, base))
            if tick >= eye.lag and (tick - eye.lag) % eye.period == 0:
                readings = arguments.setdefault("clouds" if eye.is_cloud else "scans", {})
                readings[f"{self._robot_name}/{eye.name}"] = on_the_way.popleft()

    def _reading(self, eye, rng, base):
        x, y, yaw = _flat_pose(base)
        place = complex(x, y) + complex(*eye.mount[:2]) * complex(math.cos(yaw), math.sin(yaw))
        rays = eye.rays + int(rng.integers(eye.spread + 1))
        step = eye.view / rays
        bearings = step * (np.arange(rays) + 0.5) - 0.5 * eye.view
        ranges = np.empty(rays)
        cast(self._corners, place.real, place.imag, yaw + eye.mount[2] + bearings, ranges)
        ranges += rng.uniform(-eye.noise, eye.noise, rays)
        if eye.is_cloud:
            return _cloud(eye, bearings, ranges)
        ranges[(ranges < eye.blind_range) | (ranges > _RANGE)] = _NO_RETURN[eye.no_return]
        return Scan(ranges, bearings[0], step, _RANGE_MIN, _RANGE, eye.lag / self._rate if eye.tells_age else 0.0)


def _cloud(eye, bearings, ranges):
    """Return the points of some rings, on a tall obstacle and on the floor."""
    floor = np.divide(-_HEIGHT, _SLOPES, out=np.full(len(_SLOPES), math.inf), where=_SLOPES < 0.0)
    flat = np.minimum(ranges, floor[:, None])
    slant = flat * np.hypot(1.0, _SLOPES)[:, None]
    flat[(slant < eye.blind_range) | (slant > _RANGE)] = 0.0 if eye.no_return == "zero" else math.nan
    return np.stack([flat * np.cos(bearings), flat * np.sin(bearings), flat * _SLOPES[:, None]], axis=-1).reshape(-1, 3)
