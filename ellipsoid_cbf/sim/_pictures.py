"""The animation of a scene."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox
from PIL import Image
from shapely.geometry import MultiPoint

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..fleet._words import BLOCKED, INTERVENTION, WAITING
from ..geometry._boxes import box_corners
from ._outlines import placed
from ._styles import INK, OBSTACLE, PERSON, PLAN, RETURN, STATES, ZONE, is_filtered, state_patches, states_of
from ._walkers import Walker
from ._world import Frame, World

_FRAME_SECONDS = 0.1
_MAX_FRAMES = 240  # a longer scene plays faster, by a whole factor
_TRAIL_SECONDS = 4.0
_TRAIL = "#aab3be"
_WIDTH = 6.4  # inches, of the floor
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.7, 0.1, 0.62, 0.65  # inches round it, for titles and axes
_LEGEND_COLUMNS, _LEGEND_ROW = 4, 0.19  # and inches
_NAMED = 12  # robots, beyond which none has its name
_NAME_STYLE: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, "bbox": {"color": "white", "pad": 0.2}}
_SHADES = 24  # of the palette, besides the colours that mean something
_DISTINCT = 10  # of 255; Pillow's coarse look-up might take a nearer shade for one of those
# Its columns point to the picture's right, to its top, and at the viewer.
_OBLIQUE = np.array([[0.940, -0.117, 0.321], [0.342, 0.321, -0.883], [0.0, 0.940, 0.342]])
_DRAWN_GAP = 1.0  # planes are drawn for pairs nearer than this many times the smaller body's radius


def write_animation(world: World, path: Path, title: str) -> None:
    """Write a GIF of the robots in the colours of their states, and of all that they steer by."""
    times = np.array([frame.time for frame in world.frames])
    speed = max(math.ceil(np.ptp(times) / (_FRAME_SECONDS * _MAX_FRAMES)), 1)
    stage = Stage(world, title + f", at {speed} times real speed" * (speed > 1))
    moments = np.arange(times[0], times[-1] + 1e-9, speed * _FRAME_SECONDS)
    indices = np.searchsorted(times, moments - 1e-9).tolist()
    # One palette for all frames keeps the colours steady and the file small.
    palette = _palette(stage.image(indices[len(indices) // 2]))
    first, *rest = (stage.image(index).quantize(palette=palette, dither=Image.Dither.NONE) for index in indices)
    first.save(path, save_all=True, append_images=rest, duration=1e3 * _FRAME_SECONDS, loop=0, optimize=True)


class Stage:
    """Draws what stands still once, and the rest for each frame."""

    def __init__(self, world: World, title: str) -> None:
        config = world.scene.world
        self._world = world
        self._is_solid = config.dimension == 3
        self._view = _OBLIQUE if self._is_solid else np.eye(2)
        self._first_outlines = self._outlines = _outlines(config)
        self._radii = np.array([body.shape.radius for body in config.bodies])
        self._states = states_of(world)
        self._places = np.array([frame.poses[:, : config.dimension] for frame in world.frames]) @ self._view
        self.figure = Figure(dpi=100)
        self._canvas = FigureCanvasAgg(self.figure)
        self._axes = self.figure.add_subplot()
        self._title = self.figure.suptitle(title, fontweight="bold", parse_math=False)
        self._handles = self._legend()
        self.figure.legend(
            handles=self._handles, loc="lower center", ncol=_LEGEND_COLUMNS, fontsize="small", frameon=False
        )
        self._draw_floor()
        self._clock = self._axes.set_title(" ", loc="left", fontsize="medium")
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)

        self._trails = LineCollection([], colors=_TRAIL, linewidths=0.8)
        self._plans = LineCollection([], colors=PLAN, linewidths=0.5, antialiased=False)
        self._bodies = PolyCollection([], edgecolors=INK, linewidths=0.8)
        self._headings = LineCollection([], colors=INK, linewidths=1.2)
        self._people = PolyCollection([], facecolors=PERSON)
        self._planes = LineCollection([], colors=INK, linewidths=0.9, linestyles="--")
        self._moving = [self._trails, self._plans, self._people, self._bodies, self._headings, self._planes]
        for collection in self._moving:
            self._axes.add_collection(collection, autolim=False)
        (self._returns,) = self._axes.plot([], [], ",", color=RETURN)
        named = config.robots if len(config.robots) <= _NAMED else ()
        self._names = [self._axes.text(0, 0, robot.name, **_NAME_STYLE) for robot in named]

    def image(self, index: int) -> Image.Image:
        """Return the picture of one of the world's frames."""
        scene, frame, states = self._world.scene, self._world.frames[index], self._states[index]
        self._outlines = _outlines(frame.world) if frame.world else self._first_outlines
        first = max(index - round(_TRAIL_SECONDS * scene.config.rate), 0)
        self._trails.set_segments(list(self._places[first : index + 1, :, :2].swapaxes(0, 1)))
        self._plans.set_segments(list(frame.plans.values()))
        self._people.set_verts([_walker_outline(walker, frame.time) for walker in scene.walkers])
        self._returns.set_data(*np.vstack([np.zeros((0, 2)), *frame.returns.values()]).T)
        shapes = [_seen(outline, pose) for outline, pose in zip(self._outlines, frame.poses, strict=False)]
        order = self._places[index, :, -1].argsort() if self._is_solid else range(len(shapes))
        self._bodies.set_verts([shapes[robot] for robot in order])
        self._bodies.set_facecolor([STATES[states[robot]] for robot in order])
        self._headings.set_segments([self._heading(robot, pose) for robot, pose in enumerate(frame.poses)])
        if not self._is_solid:
            poses = body_poses(scene.world, frame.poses)
            self._planes.set_segments(_plane_segments(frame, poses, self._outlines, self._radii))
        acted_on = sum(state in (INTERVENTION, WAITING, BLOCKED) for state in states)
        doing = f"the filter acts on {acted_on} of {len(states)}" if frame.result else "no filter"
        self._clock.set_text(f"t = {frame.time:.1f} s, {doing}")

        self._canvas.restore_region(self._background)
        for artist in (*self._moving, self._returns, self._clock, *self._placed_names(shapes)):
            self._axes.draw_artist(artist)
        return Image.fromarray(np.array(self._canvas.buffer_rgba())[:, :, :3])

    def _draw_floor(self) -> None:
        axes, config = self._axes, self._world.scene.world
        robots = len(config.robots)
        outlines = zip(self._outlines[robots:], config.obstacles, strict=True)
        standing = [_seen(outline, np.array(body.pose)) for outline, body in outlines]
        for boxes, colour in ((config.zones, ZONE), (config.walls, OBSTACLE)):
            if boxes:
                axes.add_collection(PolyCollection(list(box_corners(boxes.table)), color=colour, linewidths=0.5))
        axes.add_collection(PolyCollection(standing, facecolors=OBSTACLE))
        goals = self._world.scene.goals @ self._view[:, :2]
        axes.plot(*goals.T, "x", color=PLAN)
        everything = np.vstack([self._places[:, :, :2].reshape(-1, 2), goals, *standing])
        middle = 0.5 * (everything.min(axis=0) + everything.max(axis=0))
        half = 0.5 * np.ptp(everything, axis=0) + 2.5 * self._radii[:robots].max()
        half = np.maximum(half, [half[1], 0.45 * half[0]])  # neither upright nor a sliver
        self._lay_out(_WIDTH * half[1] / half[0])
        low, high = middle - half, middle + half
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x (m)", ylabel="y (m)")
        if self._is_solid:
            axes.set(xlabel="across, seen from the side and above (m)", ylabel="up the picture (m)")

    def _lay_out(self, floor_height: float) -> None:
        below = _BELOW + _LEGEND_ROW * math.ceil(len(self._handles) / _LEGEND_COLUMNS)
        width, height = _LEFT + _WIDTH + _RIGHT, below + floor_height + _ABOVE
        self.figure.set_size_inches(width, height)
        self._axes.set_position((_LEFT / width, below / height, _WIDTH / width, floor_height / height))
        self._title.set_y(1.0 - 0.08 / height)

    def _legend(self) -> list[Any]:
        scene, config = self._world.scene, self._world.scene.world
        has_planes = is_filtered(self._world) and not self._is_solid
        last = self._world.frames[-1]
        entries = [
            (config.obstacles or config.walls, Patch(color=OBSTACLE, label="obstacle or wall")),
            (config.zones, Patch(color=ZONE, label="keep-out zone")),
            (scene.walkers, Line2D([], [], color=PERSON, marker="o", markersize=9, linestyle="", label="person")),
            (True, Line2D([], [], color=PLAN, marker="x", linestyle="", label="goal")),
            (last.plans, Line2D([], [], color=PLAN, linewidth=0.7, label="plan")),
            (True, Line2D([], [], color=_TRAIL, label=f"last {_TRAIL_SECONDS:g} s")),
            (last.returns, Line2D([], [], color=RETURN, linestyle=":", label="sensor returns")),
            (has_planes, Line2D([], [], color=INK, linewidth=0.9, linestyle="--", label="separating plane")),
        ]
        return [*state_patches(self._states, "robot: "), *(handle for occurs, handle in entries if occurs)]

    def _heading(self, robot: int, pose: Floats) -> Floats:
        outline = self._outlines[robot]
        line = np.outer([0.0, outline[:, 0].max()], np.eye(outline.shape[1])[0])
        return np.asarray(placed(line, pose) @ self._view[:, :2])

    def _placed_names(self, shapes: list[Floats]) -> list[Any]:
        """Put each name above or below its robot, where it covers no robot and no other name. Else leave it out."""
        to_pixels = self._axes.transData
        bodies = [Bbox(to_pixels.transform([shape.min(axis=0), shape.max(axis=0)])) for shape in shapes]
        taken, shown = list(bodies), []
        for name, body in zip(self._names, bodies, strict=False):
            for y in (body.y1 + 9.0, body.y0 - 9.0):
                across, up = to_pixels.inverted().transform([0.5 * (body.x0 + body.x1), y])
                name.set_position((across, up))
                if not (box := name.get_window_extent()).count_overlaps(taken):
                    taken.append(box)
                    shown.append(name)
                    break
        return shown


def _outlines(config: FleetConfig) -> list[Floats]:
    return [body.shape.boundary(32 if config.dimension == 3 else 64) for body in config.bodies]


def _palette(sample: Image.Image) -> Image.Image:
    meaningful = ("white", INK, OBSTACLE, ZONE, PERSON, PLAN, RETURN, _TRAIL, *STATES.values())
    exact = np.round(255 * np.array([to_rgb(colour) for colour in meaningful]))
    shades = np.reshape(sample.quantize(_SHADES).getpalette() or [], (-1, 3))[:_SHADES]
    is_distinct = np.abs(shades[:, None] - exact).max(axis=2).min(axis=1) > _DISTINCT
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([exact, shades[is_distinct]]).astype(np.uint8).tobytes())
    return palette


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
    gaps = planes.clearances.sum(axis=1)
    # A map or a scan has many pieces. The nearest comes last, and stands for it.
    nearest_rows = {tuple(planes.pairs[row]): row for row in gaps.argsort()[::-1]}
    for row in nearest_rows.values():
        pair, normal, offset, gap = planes.pairs[row], planes.normals[row], planes.offsets[row], gaps[row]
        body = pair[np.argmin(radii[pair])] if pair[1] < len(frame.poses) else pair[0]
        if gap < _DRAWN_GAP * radii[body]:
            points = placed(outlines[body], poses[body])
            heights = points @ normal - offset
            nearest = np.argmin(np.abs(heights))
            foot, along = points[nearest] - heights[nearest] * normal, radii[body] * np.array([-normal[1], normal[0]])
            segments.append(np.array([foot - along, foot + along]))
    return segments
