"""Velocities from odometry: its twists where they agree with its poses, and otherwise the poses' differences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .._kernel import Floats
from ..fleet._poses import PoseSample
from ._trace import lengths, rotated, spread

_LEAST_SPAN = 0.095  # s between poses that are subtracted; less shows more noise, and more hides quick stops
_MOVING = 0.03  # m/s or rad/s
_DISAGREEMENT = 0.2  # of the speed, beyond noise, from which twists are not believed
_OTHER_CLOCK = 0.05  # share by which the stamps' pace must differ to be a simulator's


class Velocities(NamedTuple):
    """Body-frame twists, each the mean over a span (s) around a time (s)."""

    times: Floats
    spans: Floats
    values: Floats


def pace_of(times: Floats, stamps: Floats) -> float:
    """Return how many of the stamps' seconds pass in one of the recorder's. A simulator's may be slow or fast."""
    if not (np.diff(stamps) >= 0.0).all() or stamps[-1] <= stamps[0]:
        return 1.0
    pace = float((stamps[-1] - stamps[0]) / (times[-1] - times[0]))
    return pace if abs(pace - 1.0) > _OTHER_CLOCK and 0.01 < pace < 100.0 else 1.0


def velocities_of(times: Floats, samples: Sequence[PoseSample], notes: list[str]) -> Velocities:
    """Return the velocities that some messages show. They were received at rising times (s)."""
    poses = np.array([sample.pose for sample in samples])
    stamps = np.array([sample.stamp for sample in samples])
    from_poses = _differences(times, stamps, poses)
    if any(sample.velocity is None for sample in samples):
        return from_poses
    twists = Velocities(times, np.zeros_like(times), np.array([sample.velocity for sample in samples], dtype=float))
    linear = 2 if poses.shape[1] == 3 else 3
    if _agree(twists, from_poses, slice(linear)) and _agree(twists, from_poses, slice(-1, None)):
        return twists
    notes.append("the odometry's twist is empty or disagrees with its poses, so velocities are taken from the poses")
    return from_poses


def _agree(twists: Velocities, from_poses: Velocities, axes: slice) -> bool:
    values = from_poses.values[:, axes]
    if len(values) < 3:
        return True
    noise = float(np.linalg.norm(spread(np.diff(values, axis=0))))
    moving = lengths(values) > _MOVING + 4.0 * noise
    if moving.sum() < max(3, 0.02 * len(values)):
        return True
    claimed = np.column_stack([np.interp(from_poses.times, twists.times, axis) for axis in twists.values[:, axes].T])
    # Noise cancels in this ratio, and a median passes over a localiser's jumps.
    shares = (claimed * values).sum(axis=1)[moving] / lengths(values)[moving] ** 2
    pointing_elsewhere = np.mean(shares < 0.5) > _DISAGREEMENT
    return bool(abs(np.median(shares) - 1.0) < _DISAGREEMENT and not pointing_elsewhere)


def _differences(times: Floats, stamps: Floats, poses: Floats) -> Velocities:
    """Stamps time the poses more exactly, but it is their receipt that the filter goes by."""
    stamps_advance = (np.diff(stamps) >= 0.0).all() and np.median(np.diff(stamps)) > 0.0
    if stamps_advance:
        times = stamps + np.median(times - stamps)
    chosen = [0]
    for index, time in enumerate(times.tolist()):
        if time - times[chosen[-1]] >= _LEAST_SPAN:
            chosen.append(index)
    spans = np.diff(times[chosen])
    moves = _flat_moves(poses[chosen]) if poses.shape[1] == 3 else _solid_moves(poses[chosen])
    return Velocities(times[chosen][1:] - 0.5 * spans, spans, moves / spans[:, None])


def _flat_moves(poses: Floats) -> Floats:
    yaws = np.unwrap(poses[:, 2])
    shifts = rotated(np.diff(poses[:, :2], axis=0), -0.5 * (yaws[1:] + yaws[:-1]))
    return np.column_stack([shifts, np.diff(yaws)])


def _solid_moves(poses: Floats) -> Floats:
    if len(poses) < 2:
        return np.zeros((0, 6))
    starts = Rotation.from_quat(poses[:-1, 3:])
    turns = (starts.inv() * Rotation.from_quat(poses[1:, 3:])).as_rotvec()
    middles = starts * Rotation.from_rotvec(0.5 * turns)
    return np.hstack([middles.inv().apply(np.diff(poses[:, :3], axis=0)), turns])
