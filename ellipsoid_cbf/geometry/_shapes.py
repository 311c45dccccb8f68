"""Convex shapes as their users describe them, in the base frame (m)."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._kernel import Floats

MAX_CORNERS = 64


@dataclass(frozen=True)
class Ellipsoid:
    """The points `matrix @ z + center` with ‖z‖ ≤ 1 in the norm of that `order`, in 2D or 3D.

    In the paper `matrix` is Q, `order` is p, and the x of `center` is L.
    """

    matrix: tuple[tuple[float, ...], ...]
    order: float = 2.0
    center: tuple[float, ...] = (0.0, 0.0)

    @property
    def dual_order(self) -> float:
        """The paper's q, with 1/p + 1/q = 1."""
        return 1.0 if math.isinf(self.order) else self.order / (self.order - 1.0)

    @property
    def radius(self) -> float:
        """A bound on the distance of any point from the base origin, exact for a centred ellipse or box."""
        stretch = float(np.linalg.norm(self.matrix, 2)) * max(self._bulge, 1.0)
        box = float(np.linalg.norm(np.abs(self.matrix).sum(axis=1)))
        return min(stretch, box) + math.hypot(*self.center)

    @property
    def inner_radius(self) -> float:
        """The shape extends at least this far from the base origin in every direction. It may be negative."""
        return float(np.linalg.norm(self.matrix, -2)) * min(self._bulge, 1.0) - math.hypot(*self.center)

    @property
    def _bulge(self) -> float:
        """How far the unit ball of this order reaches along a diagonal."""
        return math.pow(len(self.center), 0.5 - 1.0 / self.order)

    def boundary(self, count: int) -> Floats:
        """Return points on the outline, from its definition: `count` round it. A multiple of 8 has a box's corners."""
        rays = _rays(len(self.center), count, 0.0)
        rays /= np.abs(rays).max(axis=1, keepdims=True)
        points = rays / np.linalg.norm(rays, ord=self.order, axis=1, keepdims=True)
        return np.asarray(points @ np.array(self.matrix).T + self.center)

    def settings(self) -> dict[str, Any]:
        """Return the keys of a fleet file that give this shape."""
        return {"shape_matrix": np.ravel(self.matrix).tolist(), "order": self.order, "center_offset": [*self.center]}


@dataclass(frozen=True)
class Capsule:
    """A box of these half sizes, in 2D or 3D, with its edges rounded off as far as they go."""

    halves: tuple[float, ...]
    center: tuple[float, ...]

    @property
    def rounding(self) -> float:
        """The radius of its ends."""
        return min(self.halves)

    @property
    def core(self) -> Floats:
        """The half sizes of the line, or flat box, that it is the surroundings of."""
        return np.array([half - self.rounding for half in self.halves])

    @property
    def radius(self) -> float:
        """The greatest distance of any point from the base origin."""
        return float(np.linalg.norm(self.core + np.abs(self.center))) + self.rounding

    @property
    def inner_radius(self) -> float:
        """As for an Ellipsoid."""
        return self.rounding - math.hypot(*self.center)

    def boundary(self, count: int) -> Floats:
        """Return points on the outline: `count` round it."""
        rays = _rays(len(self.center), count, 0.5)
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        return np.asarray(np.sign(rays) * self.core + self.rounding * rays + self.center)

    def settings(self) -> dict[str, Any]:
        """Return the keys of a fleet file that give this shape."""
        return {"capsule": [*self.halves], "center_offset": [*self.center]}


@dataclass(frozen=True)
class Polygon:
    """The convex polygon with these corners, in anticlockwise order, moved by `center`."""

    corners: tuple[tuple[float, ...], ...]
    center: tuple[float, ...] = (0.0, 0.0)

    @property
    def radius(self) -> float:
        """The greatest distance of any point from the base origin."""
        return float(np.hypot(*self.boundary(0).T).max())

    def boundary(self, count: int) -> Floats:
        """Return the corners, however many points are asked for."""
        return np.asarray(np.array(self.corners) + self.center)

    def settings(self) -> dict[str, Any]:
        """Return the keys of a fleet file that give this shape."""
        return {"footprint": str([[*corner] for corner in self.corners]), "center_offset": [*self.center]}


Shape: TypeAlias = Ellipsoid | Capsule | Polygon


def _rays(dimension: int, count: int, shift: float) -> Floats:
    """Return directions, `count` to a full turn. With a `shift` of half a step, none lies in a plane of the axes."""
    if dimension == 2:
        angles = (np.arange(count) + shift) * 2.0 * math.pi / count
        return np.column_stack([np.cos(angles), np.sin(angles)])
    slopes = np.tan(np.linspace(-0.25 * math.pi, 0.25 * math.pi, 2 * (count // 8) + (2 if shift else 1)))
    face = np.stack(np.meshgrid(slopes, slopes, [-1.0, 1.0]), axis=-1).reshape(-1, 3)
    return np.vstack([np.roll(face, axis, axis=1) for axis in range(3)])
