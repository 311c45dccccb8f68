"""A laser scanner as a source: the points that its beams end on, and the remembered ones that they pass."""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Flags, Floats, Ints, direct, helper, kernel
from .._records import Records, new_records
from ..config._sensors import SensorConfig
from ..geometry._spaces import FLAT, Pose
from ..motion._sight import Arc
from ._noise import BINS, noise_of, smoothed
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
from ._readings import Sweep

_MOST_SHIFT = 0.4  # of the margin: how far smoothing may move a return. It is less than the reserve.
_GROUPED = 0.1  # m between neighbouring returns that count together towards min_points
_THINNEST = 0.009  # m; beams that have passed a point this close together would have hit a 1 cm leg
_THROUGH = 1e-4  # m from a point within which one beam passes through it
_ON_THE_BEAM = 1e-6  # m
_BLIND_SLACK = 0.02  # m added to the blind range, for the errors of a remembered point
_FURTHEST = 1e6  # m
_SLOTS = 4096  # into which the bearings are divided, to note which have ever had a return

# What a beam can tell of what is not there.
_SEES_NOTHING, _SEES_BEYOND_BLIND_RANGE, _SEES_ALL = range(3)
# How a beam fares at the distance of a remembered point.
_BLIND, _SHORT, _AT, _PAST = range(4)


class _Fan(NamedTuple):
    """A sweep's beams, as its scanner's settings read them. Lengths are in metres, and angles in radians."""

    first: float
    """The first beam's bearing in the base frame."""
    turn: float
    """From one beam to the next, anticlockwise from above."""
    x: float
    y: float
    range_min: float
    range_max: float
    blind_range: float
    zero_is_clear: bool
    nan_is_clear: bool
    min_points: int
    most_noise: float
    most_shift: float
    layer: int


class _Habits(NamedTuple):
    """What a scanner has shown of itself."""

    working: Flags
    """For each slot of bearings, whether a beam there has ever seen past the robot."""
    reports_too_close: Flags
    """One flag: it has sent -inf, so its +inf means a clear view from its very window."""


class _SweepLook(NamedTuple):
    points: Records[Point]
    sights: Ints
    fan: _Fan

    def mark_gone(self, earlier: Records[Point], base: Pose) -> None:
        scanner = FLAT.compose(base, (self.fan.x, self.fan.y, self.fan.first))
        direct(_mark_gone, 2)(earlier, scanner, self.points, self.sights, self.fan)


class ScanSource:
    """Turns one scanner's sweeps into looks."""

    def __init__(self, sensor: SensorConfig, layer: int) -> None:
        self._sensor = sensor
        self._layer = layer
        self._habits = _Habits(np.zeros(_SLOTS, np.bool_), np.zeros(1, np.bool_))
        self._histogram = np.zeros(BINS, np.int64)
        self.arcs: tuple[Arc, ...] = ()
        """The bearings in the base frame that it watches."""

    def look(self, sweep: Sweep, own: Outline, margin: float) -> _SweepLook | str:
        """Return what a sweep that has no `scan_trouble` shows, or why it shows nothing."""
        ranges = np.array(sweep.scan.ranges, dtype=np.float64)
        fan = self._fan(sweep, margin)
        width = (len(ranges) + 1) * abs(fan.turn)
        self.arcs = (Arc(fan.first + 0.5 * (len(ranges) - 1) * fan.turn - 0.5 * width, width),)
        look = _SweepLook(new_records(Point, len(ranges)), np.zeros(len(ranges), np.int64), fan)
        if direct(_read, 2)(ranges, fan, own, self._habits, self._histogram, look.points, look.sights):
            return look
        return "shows nothing beyond the robot itself, so the scanner may be covered"

    def _fan(self, sweep: Sweep, margin: float) -> _Fan:
        scan, sensor = sweep.scan, self._sensor
        way = -1.0 if sweep.inverted else 1.0
        return _Fan(
            first=float(sweep.mount[2] + way * scan.angle_min),
            turn=float(way * scan.angle_increment),
            x=float(sweep.mount[0]),
            y=float(sweep.mount[1]),
            range_min=float(scan.range_min),
            range_max=float(min(scan.range_max, _FURTHEST)),
            blind_range=float(max(scan.range_min, sensor.blind_range or 0.0)),
            zero_is_clear=sensor.no_return == "zero",
            nan_is_clear=sensor.no_return == "nan",
            min_points=sensor.min_points,
            most_noise=sensor.range_noise,
            most_shift=_MOST_SHIFT * margin,
            layer=self._layer,
        )


# From ranges to points.


@kernel
def _read(
    ranges: Floats, fan: _Fan, own: Outline, habits: _Habits, histogram: Ints, points: Records[Point], sights: Ints
) -> bool:
    """Fill in each beam's point and sight, and overwrite `ranges`. Tell whether any beam sees past the robot."""
    sees_out = _sort_beams(ranges, fan, own, habits, points, sights)
    noise = min(noise_of(ranges, histogram), fan.most_noise)
    for beam in range(len(ranges)):
        point = points[beam]
        if noise > 0.0 and not math.isnan(ranges[beam]):
            distance = smoothed(ranges, beam, abs(fan.turn), noise, fan.most_shift)
            scale = distance / point.range
            start_point(
                point, fan.x + (point.x - fan.x) * scale, fan.y + (point.y - fan.y) * scale, distance, fan.layer
            )
    if fan.min_points > 1:
        _drop_strays(points, sights, fan)
    set_widths(points, abs(fan.turn))
    return sees_out


@helper
def _sort_beams(ranges: Floats, fan: _Fan, own: Outline, habits: _Habits, points: Records[Point], sights: Ints) -> bool:
    """Set points and sights from the raw ranges, and leave only the measured ones in `ranges`, the rest as NaN."""
    for beam in range(len(ranges)):
        if ranges[beam] == -math.inf:
            habits.reports_too_close[0] = True
    sees_out = False
    # Turning one direction on is much quicker than a sine and a cosine for each beam.
    direction = complex(math.cos(fan.first), math.sin(fan.first))
    turn = complex(math.cos(fan.turn), math.sin(fan.turn))
    for beam in range(len(ranges)):
        if beam > 0:
            direction *= turn
        reading = ranges[beam]
        ranges[beam] = math.nan
        bearing = fan.first + beam * fan.turn
        if reading == -math.inf:  # by REP 117, something too close to measure
            sees_out |= _end_beam(points[beam], direction, max(fan.range_min, 1e-6), fan, own)
        elif fan.range_min <= reading <= fan.range_max and reading > 0.0:
            if _end_beam(points[beam], direction, reading, fan, own):
                ranges[beam] = reading
                sights[beam] = _SEES_ALL
        elif reading > fan.range_max:
            sights[beam] = _SEES_ALL if habits.reports_too_close[0] else _SEES_BEYOND_BLIND_RANGE
        elif (fan.zero_is_clear and reading == 0.0) or (fan.nan_is_clear and math.isnan(reading)):
            sights[beam] = _SEES_BEYOND_BLIND_RANGE
        elif habits.working[_slot(bearing) % _SLOTS]:
            # Many drivers write NaN or zero both for no return and for a masked sector. Only the first ever changes.
            sights[beam] = _SEES_BEYOND_BLIND_RANGE
            continue
        if sights[beam] != _SEES_NOTHING:
            sees_out = True
            for slot in range(_slot(bearing - 0.5 * abs(fan.turn)), _slot(bearing + 0.5 * abs(fan.turn)) + 1):
                habits.working[slot % _SLOTS] = True
    return sees_out


@helper
def _end_beam(point: Point, direction: complex, distance: float, fan: _Fan, own: Outline) -> bool:
    """Make a point the return of a beam, unless that is on the robot itself. Tell whether it is not."""
    x, y = fan.x + distance * direction.real, fan.y + distance * direction.imag
    if is_inside(own, x, y):
        return False
    start_point(point, x, y, distance, fan.layer)
    return True


@helper
def _slot(bearing: float) -> int:
    return math.floor(bearing * (_SLOTS / math.tau))


@helper
def _goes_round(beams: int, fan: _Fan) -> bool:
    return (beams + 1.5) * abs(fan.turn) > math.tau


@helper
def _drop_strays(points: Records[Point], sights: Ints, fan: _Fan) -> None:
    """Take out the returns in groups of fewer than min_points. Their beams then tell nothing."""
    for beam in range(len(points)):
        if points[beam].kind == NOTHING:
            continue
        if 1 + _group_beyond(points, beam, -1, fan) + _group_beyond(points, beam, 1, fan) < fan.min_points:
            points[beam].kind = NOTHING
            sights[beam] = _SEES_NOTHING


@helper
def _group_beyond(points: Records[Point], beam: int, way: int, fan: _Fan) -> int:
    """Count the returns that follow on from a beam's to one side, up to min_points."""
    for count in range(fan.min_points):
        following = beam + way
        if not (0 <= following < len(points) or _goes_round(len(points), fan)):
            return count
        following %= len(points)
        if points[following].kind == NOTHING or apart(points[beam], points[following]) > _GROUPED:
            return count
        beam = following
    return fan.min_points


# What a sweep sees to be clear.


class _Beside(NamedTuple):
    """The beam on one side of a remembered point, how far (m) it passes from that, and how it fares there."""

    beam: int
    offset: float
    fate: int


@kernel
def _mark_gone(earlier: Records[Point], scanner: Pose, points: Records[Point], sights: Ints, fan: _Fan) -> None:
    """The x axis of `scanner` is the first beam."""
    cos, sin = math.cos(scanner[2]), math.sin(scanner[2])
    for index in range(len(earlier)):
        point = earlier[index]
        if point.gone or point.layer < 0:
            continue
        x, y = seen_from(scanner, cos, sin, point)
        distance = math.sqrt(x * x + y * y)
        angle = math.atan2(y if fan.turn > 0.0 else -y, x)
        right, left = _beams_beside(angle + math.tau if angle < 0.0 else angle, distance, points, sights, fan)
        if right.fate == _BLIND or left.fate == _BLIND:
            if point.layer == fan.layer and _is_passed_at_the_edge(points, distance, right, left):
                _pass_by(point, right, left)
        elif _is_seen_again(point, points, right, left):
            point.gone = True
        elif point.layer == fan.layer and _PAST in (right.fate, left.fate):
            _pass_by(point, right, left)


@helper
def _beams_beside(
    angle: float, distance: float, points: Records[Point], sights: Ints, fan: _Fan
) -> tuple[_Beside, _Beside]:
    """Return the beams before and after an angle from the first. They are the same for a point that is on one."""
    step = abs(fan.turn)
    last = len(points) - 1
    before = int(angle / step)
    after = before + 1
    after_angle = after * step
    if before >= last and _goes_round(len(points), fan):
        before, after = last, 0
        after_angle = math.tau
    elif before >= last and math.tau - angle < angle - last * step:
        before, after = -1, 0
        angle -= math.tau
        after_angle = 0.0
    right = _Beside(before, (angle - before * step) * distance, _fate(before, distance, points, sights, fan))
    left = _Beside(after, (after_angle - angle) * distance, _fate(after, distance, points, sights, fan))
    if abs(right.offset) < _ON_THE_BEAM:
        return right, right
    if abs(left.offset) < _ON_THE_BEAM:
        return left, left
    return right, left


@helper
def _fate(beam: int, distance: float, points: Records[Point], sights: Ints, fan: _Fan) -> int:
    if not 0 <= beam < len(points) or sights[beam] == _SEES_NOTHING:
        return _BLIND
    end = points[beam]
    if end.kind == NOTHING:
        too_close = sights[beam] == _SEES_BEYOND_BLIND_RANGE and distance < fan.blind_range + _BLIND_SLACK
        return _BLIND if too_close or distance > fan.range_max else _PAST
    if end.range > distance + SAME:
        return _PAST
    return _AT if end.kind == THING and end.range >= distance - SAME else _SHORT


@helper
def _is_passed_at_the_edge(points: Records[Point], distance: float, right: _Beside, left: _Beside) -> bool:
    """What slides out of view is still hit by the last beam, so that one must pass well clear."""
    nearer = right if right.offset < left.offset else left
    if nearer.fate != _PAST:
        return False
    return points[nearer.beam].kind == NOTHING or points[nearer.beam].range > distance + FAR_PAST


@helper
def _is_seen_again(point: Point, points: Records[Point], right: _Beside, left: _Beside) -> bool:
    """Tell whether a new return stands for a point. That return is then no stray."""
    for beside in (right, left):
        if beside.fate == _AT and (point.width >= WIDE or apart(point, points[beside.beam]) <= SAME):
            points[beside.beam].patience = PATIENCE_IF_SEEN_AGAIN
            return True
    return right.fate == _AT and left.fate == _AT


@helper
def _pass_by(point: Point, right: _Beside, left: _Beside) -> None:
    """Note that beams have passed a point. A narrow thing is gone once they have left it no room to be missed in."""
    if point.width >= max(WIDE, right.offset + left.offset):
        point.gone = True
        return
    if right.fate == _PAST:
        point.right = min(point.right, right.offset)
    if left.fate == _PAST:
        point.left = min(point.left, left.offset)
    point.patience -= 1
    has_no_room = point.left + point.right <= _THINNEST or min(point.left, point.right) <= _THROUGH
    point.gone = point.patience <= 0 and has_no_room
