"""RViz markers: true shapes, planes, and the paths of the nominal and the filtered commands."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..control._result import Reason
from ..fleet._fleet import Tick
from ._messages import write_pose
from ._node import FleetNode

_PERIOD = 0.1  # s at least between two sets
_TIME_SHARE = 0.1  # of the loop's time at most goes into drawing
_GREY, _GREEN, _AMBER, _RED = (0.6, 0.6, 0.6), (0.1, 0.8, 0.3), (1.0, 0.7, 0.0), (1.0, 0.15, 0.15)
_BLUE, _WHITE = (0.3, 0.6, 1.0), (1.0, 1.0, 1.0)
_PATH_TIMES = np.linspace(0.0, 1.0, 5)  # s
_DRAWN_GAP = 1.0  # m, or four margins if that is more


class Markers:
    """Draws a tick, but only while someone listens."""

    def __init__(self, node: FleetNode, config: FleetConfig) -> None:
        self._node, self._config = node, config
        self._publisher = node.create_publisher(MarkerArray, "~/markers", 1)
        self._shapes: list[Any] = []
        self._radii = np.array([body.shape.radius for body in config.bodies])
        self._due = 0.0

    def draw(self, tick: Tick) -> None:
        """Publish markers if they are due and wanted."""
        started = time.monotonic()
        if started < self._due or not self._publisher.get_subscription_count():
            return
        poses = body_poses(self._config, tick.poses)
        markers = [
            *self._bodies(tick, poses),
            self._marker("planes", 0, Marker.LINE_LIST, _WHITE, self._planes(tick, poses)),
            self._marker("nominal", 0, Marker.LINE_LIST, _BLUE, self._paths(tick.poses, tick.nominal)),
            self._marker("filtered", 0, Marker.LINE_LIST, _GREEN, self._paths(tick.poses, tick.result.commands), 0.01),
        ]
        self._publisher.publish(MarkerArray(markers=markers))
        self._due = started + max(_PERIOD, (time.monotonic() - started) / _TIME_SHARE)

    def _bodies(self, tick: Tick, poses: Floats) -> list[Any]:
        if not self._shapes:
            for index, body in enumerate(self._config.bodies):
                points = body.shape.boundary(48)
                self._shapes.append(self._marker("shapes", index, Marker.LINE_STRIP, _GREY, points[[*range(48), 0]]))
        for index, (marker, pose) in enumerate(zip(self._shapes, poses, strict=True)):
            there = np.isfinite(pose).all()
            marker.action = Marker.ADD if there else Marker.DELETE
            write_pose(marker, pose.tolist() if there else (0.0, 0.0, 0.0))
            if index < len(tick.send):
                marker.color.r, marker.color.g, marker.color.b = _colour(tick, index)
        return self._shapes

    def _planes(self, tick: Tick, poses: Floats) -> Floats:
        """Return the ends of a piece of each close pair's plane, beside the smaller body."""
        planes, close = tick.result.planes, tick.result.gaps < max(_DRAWN_GAP, 4.0 * self._config.margin)
        pairs, normals = planes.pairs[close], planes.normals[close]
        bodies = np.where(self._radii[pairs[:, 0]] <= self._radii[pairs[:, 1]], pairs[:, 0], pairs[:, 1])
        places = poses[bodies, :2]
        feet = places - ((places * normals).sum(axis=1) - planes.offsets[close])[:, None] * normals
        along = normals[:, ::-1] * (-1.0, 1.0) * self._radii[bodies, None]
        return np.asarray(np.stack([feet - along, feet + along], axis=1).reshape(-1, 2))

    def _paths(self, poses: Floats, twists: Floats) -> Floats:
        """Return the ends of segments along which each robot's nose would go in the next second."""
        drawn = np.isfinite(poses).all(axis=1) & (np.abs(twists) < 1e3).all(axis=1) & twists.any(axis=1)
        poses, twists, noses = poses[drawn], twists[drawn], self._radii[: len(poses)][drawn, None]
        turns = twists[:, 2:] * _PATH_TIMES
        travel = (twists[:, :1] + 1j * twists[:, 1:2]) * _PATH_TIMES * np.sinc(turns / (2.0 * np.pi))
        local = travel * np.exp(0.5j * turns) + noses * np.exp(1j * turns)
        points = (poses[:, :1] + 1j * poses[:, 1:2] + local * np.exp(1j * poses[:, 2:])).repeat(2, axis=1)[:, 1:-1]
        return np.column_stack([points.real.ravel(), points.imag.ravel()])

    def _marker(
        self, space: str, number: int, kind: int, colour: tuple[float, ...], points: Floats, height: float = 0.0
    ) -> Any:
        marker = Marker(ns=space, id=number, type=kind, action=Marker.ADD if len(points) else Marker.DELETE)
        marker.header.frame_id, marker.scale.x = self._config.world_frame, 0.015
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        marker.points = [Point(x=x, y=y, z=height) for x, y in points.tolist()]
        return marker


def _colour(tick: Tick, robot: int) -> tuple[float, float, float]:
    reason = tick.result._reasons[robot]
    if tick.bypassed[robot] or (reason >= Reason.INVALID_COMMAND and reason != Reason.STALE_COMMAND):
        return _RED
    return _AMBER if reason in (Reason.AVOIDING, Reason.BRAKING) else _GREEN
