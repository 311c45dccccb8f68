"""What a cloud sees to be clear.

A cloud has no points where nothing returns, and does not say where its view ends. So the view is learnt from the
directions that points have ever come from, and a remembered point that lies outside those stays.
"""

import math
from typing import NamedTuple

from .._kernel import Ints, helper, kernel
from .._records import Records
from ..geometry._spaces import Pose
from ._columns import COLUMNS, SLICES, STEP, Column, Lens, View, column_of, slice_of, tilt_of
from ._outlines import seen_from
from ._points import FAR_PAST, NOTHING, PATIENCE_IF_SEEN_AGAIN, SAME, THING, WIDE, Point, apart

_BRIDGED = 20  # columns with no point, across which the view is taken to go on
_INSIDE_COLUMNS = 2  # within the view's sides, from which a point is surely in sight
_INSIDE_TILT = 0.02  # likewise within its top and bottom; about a degree
_EDGE_TILT = 0.002  # beyond them, up to which a point is still at the edge
_CREEP = 1e-4  # m by which a robot that has all but stopped may have come nearer than that
_SOLID = 0.08  # m of height between returns that are taken for one solid thing, as in a thinned cloud
_WHOLE = 0.4  # m; when a thing is seen to have left, what was joined to it goes too, up to this far
_JOINED = 0.04  # m between the points of one thing
_LOWER = 0.2  # m by which what lies below the view must be lower than that thing, to be taken for another
_CLOSE = 1.0  # m from the sensor, within which a thing may be only partly in view


class Sight(NamedTuple):
    """One cloud's points and columns, with its sensor's view."""

    points: Records[Point]
    columns: Records[Column]
    views: Records[View]
    lens: Lens


class _Place(NamedTuple):
    """Where a remembered point is from the sensor: its column, and its distance (m) along the floor."""

    column: int
    distance: float


class _Window(NamedTuple):
    """The fields of a View, for several columns together."""

    lowest: float
    highest: float
    nearest: float


@kernel
def mark_gone(earlier: Records[Point], base: Pose, sight: Sight, queue: Ints) -> None:
    """Mark the earlier points that a cloud from a pose sees to be gone, or replaces. `queue` has room for each."""
    for index in range(len(earlier)):
        point = earlier[index]
        if point.gone or point.layer != sight.lens.layer:
            continue
        place = _place_of(point, base, sight.lens)
        nearest = sight.points[place.column]
        if nearest.kind != NOTHING and nearest.range <= place.distance + SAME:
            if nearest.kind == THING and nearest.range >= place.distance - SAME:
                nearest.patience = PATIENCE_IF_SEEN_AGAIN
                point.gone = apart(point, nearest) < 1e-6 or _is_in_sight(point, place, sight, True)
        elif _is_seen_clear(point, place, sight):
            point.patience -= 1
            point.gone = point.width >= WIDE or point.patience <= 0
            if point.gone and place.distance < _CLOSE and _has_plainly_left(point, place, sight):
                _mark_the_rest(earlier, index, base, sight, queue)


@helper
def _place_of(point: Point, base: Pose, lens: Lens) -> _Place:
    x, y = seen_from(base, math.cos(base[2]), math.sin(base[2]), point)
    x, y = x - lens.x, y - lens.y
    distance = math.sqrt(x * x + y * y)
    return _Place(column_of(x, y), distance) if distance > 1e-9 else _Place(0, 1e-9)


@helper
def _is_seen_clear(point: Point, place: _Place, sight: Sight) -> bool:
    """Tell whether a point that nothing hides would have been seen."""
    if _is_in_sight(point, place, sight, True) or _is_pierced(point, place, sight):
        return True
    # What slides out of view leaves its rest in sight, just behind it or beside it.
    return _is_in_sight(point, place, sight, False) and not _has_return_near(point, place, sight, FAR_PAST)


@helper
def _has_return_near(point: Point, place: _Place, sight: Sight, within: float) -> bool:
    for offset in range(-_BRIDGED, _BRIDGED + 1):
        other = sight.points[(place.column + offset) % COLUMNS]
        if other.kind != NOTHING and apart(point, other) < within:
            return True
    return False


@helper
def _has_plainly_left(point: Point, place: _Place, sight: Sight) -> bool:
    """Tell whether rays pass all round a point, so that no error of a pose can have made it seem gone.

    That there are no returns is not enough here, since something that is too near to be seen may hide it.
    """
    if _has_return_near(point, place, sight, 2.0 * WIDE):
        return False
    spread = int(min(WIDE / (place.distance * STEP), COLUMNS // 8))
    for step in range(-2, 3):
        beside = _Place((place.column + step * spread // 2) % COLUMNS, place.distance)
        if not _is_pierced(point, beside, sight):
            return False
    return True


@helper
def _mark_the_rest(earlier: Records[Point], first: int, base: Pose, sight: Sight, queue: Ints) -> None:
    """Someone who stood close has flanks that are out of view. They would hold the robot for good."""
    start = earlier[first]
    queue[0] = first
    count = 1
    done = 0
    while done < count:
        joined_to = earlier[queue[done]]
        done += 1
        for index in range(len(earlier)):
            point = earlier[index]
            if point.gone or point.layer != start.layer or abs(point.x - joined_to.x) > _JOINED:
                continue
            if apart(point, joined_to) <= _JOINED and apart(point, start) <= _WHOLE:
                place = _place_of(point, base, sight.lens)
                point.gone = not _has_return_near(point, place, sight, 2.0 * WIDE)
                # It may be the person's foot, or the edge of a pallet that they stood at. Nothing goes with it.
                is_low = point.high < start.high - _LOWER and _is_below_view(point, place, sight)
                if point.gone and not is_low:
                    queue[count] = index
                    count += 1


@helper
def _is_below_view(point: Point, place: _Place, sight: Sight) -> bool:
    lowest = _window(sight.views, place.column, 0).lowest
    return tilt_of(point.high - sight.lens.z, place.distance) < lowest < math.inf


@helper
def _is_in_sight(point: Point, place: _Place, sight: Sight, surely: bool) -> bool:
    """Tell whether some of a point's heights are well within the view, or without `surely` at least at its edge."""
    lens = sight.lens
    window = _window(sight.views, place.column, _INSIDE_COLUMNS if surely else 0)
    room = _INSIDE_TILT if surely else -_EDGE_TILT
    reaches_up = tilt_of(point.high - lens.z, place.distance) >= window.lowest + room
    reaches_down = tilt_of(point.low - lens.z, place.distance) <= window.highest - room

    rise = max(point.low - lens.z, lens.z - point.high, 0.0)
    has_seen_as_near = lens.learns_blind_range and place.distance >= window.nearest - _CREEP
    is_far_enough = has_seen_as_near or math.hypot(place.distance, rise) >= lens.blind_range + SAME
    return reaches_up and reaches_down and is_far_enough


@helper
def _window(views: Records[View], column: int, inset: int) -> _Window:
    """Return the view that there is on both sides of a column, from some columns away."""
    left = _window_beside(views, column + inset, 1)
    right = _window_beside(views, column - inset, -1)
    return _Window(max(left.lowest, right.lowest), min(left.highest, right.highest), max(left.nearest, right.nearest))


@helper
def _window_beside(views: Records[View], column: int, way: int) -> _Window:
    lowest, highest, nearest = math.inf, -math.inf, math.inf
    for offset in range(_BRIDGED):
        view = views[(column + way * offset) % COLUMNS]
        lowest = min(lowest, view.lowest)
        highest = max(highest, view.highest)
        nearest = min(nearest, view.nearest)
    return _Window(lowest, highest, nearest)


@helper
def _is_pierced(point: Point, place: _Place, sight: Sight) -> bool:
    """Tell whether a ray has returned from behind a solid part of a point. So it is gone, however near."""
    column, distance = place
    columns, lens = sight.columns, sight.lens
    left = columns[(column + 1) % COLUMNS].tilts | columns[(column + 2) % COLUMNS].tilts
    right = columns[column - 1].tilts | columns[column - 2].tilts
    tilts = columns[column].tilts | (left & right)
    thickness = (lens.max_height - lens.min_height) / SLICES
    bottom = top = -1  # the filled slices at the ends of a solid part, which may each be filled only in part
    for level in range(SLICES):
        if not point.heights >> level & 1:
            continue
        if top < 0 or (level - top - 1) * thickness > _SOLID:
            bottom = level
        top = level
        low = tilt_of(lens.min_height + (bottom + 1) * thickness - lens.z, distance)
        high = tilt_of(lens.min_height + top * thickness - lens.z, distance)
        for tilt in range(slice_of(0.5 + 0.5 * low) + 1, slice_of(0.5 + 0.5 * high)):
            if tilts >> tilt & 1:
                return True
    return False
