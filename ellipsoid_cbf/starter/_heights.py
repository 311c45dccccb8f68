"""Whether a bag's robots share a floor."""

import itertools

import numpy as np

from ._tracks import Track, side_by_side

_LEVELS = 0.5  # m between heights; markers and base frames on one floor differ by less
_CLIMB = 0.1  # m, for a robot that was told to climb
_NEAR = 2.0  # m across, within which no slope explains such a difference


def proof_of_height(tracks: list[Track], climbers: list[Track]) -> str:
    """Say what shows that a floor will not do, if anything. The `climbers` had commands to go up or down."""
    if any(_rise(track) > _CLIMB for track in climbers):
        return "a robot climbs on command"
    for offsets in _offsets(tracks):
        near = offsets[np.linalg.norm(offsets[:, :2], axis=1) < _NEAR]
        if len(near) and np.percentile(abs(near[:, 2]), 90) > _LEVELS:
            return "robots pass each other at different heights"
    return ""


def hint_of_height(tracks: list[Track]) -> str:
    """The same for what a ramp or drifting odometry could also explain."""
    if any(np.median(abs(offsets[:, 2])) > _LEVELS for offsets in _offsets(tracks)):
        return "the robots are at different heights"
    if any(_rise(track) > _LEVELS for track in tracks):
        return "a robot changes its height"
    return ""


def _rise(track: Track) -> float:
    return float(np.ptp(np.percentile(track.points[:, 2], (2, 98)))) if len(track.times) else 0.0


def _offsets(tracks: list[Track]) -> list[np.ndarray]:
    heights = np.concatenate([np.zeros(0), *(track.points[:, 2] for track in tracks)])
    if not len(heights) or np.ptp(heights) <= _LEVELS:
        return []
    pairs = [side_by_side(first, second) for first, second in itertools.combinations(tracks, 2)]
    return [ours - theirs for ours, theirs in pairs if len(ours)]
