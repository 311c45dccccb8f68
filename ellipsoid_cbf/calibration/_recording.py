"""One robot's commands and odometry, read from a bag and cleared of what says nothing of its base."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._errors import BagError
from .._kernel import Floats
from .._text import printable
from ..config._model import RobotConfig
from ..fleet._poses import PoseSample
from ..geometry._spaces import Twist, space_of
from ..replay._bag import Bag
from ..replay._messages import POSE_TYPES, command_types, decode, read_command, read_pose
from ..replay._parts import Channel, absolute
from ._odometry import pace_of, velocities_of
from ._trace import STEP, Trace, held, lengths, roughness

_FEWEST_SAMPLES = 20
_LONGEST = 4 * 3600.0  # s of a recording; each takes 100 rows
_SLOWEST_ODOMETRY = 0.55  # s between messages
_WILDEST = 1e3  # m/s or rad/s, beyond which a command is none
_SILENCE = 1.0  # s with no command, in which a base's watchdog may have stopped it
_SETTLING = 2.0  # s in which a base that is already moving may still act on commands from before the bag
_AT_REST = 0.15  # of the commanded speed


@dataclass
class Recording:
    """Messages as plain values, each with the time (s) of its receipt."""

    commands: list[tuple[float, Twist]] = field(default_factory=list)
    odometry: list[tuple[float, PoseSample]] = field(default_factory=list)


def read_recording(bag: Bag, robot: RobotConfig) -> Recording:
    """Read what a robot's base was sent, and its odometry. Raise BagError if either is missing."""
    space = space_of(len(robot.shape.center))
    commands = _channels(bag, robot, "cmd_vel_out_topic", command_types(robot))
    odometry = _channels(bag, robot, "odom_topic", POSE_TYPES)
    recording = Recording()
    for message in bag.messages([*commands, *odometry]):
        time = 1e-9 * (message.time - bag.start)
        if (decoded := decode(message)) is None:
            continue
        if message.channel in commands:
            recording.commands.append((time, read_command(decoded, space, robot).twist))
        else:
            recording.odometry.append((time, read_pose(decoded, space)))
    return recording


def trace_of(recording: Recording, axes: list[int], notes: list[str]) -> tuple[Trace, float]:
    """Return some axes of a recording, and when (s) in it they start. Raise BagError if there is too little of it."""
    commands = [(time, twist) for time, twist in recording.commands if all(abs(value) < _WILDEST for value in twist)]
    odometry = [
        entry for entry in recording.odometry if math.isfinite(sum(entry[1].pose) + sum(entry[1].velocity or ()))
    ]
    if not commands or len(odometry) < _FEWEST_SAMPLES or odometry[-1][0] <= odometry[0][0]:
        raise BagError(f"{len(commands)} usable commands and {len(odometry)} usable poses are too few")
    receipts = np.array([time for time, _ in odometry])
    pace = pace_of(receipts, np.array([sample.stamp for _, sample in odometry]))
    if pace != 1.0:
        notes.append(f"the odometry's clock ran at {pace:.2f} of the recorder's, as a simulator's does, and was used")
    times, spans, velocities = velocities_of(pace * receipts, [sample for _, sample in odometry], notes)

    start = pace * commands[0][0] - STEP
    sent = pace * np.array([time for time, _ in commands]) - start
    twists = np.array([twist for _, twist in commands])[:, axes]
    samples = Trace(twists, times - start, spans, velocities[:, axes])
    samples = _without_false_readings(samples.where((samples.times > 0.0) & (samples.times < sent[-1] + 10.0)))
    return _without_watchdog_stops(_from_the_start(samples, sent), sent, twists), start


def _channels(bag: Bag, robot: RobotConfig, key: str, types: tuple[str, ...]) -> list[Channel]:
    topic = absolute(getattr(robot, key))
    if channels := bag.channels(topic, types):
        return channels
    others = [channel.topic for channel in bag.of_types(types) if bag.counts[channel]]
    hint = f"of its kind the bag has {printable(', '.join(others))}" if others else "the bag has nothing of its kind"
    raise BagError(f"{topic} ({key}) has no messages; {hint}")


def _require_samples(trace: Trace) -> None:
    if len(trace.times) < _FEWEST_SAMPLES:
        raise BagError("its commands and its odometry hardly overlap in time")
    if trace.interval > _SLOWEST_ODOMETRY:
        raise BagError(f"its odometry comes only every {trace.interval:.2g} s, which is too seldom to show a stop")
    if trace.times[-1] > _LONGEST:
        raise BagError(f"it spans {trace.times[-1] / 3600.0:.3g} hours, but the limit is {_LONGEST / 3600.0:g}")


def _without_false_readings(trace: Trace) -> Trace:
    """Drop each sample that is far beyond every command, or that alone leaps away from both its neighbours."""
    _require_samples(trace)
    peaks = np.abs(trace.commands).max(axis=0)
    trace = trace.where((np.abs(trace.velocities) < 3.0 * peaks + 1.0).all(axis=1))
    _require_samples(trace)
    padded = np.pad(trace.velocities, ((1, 1), (0, 0)), mode="reflect")
    usual = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
    leap = 6.0 * roughness(trace.velocities) + np.maximum(0.3 * peaks, 0.05)
    return trace.where((np.abs(trace.velocities - usual) <= leap).all(axis=1))


def _from_the_start(samples: Trace, sent: Floats) -> Trace:
    """Put the commands on the grid, after one that stands for the velocity at the start."""
    _require_samples(samples)
    first = samples.velocities[0]
    moving = (
        np.abs(first) > _AT_REST * np.abs(samples.commands).max(axis=0) + 4.0 * roughness(samples.velocities) + 0.01
    )
    twists = np.vstack([first * moving, samples.commands])
    trace = replace(samples, commands=held(np.append(0.0, sent), twists, samples.times[-1] + samples.spans[-1]))
    return trace.where(trace.times > _SETTLING) if moving.any() else trace


def _without_watchdog_stops(trace: Trace, sent: Floats, twists: Floats) -> Trace:
    """Some bases keep a command for ever. Others stop when no more come, which is no response to a command."""
    _require_samples(trace)
    ends = np.minimum(np.append(sent[1:], np.inf), trace.times[-1])
    commands, kept = trace.commands.copy(), np.ones(len(trace.times), dtype=bool)
    for index in np.flatnonzero((ends - sent > _SILENCE) & twists.any(axis=1)).tolist():
        silent = (trace.times > sent[index]) & (trace.times <= ends[index])
        speeds = lengths(trace.velocities[silent]) / np.linalg.norm(twists[index])
        if len(speeds) and speeds[-1] < _AT_REST and speeds.max() > 2.0 * _AT_REST:
            commands[round((sent[index] + 0.5 * _SILENCE) / STEP) : round(ends[index] / STEP)] = 0.0
            kept &= ~silent
    trace = replace(trace, commands=commands).where(kept)
    _require_samples(trace)
    return trace
