"""Adding pieces to a tick's near pairs. Pieces follow the fleet's own bodies in the order of their pairs' keys."""

import numpy as np

from .._kernel import Ints
from .._records import Records, as_bytes
from ..geometry._body import Body
from ..geometry._broad_phase import KEY
from ..motion._motion import Motion

# Where these pieces' numbers start in a key, beyond those of the map and of sensors; and how many each kind has.
ZONES, PERSONS, NUMBERS = 14 << 28, 15 << 28, 1 << 28


def join_pieces(motion: Motion, named: int, keys: Ints, added: Ints, pieces: Records[Body]) -> Ints:
    """Put some pieces among the bodies, one for each of some sorted keys, and return all the keys."""
    present = keys[keys % KEY >= named]
    motion.make_room(named + len(present) + len(added))
    bodies = as_bytes(motion.bodies)
    order = np.arange(len(present))
    bodies[named + order + np.searchsorted(added, present)] = bodies[named + order]
    bodies[named + np.arange(len(added)) + np.searchsorted(present, added)] = as_bytes(pieces)
    return np.sort(np.concatenate([keys, added]))
