"""Where a robot goes to get out of another's lane: aside if there is room, and otherwise back along its trail.

Places and directions are complex numbers in the world frame.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats
from ..geometry._body import Body
from ..planes._situation import Situation
from ._routes import Places, Route, place_of
from ._trails import CRUMBS, Trail

_DIRECTIONS = np.exp(1.0j * np.arange(24) * math.tau / 24)
_DISTANCES = np.array([0.75, 1.5, 2.25, 3.0])  # radii
_TURNING = 1.5  # radii of distance that a radian of turning is worth
_SPARE = 0.25  # radii by which a step goes beyond the lane, so that the robot is soon out of it


class Lane(NamedTuple):
    """The floor that a robot needs: points along it, the direction at each, and half its width (m) with the margin."""

    points: Places
    tangents: Places
    half_width: float


def straight_lane(start: complex, way: complex, half_width: float) -> Lane:
    """Return the lane from a place, along a vector (m)."""
    points = start + way * np.linspace(0.25, 1.0, 7)
    return Lane(points, np.full(len(points), way / max(abs(way), 1e-12)), half_width)


def clearances(lane: Lane, places: Places, headings: Places, halves: tuple[Floats | float, Floats | float]) -> Floats:
    """Return how far (m) outside a lane a robot would be, at some poses, as an ellipse of two half sizes (m)."""
    offsets = places[:, None] - lane.points
    distances = np.maximum(np.abs(offsets), 1e-9)
    towards = offsets * headings[:, None].conj() / distances
    extents = np.hypot(halves[0] * towards.real, halves[1] * towards.imag)
    return np.asarray((distances - extents).min(axis=1) - lane.half_width)


def is_out(lane: Lane, place: complex, target: complex, route: Route) -> bool:
    """Tell whether a step that a robot has yet to finish would still take it out of a lane."""
    if abs(target - place) < _SPARE * route.radius:
        return False
    heading = (target - place) / abs(target - place)
    halves = route.half_length, route.half_width
    return bool(clearances(lane, np.array([target]), np.array([heading]), halves)[0] > 0.0)


def step_aside(robot: int, lanes: list[Lane], route: Route, situation: Situation, reverses: bool) -> complex | None:
    """Return the cheapest place outside some lanes that a robot can go straight to, if there is one."""
    body = situation.bodies[robot]
    sides = situation.sides[situation.starts[robot] : situation.starts[robot + 1]]
    aways = sides["away"][:, 0] + 1.0j * sides["away"][:, 1]
    steps = np.outer(_DISTANCES * route.radius, _DIRECTIONS).ravel()
    approaches = -(steps[:, None] * aways.conj()).real
    steps = steps[(approaches <= np.maximum(sides["gap"] - situation.margin, 0.0)).all(axis=1)]
    for lane in lanes:
        steps = steps[
            clearances(lane, place_of(body) + steps, steps / np.abs(steps), (route.half_length, route.half_width))
            > _SPARE * route.radius
        ]
    if len(steps) == 0:
        return None
    turns = np.abs(np.angle(steps / complex(body.cos, body.sin)))
    if situation.drives[robot].strafes:
        turns *= 0.0
    elif reverses:
        turns = np.minimum(turns, math.pi - turns)
    return place_of(body) + complex(steps[(np.abs(steps) + _TURNING * route.radius * turns).argmin()])


def step_back(body: Body, trail: Trail, pusher: complex) -> complex:
    """Return the next place on a robot's trail. If that leads nowhere or to the pusher, one straight away from it."""
    place = place_of(body)
    away = place - pusher
    for crumb in range(trail.count - 1, max(trail.count - 4, trail.oldest - 1), -1):
        way = complex(*trail.crumbs[crumb % CRUMBS]) - place
        if abs(way) > body.radius:
            if (way * away.conjugate()).real > 0.0:
                return place + way
            break
    heading = complex(body.cos, body.sin)
    return place + math.copysign(2.0 * body.radius, (heading * away.conjugate()).real) * heading
