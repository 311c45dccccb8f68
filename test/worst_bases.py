"""Bases that meet assumptions 4 and 5 of docs/promise.md in the worst ways, simulated by brute force.

Nothing here comes from the filter. A twist is vx, vy, vz, wx, wy, wz, and a quaternion x, y, z, w.
"""

import copy
import math
from typing import NamedTuple

STAND = (0.0,) * 6
LINEAR, ANGULAR = (0, 1, 2), (3, 4, 5)
_STEP = 0.01  # s
_INSTANT = 1e-12  # s


class Habits(NamedTuple):
    """How a base responds to one command."""

    lateness: float = 1.0
    """As a share of its latency."""
    at_once: tuple[int, ...] = ()
    """The axes that jump to the command."""
    eager: bool = False
    """Any axis jumps unless it is told to slow down."""
    straight: bool = True
    """The other axes share the acceleration. Otherwise each has all of it."""
    straightens: bool = False
    """Told to stand, a car straightens its wheels."""


class Sample(NamedTuple):
    time: float
    position: tuple[float, ...]
    quaternion: tuple[float, ...]
    velocity: tuple[float, ...]
    """For a car, the last is its curvature."""


class Base:
    """One base, whose settings are those of a fleet file. `path` holds all that it has done."""

    def __init__(self, settings, quaternion=(0.0, 0.0, 0.0, 1.0), twist=STAND, steering=0.0, time=0.0):
        self._settings = settings
        self._wheelbase = settings.get("wheelbase")
        self._turn_accel = settings["max_steering_rate" if self._wheelbase else "max_turn_accel"]
        # A car's last axis is the angle of its wheels.
        self._state = [*twist[:5], steering] if self._wheelbase else list(twist)
        self._target = list(self._state)
        self._straight = True
        self._queue = []
        self.path = [Sample(time, (0.0, 0.0, 0.0), quaternion, self._velocity(self._state))]

    @property
    def time(self):
        return self.path[-1].time

    def fork(self):
        """Return a base with the same past and a future of its own."""
        other = copy.copy(self)
        other._state = list(self._state)
        other._queue = list(self._queue)
        other.path = list(self.path)
        return other

    def send(self, twist, habits):
        """Send a command. It overtakes no earlier one, but one that arrives with it is never acted on."""
        arrival = self.time + habits.lateness * self._settings["latency"]
        self._queue.append((max([arrival, *(earlier[0] for earlier in self._queue)]), twist, habits))

    def run(self, seconds):
        end = self.time + seconds
        while self.time < end - _INSTANT:
            self._step(min(end - self.time, _STEP))

    def run_to_rest(self):
        while self._queue or any(self.twist(self.path[-1])):
            self._step(_STEP)

    def twist(self, sample):
        """Return what perfect odometry says of a moment."""
        return self._twist(sample.velocity)

    def _twist(self, velocity):
        return (*velocity[:5], velocity[5] * velocity[0]) if self._wheelbase else velocity

    def _velocity(self, state):
        return (*state[:5], math.tan(state[5]) / self._wheelbase) if self._wheelbase else tuple(state)

    def _step(self, longest):
        arrived = [command for command in self._queue if command[0] <= self.time + _INSTANT]
        if arrived:
            del self._queue[: len(arrived)]
            self._act_on(*arrived[-1][1:])
        if self._queue:
            longest = min(longest, self._queue[0][0] - self.time)
        rates = self._rates(LINEAR, self._settings["max_accel"]) + self._rates(ANGULAR, self._turn_accel)
        axes = list(zip(self._state, self._target, rates, strict=True))
        # A step ends where an axis arrives, so that within it all change evenly.
        arrivals = [(target - value) / rate if rate else 0.0 for value, target, rate in axes]
        step = min([longest, *(arrival for arrival in arrivals if arrival > 0.0)])
        midway = self._twist(self._velocity([value + 0.5 * step * rate for value, _, rate in axes]))
        self._state = [
            target if arrival <= step + _INSTANT else value + step * rate
            for (value, target, rate), arrival in zip(axes, arrivals, strict=True)
        ]
        last = self.path[-1]
        heading = turned(last.quaternion, midway[3:], 0.5 * step)
        position = tuple(p + step * v for p, v in zip(last.position, rotated(heading, midway[:3]), strict=True))
        quaternion = turned(heading, midway[3:], 0.5 * step)
        self.path.append(Sample(last.time + step, position, quaternion, self._velocity(self._state)))

    def _act_on(self, twist, habits):
        self._target = list(twist)
        self._straight = habits.straight
        if self._wheelbase and twist[0] != 0.0:
            self._target[5] = math.atan(self._wheelbase * twist[5] / twist[0])
        elif self._wheelbase:
            self._target[5] = 0.0 if habits.straightens else self._state[5]
        for axis, (value, target) in enumerate(zip(self._state, self._target, strict=True)):
            accel = self._settings["max_accel"] if axis in LINEAR else self._turn_accel
            slows = target * value >= 0.0 and abs(target) < abs(value)
            if accel == math.inf or axis in habits.at_once or (habits.eager and not slows):
                self._state[axis] = target

    def _rates(self, axes, accel):
        errors = [self._target[axis] - self._state[axis] for axis in axes]
        total = math.hypot(*errors)
        return [accel * (error / (total if self._straight else abs(error))) if error else 0.0 for error in errors]


def turned(quaternion, rates, seconds):
    """Return an orientation after turning at some body-frame rates."""
    rate = math.hypot(*rates)
    if rate == 0.0:
        return quaternion
    sine, d = math.sin(0.5 * rate * seconds), math.cos(0.5 * rate * seconds)
    a, b, c = (sine * (part / rate) for part in rates)
    x, y, z, w = quaternion
    return (
        w * a + x * d + y * c - z * b,
        w * b - x * c + y * d + z * a,
        w * c + x * b - y * a + z * d,
        w * d - x * a - y * b - z * c,
    )


def rotated(quaternion, vector):
    """Return a body-frame vector in the world. The parts of either may be arrays."""
    x, y, z, w = quaternion
    a, b, c = vector
    p, q, r = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p
