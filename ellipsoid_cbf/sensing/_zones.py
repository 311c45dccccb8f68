"""Keep-out zones: walls that no sensor sees, and that a robot may find itself inside."""

import numpy as np

from .._commands import Commands, Reason
from .._kernel import Flags, Floats, Ints
from .._records import Records, new_records
from ..config._model import FleetConfig, zones_number
from ..geometry._body import Body
from ..geometry._boxes import Boxes
from ..geometry._broad_phase import KEY
from ..motion._motion import Motion
from ..safety._alerts import ZONE, Alert
from ._joining import ZONES, join_pieces

_SEAM = 1e-9  # m, so that no point falls between two boxes that meet


class Zones:
    """A tick calls `observe` and then `join`."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self.boxes: Boxes | None = config.zones
        """While a mask is expected and this is None, the fleet is held."""
        self.pieces = np.zeros((0, 6))
        """The boxes that were near a robot in the last tick."""
        self.alerts: tuple[Alert, ...] = ()
        self._config = config
        self._motion = motion
        self._named = len(config.bodies)
        self._owner = zones_number(config)
        self._driven = np.flatnonzero(motion.bodies["driven"])

    def observe(self, commands: Commands) -> bool:
        """Tell whether the mask, if any, is there. If not, hold the robots."""
        self.alerts = ()
        if self._owner is None or self.boxes is not None:
            return True
        # No pieces are placed in such a tick, so this body is free for a held robot to blame.
        self._motion.make_room(self._owner + 1)
        self._motion.bodies[self._owner].owner = self._owner
        waiting = (commands.reasons == Reason.FREE) | (commands.reasons == Reason.STALE_COMMAND)
        commands.reasons[waiting] = Reason.HELD
        commands.blockers[waiting] = self._owner
        return False

    def join(self, keys: Ints, reaches: Floats) -> Ints:
        """Return some keys, and those of the boxes within each robot's reach (m).

        A robot whose base origin is in a zone gets none. The boxes all round it would trap it, and the nearest way out
        may be through a wall, so that is left to its planner.
        """
        if self.boxes is None:
            return keys
        near = self.boxes.near(self._motion.bodies, reaches, self._driven)
        self.pieces = self.boxes.table[near % KEY]
        if not len(near):
            return keys
        robots = near // KEY
        within = self._holds_origin(self.pieces, robots)
        if within.any():
            self.alerts = tuple(map(self._alert, np.unique(robots[within]).tolist()))
            near = near[~np.isin(robots, robots[within])]
        return join_pieces(self._motion, self._named, keys, near + ZONES, self._bodies(self.boxes.table[near % KEY]))

    def _holds_origin(self, table: Floats, robots: Ints) -> Flags:
        """Tell for each box whether its robot's base origin is in it."""
        bodies = self._motion.bodies
        x, y, cos, sin, half_x, half_y = table.T
        local = (bodies["x"][robots] - x + 1.0j * (bodies["y"][robots] - y)) * (cos - 1.0j * sin)
        return np.asarray((np.abs(local.real) <= half_x + _SEAM) & (np.abs(local.imag) <= half_y + _SEAM))

    def _bodies(self, table: Floats) -> Records[Body]:
        bodies = new_records(Body, len(table))
        for field, column in zip(("x", "y", "cos", "sin", "q00", "q11"), table.T, strict=True):
            bodies[field] = column
        bodies["dual_order"] = 1.0
        bodies["radius"] = np.hypot(table[:, 4], table[:, 5])
        bodies["owner"] = self._owner
        return bodies

    def _alert(self, robot: int) -> Alert:
        name = self._config.robots[robot].name
        return Alert(ZONE, name, f"{name} is inside a keep-out zone, so no zone holds it back until it is out")
