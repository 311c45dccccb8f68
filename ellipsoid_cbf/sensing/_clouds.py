"""A point cloud as a source. It is read as a scanner would see it: the nearest point of its band at each bearing.

A cloud has no points where nothing returns, and does not say where its view ends. So the view is learnt from the
directions that points have ever come from, and a remembered point that lies outside those stays.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from .._records import Record, Records, new_records
from ..config._sensors import SensorConfig
from ..geometry._spaces import SOLID, Pose
from ..motion._sight import Arc
from ._outlines import Outline, is_inside, seen_from
from ._points import (
    FAR_PAST,
    NOTHING,
    PATIENCE_IF_SEEN_AGAIN,
    SAME,
    THING,
    WIDE,
    Point,
    apart,
    set_widths,
    start_point,
)
from ._readings import Cloud

_COLUMNS = 720  # of bearings
_STEP = math.tau / _COLUMNS
_SLICES = 62  # of heights, and of tilts: the bits of an integer
_BRIDGED = 20  # columns with no point, across which the view is taken to go on
_INSIDE_COLUMNS = 2  # within the view's sides, from which a point is surely in sight
_INSIDE_TILT = 0.02  # likewise within its top and bottom; about a degree
_EDGE_TILT = 0.002  # beyond them, up to which a point is still at the edge
_BLIND_RANGE = 0.6  # m; without that setting, nearer than this a sensor sees only where it has been seen to
_CREEP = 1e-4  # m by which a robot that has all but stopped may have come nearer than that
_SOLID = 0.08  # m of height between returns that are taken for one solid thing, as in a thinned cloud
_FURTHEST = 1e4  # m
_CELL = 0.05  # m; min_points counts a point's cell and the eight round it
_CELLS = 256  # along each side of the grid round the sensor. Beyond it every point counts.


class _Lens(NamedTuple):
    """Where (m) a sensor is in the base frame, and its settings."""

    x: float
    y: float
    z: float
    min_height: float
    max_height: float
    blind_range: float
    learns_blind_range: bool
    min_points: int
    layer: int


class _View(Record):
    """Where the points of one column have ever come from. A tilt runs from -1, straight down, to 1."""

    lowest: float
    highest: float
    nearest: float


class _Column(Record):
    """One cloud's rays at one bearing."""

    tilts: int
    """A bit for each slice of tilts in which one has returned."""
    anchor: float
    """The range (m) of the first point that was found on the nearest surface."""


class _CloudLook(NamedTuple):
    points: Records[Point]
    columns: Records[_Column]
    views: Records[_View]
    lens: _Lens

    def mark_gone(self, earlier: Records[Point], base: Pose) -> None:
        _mark_gone(earlier, base, self.points, self.columns, self.views, self.lens)


class CloudSource:
    """Turns one sensor's clouds into looks."""

    def __init__(self, sensor: SensorConfig, layer: int) -> None:
        self._sensor = sensor
        self._layer = layer
        self._mount: Pose = ()
        self._room = np.empty((0, 3))
        self._views = new_records(_View, _COLUMNS)
        self._counts = np.zeros((_CELLS, _CELLS) if sensor.min_points > 1 else (0, 0), np.int64)
        self.arcs: tuple[Arc, ...] = ()
        """The bearings in the base frame that it has been seen to watch."""

    def look(self, cloud: Cloud, own: Outline) -> _CloudLook | str:
        """Return what a cloud shows, or why it shows nothing. One with no points at all shows a clear view."""
        if not self._mount or math.dist(cloud.mount, self._mount) > 1e-3:  # it pans or tilts, so its view is new
            self._mount = cloud.mount
            self._views[:] = (math.inf, -math.inf, math.inf)
        raw = self._copy(cloud)
        look = _CloudLook(new_records(Point, _COLUMNS), new_records(_Column, _COLUMNS), self._views, self._lens(cloud))
        valid, on_robot = _read(raw, SOLID.rotation(cloud.mount), own, self._counts, *look)
        self.arcs = _arcs(self._views["nearest"])
        if on_robot and on_robot == valid:
            return "shows nothing beyond the robot itself, so the sensor may be covered"
        if len(raw) and not valid and self._sensor.no_return == "inf" and not np.isposinf(raw).any():
            return (
                "has no valid point, so the sensor may be covered or broken. If nothing is in its range, set no_return"
            )
        return look

    def _copy(self, cloud: Cloud) -> Floats:
        """Return the points as the one array type that the kernel takes, in memory that is used again."""
        if len(self._room) < len(cloud.points):
            self._room = np.empty((len(cloud.points), 3))
        raw = self._room[: len(cloud.points)]
        with np.errstate(invalid="ignore"):  # of signalling NaNs
            if cloud.points.flags.c_contiguous:
                raw[:] = cloud.points
            else:  # NumPy is slow over many rows of three
                for axis in range(3):
                    raw[:, axis] = cloud.points[:, axis]
        return raw

    def _lens(self, cloud: Cloud) -> _Lens:
        sensor = self._sensor
        x, y, z = map(float, cloud.mount[:3])
        return _Lens(
            *(x, y, z),
            min_height=sensor.min_height,
            max_height=sensor.max_height,
            blind_range=_BLIND_RANGE if sensor.blind_range is None else sensor.blind_range,
            learns_blind_range=sensor.blind_range is None,
            min_points=sensor.min_points,
            layer=self._layer,
        )


def _arcs(nearest: Floats) -> tuple[Arc, ...]:
    """Return the runs of columns that have had a point."""
    changes = np.flatnonzero(np.diff(np.isfinite(nearest), prepend=False, append=False))
    return tuple(Arc(start * _STEP - math.pi, (end - start) * _STEP) for start, end in changes.reshape(-1, 2).tolist())


@helper
def _column_of(x: float, y: float) -> int:
    """Return the column of a direction that is not zero. atan2 would take most of a cloud's time."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y))
    square = ratio * ratio
    angle = ratio * (0.9992150 + square * (-0.3211819 + square * (0.1462766 - square * 0.0389929)))  # to 1e-4 rad
    angle = 0.5 * math.pi - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0.0 else angle
    return min(max(int((math.copysign(angle, y) + math.pi) * (1.0 / _STEP)), 0), _COLUMNS - 1)


@helper
def _tilt(rise: float, distance: float) -> float:
    return rise / (abs(rise) + distance)


@helper
def _slice(share: float) -> int:
    """Return the slice that a number from 0 to 1 is in."""
    return min(max(int(share * _SLICES), 0), _SLICES - 1)


# From a cloud to points.


@kernel
def _read(
    raw: Floats,
    rotation: Floats,
    own: Outline,
    counts: Ints,
    points: Records[Point],
    columns: Records[_Column],
    views: Records[_View],
    lens: _Lens,
) -> tuple[int, int]:
    """Fill in the points and the columns, and widen the views. Count the valid points, and those on the robot."""
    if lens.min_points > 1:
        _count_cells(raw, rotation, lens, counts)
    valid = 0
    on_robot = 0
    for index in range(len(raw)):
        x, y, rise = _turned(raw, index, rotation)
        distance = math.sqrt(x * x + y * y)
        if not (1e-9 < distance < _FURTHEST and abs(rise) < _FURTHEST):  # drivers write zeros and NaN for no return
            continue
        valid += 1
        in_band = lens.min_height <= lens.z + rise <= lens.max_height
        if in_band and is_inside(own, lens.x + x, lens.y + y):
            on_robot += 1
            continue
        column = _column_of(x, y)
        _note_ray(columns[column], views[column], _tilt(rise, distance), distance)
        is_foremost = points[column].kind == NOTHING or distance < columns[column].anchor + SAME
        if in_band and is_foremost and not _is_stray(x, y, lens, counts):
            _add_return(points[column], columns[column], x, y, lens.z + rise, distance, lens)
    set_widths(points, _STEP)
    return valid, on_robot


@helper
def _turned(raw: Floats, index: int, rotation: Floats) -> tuple[float, float, float]:
    """Return a point from the sensor, along the base frame's axes."""
    x, y, z = raw[index, 0], raw[index, 1], raw[index, 2]
    return (
        rotation[0, 0] * x + rotation[0, 1] * y + rotation[0, 2] * z,
        rotation[1, 0] * x + rotation[1, 1] * y + rotation[1, 2] * z,
        rotation[2, 0] * x + rotation[2, 1] * y + rotation[2, 2] * z,
    )


@helper
def _note_ray(column: _Column, view: _View, tilt: float, distance: float) -> None:
    column.tilts |= 1 << _slice(0.5 + 0.5 * tilt)
    view.lowest = min(view.lowest, tilt)
    view.highest = max(view.highest, tilt)
    view.nearest = min(view.nearest, distance)


@helper
def _add_return(point: Point, column: _Column, x: float, y: float, height: float, distance: float, lens: _Lens) -> None:
    """Take in a return that is on a column's nearest surface so far, or in front of it."""
    if point.kind == NOTHING or distance < column.anchor - SAME:
        column.anchor = distance
        point.range = math.inf
        point.low, point.high = height, height
        point.heights = 0
    if distance < point.range:
        start_point(point, lens.x + x, lens.y + y, distance, lens.layer)
    point.low, point.high = min(point.low, height), max(point.high, height)
    point.heights |= 1 << _slice((height - lens.min_height) / (lens.max_height - lens.min_height))


@helper
def _count_cells(raw: Floats, rotation: Floats, lens: _Lens, counts: Ints) -> None:
    counts[:] = 0
    for index in range(len(raw)):
        x, y, rise = _turned(raw, index, rotation)
        if _is_on_grid(x, y, 0) and lens.min_height <= lens.z + rise <= lens.max_height and (x != 0.0 or y != 0.0):
            counts[_cell(x), _cell(y)] += 1


@helper
def _is_stray(x: float, y: float, lens: _Lens, counts: Ints) -> bool:
    if lens.min_points <= 1 or not _is_on_grid(x, y, 1):
        return False
    count = 0
    for row in range(_cell(x) - 1, _cell(x) + 2):
        for place in range(_cell(y) - 1, _cell(y) + 2):
            count += counts[row, place]
    return count < lens.min_points


@helper
def _is_on_grid(x: float, y: float, border: int) -> bool:
    half = (_CELLS // 2 - 1 - border) * _CELL
    return abs(x) < half and abs(y) < half


@helper
def _cell(coordinate: float) -> int:
    return int(coordinate * (1.0 / _CELL) + _CELLS // 2)


# What a cloud sees to be clear.


@kernel
def _mark_gone(
    earlier: Records[Point],
    base: Pose,
    points: Records[Point],
    columns: Records[_Column],
    views: Records[_View],
    lens: _Lens,
) -> None:
    cos, sin = math.cos(base[2]), math.sin(base[2])
    for index in range(len(earlier)):
        point = earlier[index]
        if point.gone or point.layer != lens.layer:
            continue
        x, y = seen_from(base, cos, sin, point)
        x, y = x - lens.x, y - lens.y
        distance = math.sqrt(x * x + y * y)
        if not distance > 1e-9:
            continue
        column = _column_of(x, y)
        nearest = points[column]
        ends_here = nearest.kind != NOTHING and nearest.range <= distance + SAME
        is_seen_again = ends_here and nearest.kind == THING and nearest.range >= distance - SAME
        if is_seen_again:
            nearest.patience = PATIENCE_IF_SEEN_AGAIN
            point.gone = apart(point, nearest) < 1e-6 or _is_in_sight(point, column, distance, views, lens, True)
        elif not ends_here and _is_seen_clear(point, column, distance, points, columns, views, lens):
            point.patience -= 1
            point.gone = point.width >= WIDE or point.patience <= 0


@helper
def _is_seen_clear(
    point: Point,
    column: int,
    distance: float,
    points: Records[Point],
    columns: Records[_Column],
    views: Records[_View],
    lens: _Lens,
) -> bool:
    """Tell whether a point that nothing hides would have been seen."""
    if _is_in_sight(point, column, distance, views, lens, True) or _is_pierced(point, column, distance, columns, lens):
        return True
    # What slides out of view leaves its rest in sight, just behind it or beside it.
    if not _is_in_sight(point, column, distance, views, lens, False):
        return False
    for offset in range(-_BRIDGED, _BRIDGED + 1):
        other = points[(column + offset) % _COLUMNS]
        if other.kind != NOTHING and apart(point, other) < FAR_PAST:
            return False
    return True


@helper
def _is_in_sight(point: Point, column: int, distance: float, views: Records[_View], lens: _Lens, surely: bool) -> bool:
    """Tell whether some of a point's heights are well within the view, or without `surely` at least at its edge."""
    inset = _INSIDE_COLUMNS if surely else 0
    lowest_left, highest_left, nearest_left = _view_beside(views, column + inset, 1)
    lowest_right, highest_right, nearest_right = _view_beside(views, column - inset, -1)
    room = _INSIDE_TILT if surely else -_EDGE_TILT
    reaches_up = _tilt(point.high - lens.z, distance) >= max(lowest_left, lowest_right) + room
    reaches_down = _tilt(point.low - lens.z, distance) <= min(highest_left, highest_right) - room

    rise = max(point.low - lens.z, lens.z - point.high, 0.0)
    has_seen_as_near = lens.learns_blind_range and distance >= max(nearest_left, nearest_right) - _CREEP
    is_far_enough = has_seen_as_near or math.hypot(distance, rise) >= lens.blind_range + SAME
    return reaches_up and reaches_down and is_far_enough


@helper
def _view_beside(views: Records[_View], column: int, way: int) -> tuple[float, float, float]:
    """Return the fields of the joint view of a column and those that follow it to one side."""
    lowest, highest, nearest = math.inf, -math.inf, math.inf
    for offset in range(_BRIDGED):
        view = views[(column + way * offset) % _COLUMNS]
        lowest, highest, nearest = min(lowest, view.lowest), max(highest, view.highest), min(nearest, view.nearest)
    return lowest, highest, nearest


@helper
def _is_pierced(point: Point, column: int, distance: float, columns: Records[_Column], lens: _Lens) -> bool:
    """Tell whether a ray has returned from behind a solid part of a point. So it is gone, however near."""
    left = columns[(column + 1) % _COLUMNS].tilts | columns[(column + 2) % _COLUMNS].tilts
    right = columns[column - 1].tilts | columns[column - 2].tilts
    tilts = columns[column].tilts | (left & right)
    thickness = (lens.max_height - lens.min_height) / _SLICES
    bottom = top = -1  # the filled slices at the ends of a solid part, which may each be filled only in part
    for level in range(_SLICES):
        if not point.heights >> level & 1:
            continue
        if top < 0 or (level - top - 1) * thickness > _SOLID:
            bottom = level
        top = level
        low = _tilt(lens.min_height + (bottom + 1) * thickness - lens.z, distance)
        high = _tilt(lens.min_height + top * thickness - lens.z, distance)
        for tilt in range(_slice(0.5 + 0.5 * low) + 1, _slice(0.5 + 0.5 * high)):
            if tilts >> tilt & 1:
                return True
    return False
