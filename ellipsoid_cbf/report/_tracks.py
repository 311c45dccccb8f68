"""Where robots were between their poses. Poses taken at different moments cannot be compared as they are."""

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, space

BRIDGED = 2.0  # s, the longest pause between two poses over which a robot is taken to have moved evenly
STEP = 0.005  # s at most between two measurements of the gaps
_JUMP_SPEED, _JUMP = 3.0, 0.25  # a step beyond this many times the top speed, plus these metres, is no motion
_STANDING = 0.02  # m/s and rad/s
_MAX_POSE = 1e9


class Tracks:
    """The recent poses of each robot. One that falls silent at rest stays put; one that was moving is nowhere."""

    def __init__(self, config: FleetConfig) -> None:
        self._space, self._speeds = space(config), [robot.max_speed for robot in config.robots]
        self._fresh: list[tuple[Floats, Floats]] = []
        self._width = len(self._space.identity)
        self._samples = [np.zeros((0, 1 + self._width)) for _ in config.robots]  # the time, then the pose

    def add(self, times: Floats, poses: Floats) -> None:
        """Note when (s) each robot had its pose. Poses that are unknown, or no newer than the last, are ignored."""
        self._fresh.append((times, poses))

    def at(self, moments: Floats) -> Floats:
        """Return every robot's pose at each of some rising moments (s), or NaN, and forget earlier ones."""
        self._file()
        poses, split = np.full((len(moments), len(self._samples), self._width), np.nan), self._space.dimension
        for robot, samples in enumerate(self._samples):
            index = np.searchsorted(samples[:, 0], moments + 1e-9) - 1
            known, index = index >= 0, index[index >= 0]
            # Step k leads to pose k. The first and one after the last lead nowhere.
            padded = np.vstack([samples[:1], samples, samples[-1:]])
            spans, steps = np.diff(padded[:, 0]), self._space.steps(padded[:-1, 1:], padded[1:, 1:])
            jumps = np.linalg.norm(steps[:, :split], axis=1) > _JUMP_SPEED * self._speeds[robot] * spans + _JUMP
            bridged, moving = (
                (spans > 0.0) & (spans <= BRIDGED) & ~jumps,
                np.linalg.norm(steps, axis=1) > _STANDING * spans,
            )
            since = moments[known] - samples[index, 0]
            part = np.clip(since / np.maximum(spans[index + 1], 1e-9), 0.0, 1.0) * bridged[index + 1]
            between = samples[index, 1:] + part[:, None] * steps[index + 1]
            astray = moving[index] | (jumps & (spans <= BRIDGED))[index + 1]
            between[astray & ~bridged[index + 1] & (since >= STEP - 1e-9)] = np.nan
            poses[known, robot] = between
            self._samples[robot] = samples[max(index.max(initial=0) - 1, 0) :]
        return poses

    def _file(self) -> None:
        if self._fresh:
            times, poses = (np.array(column) for column in zip(*self._fresh, strict=True))
            self._fresh.clear()
            for robot, old in enumerate(self._samples):
                new = np.column_stack([times[:, robot], poses[:, robot]])
                samples = np.vstack([old, new[np.isfinite(new[:, 0]) & (np.abs(new[:, 1:]) <= _MAX_POSE).all(axis=1)]])
                self._samples[robot] = samples[np.diff(np.maximum.accumulate(samples[:, 0]), prepend=-np.inf) > 1e-6]
