"""What the search may vary, and the kinds of episode, each of which narrows or widens some of that. Units are SI."""

import math
from dataclasses import dataclass

from .genes import Choice, Span

SCENES = ("wall", "obstacle", "robots", "between")
# Beyond the reserve, within it, or within a fifth of it. The first is furthest from a contact, so it comes twice.
STARTS = ("clear", "clear", "close", "tight")

_QUARTERS = Choice(0, 1, 2, 3)
# An angle is some quarter turns and a slant. Most slants are small, since what grazes is what slips through.
_SLANT = Span(1e-3, 0.25 * math.pi, log=True, signed=True, special=(0.0,), chance=0.1)
_TURNING = Span(1e-3, 1.0, log=True, signed=True, special=(*[0.0] * 6, 1.0, -1.0), chance=0.65)
_SEED = Choice(*range(1000))

# The episodes of one fleet share these.
FLEET = {
    "rate": Choice(*[10.0] * 8, *[15.0] * 2, *[20.0] * 7, *[50.0] * 2, 100.0),
    "margin": Choice(0.02, 0.05, 0.05, 0.1, 0.2),
    "hyperplanes": Choice("tracking", "tracking", "passive"),
    "deadlock": Choice("keep_right", "keep_left", "none", "none"),
    "barrier_gain": Choice(20.0, 20.0, 20.0, 3.0, 200.0),
    "velocities": Choice(True, True, False),
}
_START = {
    "world_yaw": Span(-math.pi, math.pi, special=(0.0,)),
    "clear_gap": Span(1.01, 40.0, log=True, special=(1.01, 1.01, 2.02), chance=0.5),  # these three are in reserves
    "close_gap": Span(0.2, 0.99),
    "tight_gap": Span(0.002, 0.2, log=True),  # from 0.02 mm, at the least margin
    "form": Choice("wall", "wall", "obstacle"),
    "wedge": Span(1e-3, 1.5, log=True, signed=True, special=(0.0,), chance=0.4),
    "bearing": Span(-1.0, 1.0, special=(0.0,)),
    "elevation": Span(-1.57, 1.57, special=(0.0,)),
    "quarters": _QUARTERS,
    "slant": _SLANT,
    "yaw": Span(-0.25 * math.pi, 0.25 * math.pi, special=(0.0,), chance=0.5),  # a body's, in place of a slant
    "roll": Span(1e-3, 1.5, log=True, signed=True, special=(0.0,)),
    "pitch": Span(1e-3, 1.5, log=True, signed=True, special=(0.0,)),
}
_SHAPE = {
    "shape": Choice("ellipsoid", "ellipsoid", "ellipsoid", "polygon", "capsule"),
    "order": Choice(1.2, 2.0, 2.0, 2.0, 4.0, 12.0, "inf", "inf", "inf"),
    "length": Span(0.08, 0.8, log=True),  # these three are half sizes
    "width": Span(0.05, 0.6, log=True),
    "height": Span(0.05, 0.6, log=True),
    "round": Choice(True, False, False, False),
    "shear": Span(-0.3, 0.3, special=(0.0,), chance=0.8),
    "offset_x": Span(-0.4, 0.4, special=(0.0,), chance=0.5),
    "offset_y": Span(-0.2, 0.2, special=(0.0,), chance=0.7),
    "offset_z": Span(-0.2, 0.2, special=(0.0,), chance=0.7),
    "corners": Choice(3, 4, 5, 6, 8),
    "corner_seed": _SEED,
}
_SETTINGS = {
    "model": Choice("holonomic", "holonomic", "differential", "ackermann"),
    "level": Choice(True),
    "slow_only": Choice(False),
    "max_speed": Span(0.3, 2.0, log=True),
    "max_turn_rate": Span(0.4, 4.0, log=True),
    "max_accel": Span(0.2, 5.0, log=True, special=("inf",), chance=0.1),
    "max_turn_accel": Span(0.5, 10.0, log=True, special=("inf",), chance=0.1),
    "latency": Span(0.005, 0.3, log=True, special=(0.0, 0.0, 0.1, 0.2), chance=0.5),
    "wheelbase": Span(0.2, 1.0, log=True),
    "max_steering_angle": Span(0.25, 1.0),
    "max_steering_rate": Span(0.2, 5.0, log=True, special=("inf",), chance=0.1),
}
_BASE = {
    "ramp": Choice("line", "axes"),
    "at_once": Choice("never", "never", "speeding_up", "braking", "always"),
    "quick_axes": Choice("all", "all", "x", "y", "z", "linear", "turn", "x_and_turn", "y_and_turn"),
    "haste": Span(1.0, 10.0, log=True, special=(1.0,), chance=0.7),  # how many times faster than declared
    "timing": Choice("steady", "steady", "random", "alternating", "late_to_slow", "late_to_go"),
    "lateness": Span(0.0, 1.0, special=(0.0, 1.0, 1.0), chance=0.7),  # of the latency
    "wheels": Span(-1.0, 1.0, special=(-1.0, 0.0, 1.0), chance=0.5),  # of the steering limit, at the start
    "straightens": Choice(False, True),
    "steers_at_once": Choice(False, False, False, True),
    "seed": _SEED,
}
_RESPONSE = {
    "max_decel": Span(0.2, 8.0, log=True),
    "max_turn_decel": Span(0.5, 15.0, log=True),
    "time_constant": Span(0.03, 0.8, log=True),
    "turn_time_constant": Span(0.03, 0.8, log=True, special=(0.0,)),
    "build_up": Span(0.05, 1.0, log=True),  # s that the jerk takes to reach the full acceleration
    "turn_build_up": Span(0.05, 1.0, log=True),
    "overshoot": Span(0.02, 0.5, special=(0.0, 0.17)),
    "turn_overshoot": Span(0.02, 0.5, special=(0.0,)),
    "overshoot_time": Span(0.1, 5.0, log=True),
    "keeps_momentum": Choice(True),
    "wheel_separation": Span(0.15, 1.0, log=True),
    "max_wheel_speed": Span(0.3, 2.5, log=True),
    "max_wheel_accel": Span(0.2, 5.0, log=True),
    "wheel_lag": Span(0.03, 0.5, log=True, special=(0.0,), chance=0.7),
    "min_speed": Span(0.01, 0.25, log=True),
    "min_turn_rate": Span(0.02, 0.35, log=True, special=(0.0,)),
    "max_reverse_speed": Span(0.01, 2.0, log=True, special=(0.0,)),
}
_PLANNER = {
    "planner": Choice("open_loop", "open_loop", "tracking", "tracking", "probing", "random"),
    "second_move": Choice("same", "reversed", "own", "own"),
    "ticks": Span(1.0, 100.0, log=True),
    "pause": Span(1.0, 40.0, log=True, special=(0.0,)),  # ticks
    "speed": Span(0.003, 1.0, log=True, special=(0.0, 1.0, 1.0), chance=0.25),  # this and the turns are of the limits
    "yawing": _TURNING,
    "rolling": _TURNING,
    "pitching": _TURNING,
    "climb": Span(1e-3, 1.5, log=True, signed=True, special=(0.0,)),
    "gear": Choice(1.0, -1.0),
    "gain": Span(0.3, 20.0, log=True),  # turn limits for each radian off course
}
_SENSORS = {
    "velocity_noise": Span(1e-4, 0.1, log=True, special=(0.0,), chance=0.6),
    "noise_pattern": Choice("white", "white", "steady"),
    "pose_lag": Choice(0.0),
    "pose_hold": Choice(0.0),
    "pose_error": Choice(0.0),  # of the reserve, for a pair
    "error_pattern": Choice("steady", "white", "square", "sine"),
    "error_period": Span(0.1, 60.0, log=True),
    "error_bearing": Span(-math.pi, math.pi, special=(0.0, math.pi)),
    "error_in_yaw": Span(-1.0, 1.0, special=(0.0,), chance=0.5),  # the part of the error that is a turn
}
_NETWORK = {
    "neighbour_delay": Span(0.05, 0.4),
    "loss": Span(0.0, 0.6, special=(0.0,), chance=0.5),
    "link_delay": Span(0.0, 0.4, special=(0.0,), chance=0.5),
    "skew": Span(0.0, 1.0, special=(0.0, 1.0)),  # of clock_skew
}
_SIGHT = {
    "back_to_back": Choice(False, True),
    "facing": Span(-math.pi, math.pi, special=(0.0,)),
    "view": Span(0.8, 6.28),  # this and the next two are of the scene with a post
    "off_axis": Span(-1.0, 1.0, special=(0.0,)),
    "post_width": Span(0.4, 1.0),  # of the reserve, so 1 cm at least
    "sparseness": Span(0.3, 1.0, special=(1.0,)),  # of the widest step between rays that is allowed
    "ray_spread": Choice(0, 0, 5),
    "blindness": Span(0.1, 0.8, special=(0.0,)),  # of the way to the obstacle at the start
    "no_return": Choice("inf", "zero", "nan"),
    "range_noise": Span(0.005, 0.05, special=(0.0,), chance=0.5),  # of the margin
    "sweep_time": Span(0.1, 0.4),
    "sweep_lag": Span(0.02, 0.5, special=(0.0,), chance=0.2),
    "tells_age": Choice(False, True),  # or else it has a delay
    # Only blunt shapes, since a sharp corner can reach far between two rays. Fast robots would need too many rays.
    "shape": Choice("ellipsoid", "ellipsoid", "capsule"),
    "order": Choice(2.0, 4.0, "inf", "inf"),
    "length": Span(0.15, 0.5, log=True),
    "width": Span(0.15, 0.4, log=True),
    "shear": Choice(0.0),
    "max_speed": Span(0.3, 1.5, log=True),
    "max_accel": Span(0.5, 5.0, log=True),
    "rate": Choice(10.0, 10.0, 20.0),
    "margin": Choice(0.05, 0.1, 0.2),
    "clear_gap": Span(2.0, 12.0, log=True),
    "pose_lag": Span(0.01, 0.3, log=True, special=(0.0,), chance=0.6),
    # Sensors are misled by quick moves, and above all by turns.
    "speed": Span(0.1, 1.0, special=(0.0, 1.0, 1.0, 1.0), chance=0.5),
    "yawing": Span(0.05, 1.0, signed=True, special=(0.0, 0.0, 1.0, -1.0), chance=0.6),
    "ticks": Span(3.0, 60.0, log=True),
    "pause": Span(1.0, 10.0, log=True, special=(0.0,)),
}
_RANGES = FLEET | _START | _SHAPE | _SETTINGS | _BASE | _PLANNER | _SENSORS | _NETWORK


@dataclass(frozen=True)
class Kind:
    """`weight` is its part of the episodes, and `brood` the episodes that each scene and start get in a generation."""

    ranges: dict
    weight: float = 1.0
    brood: int = 5
    dimension: int = 2
    scenes: tuple = SCENES
    starts: tuple = STARTS
    per_robot: bool = False


def _ranges(**changes):
    return _RANGES | changes


def _responding(response, **changes):
    return _RANGES | _RESPONSE | {"response": Choice(response)} | changes


def _sensed_by(sensor):
    """Casting rays and reading them takes most of such an episode's time."""
    ranges = _RANGES | _SIGHT | {"sensor": Choice(sensor)}
    return Kind(ranges, weight=0.1, brood=3, scenes=("wall", "obstacle", "post"), starts=("clear",))


_SOLID = {"shape": Choice("ellipsoid", "ellipsoid", "capsule"), "slow_only": Choice(False, False, False, True)}
_LATE = Span(0.01, 0.3, log=True, special=(0.0,))
_PERSON = {
    "clear_gap": Span(2.0, 300.0, log=True),
    "pace": Span(0.1, 1.0, special=(1.0,), chance=0.7),  # of people_max_speed
    "swerve": Span(1e-2, 1.0, log=True, signed=True, special=(0.0,), chance=0.6),
    "dash_gap": Span(0.1, 5.0, log=True, special=("inf",), chance=0.5),
    "distance": Span(0.3, 8.0, log=True),
    "list_lateness": Choice(0.0, 1.0, 1.0),  # of people_delay
    "shown": Span(0.15, 5.0, log=True),  # s for which the tracker lists them, and then for which it does not
    "hidden": Span(0.05, 0.85, special=(0.0, 0.85), chance=0.6),
}

KINDS = {
    "holonomic": Kind(_ranges(model=Choice("holonomic")), weight=1.5),
    "differential": Kind(_ranges(model=Choice("differential"))),
    "car": Kind(_ranges(model=Choice("ackermann")), weight=1.5),
    "slow_only": Kind(_ranges(slow_only=Choice(True))),
    "level_3d": Kind(_ranges(**_SOLID), weight=0.6, dimension=3),
    "tumbling_3d": Kind(_ranges(**_SOLID, model=Choice("holonomic"), level=Choice(False)), weight=0.8, dimension=3),
    "late_poses": Kind(_ranges(pose_lag=_LATE, pose_hold=_LATE)),
    # By assumption 3 the errors add up to less than the floor. For that to be the whole reserve, the bodies must start
    # beyond it as measured, whatever the errors.
    "pose_errors": Kind(
        _ranges(
            pose_error=Span(0.05, 0.95, special=(0.95,)),
            clear_gap=Span(1.97, 40.0, log=True, special=(1.97,), chance=0.6),
        ),
        brood=20,
        starts=("clear",),
    ),
    "wheels": Kind(_responding("wheels", model=Choice("differential")), weight=0.3),
    "brakes": Kind(_responding("brakes"), weight=0.3),
    "lag": Kind(_responding("lag"), weight=0.3),
    "jerk": Kind(
        _responding("jerk", max_accel=Span(0.2, 5.0, log=True), max_turn_accel=Span(0.5, 10.0, log=True)), weight=0.3
    ),
    "overshoot": Kind(_responding("overshoot", model=Choice("holonomic", "differential")), weight=0.3),
    "drone": Kind(_responding("drone", **_SOLID, model=Choice("holonomic")), weight=0.3, dimension=3),
    "dead_band": Kind(_responding("dead_band"), weight=0.3),
    "people": Kind(_ranges(**_PERSON, pose_lag=_LATE), weight=0.5, brood=40, scenes=("person",), starts=("clear",)),
    "scans": _sensed_by("scan"),
    "clouds": _sensed_by("cloud"),
    # Each robot costs a filter's whole tick here, and not just a row of one.
    "per_robot": Kind(
        _ranges(rate=Choice(10.0, 10.0, 10.0, 20.0), velocities=Choice(True)),
        weight=0.03,
        brood=1,
        scenes=("robots",),
        per_robot=True,
    ),
}
