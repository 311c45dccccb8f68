"""The broad phase: which pairs of bodies are near enough to matter."""

import numpy as np

from .._kernel import Floats, Ints, Records, kernel


def near_pairs(bodies: Records, reaches: Floats, movers: int) -> Ints:
    """Return the sorted keys `first * len(bodies) + second`, first < second, of the near pairs.

    A pair is near if its bounding circles meet once each has grown by its reach (m). Only the first
    `movers` bodies move, so pairs among the others are left out. So is a body whose reach is -inf.
    """
    radii = bodies["radius"] + reaches
    along = bodies["x" if _is_wide(bodies) else "y"]
    starts, ends = along - radii, along + radii
    order = starts.argsort()
    keys = np.empty(16 * len(bodies), np.int64)
    while (count := _sweep(bodies, radii, order, starts, ends, movers, keys)) > len(keys):
        keys = np.empty(count, np.int64)
    keys = keys[:count]
    keys.sort()
    return keys


@kernel
def _is_wide(bodies: Records) -> bool:
    """Tell whether the bodies spread more in x than in y: a sweep across an aisle would prune nothing."""
    excess = 0.0
    for index in range(1, len(bodies)):
        excess += abs(bodies[index].x - bodies[index // 2].x) - abs(bodies[index].y - bodies[index // 2].y)
    return excess >= 0.0


@kernel
def _sweep(bodies: Records, radii: Floats, order: Ints, starts: Floats, ends: Floats, movers: int, keys: Ints) -> int:
    """Fill `keys` as far as it goes, and return how many pairs there are."""
    count = 0
    for rank in range(len(order)):
        one = order[rank]
        for later in range(rank + 1, len(order)):
            other = order[later]
            if starts[other] > ends[one]:
                break
            x, y = bodies[one].x - bodies[other].x, bodies[one].y - bodies[other].y
            span = radii[one] + radii[other]
            if x * x + y * y <= span * span and min(one, other) < movers:
                if count < len(keys):
                    keys[count] = min(one, other) * len(order) + max(one, other)
                count += 1
    return count
