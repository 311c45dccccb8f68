"""A run as one HTML file that needs nothing else."""

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .._commands import Reason
from .._kernel import Floats
from ..config._model import FleetConfig, body_names, space
from ..geometry._boxes import Boxes
from ..geometry._shapes import Shape
from ._recorder import Stretch

_BUDGET = 100_000  # frames times robots: some 6 MB
_WALLS = 50_000
_LEAST_FRAMES = 200
_PEOPLE = 200_000  # in all lists together: some 3 MB
_SHAPES = 200  # that one robot is drawn with, beyond which only its newest is kept
_ASSETS = Path(__file__).parent / "page"


class Page:
    """A sink. Of a long run it keeps one tick in every few: the one at which two bodies were closest."""

    def __init__(self, config: FleetConfig) -> None:
        self._config, self._limit = config, max(_BUDGET // len(config.robots), _LEAST_FRAMES)
        self._stride, self._ticks = 1, 0
        self._numbers, self._times = np.zeros(0, np.int64), np.zeros(0)
        self._people = np.zeros((0, 3))
        self._shapes = [[(0.0, body.shape)] for body in config.bodies]  # each from some time (s) on
        self._list_period = 0.0  # s; of the lists in each such span, the first is kept
        self._frames = np.zeros(
            (0, len(config.robots), len(space(config).identity) + 2 * len(space(config).twist_names) + 4)
        )

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""
        last = np.stack([stretch.reasons, stretch.blockers, stretch.nearest, stretch.gaps], axis=2)
        frames = np.concatenate([stretch.poses, stretch.nominal, stretch.commands, last], axis=2)
        numbers = np.r_[self._numbers, self._ticks + np.arange(len(frames))]
        frames, times = np.concatenate([self._frames, frames]), np.r_[self._times, stretch.times]
        self._ticks += len(stretch.times)
        while self._ticks > self._limit * self._stride:
            self._stride *= 2
        order = np.lexsort((frames[:, :, -1].min(axis=1), numbers // self._stride))
        keep = order[np.unique(numbers[order] // self._stride, return_index=True)[1]]
        self._numbers, self._times, self._frames = numbers[keep], times[keep], frames[keep]
        self._add_people(stretch.people)
        for shapes, shape in zip(self._shapes, stretch.shapes, strict=False):
            if shape != shapes[-1][1]:
                shapes[_SHAPES:] = [(float(stretch.times[0]), shape)]

    def _add_people(self, rows: Floats) -> None:
        people = np.vstack([self._people, rows])
        while len(people) > _PEOPLE:
            times = np.unique(people[:, 0])
            self._list_period = max(2.0 * self._list_period, 1.0 / self._config.rate)
            firsts = np.unique(times // self._list_period, return_index=True)[1]
            people = people[np.isin(people[:, 0], times[firsts])]
        self._people = people

    def render(self, title: str, findings: dict[str, Any], walls: Boxes | None, zones: Boxes | None = None) -> str:
        """Return the page. Every name reaches it as JSON, and the script shows names only as text."""
        config, frames = self._config, self._frames.copy()
        places = frames[:, :, :2][np.isfinite(frames[:, :, :2]).all(axis=2)]
        origin = np.round(places[0]) if len(places) else np.zeros(2)  # 32 bits are too few for map coordinates
        frames[:, :, :2] -= origin
        shift = np.pad(origin, (0, len(space(config).identity) - 2))
        middle = np.median([origin, *places], axis=0)
        data = {
            "findings": findings,
            "dimension": config.dimension,
            "names": body_names(config),
            "level": [robot.level for robot in config.robots],
            "walls": _packed(_nearest_boxes(walls, middle) - np.pad(origin, (0, 4))),
            "zones": _packed(_nearest_boxes(zones, middle) - np.pad(origin, (0, 4))),
            "people": _packed(self._people - np.pad(origin, (1, 0))),
            "people_radius": config.people_radius,
            "people_shown_for": config.people_timeout + self._list_period,
            "margin": config.margin,
            "stride": self._stride,
            "origin": origin.tolist(),
            "reasons": [reason.name.lower().replace("_", " ") for reason in Reason],
            "bodies": [
                {
                    "name": body.name,
                    "outline": _outline(body.shape),
                    "changes": [{"time": round(time, 4), "outline": _outline(shape)} for time, shape in shapes[1:]],
                }
                for body, shapes in zip(config.bodies, self._shapes, strict=True)
            ],
            "obstacles": [(obstacle.pose - shift).tolist() for obstacle in config.obstacles],
            "times": self._times.round(4).tolist(),
            "frames": _packed(frames),
        }
        script = "\n".join((_ASSETS / f"{name}.js").read_text("utf-8") for name in ("run", "floor", "plots", "main"))
        return Template((_ASSETS / "page.html").read_text("utf-8")).substitute(
            title=html.escape(title),
            style=(_ASSETS / "page.css").read_text("utf-8"),
            data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )


def _nearest_boxes(boxes: Boxes | None, middle: Floats) -> Floats:
    """Return all of a small map's boxes, and of a large one those nearest to the middle of the run."""
    table = boxes.table if boxes else np.zeros((0, 6))
    return np.asarray(table[np.hypot(*(table[:, :2] - middle).T).argsort()[:_WALLS]])


def _packed(numbers: Floats) -> str:
    return base64.b64encode(np.clip(numbers, -1e30, 1e30).astype("<f4").tobytes()).decode()


def _outline(shape: Shape) -> list[list[float]]:
    return [*shape.boundary(64 if len(shape.center) == 2 else 24).round(4).tolist()]
