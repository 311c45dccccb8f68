"""A finished scene as the stream of ticks that reports are made from."""

from collections.abc import Sequence

import numpy as np

from .._commands import NOBODY
from ..config._model import body_names
from ..report._recorder import Recorder, Sink
from ._walkers import walker_poses
from ._world import World


def play_into(world: World, sinks: Sequence[Sink]) -> None:
    """Hand all of a world's frames to some sinks."""
    config, count = world.scene.world, len(world.arrivals)
    # The filter numbers the bodies that it knows of. The last entry is for nobody.
    numbers = np.array([*map(body_names(config).index, body_names(world.scene.config)), NOBODY])
    unfiltered = (np.zeros(count, np.int64), np.full(count, NOBODY))
    recorder = Recorder(config, sinks)
    for frame in world.frames:
        result = frame.result
        why = (result._reasons, numbers[result._blockers]) if result else unfiltered
        commands, alerts = (result.commands, result.alerts) if result else (frame.nominal, ())
        recorder.config = frame.world or config
        recorder.note_poses(np.full(count, frame.time), frame.poses)
        recorder.note_people(frame.time, walker_poses(world.scene.walkers, frame.time)[:, :2])
        recorder.note_tick(frame.time, frame.nominal, commands, np.ones(count, bool), *why, alerts)
    recorder.close()
