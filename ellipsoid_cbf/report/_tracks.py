"""Where robots were between their poses. Poses taken at different moments cannot be compared as they are."""

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig

BRIDGED = 2.0  # s, the longest pause between two poses over which a robot is taken to have moved evenly
_JUMP_SPEED, _JUMP = 3.0, 0.25  # a step beyond this many times the top speed, plus these metres, is no motion
_MAX_POSE = 1e9


class Tracks:
    """The recent poses of each robot. After a jump or in a silence, a robot stays where it was last seen."""

    def __init__(self, config: FleetConfig) -> None:
        self._speeds = [robot.max_speed for robot in config.robots]
        self._fresh: list[tuple[Floats, Floats]] = []
        self._samples = [np.zeros((0, 4)) for _ in config.robots]  # time, x, y, yaw

    def add(self, times: Floats, poses: Floats) -> None:
        """Note when (s) each robot had its pose. Poses that are unknown, or no newer than the last, are ignored."""
        self._fresh.append((times, poses))

    def at(self, moments: Floats) -> Floats:
        """Return two guesses at the (T, N, 3) poses at rising moments (s), and forget earlier ones.

        They differ only as a robot falls silent. In the first it stops dead, and in the second it repeats its
        last step. Before its first pose both are NaN.
        """
        self._file()
        guesses = np.full((2, len(moments), len(self._samples), 3), np.nan)
        for robot, samples in enumerate(self._samples):
            index = np.searchsorted(samples[:, 0], moments + 1e-9) - 1
            known, index = index >= 0, index[index >= 0]
            steps = np.diff(samples, axis=0, prepend=samples[:1], append=samples[-1:])  # to each pose, and one more
            steps[:, 3] = (steps[:, 3] + np.pi) % (2.0 * np.pi) - np.pi
            possible = np.hypot(steps[:, 1], steps[:, 2]) <= _JUMP_SPEED * self._speeds[robot] * steps[:, 0] + _JUMP
            silent = (steps[:, 0] > BRIDGED) | (steps[:, 0] == 0.0)
            steps[silent | ~possible, 1:] = 0.0
            for guess, step in enumerate((steps[index + 1], steps[index + ~silent[index + 1]])):
                part = np.clip((moments[known] - samples[index, 0]) / np.maximum(step[:, 0], 1e-9), 0.0, 1.0)
                guesses[guess, known, robot] = samples[index, 1:] + part[:, None] * step[:, 1:]
            self._samples[robot] = samples[max(index.max(initial=0) - 1, 0) :]
        return guesses

    def _file(self) -> None:
        if self._fresh:
            times, poses = (np.array(column) for column in zip(*self._fresh, strict=True))
            self._fresh.clear()
            for robot, old in enumerate(self._samples):
                new = np.column_stack([times[:, robot], poses[:, robot]])
                samples = np.vstack([old, new[np.isfinite(new[:, 0]) & (np.abs(new[:, 1:]) <= _MAX_POSE).all(axis=1)]])
                self._samples[robot] = samples[np.diff(np.maximum.accumulate(samples[:, 0]), prepend=-np.inf) > 1e-6]
