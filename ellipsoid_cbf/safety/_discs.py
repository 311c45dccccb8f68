"""An uncontrolled body needs only a position to be avoided. Without a heading, it is its bounding disc or sphere."""

from typing import NamedTuple

import numpy as np

from .._commands import Reason
from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Records
from ..config._model import FleetConfig, space
from ..geometry._bodies import make_bodies
from ..geometry._body import Body
from ..geometry._shapes import Ellipsoid
from ..geometry._support import position
from ..geometry._vectors import length
from ..motion._motion import Motion
from ..motion._observation import Observation, fault_of, has_orientation, has_position, has_velocity, position_size
from ..motion._tracking import Track
from ..motion._twists import set_to_zero

_NEAR_ZERO = 0.5  # m; from further off, a body that is reported as all zeros has been lost, and has not walked there


class _Shapes(NamedTuple):
    """The numbers of the uncontrolled bodies, and for each its true shape and its disc."""

    numbers: Ints
    true: Records[Body]
    discs: Records[Body]


class Discs:
    """Makes usable what there is of the uncontrolled bodies' measurements."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._mend = direct(_mend, config.dimension)
        numbers = np.flatnonzero([not robot.controlled for robot in config.robots])
        true = motion.bodies[numbers]
        self._shapes = _Shapes(numbers, true, _discs_round(true, config)) if len(numbers) else None

    def mend(self, seen: Observation) -> Observation:
        """Return measurements with a stand-in for each such body's unusable heading, and without its unusable twist."""
        if self._shapes is None:
            return seen
        mended = Observation(seen.poses.copy(), seen.velocities.copy(), seen.measured.copy(), seen.ages, seen.time)
        self._mend(mended, self._shapes, self._motion.bodies, self._motion.state.tracks)
        return mended


def _discs_round(bodies: Records[Body], config: FleetConfig) -> Records[Body]:
    dimension = config.dimension
    radii = (bodies["radius"] - bodies["uncertainty"]).tolist()
    matrices = [tuple(map(tuple, (radius * np.eye(dimension)).tolist())) for radius in radii]
    shapes = [Ellipsoid(matrix, center=(0.0,) * dimension) for matrix in matrices]
    discs = make_bodies(shapes, np.tile(space(config).identity, (len(shapes), 1)), bodies["uncertainty"].tolist())
    discs["owner"] = bodies["owner"]
    return discs


@kernel
def _mend(seen: Observation, shapes: _Shapes, bodies: Records[Body], tracks: Records[Track]) -> None:
    for index in range(len(shapes.numbers)):
        number = shapes.numbers[index]
        if not has_velocity(seen.velocities, number):
            set_to_zero(seen.velocities, number)
            seen.measured[number] = False

        is_disc = has_position(seen.poses, number) and not has_orientation(seen.poses, number)
        if is_disc and _is_blanked(seen.poses, number, bodies[number], tracks[number]):
            continue
        if is_disc:
            _face_along_x(seen.poses, number)
        # A body whose pose is of no use keeps its shape, and with that its place.
        if fault_of(seen, number, tracks[number].max_age) == Reason.FREE:
            bodies[number] = shapes.discs[index] if is_disc else shapes.true[index]


@helper
def _is_blanked(poses: Floats, number: int, body: Body, track: Track) -> bool:
    """Motion capture sends a body that it cannot see as all zeros."""
    at_zero = True
    for column in range(position_size(poses)):
        at_zero = at_zero and poses[number, column] == 0.0
    return at_zero and track.seen and length(position(body)) > _NEAR_ZERO


@helper
def _face_along_x(poses: Floats, number: int) -> None:
    for column in range(position_size(poses), poses.shape[1]):
        poses[number, column] = 0.0
    if position_size(poses) == 3:
        poses[number, 6] = 1.0
