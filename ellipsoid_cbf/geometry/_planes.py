"""The search for the plane that best separates two bodies.

A plane's normal points from the second body to the first. The gap along any normal is a lower bound of the
distance, and along the best one it is the distance. Where bodies overlap it is minus the depth along the normal.
"""

from .._kernel import by_dimension, helper
from ._body import Body
from ._flat_search import flat_climb, flat_start
from ._gaps import FAR, STILL, outermost
from ._solid_search import solid_climb, solid_start
from ._support import position, support
from ._vectors import Vector, dot, plus, times, unit

# (first, second, sweeps, start, tolerances) -> (normal, gap), at the summit that is uphill from a unit normal.
climb = by_dimension(flat_climb, solid_climb)
# (first, second, towards, number) -> one of _STARTS normals to climb from, given the one between the origins.
_start = by_dimension(flat_start, solid_start)

_STARTS = 8  # normals to climb from, where bodies overlap
_GUESSES = 4  # corrections of a far pair's normal, before the full search takes over
_BETTER = 1e-8  # m by which another summit must be higher, to be taken
_EXACT = (1e-8, 1e-6)  # m; the tolerances of the full search
_GOOD_GUESS = 1e-5  # m by which a far pair's gap may fall short


@helper
def best_plane(first: Body, second: Body, start: Vector) -> tuple[Vector, float]:
    """Return the best normal that is found, and its gap (m). The search begins at `start`, unless that is zero."""
    towards = unit(plus(position(first), position(second), -1.0))
    normal, gap = climb(first, second, STILL, start if dot(start, start) > 0.0 else towards, _EXACT)
    # A summit with a positive gap is the only one, and one of the starts reaches it. Overlaps have several.
    for number in range(_STARTS):
        if gap > 0.0:
            break
        other, other_gap = climb(first, second, STILL, _start(first, second, towards, number), _EXACT)
        if other_gap > gap + _BETTER:
            normal, gap = other, other_gap
    return normal, gap


@helper
def follow_plane(first: Body, second: Body, guess: Vector) -> tuple[Vector, float, float, Vector]:
    """Return a normal, its gap (m), the second body's extent (m) along it, and an estimate of the very best normal.

    A far pair corrects a unit `guess` by the secant rule, until it is all but the best. With a guess of zero, or if
    that fails, the search is the full one.
    """
    last_guess = last_aside = guess
    attempts = _GUESSES if dot(guess, guess) > 0.0 else 0
    for attempt in range(attempts):
        ours = outermost(first, times(guess, -1.0))
        theirs = outermost(second, guess)
        apart = plus(plus(position(first), position(second), -1.0), plus(ours, theirs, -1.0), 1.0)
        gap = dot(guess, apart) - first.padding - second.padding
        if not gap > FAR:
            break
        aside = plus(apart, guess, -dot(guess, apart))
        stiffness = gap + 1.5 * min(first.radius, second.radius)
        if attempt > 0:
            step = plus(guess, last_guess, -1.0)
            stiffness = max(dot(plus(last_aside, aside, -1.0), step) / dot(step, step), gap)
        better = plus(guess, aside, 1.0 / stiffness)
        if dot(aside, aside) < 2.0 * gap * _GOOD_GUESS:  # the two points are hardly further apart than the gap
            return guess, gap, dot(guess, theirs) + second.padding, better
        last_guess = guess
        last_aside = aside
        guess = unit(better)
    normal, gap = best_plane(first, second, guess)
    return normal, gap, support(second, normal), normal
