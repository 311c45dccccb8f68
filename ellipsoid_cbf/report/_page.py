"""A run as one HTML file that needs nothing else."""

import base64
import dataclasses
import hashlib
import html
import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from .._commands import Reason
from .._kernel import Floats
from ..config._model import FleetConfig, body_names
from ..fleet._words import phrase_for, word_for
from ..geometry._boxes import Boxes
from ..geometry._shapes import Shape
from ._frames import Frames
from ._highlights import Highlights, event_phrase
from ._layers import Layer
from ._overlays import Overlays
from ._recorder import Stretch
from ._verdict import verdict_of

_BUDGET = 100_000  # frames times robots: some 7 MB, and up to 5 MB of planes
_WALLS = 50_000
_LEAST_FRAMES = 200
_PEOPLE = 200_000  # in all lists together: some 3 MB
_SHAPES = 200  # that one robot is drawn with, beyond which only its newest is kept
_ASSETS = Path(__file__).parent / "page"
_SCRIPTS = ("run", "pen", "camera", "labels", "layers", "floor", "plots", "tables", "main")


class Page:
    """A sink. Whoever runs the filter also tells `overlays` of each tick."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        self._frames = Frames(config, max(_BUDGET // len(config.robots), _LEAST_FRAMES))
        self.overlays = Overlays(config)
        self._people = np.zeros((0, 3))
        self._shapes = [[(0.0, body.shape)] for body in config.bodies]  # each from some time (s) on
        self._list_period = 0.0  # s; of the lists in each such span, the first is kept

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""
        self._frames.add(stretch)
        self.overlays.keep(self._frames.times, float(stretch.times[-1]))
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

    def render(
        self,
        title: str,
        findings: dict[str, Any],
        walls: Boxes | None,
        zones: Boxes | None = None,
        goals: Floats | None = None,
    ) -> str:
        """Return the page. Every name reaches it as JSON, and the script shows names only as text."""
        places = self._frames.table[:, :, :2]
        places = places[np.isfinite(places).all(axis=2)]
        origin = np.round(places[0]) if len(places) else np.zeros(2)  # 32 bits are too few for map coordinates
        middle = np.median(np.vstack([origin, places]), axis=0)
        data = {
            **self._words(findings),
            **self._bodies(origin),
            **self._overlays(origin),
            "origin": origin.tolist(),
            "walls": _packed(_shifted(_nearest_boxes(walls, middle), origin)),
            "zones": _packed(_shifted(_nearest_boxes(zones, middle), origin)),
            "goals": [] if goals is None else _shifted(goals, origin).tolist(),
        }
        script = "\n".join((_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        return Template((_ASSETS / "page.html").read_text("utf-8")).substitute(
            title=html.escape(title),
            style=(_ASSETS / "page.css").read_text("utf-8"),
            data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )

    def _words(self, findings: dict[str, Any]) -> dict[str, Any]:
        delays = self.overlays.delays.longest()
        highlights = Highlights(self._config, findings, self._frames, delays).chosen()
        events = [event | {"phrase": event_phrase(event)} for event in findings["events"]]
        events += [dataclasses.asdict(delay) | {"phrase": delay.kind} for delay in delays]
        return {
            "findings": {key: value for key, value in findings.items() if key != "events"},
            "verdict": verdict_of(findings)._asdict(),
            "highlights": [highlight._asdict() for highlight in highlights],
            "events": sorted(events, key=lambda event: event["start"]),
            "reasons": [{"word": word_for(reason), "phrase": phrase_for(reason)} for reason in Reason],
            "idle": Reason.STALE_COMMAND,
        }

    def _bodies(self, origin: Floats) -> dict[str, Any]:
        config = self._config
        return {
            "dimension": config.dimension,
            "margin": config.margin,
            "names": body_names(config),
            "level": [robot.level for robot in config.robots],
            "bodies": [
                {
                    "name": body.name,
                    "outline": _outline(body.shape),
                    "changes": [{"time": round(time, 4), "outline": _outline(shape)} for time, shape in shapes[1:]],
                }
                for body, shapes in zip(config.bodies, self._shapes, strict=True)
            ],
            "obstacles": [_shifted(np.array(obstacle.pose), origin).tolist() for obstacle in config.obstacles],
            "stride": self._frames.stride,
            "times": self._frames.times.round(4).tolist(),
            "frames": _packed(_shifted(self._frames.table, origin)),
            "people": _packed(self._people - np.pad(origin, (1, 0))),
            "people_radius": config.people_radius,
            "people_shown_for": config.people_timeout + self._list_period,
        }

    def _overlays(self, origin: Floats) -> dict[str, Any]:
        planes = [self.overlays.planes.get(time, np.zeros((0, 4))) for time in self._frames.times.tolist()]
        rows = np.vstack(planes)
        rows[:, 3] -= rows[:, 1:3] @ origin
        return {
            "planes": _packed(rows),
            "plane_ends": _packed(np.cumsum([len(table) for table in planes], dtype=float)),
            "plans": _layer(self.overlays.plans, origin),
            "plan_timeouts": [min(robot.plan_timeout, 1e30) for robot in self._config.robots],
            "returns": _layer(self.overlays.returns, origin),
            "clearances": _packed(self.overlays.clearances.table()),
            "clearance_period": self.overlays.clearances.period,
        }


def _outline(shape: Shape) -> list[list[float]]:
    return [*shape.boundary(64 if len(shape.center) == 2 else 24).round(4).tolist()]


def _layer(layer: Layer, origin: Floats) -> dict[str, Any]:
    points = np.vstack([np.zeros((0, 2)), *(entry.points for entry in layer.sets)])
    return {
        "sets": [(entry.robot, round(entry.time, 4), len(entry.points)) for entry in layer.sets],
        "points": _packed(points - origin),
        "period": layer.period,
    }


def _shifted(rows: Floats, origin: Floats) -> Floats:
    """Return rows that start with x and y, as measured from an origin."""
    return np.asarray(rows - np.pad(origin, (0, rows.shape[-1] - 2)))


def _nearest_boxes(boxes: Boxes | None, middle: Floats) -> Floats:
    """Return all of a small map's boxes, and of a large one those nearest to the middle of the run."""
    table = boxes.table if boxes else np.zeros((0, 6))
    return np.asarray(table[np.hypot(*(table[:, :2] - middle).T).argsort()[:_WALLS]])


def _packed(numbers: Floats) -> str:
    return base64.b64encode(np.clip(numbers, -1e30, 1e30).astype("<f4").tobytes()).decode()
