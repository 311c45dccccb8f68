"""The watch: it holds what is measured against what the promise assumes."""

import numpy as np

from .._kernel import Floats
from .._records import Records
from ..config._model import FleetConfig
from ..geometry._body import Body
from ..planes._pairs import Pair
from ._alerts import Alert
from ._contacts import Contacts


class Watch:
    """Gathers one tick's alerts."""

    def __init__(self, config: FleetConfig) -> None:
        self._contacts = Contacts(config)
        self._touching: list[Alert] = []
        self._really_sent: Floats | None = None
        self._corrected = np.zeros(len(config.robots), bool)

    def check_gaps(self, pairs: Records[Pair], bodies: Records[Body]) -> None:
        """Look for contacts among this tick's near pairs."""
        self._touching = self._contacts.among(pairs, bodies)

    def alerts(self) -> tuple[Alert, ...]:
        """Return all that holds at this tick."""
        return tuple(self._touching)

    def really_sent(self, twists: Floats) -> None:
        """Judge the bases at the next tick by these commands, and not by the filter's."""
        self._really_sent = twists

    def expect_jump(self, robot: int) -> None:
        """Take a jump of a robot's next pose for a localiser's correction, wherever it lands."""
        self._corrected[robot] = True
