"""The broad phase: which pairs of bodies are near enough to matter."""

import numpy as np

from .._kernel import Floats, Ints, Records, kernel

KEY = 1 << 32  # a pair's key is its first body's number times this, plus the second's


def near_pairs(bodies: Records, reaches: Floats) -> Ints:
    """Return the sorted keys of the near pairs, each with the lower number first.

    A pair is near if its bounding spheres meet once each has grown by its reach (m). A pair with no
    driven body is left out. So is a body whose reach is -inf.
    """
    radii = bodies["radius"] + reaches
    along = bodies["x" if _is_wide(bodies) else "y"]
    starts, ends = along - radii, along + radii
    order = starts.argsort()
    keys = np.empty(16 * len(bodies), np.int64)
    while (count := _sweep(bodies, radii, order, starts, ends, keys)) > len(keys):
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
def _sweep(bodies: Records, radii: Floats, order: Ints, starts: Floats, ends: Floats, keys: Ints) -> int:
    """Fill `keys` as far as it goes, and return how many pairs there are."""
    count = 0
    for rank in range(len(order)):
        one = order[rank]
        for later in range(rank + 1, len(order)):
            other = order[later]
            if starts[other] > ends[one]:
                break
            x, y = bodies[one].x - bodies[other].x, bodies[one].y - bodies[other].y
            z, span = bodies[one].z - bodies[other].z, radii[one] + radii[other]
            if x * x + y * y + z * z <= span * span and (bodies[one].driven or bodies[other].driven):
                if count < len(keys):
                    keys[count] = min(one, other) * KEY + max(one, other)
                count += 1
    return count
