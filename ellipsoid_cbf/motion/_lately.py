"""Following the way that a base which overshoots has lately covered, from pose to pose."""

import math

from .._kernel import helper
from ._bounds import Bounds, Velocity, trail_entry
from ._boxes import Span, hull, load, scaled, store
from ._drives import Drive
from ._momentum import level_size, turned_under
from ._overshoot import covered_after, covered_along, true_yaw_rates


@helper
def note_way(drive: Drive, bounds: Bounds, robot: int, pose_time: float, tick: int, is_first: bool) -> None:
    """Add the way up to a new pose, while `since_pose` is still that of the last. A first pose has a steady past."""
    velocity = bounds.velocities[robot]
    box = hull(load(velocity.since_pose), load(trail_entry(bounds, robot, tick)))
    duration = math.inf if is_first else max(pose_time - velocity.lately_until, 0.0)
    before = load(velocity.lately)
    lately = covered_after(drive, before, box, duration)
    if drive.keeps_momentum:
        kept = math.exp(-duration / drive.overshoot_time)
        size = covered_along(drive, Span(0.0, velocity.lately_size), Span(0.0, level_size(box)), kept).high
        velocity.lately_size = size
        if not is_first:
            lately = turned_under(lately, scaled(true_yaw_rates(drive, box, hull(before, lately)), duration), size)
    store(velocity.lately, lately)
    velocity.lately_until = pose_time if is_first else max(pose_time, velocity.lately_until)


@helper
def share_way(source: Velocity, other: Velocity) -> None:
    """Give one of a base's two bounds the way that the other has covered."""
    store(other.lately, load(source.lately))
    other.lately_size = source.lately_size
    other.lately_until = source.lately_until
