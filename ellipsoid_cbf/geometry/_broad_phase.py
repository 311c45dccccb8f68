"""The broad phase: which pairs of bodies are near enough to matter.

The floor is cut into bands along x, as wide as a few bodies' reach, and all bands are swept at once.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Index, Record, Records, new_records
from ._body import Body
from ._vectors import ZERO, dot, length, read

KEY = 1 << 32  # a pair's key is its first body's number times this, plus the second's

_BAND = 3.0  # mean radii, so that bodies lie in fewer than three bands each on average
_EVERYWHERE = 1e12  # m
_NONE = -1


class _Sphere(Record):
    """Round a body and all that it can reach. With a negative radius, the body is not there."""

    x: float
    y: float
    z: float
    radius: float
    body: Index
    driven: bool


class _Entry(Record):
    """A sphere in one band."""

    sphere: _Sphere
    before: Index
    """The entry of that band which came before it in the sweep."""
    lowest: bool
    """The sphere lies in no lower band."""


class _Bands(NamedTuple):
    """The entries, and the newest of each band. Bands that are far apart share a slot of `newest`."""

    entries: Records[_Entry]
    newest: Ints


class BroadPhase:
    """Keeps the memory that the sweep works in."""

    def __init__(self, count: int, dimension: int) -> None:
        self._spheres = new_records(_Sphere, count)
        self._least_xs = np.zeros(count)
        self._bands = _Bands(new_records(_Entry, 3 * count), np.zeros(2 << count.bit_length(), np.int64))
        self._keys = np.zeros(16 * count, np.int64)
        self._place_spheres = direct(_place_spheres, dimension)
        self._sweep = direct(_sweep, dimension)

    def near_pairs(self, bodies: Records[Body], reaches: Floats, leads: Floats) -> Ints:
        """Return the sorted keys of the first bodies' near pairs, lower number first. They last until the next call.

        A pair is near if its bounding spheres meet once each has grown by its reach (m). A body's lead is a world
        vector (m) that moves its sphere, and shrinks it so as to stay within the old one. A pair with no driven body is
        left out. So is a body whose reach is -inf.
        """
        self._place_spheres(self._spheres, self._least_xs, bodies, reaches, leads)
        order = self._least_xs.argsort()
        while (count := self._sweep(self._spheres, order, self._bands, self._keys)) > len(self._keys):
            self._keys = np.zeros(2 * count, np.int64)
        keys = self._keys[:count]
        keys.sort()
        return keys


@kernel
def _place_spheres(
    spheres: Records[_Sphere], least_xs: Floats, bodies: Records[Body], reaches: Floats, leads: Floats
) -> None:
    for number in range(len(spheres)):
        body = bodies[number]
        lead = read(leads[number])
        if not dot(lead, lead) < math.inf:
            lead = ZERO
        radius = body.radius + reaches[number] - length(lead)
        sphere = spheres[number]
        sphere.x, sphere.y, sphere.z = body.x + lead[0], body.y + lead[1], body.z + lead[2]
        sphere.radius = radius if radius < _EVERYWHERE else _EVERYWHERE  # so too for a reach that is not a number
        sphere.body = number
        sphere.driven = body.driven
        least_xs[number] = sphere.x - sphere.radius


@kernel
def _sweep(spheres: Records[_Sphere], order: Ints, bands: _Bands, keys: Ints) -> int:
    """Take the spheres in the order of their least x. Fill `keys` as far as it goes, and count the pairs."""
    entries, newest = bands
    for slot in range(len(newest)):
        newest[slot] = _NONE
    radii = 0.0
    for number in range(len(spheres)):
        radii += max(spheres[number].radius, 1e-3)
    bands_per_metre = len(spheres) / (_BAND * radii)

    count = 0
    used = 0
    for rank in range(len(order)):
        sphere = spheres[order[rank]]
        if sphere.radius < 0.0:
            continue
        lowest = math.floor((sphere.y - sphere.radius) * bands_per_metre)
        highest = math.floor((sphere.y + sphere.radius) * bands_per_metre)
        for band in range(lowest, highest + 1):
            slot = band & (len(newest) - 1)
            entry = entries[used]
            entry.sphere = sphere
            entry.lowest = band == lowest
            entry.before = newest[slot]
            newest[slot] = used
            used += 1
            count = _meet_earlier(entries, entry, keys, count)
    return count


@helper
def _meet_earlier(entries: Records[_Entry], entry: _Entry, keys: Ints, count: int) -> int:
    """Add the pairs of an entry with the earlier ones of its band, and unlink those that the sweep has left behind."""
    own = entry.sphere
    last = entry
    while last.before != _NONE:
        earlier = entries[last.before]
        other = earlier.sphere
        span = own.radius + other.radius
        if own.x - other.x > span:
            last.before = earlier.before
            continue
        is_near = (own.x - other.x) ** 2 + (own.y - other.y) ** 2 + (own.z - other.z) ** 2 <= span * span
        # Two spheres may share several bands. The lowest of those is the lowest of one of them.
        is_first_meeting = entry.lowest or earlier.lowest
        if is_near and is_first_meeting and (own.driven or other.driven):
            if count < len(keys):
                keys[count] = int(min(own.body, other.body)) * KEY + int(max(own.body, other.body))
            count += 1
        last = earlier
    return count
