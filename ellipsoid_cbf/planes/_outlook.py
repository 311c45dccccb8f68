"""How far round each robot pairs are looked for: as far as the stopping check needs, and further on request."""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, kernel
from ..geometry._vectors import ZERO, length, read, write

_MAX_LEAD = 1e3  # m


class Outlook(NamedTuple):
    """For each body a reach (m) beyond its radius, and a lead (m): see `BroadPhase.near_pairs`."""

    reaches: Floats
    leads: Floats


def new_outlook(bodies: int) -> Outlook:
    """Return the outlook of bodies that stand."""
    return Outlook(np.zeros(bodies), np.zeros((bodies, 3)))


@kernel
def grant(outlook: Outlook, stopping_reaches: Floats, margin: float, wished: Outlook) -> None:
    """Fill in an outlook that holds each robot's stopping reach and a margin all round, whatever is wished."""
    for robot in range(len(stopping_reaches)):
        lead = read(wished.leads[robot])
        if not length(lead) < _MAX_LEAD:
            lead = ZERO
        write(outlook.leads[robot], lead)
        # A lead moves the sphere, and shrinks it by as much again.
        reach = stopping_reaches[robot] + margin + 2.0 * length(lead)
        is_there = stopping_reaches[robot] > -math.inf
        outlook.reaches[robot] = wished.reaches[robot] if is_there and wished.reaches[robot] > reach else reach
