"""RViz markers: true shapes, planes, walls, zones, people, waits, and the paths of nominal and filtered commands."""

import time
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from .._commands import Reason
from .._kernel import Floats
from ..config._model import FleetConfig, body_poses, levelled, space
from ..config._regrouping import Regrouping
from ..fleet._fleet import Tick
from ..geometry._boxes import box_corners
from ..geometry._shapes import Shape
from ..safety._alerts import CONTACT
from ..sensing._senses import Senses
from ._messages import write_pose
from ._node import FleetNode
from ._sensor_markers import sensed_points

_PERIOD = 0.1  # s at least between two sets
_TIME_SHARE = 0.1  # of the loop's time at most goes into drawing
_GREY, _GREEN, _AMBER, _RED = (0.6, 0.6, 0.6), (0.1, 0.8, 0.3), (1.0, 0.7, 0.0), (1.0, 0.15, 0.15)
_BLUE, _WHITE, _PURPLE = (0.3, 0.6, 1.0), (1.0, 1.0, 1.0), (0.7, 0.4, 0.9)
_CYAN = (0.2, 0.9, 0.9)
_PATH_STEPS = 4  # in one second
_LABEL_HEIGHT = 0.2  # m
_DRAWN_PEOPLE = 25  # each point of a marker takes some 10 µs to make
_CIRCLE_STEPS = 12
_PLACE_SIZE = 0.15  # m
_RETURN_SIZE = 0.03  # m
_DRAWN_GAP = 1.0  # m, or four margins if that is more


class Markers:
    """Draws a tick, but only while someone listens."""

    def __init__(self, node: FleetNode, config: FleetConfig) -> None:
        self._node, self._space = node, space(config)
        self._publisher = node.create_publisher(MarkerArray, "~/markers", 1)
        self._due = 0.0
        self._is_renumbered = False
        self._begin(config)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined, left or changed. The next set of markers replaces all that were drawn."""
        self._is_renumbered = True
        self._begin(rows.after)

    def _begin(self, config: FleetConfig) -> None:
        self._config = config
        self._shapes: list[Any] = []
        self._radii = np.array([body.shape.radius for body in config.bodies])
        self._labelled: set[int] = set()  # the robots that have ever had an alert drawn
        self._waited: set[int] = set()  # and a wait
        self._numbers = {body.name: index for index, body in enumerate(config.bodies)}

    def draw(self, tick: Tick, senses: Mapping[int, Senses]) -> None:
        """Publish markers if they are due and wanted."""
        started = time.monotonic()
        if started < self._due or not self._publisher.get_subscription_count():
            return
        poses = body_poses(self._config, levelled(self._config, tick.poses))
        kinds: dict[str, set[str]] = defaultdict(set)  # of alert, by robot
        for alert in (*tick.alerts, *tick.contacts):
            kinds[alert.body].add(alert.kind)
        markers = [
            *self._bodies(tick, poses, kinds),
            *self._labels(poses, kinds),
            *self._waits(tick, poses),
            *self._returns(senses),
            self._marker("planes", 0, Marker.LINE_LIST, _WHITE, self._planes(tick, poses)),
            self._marker("nominal", 0, Marker.LINE_LIST, _BLUE, self._paths(poses, tick.nominal)),
            self._marker("filtered", 0, Marker.LINE_LIST, _GREEN, self._paths(poses, tick.result.commands), 0.01),
        ]
        if len(tick.result.bodies) > len(poses):
            edges = box_corners(tick.pieces)[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2)
            markers.append(self._marker("surroundings", 0, Marker.LINE_LIST, _GREY, edges))
        if self._config.keepout_mask or self._config.keepout_topic:
            edges = box_corners(tick.zones)[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2)
            markers.append(self._marker("keepout", 0, Marker.LINE_LIST, _RED, edges))
        if self._config.people_topic:
            markers.append(self._marker("people", 0, Marker.LINE_LIST, _PURPLE, _circles(tick.people, tick.poses)))
        if self._is_renumbered:
            markers.insert(0, Marker(action=Marker.DELETEALL))
            self._is_renumbered = False
        self._publisher.publish(MarkerArray(markers=markers))
        self._due = started + max(_PERIOD, (time.monotonic() - started) / _TIME_SHARE)

    def _bodies(self, tick: Tick, poses: Floats, kinds: dict[str, set[str]]) -> list[Any]:
        if not self._shapes:
            kind = Marker.LINE_STRIP if self._space.dimension == 2 else Marker.LINE_LIST
            for index, body in enumerate(self._config.bodies):
                self._shapes.append(self._marker("shapes", index, kind, _GREY, _wires(body.shape)))
        for index, (marker, pose) in enumerate(zip(self._shapes, poses, strict=True)):
            there = np.isfinite(pose).all()
            marker.action = Marker.ADD if there else Marker.DELETE
            write_pose(marker, pose.tolist() if there else self._space.identity, self._space)
            if index < len(tick.send):
                touched = CONTACT in kinds[self._config.robots[index].name]
                marker.color.r, marker.color.g, marker.color.b = _RED if touched else _colour(tick, index)
        return self._shapes

    def _labels(self, poses: Floats, kinds: dict[str, set[str]]) -> list[Any]:
        """Write the kinds of each robot's alerts over it, and take away those that have ended."""
        labels = []
        for index, robot in enumerate(self._config.robots):
            shown = bool(kinds[robot.name]) and bool(np.isfinite(poses[index]).all())
            if shown or index in self._labelled:
                self._labelled.add(index)
                colour = _RED if CONTACT in kinds[robot.name] else _AMBER
                text = "\n".join(sorted(kinds[robot.name])) if shown else ""
                labels.append(self._label("alerts", index, colour, text, poses[index]))
        return labels

    def _waits(self, tick: Tick, poses: Floats) -> list[Any]:
        """Join each waiting robot to the one that it waits for, mark the place, and take away what has ended."""
        numbers, split = self._numbers, self._space.dimension
        there = np.asarray(np.isfinite(poses).all(axis=1))
        waits = {numbers[wait.robot]: wait for wait in tick.result.waits if there[numbers[wait.robot]]}
        self._waited |= waits.keys()
        if not self._waited:
            return []
        pairs = [(robot, numbers[wait.other]) for robot, wait in waits.items() if there[numbers[wait.other]]]
        ends = poses[np.array(pairs, int).ravel(), :split]
        places = np.array([wait.place for wait in waits.values()]).reshape(-1, 2)
        marks = self._marker("wait_places", 0, Marker.SPHERE_LIST, _CYAN, places)
        marks.scale.x = marks.scale.y = marks.scale.z = _PLACE_SIZE
        markers = [self._marker("waits", 0, Marker.LINE_LIST, _CYAN, ends), marks]
        for robot in sorted(self._waited):
            label = self._label("wait_labels", robot, _CYAN, waits[robot].text if robot in waits else "", poses[robot])
            label.pose.position.y -= self._radii[robot] + _LABEL_HEIGHT  # clear of its alerts
            markers.append(label)
        return markers

    def _returns(self, senses: Mapping[int, Senses]) -> list[Any]:
        markers = []
        for namespace, colour, points in sensed_points(self._config, senses):
            markers.append(self._marker(namespace, 0, Marker.POINTS, colour, points))
            markers[-1].scale.x = markers[-1].scale.y = _RETURN_SIZE
        return markers

    def _label(self, space: str, number: int, colour: tuple[float, ...], text: str, pose: Floats) -> Any:
        """Return text above a pose. No text takes the label away."""
        label = self._marker(space, number, Marker.TEXT_VIEW_FACING, colour, np.zeros((0, 3)))
        label.action = Marker.ADD if text else Marker.DELETE
        label.text = text
        label.scale.x = 0.0  # RViz takes it for the width of a space
        label.scale.z = _LABEL_HEIGHT
        write_pose(label, pose.tolist() if text else self._space.identity, self._space)
        label.pose.position.z += _LABEL_HEIGHT
        return label

    def _planes(self, tick: Tick, poses: Floats) -> Floats:
        """Return the ends of a line in each close pair's plane, beside the smaller body. In 3D two lines cross."""
        planes, close = tick.result.planes, tick.result.gaps < max(_DRAWN_GAP, 4.0 * self._config.margin)
        pairs, normals, split = planes.pairs[close], planes.normals[close], self._space.dimension
        radii = np.r_[self._radii, np.inf][np.minimum(pairs, len(poses))]
        places = poses[np.where(radii[:, 0] <= radii[:, 1], pairs[:, 0], pairs[:, 1]), :split]
        feet = places - ((places * normals).sum(axis=1) - planes.offsets[close])[:, None] * normals
        along = np.linalg.svd(normals[:, None])[2][:, 1:] * radii.min(axis=1)[:, None, None]
        return np.asarray(np.stack([feet[:, None] - along, feet[:, None] + along], axis=2).reshape(-1, split))

    def _paths(self, poses: Floats, twists: Floats) -> Floats:
        """Return the ends of segments along which each robot's nose would go in the next second."""
        split, ends = self._space.dimension, []
        for pose, twist, radius in zip(poses.tolist(), twists, self._radii.tolist(), strict=False):
            if np.isfinite(pose).all() and twist.any() and (np.abs(twist) < 1e3).all():
                nose, step = (radius, *self._space.identity[1:]), self._space.moved(twist / _PATH_STEPS)
                for _ in range(_PATH_STEPS):
                    start, pose = pose, self._space.compose(pose, step)
                    ends += [self._space.compose(base, nose)[:split] for base in (start, pose)]
        return np.array(ends).reshape(-1, split)

    def _marker(
        self, space: str, number: int, kind: int, colour: tuple[float, ...], points: Floats, lift: float = 0.0
    ) -> Any:
        marker = Marker(ns=space, id=number, type=kind, action=Marker.ADD if len(points) else Marker.DELETE)
        marker.header.frame_id, marker.scale.x = self._config.world_frame, 0.015
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        marker.points = [Point(x=x, y=y, z=sum(z) + lift) for x, y, *z in points.tolist()]
        return marker


def _circles(discs: Floats, poses: Floats) -> Floats:
    """Return the ends of segments round those of some discs (x, y, radius) that are nearest to the robots."""
    centres = discs[:, 0] + 1.0j * discs[:, 1]
    distances = np.fmin.reduce(np.abs(centres[:, None] - (poses[:, 0] + 1.0j * poses[:, 1])), axis=1)
    drawn = distances.argsort()[:_DRAWN_PEOPLE]
    ring = np.exp(1.0j * np.linspace(0.0, 2.0 * np.pi, _CIRCLE_STEPS + 1)).repeat(2)[1:-1]
    ends = (centres[drawn, None] + discs[drawn, 2:] * ring).ravel()
    return np.column_stack([ends.real, ends.imag])


def _wires(shape: Shape) -> Floats:
    """Return a closed outline in 2D, and in 3D the ends of the lines of a mesh."""
    if len(shape.center) == 2:
        points = shape.boundary(48)
        return np.vstack([points, points[:1]])
    points = shape.boundary(16)
    faces = points.reshape(3, size := round((len(points) / 6) ** 0.5), size, 2, 3)
    lines = (faces[:, :-1], faces[:, 1:]), (faces[:, :, :-1], faces[:, :, 1:])
    return np.vstack([np.stack(ends, axis=-2).reshape(-1, 3) for ends in lines])


def _colour(tick: Tick, robot: int) -> tuple[float, float, float]:
    reason = tick.result._reasons[robot]
    if reason == Reason.UNCONTROLLED:
        return _PURPLE
    if tick.bypassed[robot] or (reason >= Reason.INVALID_COMMAND and reason != Reason.STALE_COMMAND):
        return _RED
    return _AMBER if reason in (Reason.AVOIDING, Reason.BRAKING) else _GREEN
