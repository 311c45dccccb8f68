"""Vectors for kernels. They always have three components, and in 2D the last is zero."""

import math
from typing import TypeAlias

from .._kernel import Floats, helper

Vector: TypeAlias = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0)


@helper
def dot(a: Vector, b: Vector) -> float:
    """Return a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Vector, b: Vector) -> Vector:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def plus(a: Vector, b: Vector, factor: float) -> Vector:
    """Return a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def times(a: Vector, factor: float) -> Vector:
    """Return factor a."""
    return factor * a[0], factor * a[1], factor * a[2]


@helper
def length(a: Vector) -> float:
    """Return ‖a‖."""
    return math.sqrt(dot(a, a))


@helper
def unit(a: Vector) -> Vector:
    """Return a vector's direction, or the x axis if it has none."""
    size = length(a)
    return times(a, 1.0 / size) if size > 1e-150 else (1.0, 0.0, 0.0)


@helper
def leftward(a: Vector) -> Vector:
    """Return the level unit vector to the left of a unit vector. Opposite vectors get opposite ones, even upright."""
    return unit((-a[1], a[0], 0.0) if abs(a[2]) < 0.99 else (0.0, -a[2], a[1]))


@helper
def read(field: Floats) -> Vector:
    """Return a record's vector."""
    return field[0], field[1], field[2]


@helper
def write(field: Floats, a: Vector) -> None:
    """Set a record's vector."""
    field[0], field[1], field[2] = a
