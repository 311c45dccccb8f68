"""Where a robot goes to get out of another's lane: aside if there is room, and otherwise back along its trail.

Places and directions are complex numbers in the world frame.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import direct, helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._vectors import dot, read
from ..planes._situation import Situation
from ._routes import Places, Route, place_of
from ._trails import CRUMBS, Trail

_DIRECTIONS = np.exp(1.0j * np.arange(24) * math.tau / 24)
_DISTANCES = np.array([0.75, 1.5, 2.25, 3.0])  # radii
_ALONG = np.linspace(0.25, 1.0, 7)  # where the points of a straight lane lie, as shares of its length
_TURNING = 1.5  # radii of distance that a radian of turning is worth
_SPARE = 0.25  # radii by which a step goes beyond the lane, so that the robot is soon out of it


class Lane(NamedTuple):
    """The floor that a robot needs: points along it, the direction at each, and half its width (m) with the margin."""

    points: Places
    tangents: Places
    half_width: float


def straight_lane(start: complex, way: complex, half_width: float) -> Lane:
    """Return the lane from a place, along a vector (m)."""
    return Lane(start + way * _ALONG, np.full(len(_ALONG), way / max(abs(way), 1e-12)), half_width)


@helper
def clearance(lane: Lane, place: complex, heading: complex, route: Route) -> float:
    """Return how far (m) outside a lane a robot would be at a pose, taken as an ellipse."""
    least = math.inf
    for index in range(len(lane.points)):
        offset = place - lane.points[index]
        distance = max(size_of(offset), 1e-9)
        towards = offset * heading.conjugate()
        extent = size_of(complex(route.half_length * towards.real, route.half_width * towards.imag)) / distance
        least = min(least, distance - extent)
    return least - lane.half_width


@helper
def size_of(vector: complex) -> float:
    """Return what abs does, in less time."""
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


def is_out(lane: Lane, place: complex, target: complex, route: Route) -> bool:
    """Tell whether a step that a robot has yet to finish would still take it out of a lane."""
    if abs(target - place) < _SPARE * route.radius:
        return False
    return clearance(lane, target, (target - place) / abs(target - place), route) > 0.0


def step_aside(
    robot: int, lanes: list[Lane], routes: Records[Route], situation: Situation, reverses: bool
) -> complex | None:
    """Return the cheapest place outside some lanes that a robot can go straight to, if there is one."""
    body = situation.bodies[robot]
    radius = routes[robot].radius
    steps = np.outer(_DISTANCES * radius, _DIRECTIONS).ravel()
    for lane in lanes:
        steps = steps[: direct(_keep_open_steps, 2)(steps, robot, lane, routes, situation)]
    if len(steps) == 0:
        return None
    turns = np.abs(np.angle(steps / complex(body.cos, body.sin)))
    if situation.drives[robot].strafes:
        turns *= 0.0
    elif reverses:
        turns = np.minimum(turns, math.pi - turns)
    return place_of(body) + complex(steps[(np.abs(steps) + _TURNING * radius * turns).argmin()])


@kernel
def _keep_open_steps(steps: Places, robot: int, lane: Lane, routes: Records[Route], situation: Situation) -> int:
    """Move to the front the steps (m) that a robot has room for, and that take it out of a lane. Count them."""
    route = routes[robot]
    place = place_of(situation.bodies[robot])
    count = 0
    for index in range(len(steps)):
        step = steps[index]
        if not _has_room_for(step, robot, situation):
            continue
        if clearance(lane, place + step, step * (1.0 / size_of(step)), route) > _SPARE * route.radius:
            steps[count] = step
            count += 1
    return count


@helper
def _has_room_for(step: complex, robot: int, situation: Situation) -> bool:
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        approach = -dot(read(side.away), (step.real, step.imag, 0.0))
        if approach > max(side.gap - situation.margin, 0.0):
            return False
    return True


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
