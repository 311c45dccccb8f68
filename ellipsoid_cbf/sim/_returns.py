"""Where in the world a simulated sensor's reading puts things, for the pictures."""

import numpy as np

from .._kernel import Floats
from ..config._sensors import SensorConfig
from ..geometry._spaces import FLAT, SOLID
from ..sensing._readings import Scan

_MOST = 720  # of one reading


def placed_returns(sensor: SensorConfig, content: Scan | Floats, pose: Floats) -> Floats:
    """Return the (K, 2) places of a reading that a robot took at a pose."""
    points = _of_scan(sensor, content) if isinstance(content, Scan) else _of_cloud(sensor, content)
    return FLAT.placed(points[:: len(points) // (_MOST + 1) + 1], pose)


def _of_scan(sensor: SensorConfig, scan: Scan) -> Floats:
    ranges = np.asarray(scan.ranges, float)
    beams = np.flatnonzero((ranges >= scan.range_min) & (ranges <= scan.range_max) & (ranges > 0.0))
    angles = (scan.angle_min + scan.angle_increment * beams) * (-1.0 if sensor.inverted else 1.0)
    points = ranges[beams, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return FLAT.placed(points, sensor.pose or FLAT.identity)


def _of_cloud(sensor: SensorConfig, cloud: Floats) -> Floats:
    points = cloud.reshape(-1, 3)
    points = SOLID.placed(points[np.linalg.norm(points, axis=1) > 0.0], sensor.pose or SOLID.identity)
    return points[(points[:, 2] >= sensor.min_height) & (points[:, 2] <= sensor.max_height), :2]
