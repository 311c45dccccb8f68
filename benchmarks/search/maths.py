"""Vectors and quaternions (x, y, z, w) as tuples, and repeatable noise. A flat world is the plane z = 0."""

import math

import numba
import numpy as np

# Nothing is cached on disk, since Numba would miss a change to a function that another file calls.
compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True)

ZERO = (0.0, 0.0, 0.0)
FORWARD = (1.0, 0.0, 0.0)
UP = (0.0, 0.0, 1.0)

_NOISE = np.random.default_rng(0).uniform(-1.0, 1.0, 8191)  # a prime number of them, so that every stride visits all
_CHANNELS = 16


def new_record(dtype):
    """Return a record of zeros, which compiled functions can change in place."""
    return np.zeros(1, dtype)[0]


@compiled
def noise(seed, tick, channel):
    """Return a number from -1 to 1. It has no state, so an episode gets the same ones in any fleet."""
    return _NOISE[(seed + _CHANNELS * tick + channel) % len(_NOISE)]


@compiled
def vector(values):
    return values[0], values[1], values[2]


@compiled
def store(values, source):
    for index in range(len(source)):
        values[index] = source[index]


@compiled
def add(a, b):
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@compiled
def subtract(a, b):
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled
def scale(a, factor):
    return a[0] * factor, a[1] * factor, a[2] * factor


@compiled
def dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a, b):
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def length(a):
    return math.sqrt(dot(a, a))


@compiled
def rotate(rotation, a):
    axis = rotation[0], rotation[1], rotation[2]
    twice = scale(cross(axis, a), 2.0)
    return add(add(a, scale(twice, rotation[3])), cross(axis, twice))


@compiled
def unrotate(rotation, a):
    return rotate((-rotation[0], -rotation[1], -rotation[2], rotation[3]), a)


@compiled
def compose(first, second):
    """Return the rotation that is `second` in the frame of `first`."""
    x, y, z, w = first
    a, b, c, d = second
    return (
        w * a + x * d + y * c - z * b,
        w * b - x * c + y * d + z * a,
        w * c + x * b - y * a + z * d,
        w * d - x * a - y * b - z * c,
    )


@compiled
def about(turn):
    """Return the rotation by a rotation vector (rad)."""
    angle = length(turn)
    if angle == 0.0:
        return 0.0, 0.0, 0.0, 1.0
    x, y, z = scale(turn, math.sin(0.5 * angle) / angle)
    return x, y, z, math.cos(0.5 * angle)
