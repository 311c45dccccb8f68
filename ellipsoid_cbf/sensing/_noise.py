"""Smoothing a sweep's range noise, which would otherwise make a wall seem nearer by its worst return."""

from .._kernel import Floats, Ints, helper

BINS = 128  # of the histogram of bends, a millimetre each
_BIN = 0.001  # m
_MEDIAN_BEND = 1.652  # standard deviations: the median size of a second difference of Gaussian noise
_NEAR = 3.0  # m; noise is measured and smoothed within this range
_SAMPLES = 20  # beams, below which the noise is not known
_REACH = 0.04  # m to each side over which ranges are averaged. More would round off corners.
_BEAMS = 8  # to each side, at most
_OUTLIER = 5.0  # standard deviations, from which a return is a thing of its own
_SHIFT = 3.0  # standard deviations by which a return is moved at most


@helper
def noise_of(ranges: Floats, histogram: Ints) -> float:
    """Estimate the standard deviation (m) of ranges, which are NaN where there is no return. Exact ones give zero."""
    histogram[:] = 0
    count = 0
    for beam in range(1, len(ranges) - 1):
        bend = abs(ranges[beam - 1] - 2.0 * ranges[beam] + ranges[beam + 1])
        if ranges[beam] < _NEAR and bend < BINS * _BIN:
            histogram[min(int(bend / _BIN), BINS - 1)] += 1
            count += 1
    if count < _SAMPLES:
        return 0.0
    median = 0
    below = histogram[0]
    while 2 * below < count:
        median += 1
        below += histogram[median]
    return median * _BIN / _MEDIAN_BEND


@helper
def smoothed(ranges: Floats, beam: int, step: float, noise: float, most: float) -> float:
    """Return a range as its neighbours on one surface have it, moved by no more than `most` (m)."""
    own = ranges[beam]
    if noise == 0.0 or own >= _NEAR:
        return float(own)
    reach = min(int(min(_REACH / (own * step), _BEAMS)), beam, len(ranges) - 1 - beam)
    total = 0.0
    count = 1
    for offset in range(1, reach + 1):
        # Two beams that lie opposite each other cancel the slope of a surface.
        excess = ranges[beam - offset] + ranges[beam + offset] - 2.0 * own
        if not abs(excess) <= 2.0 * _OUTLIER * noise:
            break
        total += excess
        count += 2
    limit = min(_SHIFT * noise, most)
    return float(own + min(max(total / count, -limit), limit))
