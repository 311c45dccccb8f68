"""What a trace has to show: its stops, its noise, and whether the base follows its commands at all."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label, median_filter

from .._kernel import Floats
from ._trace import STEP, Trace, lengths, roughness, spread

_WINDOW = 0.5  # s in which a command must fall for that to count as a step
_LEAST_FALL = 0.2  # of the greatest command
_LEAST_SPEED = 0.03  # m/s or rad/s
_CLEAR_OF_NOISE = 3.0  # standard deviations
_WATCHED = 0.3  # s of odometry that must follow a step
_STEADY = 0.1  # of the greatest command each second
_LARGE_CHANGE = 0.35  # of the greatest speed
_GENTLEST = 0.01  # m/s^2 or rad/s^2
_CHANGING = 0.25  # of the greatest acceleration
_FEWEST_CHANGES = 6
_UNEXPLAINED = 0.4  # of the motion, from which a base is not taken to follow


class Stops(NamedTuple):
    """Steps down from speed."""

    number: int
    fastest: float
    """The greatest speed that the base had at one."""


def stops_in(trace: Trace) -> Stops:
    """Find the steps down in the commands that came while the base was moving."""
    rows = round(_WINDOW / STEP)
    before, after = trace.commands[:-rows], trace.commands[rows:]
    sizes = lengths(before)
    falls = sizes - np.maximum((before * after).sum(axis=1) / np.maximum(sizes, 1e-9), 0.0)
    speeds = lengths(median_filter(trace.velocities, size=(3, 1), mode="nearest"))
    least = max(_LEAST_FALL * trace.peak, _LEAST_SPEED, _CLEAR_OF_NOISE * float(roughness(trace.velocities).max()))
    times = trace.grid[rows:]
    speeds_then = np.interp(times, trace.times, speeds, left=0.0)
    next_sample = trace.times[np.minimum(np.searchsorted(trace.times, times + _WATCHED), len(trace.times) - 1)]
    watched = (next_sample >= times + _WATCHED) & (next_sample < times + _WATCHED + 3.0 * trace.interval)
    counts = (falls >= least) & (speeds_then >= least) & watched
    if not counts.any():
        return Stops(0, 0.0)
    return Stops(1 + int((np.diff(times[counts]) > 0.5 * _WINDOW).sum()), float(speeds_then[counts].max()))


def noise_of(trace: Trace, response: Floats) -> Floats:
    """Return each axis's noise. It may be smooth, or be there only in motion, so steady driving is looked at too."""
    expected = trace.sampled(response)
    rough = roughness(trace.velocities)
    rates = lengths(trace.sampled(np.gradient(response, STEP, axis=0)))
    cruising = (rates < _STEADY * trace.peak) & (lengths(expected) > _LEAST_FALL * trace.peak)
    if cruising.sum() < 10:
        return rough
    errors = (trace.velocities - expected)[cruising]
    at_most = 1.5 * roughness(errors) + 0.01 * trace.peak  # more than that is the model's fault
    return np.maximum(rough, np.minimum(spread(errors), at_most))


def hardest_in(response: Floats) -> float:
    """Return the greatest acceleration that is kept up over a large change of speed. Small steps prove less."""
    large = _LARGE_CHANGE * lengths(response).max()
    for rows in np.unique(np.geomspace(1, len(response) - 1, 40).astype(int)).tolist():
        if (change := float(lengths(response[rows:] - response[:-rows]).max())) >= large:
            break
    return max(change / (STEP * int(rows)), _GENTLEST)


def jitter_of(trace: Trace, response: Floats) -> float:
    """Return the standard deviation (s) of how late the changes of speed came, beyond what noise explains."""
    rates = trace.sampled(np.gradient(response, STEP, axis=0))
    errors = trace.sampled(response) - trace.velocities
    sizes = lengths(rates)
    changes, count = label(sizes > _CHANGING * sizes.max())
    weights = np.bincount(changes, sizes**2)[1:]
    delays = np.bincount(changes, (errors * rates).sum(axis=1))[1:] / weights
    by_noise = float(noise_of(trace, response).max()) ** 2 / weights
    if count < _FEWEST_CHANGES:
        return 0.0
    return math.sqrt(max(float(np.average(delays**2 - by_noise, weights=weights)), 0.0))


def follows(trace: Trace, response: Floats) -> bool:
    """Tell whether a model's response explains most of the motion that is not noise."""
    noise = float(np.square(roughness(trace.velocities)).sum())
    unexplained = np.mean(lengths(trace.velocities - trace.sampled(response)) ** 2) - noise
    return bool(unexplained < _UNEXPLAINED**2 * (np.mean(lengths(trace.velocities) ** 2) - noise))
