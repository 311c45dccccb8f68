"""The init service's answer: maximum separating planes for a fleet. It imports CVXPY."""

from typing import Any

import numpy as np

from ..config._model import FleetConfig, body_poses, levelled
from ..geometry._max_separation import SeparationError, max_separation
from ._poses import PoseBook

# Each pair takes CVXPY some milliseconds, so a large fleet gets planes for its nearest pairs only.
MAX_PAIRS = 500


def initial_planes(config: FleetConfig, book: PoseBook, now: float) -> dict[str, Any]:
    """Return the planes, the overlapping pairs and the robots with no pose, as docs/nodes.md describes."""
    bodies = config.bodies
    observed = book.observe(now).poses
    missing = {robot.name: why for index, robot in enumerate(config.robots) if (why := book.trouble(index))}
    poses = body_poses(config, levelled(config, observed))
    planes, overlaps, unsolved = [], [], []
    for first, second in _nearest_pairs(config, poses, [body.name not in missing for body in bodies]):
        names = [bodies[first].name, bodies[second].name]
        try:
            plane = max_separation(bodies[first].shape, poses[first], bodies[second].shape, poses[second])
        except SeparationError:
            unsolved.append(names)
            continue
        if plane is None:
            overlaps.append(names)
        else:
            planes.append({"bodies": names, "normal": plane.normal, "offset": plane.offset, "gap": plane.gap})
    problems = [f"{first} and {second} overlap" for first, second in overlaps]
    problems += [f"the solver failed on {first} and {second}" for first, second in unsolved]
    awaited = [robot.name for robot in config.robots if robot.required and robot.name in missing]
    problems += [f"{name} has no pose: {missing[name]}" for name in awaited]
    return {"problems": problems, "overlaps": overlaps, "missing": awaited, "planes": planes}


def _nearest_pairs(config: FleetConfig, poses: Any, located: list[bool]) -> list[tuple[int, int]]:
    """List every pair whose bounding circles meet, and the next nearest up to MAX_PAIRS."""
    radii = np.array([body.shape.radius for body in config.bodies])
    known, places = np.flatnonzero(located), poses[:, : config.dimension]
    driven = np.array([robot.controlled for robot in config.robots] + [False] * len(config.obstacles))
    candidates: list[tuple[float, int, int]] = []
    for first in known[known < len(config.robots)].tolist():
        others = known[known > first]
        others = others if driven[first] else others[driven[others]]
        apart = np.linalg.norm(places[others] - places[first], axis=1) - radii[others] - radii[first]
        keep = np.argsort(apart)[: max(MAX_PAIRS, int((apart <= 0.0).sum()))]
        candidates += [(float(apart[index]), first, int(others[index])) for index in keep]
    candidates.sort()
    return [(i, j) for rank, (apart, i, j) in enumerate(candidates) if apart <= 0.0 or rank < MAX_PAIRS]
