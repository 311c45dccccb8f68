"""The shape keys, and poses."""

import math

import numpy as np

from .._errors import ConfigError
from ..geometry._shapes import MAX_CORNERS, Capsule, Ellipsoid, Polygon, Shape
from ..geometry._spaces import FLAT, SOLID, Pose
from ._block import COORDINATE, ENTRY, Block, Range

_KINDS = ("semi_axes", "shape_matrix", "capsule", "footprint")
SHAPE_KEYS = (*_KINDS, "order", "center_offset")

_LENGTH = Range(1e-4, 1e4, "a semi-axis must be from 0.0001 to 10000 m")
_ORDER = Range(math.nextafter(1.0, 2.0), math.inf, "an order must be above 1 (2 is an ellipse, .inf a box)")


def read_shape(block: Block, dimension: int, warnings: list[str]) -> Shape:
    """Read a body's shape. One kind in its own block replaces another in the defaults."""
    for holder in (block, block.fallback or block):
        if given := [key for key in _KINDS if key in holder.values]:
            break
    else:
        raise ConfigError(f"{block.path} has no shape. Give it semi_axes, a footprint, a capsule or a shape_matrix")
    if len(given) > 1:
        raise ConfigError(f"{holder.path} has both {given[0]} and {given[1]}. Keep one")
    (kind,), axes = given, "xyz"[:dimension]
    if kind in ("capsule", "footprint"):
        if "order" in block.values or "order" in holder.values:
            raise ConfigError(f"{block.where('order')} does not apply to a {kind}. Remove it")
        # A footprint is already in the base frame, so an offset that was meant for the default shape stays with that.
        block = Block(block.path, block.values) if holder is block and kind == "footprint" else block
    if isinstance(block.get("center_offset"), list):
        center = block.numbers("center_offset", ", ".join(axes), ENTRY)
    else:
        center = (block.number("center_offset", ENTRY, 0.0), 0.0, 0.0)[:dimension]
    if kind == "footprint":
        if dimension != 2:
            raise ConfigError(f"{block.where(kind)} is flat, but dimension is 3. Use semi_axes or a capsule")
        return Polygon(read_footprint(block, warnings), center)
    if kind == "capsule":
        return Capsule(block.numbers(kind, ", ".join(axes), _LENGTH), center)
    if kind == "semi_axes":
        matrix = np.diag(block.numbers(kind, ", ".join(axes), _LENGTH))
    else:
        names = ", ".join(f"q{row + 1}{column + 1}" for row in range(dimension) for column in range(dimension))
        matrix = np.reshape(block.numbers(kind, names, ENTRY), (dimension, dimension))
        if np.linalg.norm(matrix, -2) < _LENGTH.low:
            block.refuse(kind, "that is singular, or thinner than 0.0001 m. The matrix must be invertible")
    return Ellipsoid(tuple(map(tuple, matrix.tolist())), block.number("order", _ORDER, 2.0), center)


def read_footprint(block: Block, warnings: list[str]) -> tuple[tuple[float, ...], ...]:
    """Return the corners of a footprint's convex hull, anticlockwise from the least."""
    from scipy.spatial import ConvexHull, QhullError  # slow to import

    points = np.array(block.points("footprint"))
    try:
        hull = ConvexHull(points)
    except QhullError:
        block.refuse("footprint", "its points lie on one line")
    if len(hull.vertices) > MAX_CORNERS:
        block.refuse("footprint", f"it has {len(hull.vertices)} corners, and the limit is {MAX_CORNERS}")
    (x, y), (next_x, next_y) = points.T, np.roll(points, -1, axis=0).T
    if 0.5 * abs((x * next_y - y * next_x).sum()) < hull.volume * (1.0 - 1e-9):
        warnings.append(f"{block.where('footprint')} is not convex, so its convex hull is used")
    corners = list(map(tuple, points[hull.vertices].tolist()))
    first = corners.index(min(corners))
    return (*corners[first:], *corners[:first])


def read_pose(block: Block, key: str, dimension: int) -> Pose:
    """Read x, y and yaw. In 3D, read x, y, z and either a quaternion or a yaw."""
    if dimension == 2:
        return block.numbers(key, "x, y, yaw", COORDINATE)
    if isinstance(block.get(key), list) and len(block.get(key)) == 4:
        x, y, z, yaw = block.numbers(key, "x, y, z, yaw", COORDINATE)
        return (x, y, z, *FLAT.pose_numbers((x, y, yaw))[3:])
    pose = SOLID.pose(block.numbers(key, "x, y, z, qx, qy, qz, qw", COORDINATE))
    if math.isnan(pose[3]):
        block.refuse(key, "its quaternion is zero. For no rotation write 0, 0, 0, 1")
    return pose
