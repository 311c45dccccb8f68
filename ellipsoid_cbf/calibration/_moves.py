"""One move of an exercise: from rest to rest, and cut short wherever a stop might leave the patch."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from .._kernel import Floats
from ..config._model import RobotConfig
from ._patch import Braking, Patch
from ._track import ExerciseError, Fix, Track, yawed

_LISTENING = 1.5  # s for which the robot stands first, which shows the noise of its poses
_NOISIEST = 0.1  # m or rad by which a standing robot's poses may differ
_NOTICED = 0.02  # m or rad beyond that noise, from which the robot has moved
_REACHED = 0.9  # of the commanded speed
_STEADY = 0.5  # s for which a speed is held once it is reached, or has stopped growing
_LATEST_START = 2.0  # s
_LONGEST_HOLD = 6.0  # s
_REST = 0.7  # s in which a robot at rest moves no more than noise and a creep
_CREEP = 0.015  # m/s or rad/s, and as much again for each m/s or rad/s of the move
_LONGEST_STOP = 25.0  # s
_LOOK_AHEAD = 0.1  # s between the places that are tried along a move


class Command(NamedTuple):
    """A twist in the base frame."""

    vx: float = 0.0
    vy: float = 0.0
    vz: float = 0.0
    wz: float = 0.0

    @property
    def linear(self) -> Floats:
        """The linear velocity."""
        return np.array(self[:3])

    @property
    def speed(self) -> float:
        """The length of the linear velocity."""
        return math.hypot(*self[:3])


_Result = TypeVar("_Result")
Driving: TypeAlias = Generator[Command, None, _Result]
"""Yields the command of each tick."""


@dataclass
class Outcome:
    """What a move came to."""

    speed: float = 0.0
    turn_rate: float = 0.0
    moved: bool = False
    cut_short: bool = False
    sent_for: float = 0.0
    """The time (s) until the zeros."""


class Mover:
    """Drives moves, and learns from each how the base stops. `now` (s) must be set before each tick."""

    def __init__(self, robot: RobotConfig, patch: Patch, period: float) -> None:
        self.patch, self.track, self.now = patch, Track(robot), 0.0
        self.braking, self.turn_braking = Braking(), Braking()
        self.response = 0.0
        """The longest time (s) that a move at a fair speed took to show."""
        self._period, self._noise = period, (0.0, 0.0)
        self._curvature = math.tan(robot.max_steering_angle or 0.0) / (robot.wheelbase or 1.0)

    def listen(self) -> Driving[None]:
        """Stand, and learn the noise of the poses."""
        start = self.now
        while self.now < start + _LISTENING:
            yield Command()
        self._noise = self.track.wander(_LISTENING)
        if max(self._noise) > _NOISIEST:
            raise ExerciseError("the robot is moving already, or its poses are too noisy. It must start at rest")

    def drive(self, commands: Sequence[Command], hold: float | None = None, unseen: float = 0.0) -> Driving[Outcome]:
        """Send each command for a time (s), or else until its speed is steady. Then stop, and wait for rest.

        `unseen` is how far (m) the robot may already be ahead of its odometry.
        """
        outcome, origin, start = Outcome(), self.track.last, self.now
        for command in commands:
            began = grew = self.now
            best = 0.0
            while not outcome.cut_short:
                if (share := self._observe(outcome, origin, start, command)) > best + 0.05 and best < _REACHED:
                    best, grew = share, self.now
                patience = _STEADY if outcome.moved else _LATEST_START
                is_steady = self.now > min(grew + patience, began + _LONGEST_HOLD)
                if is_steady if hold is None else self.now >= began + hold:
                    break
                blind = self.now - max(self.track.changed, start)
                outcome.cut_short = not self._may_go_on(command, blind, unseen)
                if not outcome.cut_short:
                    yield command
        outcome.sent_for = self.now - start
        yield from self._stop(outcome, origin, commands[-1])
        return outcome

    def free_time(self, command: Command, longest: float) -> float:
        """Return about how long (s) a command could be sent from here."""
        place, yaw, time = self.track.last.place, self.track.last.yaw, 0.0
        while time < longest and self._stays_inside(place, yawed(command.linear, yaw), command.wz, 0.0):
            place = place + _LOOK_AHEAD * yawed(command.linear, yaw)
            yaw += _LOOK_AHEAD * command.wz
            time += _LOOK_AHEAD
        return time

    def _observe(self, outcome: Outcome, origin: Fix, start: float, command: Command) -> float:
        """Note the speeds, and return the share of a command that is reached."""
        velocity, turn_rate = self.track.velocity()
        speed = float(np.linalg.norm(velocity))
        if not outcome.moved and self._has_left(origin):
            outcome.moved = True
            if command.speed >= self.braking.fastest:
                self.response = max(self.response, min(self.now - start, _LATEST_START))
        if not outcome.moved:
            return 0.0
        outcome.speed = max(outcome.speed, speed)
        outcome.turn_rate = max(outcome.turn_rate, abs(turn_rate))
        if command.speed:
            return speed / command.speed
        return turn_rate / command.wz if command.wz else 1.0

    def _has_left(self, origin: Fix) -> bool:
        shift = float(np.linalg.norm(self.track.last.place - origin.place))
        turn = abs(self.track.last.yaw - origin.yaw)
        return shift > _NOTICED + 1.5 * self._noise[0] or turn > _NOTICED + 1.5 * self._noise[1]

    def _may_go_on(self, command: Command, blind: float, unseen: float) -> bool:
        """The base may be doing what it is told, or what it was last seen to do, and has been since its last pose."""
        place, yaw = self.track.last.place, self.track.last.yaw
        velocity, turn_rate = self.track.velocity()
        ahead = blind + unseen / command.speed if command.speed else blind
        if not self._stays_inside(place, yawed(command.linear, yaw), command.wz, ahead):
            return False
        is_noise = np.linalg.norm(velocity) * _STEADY < _NOTICED + 4.0 * self._noise[0]
        return bool(is_noise) or self._stays_inside(place, velocity, turn_rate, blind)

    def _stays_inside(self, place: Floats, velocity: Floats, turn_rate: float, ahead: float) -> bool:
        speed = float(np.linalg.norm(velocity))
        time = ahead + 2.0 * self._period + self.braking.time(speed)
        turn = min(max(turn_rate * time, -math.pi), math.pi)
        steered = min(0.5 * self._curvature * speed * time, math.pi)  # a car's wheels may point either way
        turns = (-steered, steered) if self._curvature else (min(turn, 0.0), max(turn, 0.0))
        return self.patch.holds(place, time * velocity, turns)

    def _stop(self, outcome: Outcome, origin: Fix, command: Command) -> Driving[None]:
        told, first = self.now, self.track.last
        way = turn = 0.0
        earliest = told + max(self.response, 0.0 if outcome.moved else _REST) + _REST
        while self.now < earliest or not self._is_at_rest(outcome):
            if self.now > told + _LONGEST_STOP:
                raise ExerciseError(f"the robot has not come to rest after {_LONGEST_STOP:g} s of zeros")
            yield Command()
            self._observe(outcome, origin, self.now, command)
            way = max(way, float(np.linalg.norm(self.track.last.place - first.place)))
            turn = max(turn, abs(self.track.last.yaw - first.yaw))
        if not outcome.moved:
            return
        if self.track.changed < told - 2.0 * (self.track.interval + self._period):
            raise ExerciseError("its pose stopped changing while it was told to move: it is blocked, or that is frozen")
        # Noise and overshoot must not pass for speed, which would make the stop seem short.
        if speed := min(outcome.speed, command.speed):
            self.braking.add(speed, way + self._noise[0])
        elif turn_rate := min(outcome.turn_rate, abs(command.wz)):
            self.turn_braking.add(turn_rate, turn)

    def _is_at_rest(self, outcome: Outcome) -> bool:
        shift, turn = self.track.wander(_REST)
        stands = shift <= 1.5 * self._noise[0] + _REST * _CREEP * (1.0 + outcome.speed)
        return stands and turn <= 1.5 * self._noise[1] + _REST * _CREEP * (1.0 + outcome.turn_rate)
