"""People as bodies for one tick: a disc that holds wherever each can be by now, and the speed at which it grows."""

import numpy as np

from .._commands import Commands, Reason
from .._kernel import Floats, Ints
from .._records import Records, new_records
from ..config._model import FleetConfig, people_number
from ..geometry._body import Body
from ..geometry._broad_phase import KEY
from ..motion._motion import Motion
from ..safety._alerts import PEOPLE, Alert
from ._joining import NUMBERS, PERSONS, join_pieces
from ._people import People


class PeopleBodies:
    """A tick calls `observe` and then `join`."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._config = config
        self._motion = motion
        self._named = len(config.bodies)
        self._owner = people_number(config)
        self._driven = np.flatnonzero(motion.bodies["driven"])
        self._now = 0.0
        self._usable = False
        self.alerts: tuple[Alert, ...] = ()

    def observe(self, people: People, now: float, commands: Commands) -> None:
        """Stop the robots unless there is a usable list. A bypassed robot does not rely on one."""
        trouble = people.trouble(now)
        self._now = now
        self._usable = trouble is None
        self.alerts = ()
        if trouble is None:
            return
        robots = self._driven[~self._motion.state.drives["bypassed"][self._driven]]
        reasons = commands.reasons[robots]
        commands.reasons[robots[(reasons == Reason.FREE) | (reasons == Reason.STALE_COMMAND)]] = Reason.STALE_PEOPLE
        if people.heard:  # to wait for the first is no fault
            names = (self._config.robots[robot].name for robot in robots.tolist())
            self.alerts = tuple(Alert(PEOPLE, name, f"{name}: {trouble}") for name in names)

    def join(self, people: People, keys: Ints, reaches: Floats, until_at_rest: float) -> Ints:
        """Return some keys, and those of the people who can come within a robot's reach (m) in a time (s)."""
        tracks = people.tracks
        if not (self._usable and len(tracks.places)):
            return keys
        bodies, driven = self._motion.bodies, self._driven
        strays, speeds = people.strays(self._now), people.speeds()
        distances = np.abs((bodies["x"][driven] + 1.0j * bodies["y"][driven])[:, None] - tracks.places)
        robots_reach = bodies["radius"][driven] + reaches[driven]
        people_reach = self._config.people_radius + strays + speeds * until_at_rest
        robots, persons = np.nonzero(~(distances > robots_reach[:, None] + people_reach))
        if not len(robots):
            return keys
        added = driven[robots] * KEY + PERSONS + tracks.numbers[persons] % NUMBERS
        order = added.argsort()
        return join_pieces(self._motion, self._named, keys, added[order], self._discs(people, persons[order]))

    def _discs(self, people: People, persons: Ints) -> Records[Body]:
        places, velocities = people.tracks.places[persons], people.tracks.velocities[persons]
        strays = people.strays(self._now)[persons]
        discs = new_records(Body, len(persons))
        discs["x"], discs["y"] = places.real, places.imag
        discs["cos"] = 1.0
        discs["q00"] = discs["q11"] = self._config.people_radius
        discs["dual_order"] = 2.0
        discs["padding"] = discs["uncertainty"] = strays
        discs["radius"] = self._config.people_radius + strays
        discs["roams"] = people.speeds()[persons]
        discs["velocity"][:, 0], discs["velocity"][:, 1] = velocities.real, velocities.imag
        discs["owner"] = self._owner
        return discs
