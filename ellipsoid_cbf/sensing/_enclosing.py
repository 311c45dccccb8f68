"""From points to thin boxes, which the filter avoids like any other bodies."""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, direct, helper, kernel
from .._records import Records
from ._points import PERSON, THING, Point

_THICKNESS = 0.02  # m at most, of the box round a run of points
_JOINED = 0.1  # m; points that are further apart may have a way between them
_FIRST_TRY = 32  # points in a box. A run that fits is tried again at four times the length.
_LONGEST = 512


class _Fit(NamedTuple):
    """The box round a run of points along its chord, as distances (m) from the first point."""

    cos: float
    sin: float
    back: float
    front: float
    right: float
    left: float
    corner: int
    """The inner point that is furthest from the chord."""


def enclose(points: Records[Point]) -> Floats:
    """Return a table of boxes that cover the points, and the lines between close neighbours."""
    table = np.empty((len(points), 6))
    if not len(points):
        return table
    return table[: direct(_enclose, 2)(points, np.empty((len(points), 2)), table)]


@kernel
def _enclose(points: Records[Point], room: Floats, table: Floats) -> int:
    count = 0
    for index in range(len(points)):
        if points[index].kind in (THING, PERSON):
            room[count, 0], room[count, 1] = points[index].x, points[index].y
            count += 1
    places = room[:count]

    boxes = 0
    start = 0
    while start < count:
        end, fit = _longest_fit(places, start)
        _write_box(table, boxes, places[start, 0], places[start, 1], fit)
        boxes += 1
        goes_on = start < end < count - 1 and _is_joined(places, end)
        start = end if goes_on else end + 1
    return boxes


@helper
def _longest_fit(places: Floats, start: int) -> tuple[int, _Fit]:
    """Return the last point of a run that fits in a thin box, and that box."""
    end = start
    length = _FIRST_TRY
    while True:
        while end + 1 < min(len(places), start + length) and _is_joined(places, end):
            end += 1
        fit = _fit(places, start, end)
        is_whole_run = end + 1 < start + length
        if is_whole_run or length >= _LONGEST or fit.left - fit.right > _THICKNESS:
            break
        length *= 4
    while fit.left - fit.right > _THICKNESS and end > start + 1:
        end = fit.corner
        fit = _fit(places, start, end)
    return end, fit


@helper
def _is_joined(places: Floats, index: int) -> bool:
    x, y = places[index + 1, 0] - places[index, 0], places[index + 1, 1] - places[index, 1]
    return bool(x * x + y * y <= _JOINED**2)


@helper
def _fit(places: Floats, start: int, end: int) -> _Fit:
    x, y = places[end, 0] - places[start, 0], places[end, 1] - places[start, 1]
    length = math.sqrt(x * x + y * y)
    cos, sin = (x / length, y / length) if length > 1e-9 else (1.0, 0.0)
    back = front = right = left = worst = 0.0
    corner = (start + end) // 2
    for index in range(start + 1, end + 1):
        x, y = places[index, 0] - places[start, 0], places[index, 1] - places[start, 1]
        along, across = cos * x + sin * y, cos * y - sin * x
        back, front = min(back, along), max(front, along)
        right, left = min(right, across), max(left, across)
        if abs(across) > worst and index < end:
            worst = abs(across)
            corner = index
    return _Fit(cos, sin, back, front, right, left, corner)


@helper
def _write_box(table: Floats, box: int, x: float, y: float, fit: _Fit) -> None:
    along, across = 0.5 * (fit.back + fit.front), 0.5 * (fit.right + fit.left)
    table[box, 0] = x + fit.cos * along - fit.sin * across
    table[box, 1] = y + fit.sin * along + fit.cos * across
    table[box, 2], table[box, 3] = fit.cos, fit.sin
    table[box, 4], table[box, 5] = fit.front - along, fit.left - across
