"""A picture of a fleet file: each kind of robot with the room that it needs, and the floor plan."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from shapely import affinity
from shapely.geometry import MultiPoint

from ..config._model import FleetConfig, RobotConfig
from ..config._responses import stopping_distance
from ..geometry._boxes import box_corners
from ..geometry._shapes import Shape
from ..geometry._spaces import Pose, space_of

FORMATS = (".png", ".svg", ".pdf")
_KINDS, _NAMED = 11, 40  # at most, of panels and of labels on the plan
_ROBOT, _OBSTACLE = {"facecolor": "#7cc79a", "edgecolor": "0.1"}, {"facecolor": "0.6", "edgecolor": "0.1"}


def draw_fleet(config: FleetConfig, path: Path) -> None:
    """Write the picture, in the format of the path's suffix."""
    kinds: dict[object, list[RobotConfig]] = defaultdict(list)
    for robot in config.robots:
        kinds[robot.shape, stopping_distance(config, robot), robot.position_uncertainty].append(robot)
    shown = list(kinds.values())[:_KINDS]
    plan = bool(config.obstacles or config.walls or config.zones) or any(robot.odom_origin for robot in config.robots)
    columns = min(len(shown) + plan, 3)
    rows = math.ceil((len(shown) + plan) / columns)
    figure = Figure(figsize=(5.0 * columns, 4.2 * rows + 0.4), dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(len(shown) + plan)]
    for axes, robots in zip(panels, shown, strict=False):
        _draw_robot(axes, config, robots)
    if plan:
        _draw_plan(panels[-1], config)
    for axes in panels:
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.set_aspect("equal", adjustable="datalim")
    if len(kinds) > _KINDS:
        figure.suptitle(f"The first {_KINDS} of {len(kinds)} kinds of robot")
    figure.savefig(path)


def _draw_robot(axes: Any, config: FleetConfig, robots: list[RobotConfig]) -> None:
    robot = robots[0]
    body, stopping = _outline(robot.shape), stopping_distance(config, robot)
    swept = body.union(affinity.translate(body, stopping)).convex_hull
    if robot.controlled:
        axes.fill(*swept.exterior.xy, facecolor="#fbe3b0", label=f"stops in {stopping:.2f} m from top speed")
    axes.fill(*body.exterior.xy, **_ROBOT)
    room = config.margin + robot.position_uncertainty
    axes.plot(*body.buffer(room).exterior.xy, ":", color="0.1", label=f"keeps {room:g} m")
    axes.plot(0.0, 0.0, "+", color="black", markersize=12, label="base origin")
    axes.set_title(", ".join(other.name for other in robots[:3]) + f" and {len(robots) - 3} more" * (len(robots) > 3))
    axes.margins(0.1)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=2, fontsize="small", frameon=False)


def _draw_plan(axes: Any, config: FleetConfig) -> None:
    things: list[Any] = [(obstacle, obstacle.pose, _OBSTACLE) for obstacle in config.obstacles]
    for body, pose, style in [*things, *((r, r.odom_origin, _ROBOT) for r in config.robots if r.odom_origin)]:
        outline, space = _outline(body.shape, pose), space_of(config.dimension)
        axes.fill(*outline.exterior.xy, **style)
        if style is _ROBOT:
            heading = np.outer([0.0, body.shape.boundary(8)[:, 0].max()], np.eye(config.dimension)[0])
            axes.plot(*space.placed(heading, pose).T[:2], color="0.1")
        if len(config.bodies) <= _NAMED:
            axes.annotate(body.name, (pose[0], outline.bounds[3]), ha="center", va="bottom", fontsize="small")
    if config.zones:
        axes.add_collection(PolyCollection(list(box_corners(config.zones.table)), color="mistyrose", zorder=0))
    if config.walls:
        axes.add_collection(PolyCollection(list(box_corners(config.walls.table)), facecolors="0.2", linewidths=0.3))
    axes.margins(0.1)
    axes.set_title(f"obstacles, and robots at odom_origin, in {config.world_frame}")


def _outline(shape: Shape, pose: Pose | None = None) -> Any:
    """Return a shape from above."""
    space = space_of(len(shape.center))
    return MultiPoint(space.placed(shape.boundary(96), pose or space.identity)[:, :2]).convex_hull
