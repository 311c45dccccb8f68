"""What one tick of the filter returns."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._commands import NOBODY, Reason
from .._kernel import Floats, Ints
from ..safety._alerts import Alert
from ..traffic._waits import Wait


@dataclass(frozen=True)
class Planes:
    """One plane `normal · y = offset` in the world frame for each of P near pairs."""

    pairs: Ints
    """(P, 2) indices into `FilterResult.bodies`. The normal points from the second body to the first."""
    normals: Floats
    """(P, dimension) unit vectors: the paper's n."""
    offsets: Floats
    """(P,) in metres: the paper's γ."""
    clearances: Floats
    """(P, 2) distances (m) of the two bodies from the plane: the paper's h_i and h_j."""


@dataclass(frozen=True)
class FilterResult:
    """The commands of one tick, and why they are what they are. Rows follow the order of `robots`."""

    commands: Floats
    """(N, 3) body-frame twists vx, vy, wz to send; in 3D (N, 6), linear then angular."""
    gaps: Floats
    """(P,) distances (m) between the bodies of `planes.pairs`; negative where they overlap."""
    planes: Planes
    bodies: tuple[str, ...] = field(repr=False)
    """The names of the robots, then those of the obstacles, then any of `map`, sensors, `keepout_mask` and `people`."""
    _reasons: Ints = field(repr=False)
    _blockers: Ints = field(repr=False)
    blocked_for: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    """(N,) seconds for which each robot has been held back and has got next to nowhere."""
    alerts: tuple[Alert, ...] = ()
    """Each way in which this tick's measurements belie what the filter assumes."""
    waits: tuple[Wait, ...] = ()
    """The robots that give way to others in this tick, to whom and where."""

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """For each robot, why its command is what it is."""
        return tuple(map(Reason, self._reasons.tolist()))

    @property
    def changed(self) -> tuple[bool, ...]:
        """For each robot, whether the filter replaced the nominal command."""
        return tuple(((self._reasons != Reason.FREE) & (self._reasons != Reason.UNCONTROLLED)).tolist())

    @property
    def blockers(self) -> tuple[str | None, ...]:
        """For each robot, the name of the body that its command was changed for, if any."""
        return tuple(None if index == NOBODY else self.bodies[index] for index in self._blockers.tolist())

    @property
    def min_gap(self) -> float:
        """The least gap (m) among the near pairs, or infinity if no pair is near."""
        return float(self.gaps.min(initial=math.inf))
