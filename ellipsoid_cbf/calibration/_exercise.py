"""The manoeuvres that show a base, in an order that is safe for one that is not yet known. This needs no ROS."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from ..config._model import RobotConfig
from ..fleet._poses import PoseSample
from ..geometry._spaces import Twist, space_of
from ._moves import Command, Driving, Mover, Outcome
from ._patch import Patch
from ._track import ExerciseError, wrapped, yawed

_log = logging.getLogger(__package__)

_FIRST_SPEEDS = (0.08, 0.14, 0.22)  # m/s, tried until the base moves
_GROWTH = 1.5  # from one speed to the next
_ENOUGH = 0.75  # of a commanded speed, for the next to be tried
_SPINS = (0.3, -0.6, 1.0, -1.0)  # of the top turn rate
_PULSES = (0.35, 0.6, 0.8)  # of the time that it takes to reach a speed
_ARCS = ((0.5, 0.6), (0.6, 1.0), (1.0, 0.4), (1.0, 1.0))  # of the speed and of the turn rate
_CRAWLS = (0.02, 0.04, 0.07, 0.12)  # m/s
_TURNING_CRAWLS = (0.05, -0.12, 0.25)  # rad/s
_CRAWL_TIME = 1.2  # s
_STEERING_TIME = 0.9  # s for which a car is told each angle
_AIMED = 0.15  # rad
_MOST_SHUNTS = 4  # of a car, to line up


class Exercise:
    """Give it every message of the odometry, and send its command at every tick."""

    def __init__(self, robot: RobotConfig, size: Sequence[float], rate: float) -> None:
        """Raise ExerciseError if the patch, of a size in metres, is too small."""
        self._robot, self._space = robot, space_of(len(robot.shape.center))
        self._mover = Mover(robot, Patch(robot, size), 1.0 / rate)
        self._steered = robot.model == "ackermann"
        self._curvature = math.tan(robot.max_steering_angle or 0.0) / (robot.wheelbase or 1.0)
        self._run_time = 2.0  # s that the last plain run was sent for
        self._programme = self._all_moves()
        self.top_speed = 0.0
        """The greatest speed (m/s) that the base has been told, and has about reached."""

    @property
    def ready(self) -> bool:
        """Whether odometry has come, so that commands can be asked for."""
        return self._mover.track.started

    def observe(self, time: float, sample: PoseSample) -> None:
        """Note a message of the odometry, received at a time (s)."""
        self._mover.track.add(time, sample)

    def command(self, now: float) -> Twist | None:
        """Return the twist to send, or None at the end. After that, or after any error, send zeros."""
        self._mover.now = now
        self._mover.track.check(now)
        if self._mover.patch.is_left(self._mover.track.last.place):
            raise ExerciseError("the robot has reached the edge of the patch")
        command = next(self._programme, None)
        return command and self._space.twist((*command[:3], 0.0, 0.0, command.wz))

    def _all_moves(self) -> Driving[None]:
        yield from self._mover.listen()
        speed = yield from self._first_move()
        spins = not self._steered and self._robot.max_turn_rate > 0.0
        if spins:
            yield from self._spins()
        yield from self._ever_faster(speed)
        yield from self._stops_and_pulses()
        if self._robot.model == "holonomic":
            yield from self._other_directions()
        yield from self._steering() if self._steered else self._arcs()
        yield from self._crawls(spins)

    def _first_move(self) -> Driving[float]:
        """Until the odometry has shown a move, the robot may have gone as far as it was ever told."""
        _log.info("a first slow move")
        unseen = 0.0
        for speed in sorted({min(speed, self._robot.max_speed) for speed in _FIRST_SPEEDS}):
            outcome = yield from self._mover.drive([Command(speed)], unseen=unseen)
            if outcome.moved:
                self.top_speed = speed
                return speed
            unseen += speed * outcome.sent_for
        raise ExerciseError("its odometry showed no motion. Are its motors on, and are both topics this robot's?")

    def _spins(self) -> Driving[None]:
        _log.info("turns on the spot")
        top = self._robot.max_turn_rate
        for share in _SPINS:
            outcome = yield from self._mover.drive([Command(wz=share * top)])
        for side, share in zip((1.0, -1.0, 1.0), _PULSES, strict=True):
            yield from self._mover.drive([Command(wz=side * top)], self._pulse(share, outcome.sent_for))
        yield from self._mover.drive([Command(wz=top), Command(wz=-top)], outcome.sent_for)

    def _ever_faster(self, speed: float) -> Driving[None]:
        while speed < self._robot.max_speed:
            speed = min(_GROWTH * speed, self._robot.max_speed)
            _log.info("a stop from %.2f m/s", speed)
            outcome = yield from self._run(Command(speed))
            for _ in range(2):  # from the far end there is more room
                if outcome.speed < _ENOUGH * speed and outcome.cut_short:
                    outcome = yield from self._run(Command(speed))
            if outcome.speed < _ENOUGH * speed:
                cause = "the patch is too short" if outcome.cut_short else "the base goes no faster"
                _log.warning("%s, so stops are measured from only %.2f m/s", cause, self._mover.braking.fastest)
                return
            self.top_speed, self._run_time = speed, outcome.sent_for

    def _stops_and_pulses(self) -> Driving[None]:
        _log.info("more stops, some while it speeds up")
        for share in _PULSES:
            yield from self._run(Command(self.top_speed))
            yield from self._run(Command(self.top_speed), self._pulse(share, self._run_time))

    def _other_directions(self) -> Driving[None]:
        """Each is a new axis, which may brake less well, so the speed grows anew."""
        _log.info("moves in other directions")
        slanted = math.sqrt(0.5)
        ways = [(0.0, 1.0, 0.0), (slanted, slanted, 0.0)] + [(0.0, 0.0, 1.0)] * (self._space.dimension == 3)
        for way in ways:
            for share in (0.3, 0.45, 0.67, 1.0):
                vx, vy, vz = (share * self.top_speed * part for part in way)
                yield from self._run(Command(vx, vy, vz))

    def _arcs(self) -> Driving[None]:
        _log.info("stops from arcs")
        for speed, turn in _ARCS if self._robot.max_turn_rate > 0.0 else ():
            yield from self._run(Command(speed * self.top_speed, wz=turn * self._robot.max_turn_rate))

    def _steering(self) -> Driving[None]:
        _log.info("steering to and fro")
        for share in (0.4, 0.4, 0.6, 0.6):
            yield from self._line_up()
            ahead = self._roomiest(Command(share * self.top_speed), self._run_time)
            turn = min(self._curvature * ahead.speed, self._robot.max_turn_rate)
            left, right = ahead._replace(wz=turn), ahead._replace(wz=-turn)
            yield from self._mover.drive([left, right, right, left, ahead], _STEERING_TIME)

    def _crawls(self, spins: bool) -> Driving[None]:
        _log.info("crawls")
        hold = _CRAWL_TIME + self._mover.response
        for speed in (speed for speed in _CRAWLS if speed < self.top_speed):
            yield from self._mover.drive([self._roomiest(Command(speed), hold)], hold)
        for turn in (turn for turn in _TURNING_CRAWLS if spins and abs(turn) < self._robot.max_turn_rate):
            yield from self._mover.drive([Command(wz=turn)], hold)

    def _pulse(self, share: float, run_time: float) -> float:
        return share * max(run_time - self._mover.response, 0.3)

    def _run(self, command: Command, hold: float | None = None) -> Driving[Outcome]:
        """Drive a command, or its mirror image, whichever has more room. If neither has enough, line up first."""
        needed = hold or self._run_time
        if self._mover.free_time(self._roomiest(command, needed), needed) < needed:
            yield from self._line_up()
        outcome = yield from self._mover.drive([self._roomiest(command, needed)], hold)
        should_show = outcome.sent_for > self._mover.response + 0.5 and command.speed >= self.top_speed
        if should_show and not outcome.moved:
            raise ExerciseError("its odometry showed no motion: it is blocked, or that is frozen")
        return outcome

    def _roomiest(self, command: Command, needed: float) -> Command:
        vx, vy, vz, wz = command
        mirrors = [Command(way * vx, way * vy, way * vz, side * wz) for way in (1, -1) for side in (1, -1)]
        allowed = [mirror for mirror in dict.fromkeys(mirrors) if self._may_send(mirror)]
        return max(allowed, key=lambda mirror: self._mover.free_time(mirror, 4.0 * needed))

    def _may_send(self, command: Command) -> bool:
        return self._robot.max_reverse_speed is None or command.vx >= -self._robot.max_reverse_speed

    def _line_up(self) -> Driving[None]:
        """Point along the patch, at the middle of its far end."""
        if self._steered:
            yield from self._shunt()
            return
        reverses = self._may_send(Command(-self._robot.max_speed))
        for _ in range(3 if self._robot.max_turn_rate > 0.0 else 0):
            _, place, yaw = self._mover.track.last
            far_end = -math.copysign(self._mover.patch.room[0], place[0])
            error = wrapped(math.atan2(-place[1], far_end - place[0]) - yaw)
            error = math.remainder(error, math.pi) if reverses else error
            if abs(error) < _AIMED:
                return
            rate = min(max(abs(error), 0.35), 0.6 * self._robot.max_turn_rate)
            yield from self._mover.drive([Command(wz=math.copysign(rate, error))], abs(error) / rate)

    def _shunt(self) -> Driving[None]:
        """Take the slow moves that bring a car nearest to the patch's middle line, and to pointing along it."""
        speed = max(0.4 * self.top_speed, min(self.top_speed, _FIRST_SPEEDS[-1]))
        turn = min(self._curvature * speed, self._robot.max_turn_rate)
        commands = [Command(way * speed, wz=side * turn) for way in (1, -1) for side in (-1, 0, 1)]
        for _ in range(_MOST_SHUNTS):
            options = [
                (self._misalignment(command, time), time, command)
                for command in filter(self._may_send, commands)
                for time in np.arange(0.8, self._mover.free_time(command, 4.0), 0.4).tolist()
            ]
            if not options or min(options)[0] > self._misalignment(Command(), 0.0) - _AIMED:
                return
            _, time, command = min(options)
            yield from self._mover.drive([command], time)

    def _misalignment(self, command: Command, time: float) -> float:
        _, place, yaw = self._mover.track.last
        turn = command.wz * time
        end = place + yawed(command.linear, yaw + 0.5 * turn) * time * np.sinc(turn / math.tau)
        return float(abs(end[1]) + abs(math.remainder(yaw + turn, math.pi)))
