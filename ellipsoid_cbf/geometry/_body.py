"""A shape at a pose, as the record that kernels work on."""

from typing import Annotated

from .._kernel import Floats
from .._records import Index, Layout, Record, VectorField
from ._shapes import MAX_CORNERS

_Flat = Annotated[float, Layout.FLAT_ONLY]


class Body(Record):
    """A polygon, or a general ellipsoid, grown all round by `padding`. Lengths are in metres."""

    x: float
    y: float
    z: float
    radius: float
    """Bounds the whole about the base origin."""
    padding: float
    uncertainty: float
    """The part of the padding that is no part of the true shape."""
    lever: float
    """How much any extent grows for each radian of tilt."""
    dual_order: float
    owner: Index
    """The number of its name."""
    driven: bool
    """It is a robot whose commands this filter gives."""
    roams: float
    """The speed (m/s) at which a tracked person may go any way. It is zero for all other bodies."""

    cos: _Flat
    sin: _Flat
    q00: _Flat
    q01: _Flat
    q10: _Flat
    q11: _Flat
    center_x: _Flat
    center_y: _Flat
    count: Annotated[int, Layout.FLAT_ONLY]
    """Of a polygon's corners; zero for any other shape."""
    corners: Annotated[Floats, (MAX_CORNERS, 2), Layout.FLAT_ONLY]

    rotation: Annotated[Floats, (3, 3), Layout.SOLID_ONLY]
    matrix: Annotated[Floats, (3, 3), Layout.SOLID_ONLY]
    center: Annotated[Floats, (3,), Layout.SOLID_ONLY]
    level: Annotated[bool, Layout.SOLID_ONLY]
    """It takes only the yaw of its pose."""

    velocity: VectorField
    """Of a tracked person, in the world frame, as estimated for the passing rule."""
