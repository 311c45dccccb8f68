"""The broad phase: which pairs of bodies are near enough to matter.

The floor is cut into bands along x, as wide as a few bodies' reach, and all bands are swept at once.
"""

import math

import numpy as np

from .._kernel import Floats, Ints, kernel
from .._records import Index, Record, Records, new_records
from ._body import Body

KEY = 1 << 32  # a pair's key is its first body's number times this, plus the second's

_BAND = 3.0  # mean radii, so that bodies lie in fewer than three bands each on average


class _Entry(Record):
    """A body's bounding sphere in one band."""

    x: float
    y: float
    z: float
    radius: float
    body: Index
    before: Index
    """The entry of that band which came before it in the sweep."""
    driven: bool
    lowest: bool


def near_pairs(bodies: Records[Body], reaches: Floats, leads: Floats) -> Ints:
    """Return the sorted keys of the near pairs, each with the lower number first.

    A pair is near if its bounding spheres meet once each has grown by its reach (m). A body's lead is a world vector
    (m) that moves its sphere, and shrinks it so as to stay within the old one. A pair with no driven body is left out.
    So is a body whose reach is -inf.
    """
    spheres, keys = np.empty((5, len(bodies))), np.empty(16 * len(bodies), np.int64)
    _place_spheres(bodies, reaches, leads, spheres)
    order, entries = spheres[4].argsort(), new_records(_Entry, 3 * len(bodies))
    newest = np.empty(2 << len(bodies).bit_length(), np.int64)
    while (count := _sweep(bodies, spheres, order, entries, newest, keys)) >= len(keys):
        keys = np.empty(count + 1, np.int64)
    keys = keys[:count]
    keys.sort()
    return keys


@kernel
def _place_spheres(bodies: Records[Body], reaches: Floats, leads: Floats, spheres: Floats) -> None:
    """Fill in each sphere's x, y, z and radius, and its least x."""
    for one in range(len(bodies)):
        body, x, y, z = bodies[one], leads[one, 0], leads[one, 1], leads[one, 2]
        if not x * x + y * y + z * z < math.inf:
            x = y = z = 0.0
        radius = body.radius + reaches[one] - math.sqrt(x * x + y * y + z * z)
        radius = radius if radius < 1e12 else 1e12  # a body whose reach is not a number is near every other
        spheres[0, one], spheres[1, one], spheres[2, one] = body.x + x, body.y + y, body.z + z
        spheres[3, one], spheres[4, one] = radius, body.x + x - radius


@kernel
def _sweep(
    bodies: Records[Body], spheres: Floats, order: Ints, entries: Records[_Entry], newest: Ints, keys: Ints
) -> int:
    """Fill `keys` as far as it goes, and return how many pairs there are. Bands far apart share a slot of `newest`."""
    count, used, total, slots = 0, 0, 0.0, len(newest) - 1
    for slot in range(len(newest)):
        newest[slot] = -1
    for one in range(len(order)):
        total += max(spheres[3, one], 1e-3)
    per_metre = len(order) / (_BAND * total)
    for rank in range(len(order)):
        one = order[rank]
        x, y, z, radius = spheres[0, one], spheres[1, one], spheres[2, one], spheres[3, one]
        if radius < 0.0:
            continue
        lowest, driven = math.floor((y - radius) * per_metre), bodies[one].driven
        for band in range(lowest, math.floor((y + radius) * per_metre) + 1):
            last = entry = entries[used]
            entry.x, entry.y, entry.z, entry.radius, entry.body, entry.driven = x, y, z, radius, one, driven
            entry.lowest, entry.before = band == lowest, newest[band & slots]
            newest[band & slots], used = used, used + 1
            while last.before >= 0:
                other = entries[last.before]
                span = radius + other.radius
                if x - other.x > span:  # the sweep has left it behind
                    last.before = other.before
                    continue
                near = (x - other.x) ** 2 + (y - other.y) ** 2 + (z - other.z) ** 2 <= span * span
                keys[min(count, len(keys) - 1)] = min(one, int(other.body)) * KEY + max(one, int(other.body))
                # Two bodies may share several bands. The lowest of those is the lowest of one of them.
                count += near & (entry.lowest | other.lowest) & (driven | other.driven)
                last = other
    return count
