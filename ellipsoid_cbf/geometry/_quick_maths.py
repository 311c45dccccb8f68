"""Two functions of the maths library that took a third of a tick, in forms that the compiler can inline.

Both are good to twelve digits or more.
"""

import math

import numpy as np

from .._kernel import helper

_SMALL_ANGLE = 0.7  # rad
# Less a third of a float's bits, this gives those of its inverse cube root to within 3.5%.
_FIRST_GUESS, _THIRD = 0x553EF0FF289DD796, (1 << 32) // 3


@helper
def cos_sin(angle: float) -> tuple[float, float]:
    """Return an angle's cosine and sine."""
    if not abs(angle) < _SMALL_ANGLE:
        return math.cos(angle), math.sin(angle)
    cos, sin, square = 1.0, 1.0, angle * angle
    for power in range(14, 0, -2):  # Taylor's series, from its far end
        cos = 1.0 - cos * (square * (1.0 / (power * (power - 1))))
        sin = 1.0 - sin * (square * (1.0 / (power * (power + 1))))
    return cos, sin * angle


@helper
def cube_root(value: float) -> float:
    """Return the cube root, with the value's sign. Below 1e-100 it is too small."""
    size = max(abs(value), 1e-100)
    guess = np.int64(_FIRST_GUESS - (np.float64(size).view(np.int64) >> 32) * _THIRD)
    inverse = float(guess.view(np.float64))
    error = 1.0 - (size * inverse) * (inverse * inverse)
    inverse += (inverse * error) * ((1.0 / 3.0 + 2.0 / 9.0 * error) + 14.0 / 81.0 * (error * error))
    error, root = 1.0 - (size * inverse) * (inverse * inverse), value * inverse * inverse
    return root + (root * error) * (2.0 / 3.0 + 5.0 / 9.0 * error)
