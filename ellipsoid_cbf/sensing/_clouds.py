"""A point cloud as a source. It is read as a scanner would see it: the nearest point of its band at each bearing."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from .._records import Pool, Records, new_records
from ..config._sensors import SensorConfig
from ..geometry._spaces import Pose
from ..motion._sight import Arc
from ._cloud_clearing import Sight, mark_gone
from ._columns import COLUMNS, STEP, Column, Lens, View, slice_of
from ._outlines import Outline, is_inside
from ._points import NOTHING, SAME, Point, apart, set_widths, start_point
from ._rays import Rays, in_batches
from ._readings import Cloud

_BLIND_RANGE = 0.6  # m; without that setting, nearer than this a sensor sees only where it has been seen to
_SHARING = 3  # columns to each side
_CELL = 0.05  # m; min_points counts a point's cell and the eight round it
_CELLS = 256  # along each side of the grid round the sensor. Beyond it every point counts.


class _CloudLook(NamedTuple):
    points: Records[Point]
    columns: Records[Column]
    views: Records[View]
    lens: Lens

    def mark_gone(self, earlier: Records[Point], base: Pose) -> None:
        mark_gone(earlier, base, Sight(*self), np.empty(len(earlier), np.int64))


class CloudSource:
    """Turns one sensor's clouds into looks."""

    def __init__(self, sensor: SensorConfig, layer: int) -> None:
        self._sensor = sensor
        self._layer = layer
        self._mount: Pose = ()
        self._room = Pool(Rays)
        self._views = new_records(View, COLUMNS)
        self._counts = np.zeros((_CELLS, _CELLS) if sensor.min_points > 1 else (0, 0), np.int64)
        self.arcs: tuple[Arc, ...] = ()
        """The bearings in the base frame that it has been seen to watch."""

    def look(self, cloud: Cloud, own: Outline) -> _CloudLook | str:
        """Return what a cloud shows, or why it shows nothing. One with no points at all shows a clear view."""
        if not self._mount or math.dist(cloud.mount, self._mount) > 1e-3:  # it pans or tilts, so its view is new
            self._mount = cloud.mount
            self._views[:] = (math.inf, -math.inf, math.inf)
        look = _CloudLook(new_records(Point, COLUMNS), new_records(Column, COLUMNS), self._views, self._lens(cloud))
        valid, on_robot = self._fill(look, cloud, own)
        self.arcs = _arcs(self._views["nearest"])
        if on_robot and on_robot == valid:
            return "shows nothing beyond the robot itself, so the sensor may be covered"
        if len(cloud.points) and not valid and self._sensor.no_return == "inf" and not np.isposinf(cloud.points).any():
            return (
                "has no valid point, so the sensor may be covered or broken. If nothing is in its range, set no_return"
            )
        return look

    def _fill(self, look: _CloudLook, cloud: Cloud, own: Outline) -> tuple[int, int]:
        """Fill in the points and the columns, and widen the views. Count the valid points, and those on the robot."""
        drops_strays = look.lens.min_points > 1
        batches: Iterable[Records[Rays]] = in_batches(cloud, self._room, lasting=drops_strays)
        if drops_strays:
            batches = list(batches)
            self._counts[:] = 0
            for batch in batches:
                _count_cells(batch, look.lens, self._counts)
        valid = on_robot = 0
        for batch in batches:
            more_valid, more_on_robot = _read(batch, own, self._counts, *look)
            valid += more_valid
            on_robot += more_on_robot
        _finish(look.points, look.columns)
        return valid, on_robot

    def _lens(self, cloud: Cloud) -> Lens:
        sensor = self._sensor
        x, y, z = map(float, cloud.mount[:3])
        return Lens(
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
    return tuple(Arc(start * STEP - math.pi, (end - start) * STEP) for start, end in changes.reshape(-1, 2).tolist())


@kernel
def _read(
    batch: Records[Rays],
    own: Outline,
    counts: Ints,
    points: Records[Point],
    columns: Records[Column],
    views: Records[View],
    lens: Lens,
) -> tuple[int, int]:
    rays = batch[0]
    valid = 0
    on_robot = 0
    for index in range(rays.count):
        x, y, rise = rays.x[index], rays.y[index], rays.rise[index]
        distance = rays.distance[index]
        if distance == 0.0:
            continue
        valid += 1
        in_band = lens.min_height <= lens.z + rise <= lens.max_height
        if in_band and is_inside(own, lens.x + x, lens.y + y):
            on_robot += 1
            continue
        column = rays.column[index]
        _note_ray(columns[column], views[column], rays.tilt[index], distance)
        is_foremost = points[column].kind == NOTHING or distance < columns[column].anchor + SAME
        if in_band and is_foremost and not _is_stray(x, y, lens, counts):
            _add_return(points[column], columns[column], x, y, lens.z + rise, distance, lens)
    return valid, on_robot


@kernel
def _finish(points: Records[Point], columns: Records[Column]) -> None:
    set_widths(points, STEP)
    _share_heights(points, columns)


@helper
def _note_ray(column: Column, view: View, tilt: float, distance: float) -> None:
    column.tilts |= 1 << slice_of(0.5 + 0.5 * tilt)
    view.lowest = min(view.lowest, tilt)
    view.highest = max(view.highest, tilt)
    view.nearest = min(view.nearest, distance)


@helper
def _add_return(point: Point, column: Column, x: float, y: float, height: float, distance: float, lens: Lens) -> None:
    """Take in a return that is on a column's nearest surface so far, or in front of it."""
    if point.kind == NOTHING or distance < column.anchor - SAME:
        column.anchor = distance
        point.range = math.inf
        point.low, point.high = math.inf, -math.inf
        column.low, column.high = height, height
        column.heights = 0
    if distance < point.range:
        start_point(point, lens.x + x, lens.y + y, distance, lens.layer)
    column.low, column.high = min(column.low, height), max(column.high, height)
    column.heights |= 1 << slice_of((height - lens.min_height) / (lens.max_height - lens.min_height))


@helper
def _share_heights(points: Records[Point], columns: Records[Column]) -> None:
    """Give each point the heights of its close neighbours. One column of a coarse cloud has only a few of them."""
    for column in range(COLUMNS):
        point = points[column]
        for offset in range(-_SHARING, _SHARING + 1):
            other = (column + offset) % COLUMNS
            if point.kind != NOTHING and points[other].kind != NOTHING and apart(point, points[other]) <= SAME:
                point.low, point.high = min(point.low, columns[other].low), max(point.high, columns[other].high)
                point.heights |= columns[other].heights


@kernel
def _count_cells(batch: Records[Rays], lens: Lens, counts: Ints) -> None:
    rays = batch[0]
    for index in range(rays.count):
        x, y, rise = rays.x[index], rays.y[index], rays.rise[index]
        if _is_on_grid(x, y, 0) and lens.min_height <= lens.z + rise <= lens.max_height and (x != 0.0 or y != 0.0):
            counts[_cell(x), _cell(y)] += 1


@helper
def _is_stray(x: float, y: float, lens: Lens, counts: Ints) -> bool:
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
