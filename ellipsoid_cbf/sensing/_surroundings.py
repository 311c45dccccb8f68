"""Sources of obstacles: the map and the scanners. Their boxes that are near a robot become bodies for one tick."""

import math

import numpy as np

from .._commands import Commands, Reason
from .._kernel import Floats, Ints, helper, kernel
from .._records import Records
from ..config._model import FleetConfig, body_names
from ..geometry._body import Body
from ..geometry._boxes import Boxes, become_box
from ..geometry._broad_phase import KEY, near_pairs
from ..geometry._gaps import gap_along
from ..geometry._shapes import Polygon, Shape
from ..geometry._support import support
from ..geometry._vectors import read, write
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..motion._sight import blind_sides
from ..planes._outlook import Outlook
from ..planes._pairs import Pair, seat
from ._outlines import Outlines
from ._scans import Scanner, blind_sector

_WALLS, _SCANS = 1 << 30, 1 << 31  # where their numbers start, in a pair's key
_ESCAPES = 32  # directions that are tried
_ROUND = 0.005  # m by which a turn may swing a body out, if that is to count as a disc


class Surroundings:
    """Finds the near pairs, with the fleet's own bodies and with pieces of the map and of scans."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion, self._named, self._mapped = motion, len(config.bodies), bool(config.map or config.map_topic)
        self.walls: Boxes | None = config.walls
        """While a map is expected and this is None, the fleet is held."""
        self.scanners = {
            index: Scanner(index, robot.shape.radius, robot.scan_timeout)
            for index, robot in enumerate(config.robots)
            if robot.scan_topic
        }
        self._swings = {robot: _swing_radius(config.robots[robot].shape) for robot in self.scanners}
        self.viewpoints: Observation | None = None
        """Where the scans were taken from, if that is not where the robots are."""
        self.pieces = np.zeros((0, 7))
        """The last tick's near boxes, each followed by the number of its source's name."""
        self.any = len(body_names(config)) > self._named
        self._outlines = Outlines(config) if self.scanners else None
        self._driven = np.flatnonzero(motion.bodies["driven"])
        if self._mapped:  # a body that is never near, for a held robot to blame
            motion.make_room(self._named + 1)

    def observe(self, seen: Observation, commands: Commands) -> bool:
        """Take in the newest sweeps, and stop the robots that lack one. Tell whether the map, if any, is there."""
        _, reasons, blockers = commands
        view = self.viewpoints or seen
        for robot, scanner in self.scanners.items():
            pose = tuple(view.poses[robot].tolist())
            if self._outlines and math.hypot(*pose) < 1e10 and 0.0 <= view.ages[robot] < math.inf:
                self._outlines.follow(view)
                scanner.update(view.time - view.ages[robot], pose, self._outlines)
            if scanner.sweep:
                swing = 0.0 if scanner.has_moved_on else self._swings[robot]
                self._motion.set_blind_sides(robot, blind_sides(*blind_sector(scanner.sweep)), swing)
            fresh = scanner.sweep and -1e-6 <= seen.time - scanner.sweep.time <= scanner.timeout
            if (scanner.covered or not fresh) and reasons[robot] in (Reason.FREE, Reason.STALE_COMMAND):
                reasons[robot] = Reason.STALE_SCAN
        if self._mapped and self.walls is None:
            waiting = (reasons == Reason.FREE) | (reasons == Reason.STALE_COMMAND)
            reasons[waiting], blockers[waiting] = Reason.HELD, self._named
            self._motion.bodies["owner"][self._named] = self._named
            return False
        return True

    def forget(self) -> None:
        """Drop all that the scanners have seen."""
        for scanner in self.scanners.values():
            scanner.forget()

    def near(self, outlook: Outlook) -> Ints:
        """Return the sorted keys of the near pairs, and put their pieces after the fleet's own bodies."""
        reaches, leads = outlook
        keys = near_pairs(self._motion.bodies[: self._named], reaches, leads)
        if not self.any:
            return keys
        sources = [(self.walls, self._driven, _WALLS)] if self.walls else []
        sources += [(scanner.boxes, np.array([robot]), _SCANS) for robot, scanner in self.scanners.items()]
        found, tables = [], []
        for owner, (boxes, robots, start) in enumerate(sources, self._named):
            near = boxes.near(self._motion.bodies, reaches, robots)
            found.append(near + start)
            tables.append(np.column_stack([boxes.table[near % KEY], np.full(len(near), owner)]))
        pieces = np.concatenate(found)
        self.pieces = np.vstack(tables)[pieces.argsort()]
        self._motion.make_room(self._named + len(pieces))
        _place_pieces(self._motion.bodies, self._named, self.pieces)
        return np.sort(np.concatenate([keys, pieces]))

    def agree(self, pairs: Records[Pair]) -> None:
        """Give all the pieces that one robot overlaps one normal. Each on its own might point into the next."""
        if self.any:
            _share_escape(pairs, self._motion.bodies, self._named)


def _swing_radius(shape: Shape) -> float:
    """Return a shape's radius (m), or zero if it turns within its own outline."""
    is_disc = not isinstance(shape, Polygon) and shape.radius - shape.inner_radius <= _ROUND
    return 0.0 if is_disc else shape.radius


@kernel
def _place_pieces(bodies: Records[Body], named: int, pieces: Floats) -> None:
    for piece in range(len(pieces)):
        become_box(bodies[named + piece], pieces, piece)
        bodies[named + piece].owner = int(pieces[piece, 6])


@helper
def _is_in_wall(pair: Pair, bodies: Records[Body], named: int) -> bool:
    """Tell whether a robot overlaps a piece, other than a person."""
    return pair.second >= named and pair.gap < 0.0 and bodies[pair.second].roams == 0.0


@kernel
def _share_escape(pairs: Records[Pair], bodies: Records[Body], named: int) -> None:
    start = 0
    while start < len(pairs):
        end, overlaps, robot = start, 0, bodies[pairs[start].first]
        while end < len(pairs) and pairs[end].first == pairs[start].first:
            overlaps += _is_in_wall(pairs[end], bodies, named)
            end += 1
        best, best_gap = (1.0, 0.0, 0.0), -math.inf
        for candidate in range(start - _ESCAPES, end if overlaps > 1 else start - _ESCAPES):
            angle = 2.0 * math.pi * candidate / _ESCAPES
            normal = (math.cos(angle), math.sin(angle), 0.0) if candidate < start else read(pairs[candidate].normal)
            least = math.inf
            for index in range(start, end):
                if _is_in_wall(pairs[index], bodies, named) and least > best_gap:
                    least = min(least, gap_along(robot, bodies[pairs[index].second], normal))
            if least > best_gap:
                best, best_gap = normal, least
        for index in range(start, end if overlaps > 1 else start):
            pair = pairs[index]
            if _is_in_wall(pair, bodies, named):
                piece = bodies[pair.second]
                seat(pair, piece, best, gap_along(robot, piece, best), support(piece, best))
                write(pair.forecast, best)
        start = end
