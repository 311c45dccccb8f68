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

from .._kernel import Floats
from ._judge import outline, placed
from ._world import Frame, World

_FRAME_SECONDS = 0.1
_MAX_FRAMES = 400
_DRAWN_GAP = 1.0  # planes are drawn for pairs nearer than this many times the smaller body's radius


def write_animation(world: World, path: Path) -> None:
    """Write a GIF of the bodies, their trails and goals, and the planes between close pairs."""
    scene, robots = world.scene, len(world.scene.starts)
    outlines = [outline(body.shape) for body in scene.config.bodies]
    radii = np.array([np.hypot(*points.T).max() for points in outlines])
    fixed = np.array([obstacle.pose for obstacle in scene.config.obstacles]).reshape(-1, 3)
    trails = np.array([frame.poses[:, :2] for frame in world.frames])
    colours = [colormaps["tab10"](index % 10) for index in range(robots)]

    figure = Figure(figsize=(6.4, 6.4), dpi=90)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.1, 0.08, 0.86, 0.86))
    standing = [placed(points, pose) for points, pose in zip(outlines[robots:], fixed, strict=True)]
    axes.add_collection(PolyCollection(standing, facecolors="0.75", edgecolors="0.3"))
    axes.scatter(scene.goals[:, 0], scene.goals[:, 1], c=colours, marker="x")
    everything = np.vstack([trails.reshape(-1, 2), scene.goals, *standing])
    middle, half = 0.5 * (everything.min(0) + everything.max(0)), 0.5 * np.ptp(everything, axis=0).max()
    half += 1.3 * radii[:robots].max()
    axes.set(xlim=(middle[0] - half, middle[0] + half), ylim=(middle[1] - half, middle[1] + half))
    axes.set(xlabel="x (m)", ylabel="y (m)")
    paths = LineCollection([], colors=colours, linewidths=0.8)
    bodies = PolyCollection([], facecolors=colours, edgecolors="0.15", linewidths=0.8)
    planes = LineCollection([], colors="black", linewidths=1.0)
    clock = axes.text(0.0, 1.02, "", transform=axes.transAxes)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for collection in (paths, bodies, planes):
        axes.add_collection(collection, autolim=False)

    times = np.array([frame.time for frame in world.frames])
    moments = np.arange(times[0], times[-1] + 1e-9, max(_FRAME_SECONDS, np.ptp(times) / _MAX_FRAMES))
    images = []
    for index in np.searchsorted(times, moments - 1e-9):
        frame = world.frames[index]
        paths.set_segments(list(trails[: index + 1].swapaxes(0, 1)))
        bodies.set_verts([placed(points, pose) for points, pose in zip(outlines, frame.poses, strict=False)])
        planes.set_segments(_plane_segments(frame, np.vstack([frame.poses, fixed]), outlines, radii))
        clock.set_text(f"t = {frame.time:4.1f} s" + ("" if frame.planes else ", no filter"))
        canvas.restore_region(background)
        for artist in (paths, bodies, planes, clock):
            axes.draw_artist(artist)
        images.append(Image.fromarray(np.array(canvas.buffer_rgba())[:, :, :3]))
    # One palette for all frames keeps the colours steady and the file small.
    palette = images[len(images) // 2].quantize(64)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=1e3 * _FRAME_SECONDS, loop=0)


def _plane_segments(frame: Frame, poses: Floats, outlines: list[Floats], radii: Floats) -> list[Floats]:
    """Return a piece of each close pair's plane, centred beside the smaller body's nearest point."""
    if frame.planes is None:
        return []
    planes, segments = frame.planes, []
    for pair, normal, offset, gap in zip(
        planes.pairs, planes.normals, planes.offsets, planes.clearances.sum(axis=1), strict=True
    ):
        body = pair[np.argmin(radii[pair])]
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
                curves[first, second][index] = values
    for (first, second), values in curves.items():
        if len(curves) <= 3:
            one, other = config.bodies[first].name, config.bodies[second].name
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
