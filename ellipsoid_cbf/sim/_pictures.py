"""The animation of a scene, and the plot of its barrier functions."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from PIL import Image
from shapely.geometry import MultiPoint

from .._kernel import Floats
from ..config._model import FleetConfig, body_names, body_poses
from ..geometry._boxes import box_corners
from ._outlines import placed
from ._walkers import Walker
from ._world import Frame, World

_FRAME_SECONDS = 0.1
_MAX_FRAMES = 400
# Its columns point to the picture's right, to its top, and at the viewer.
_OBLIQUE = np.array([[0.940, -0.117, 0.321], [0.342, 0.321, -0.883], [0.0, 0.940, 0.342]])
_DRAWN_GAP = 1.0  # planes are drawn for pairs nearer than this many times the smaller body's radius


def write_animation(world: World, path: Path) -> None:
    """Write a GIF of the bodies, their trails, plans and goals, and in 2D the planes between close pairs."""
    scene, robots, config = world.scene, len(world.scene.starts), world.scene.world
    solid, view = config.dimension == 3, _OBLIQUE if config.dimension == 3 else np.eye(2)
    outlines = _outlines(config)
    radii = np.array([body.shape.radius for body in config.bodies])
    trails = np.array([frame.poses[:, : config.dimension] for frame in world.frames]) @ view[:, :2]
    colours, goals = [colormaps["tab10"](index % 10) for index in range(robots)], scene.goals @ view[:, :2]

    figure = Figure(figsize=(6.4, 6.4), dpi=90)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.1, 0.08, 0.86, 0.86))
    standing = [_seen(outlines[robots + index], np.array(body.pose)) for index, body in enumerate(config.obstacles)]
    axes.add_collection(PolyCollection(standing, facecolors="0.75", edgecolors="0.3"))
    if config.zones:
        axes.add_collection(PolyCollection(list(box_corners(config.zones.table)), color="mistyrose"))
    if config.walls:
        axes.add_collection(PolyCollection(list(box_corners(config.walls.table)), facecolors="0.3", edgecolors="face"))
    axes.scatter(goals[:, 0], goals[:, 1], c=colours, marker="x")
    everything = np.vstack([trails.reshape(-1, 2), goals, *standing])
    middle, half = 0.5 * (everything.min(0) + everything.max(0)), 0.5 * np.ptp(everything, axis=0).max()
    half += 1.3 * radii[:robots].max()
    axes.set(xlim=(middle[0] - half, middle[0] + half), ylim=(middle[1] - half, middle[1] + half))
    axes.set(xlabel="seen from the side and above (m)" if solid else "x (m)", ylabel="" if solid else "y (m)")
    paths = LineCollection([], colors=colours, linewidths=0.8)
    plans = LineCollection([], linewidths=1.2, linestyles=":")
    bodies = PolyCollection([], facecolors=colours, edgecolors="0.15", linewidths=0.8)
    people = PolyCollection([], facecolors="plum", edgecolors="0.15", linewidths=0.8)
    planes = LineCollection([], colors="black", linewidths=1.0)
    clock = axes.text(0.0, 1.02, "", transform=axes.transAxes)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for collection in (paths, plans, bodies, people, planes):
        axes.add_collection(collection, autolim=False)

    times = np.array([frame.time for frame in world.frames])
    moments = np.arange(times[0], times[-1] + 1e-9, max(_FRAME_SECONDS, np.ptp(times) / _MAX_FRAMES))
    images = []
    for index in np.searchsorted(times, moments - 1e-9):
        frame = world.frames[index]
        outlines = _outlines(frame.world) if frame.world else outlines
        paths.set_segments(list(trails[: index + 1].swapaxes(0, 1)))
        plans.set_segments(list(frame.plans.values()))
        plans.set_color([colours[robot] for robot in frame.plans])
        order = (frame.poses[:, : config.dimension] @ view[:, -1]).argsort() if solid else np.arange(robots)
        bodies.set_verts([_seen(outlines[robot], frame.poses[robot]) for robot in order])
        bodies.set_facecolor([colours[robot] for robot in order])
        people.set_verts([_walker_outline(walker, frame.time) for walker in scene.walkers])
        planes.set_segments([] if solid else _plane_segments(frame, body_poses(config, frame.poses), outlines, radii))
        clock.set_text(f"t = {frame.time:4.1f} s" + ("" if frame.planes else ", no filter"))
        canvas.restore_region(background)
        for artist in (paths, plans, bodies, people, planes, clock):
            axes.draw_artist(artist)
        images.append(Image.fromarray(np.array(canvas.buffer_rgba())[:, :, :3]))
    # One palette for all frames keeps the colours steady and the file small.
    palette = images[len(images) // 2].quantize(64)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=1e3 * _FRAME_SECONDS, loop=0)


def _outlines(config: FleetConfig) -> list[Floats]:
    return [body.shape.boundary(32 if config.dimension == 3 else 64) for body in config.bodies]


def _walker_outline(walker: Walker, time: float) -> Floats:
    return placed(walker.body.shape.boundary(32), np.array(walker.pose(time)))


def _seen(points: Floats, pose: Floats) -> Floats:
    """Return a body's outline in the picture."""
    if points.shape[1] == 2:
        return placed(points, pose)
    return np.array(MultiPoint(placed(points, pose) @ _OBLIQUE[:, :2]).convex_hull.exterior.coords)


def _plane_segments(frame: Frame, poses: Floats, outlines: list[Floats], radii: Floats) -> list[Floats]:
    """Return a piece of each close pair's plane, centred beside the smaller body's nearest point."""
    if frame.planes is None:
        return []
    planes, segments = frame.planes, []
    for pair, normal, offset, gap in zip(
        planes.pairs, planes.normals, planes.offsets, planes.clearances.sum(axis=1), strict=True
    ):
        body = pair[np.argmin(radii[pair])] if pair[1] < len(frame.poses) else pair[0]
        if gap < _DRAWN_GAP * radii[body]:
            points = placed(outlines[body], poses[body])
            heights = points @ normal - offset
            nearest = np.argmin(np.abs(heights))
            foot, along = points[nearest] - heights[nearest] * normal, radii[body] * np.array([-normal[1], normal[0]])
            segments.append(np.array([foot - along, foot + along]))
    return segments


def plot_barriers(world: World, path: Path) -> None:
    """Plot h over time for both sides of each plane. With no filter, plot the least gap so far instead."""
    figure = Figure(figsize=(8.0, 4.0), dpi=110, layout="constrained")
    FigureCanvasAgg(figure)
    axes, config = figure.add_subplot(), world.scene.config
    times = [frame.time for frame in world.frames]
    curves: dict[tuple[int, int], Floats] = defaultdict(lambda: np.full((len(times), 2), math.nan))
    for index, frame in enumerate(world.frames):
        if frame.planes:
            for (first, second), values in zip(frame.planes.pairs.tolist(), frame.planes.clearances, strict=True):
                # A map or a scan has many pieces. The nearest stands for it.
                curves[first, second][index] = np.fmin(curves[first, second][index], values)
    for (first, second), values in curves.items():
        if len(curves) <= 3:
            one, other = body_names(config)[first], body_names(config)[second]
            axes.plot(times, values[:, 0], label=f"h of {one}, against {other}")
            axes.plot(times, values[:, 1], "--", label=f"h of {other}, against {one}")
        else:
            axes.plot(times, values, color="0.75", linewidth=0.5)
    if len(curves) > 3:
        axes.plot(times, np.fmin.reduce(np.hstack(list(curves.values())), axis=1), label="least h of any plane")
    if not any(frame.planes for frame in world.frames):
        axes.plot(times, [0.5 * frame.least_gap for frame in world.frames], label="half the least gap so far")
    axes.axhline(0.5 * config.margin, color="black", linestyle=":", linewidth=1.0, label="half the margin")
    axes.axhline(0.0, color="tab:red", linewidth=1.0, label="contact")
    axes.set_yscale("symlog", linthresh=config.margin)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="time (s)", ylabel="h: distance from the separating plane (m)")
    axes.legend(loc="upper right", fontsize="small")
    figure.savefig(path)
