"""What a base was told and what it did, on one clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._kernel import Flags, Floats

STEP = 0.01  # s between the rows of commands and of simulated velocities
_MEDIAN_TO_SIGMA = 1.4826  # for the absolute values of normal noise


@dataclass(frozen=True)
class Trace:
    """Commands on an even grid, and velocities as they were sampled. Columns are axes, and units are SI."""

    commands: Floats
    """Row k is the mean command from k to k + 1 steps. The base starts at the velocity of the first row."""
    times: Floats
    """The middle of each sample, rising."""
    spans: Floats
    """The time over which each sample is a mean: zero for a twist, more for a difference of poses."""
    velocities: Floats

    @property
    def grid(self) -> Floats:
        """The time at which each row of commands starts."""
        return STEP * np.arange(len(self.commands), dtype=float)

    @property
    def interval(self) -> float:
        """The usual time between samples."""
        return max(float(np.median(np.diff(self.times))), 1e-3)

    @property
    def peak(self) -> float:
        """The greatest length of a command."""
        return float(lengths(self.commands).max())

    def on(self, axes: Sequence[int]) -> "Trace":
        """Return only some axes."""
        return self.mapped(np.eye(self.commands.shape[1])[:, list(axes)])

    def mapped(self, matrix: Floats) -> "Trace":
        """Return the trace in other axes, each a column of the matrix."""
        return replace(self, commands=self.commands @ matrix, velocities=self.velocities @ matrix)

    def where(self, kept: Flags) -> "Trace":
        """Return only some samples."""
        return replace(self, times=self.times[kept], spans=self.spans[kept], velocities=self.velocities[kept])

    def sampled(self, response: Floats) -> Floats:
        """Return what odometry would show of velocities that are given for the end of each step."""
        ends = self.grid + STEP
        if not self.spans.any():
            return np.column_stack([np.interp(self.times, ends, column) for column in response.T])
        travels = STEP * (np.cumsum(response, axis=0) - 0.5 * response)
        before, after = self.times - 0.5 * self.spans, self.times + 0.5 * self.spans
        moves = [np.interp(after, ends, column) - np.interp(before, ends, column) for column in travels.T]
        return np.asarray(np.column_stack(moves) / self.spans[:, None])

    def headings(self) -> Floats:
        """Return the yaw (rad) at each step, as the last axis measures it."""
        return np.asarray(STEP * np.cumsum(np.interp(self.grid, self.times, self.velocities[:, -1])))


def held(times: Floats, values: Floats, duration: float) -> Floats:
    """Return the mean over each step of values that each last until the next. The first time is zero."""
    edges = STEP * np.arange(math.ceil(duration / STEP) + 2)
    knots = np.append(times, max(edges[-1], times[-1]) + STEP)
    areas = np.vstack([np.zeros_like(values[0]), np.cumsum(values * np.diff(knots)[:, None], axis=0)])
    means = np.column_stack([np.diff(np.interp(edges, knots, column)) for column in areas.T]) / STEP
    return np.asarray(np.round(means, 7))  # so that a steady command is the same in every row


def lengths(rows: Floats) -> Floats:
    """Return the length of each row."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def rotated(rows: Floats, angles: Floats) -> Floats:
    """Return rows whose first two columns are turned, each by its angle (rad)."""
    level = (rows[:, 0] + 1j * rows[:, 1]) * np.exp(1j * angles)
    return np.column_stack([level.real, level.imag, rows[:, 2:]])


def spread(values: Floats) -> Floats:
    """Return each column's standard deviation about zero, as if it had no outliers."""
    return np.asarray(_MEDIAN_TO_SIGMA * np.median(np.abs(values), axis=0))


def roughness(velocities: Floats) -> Floats:
    """Return each axis's noise, from how far samples lie off the line between their neighbours."""
    return spread(np.diff(velocities, 2, axis=0)) / math.sqrt(6.0)


def to_wheels(lever: float) -> Floats:
    """Return the matrix from vx and wz to the speeds of two wheels that are a lever (m) from the middle."""
    return np.array([[1.0, 1.0], [-lever, lever]])
