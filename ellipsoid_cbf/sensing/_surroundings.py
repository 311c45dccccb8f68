"""Sources of obstacles: the map and the sensors. Their boxes that are near a robot become bodies for one tick."""

import math

import numpy as np

from .._commands import Commands, Reason
from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Records
from ..config._model import FleetConfig, body_names, sensors_of
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..geometry._boxes import Boxes, become_box, distance_to_box
from ..geometry._broad_phase import KEY, BroadPhase
from ..geometry._gaps import gap_along
from ..geometry._shapes import Polygon, Shape
from ..geometry._support import support
from ..geometry._vectors import Vector, read, write
from ..motion._motion import Motion
from ..motion._observation import Observation
from ..planes._outlook import Outlook
from ..planes._pairs import Pair, seat
from ._memory import memory_reach
from ._outlines import Outlines
from ._senses import Senses

_WALLS, _SCANS = 1 << 30, 1 << 31  # where their numbers start, in a pair's key
_ESCAPES = 32  # directions that are tried
_ROUND = 0.005  # m by which a turn may swing a body out, if that is to count as a disc


class Surroundings:
    """Finds the near pairs, with the fleet's own bodies and with pieces of the map and of scans."""

    def __init__(self, config: FleetConfig, motion: Motion) -> None:
        self._motion = motion
        self._named = len(config.bodies)
        self._mapped = bool(config.map or config.map_topic)
        self.walls: Boxes | None = config.walls
        """While a map is expected and this is None, the fleet is held."""
        self.senses = {
            index: Senses(sensors) for index, robot in enumerate(config.robots) if (sensors := sensors_of(robot))
        }
        """Of each robot that has sensors."""
        self.outlines = Outlines(config)
        self._swings = {robot: _swing_radius(config.robots[robot].shape) for robot in self.senses}
        self._blind: dict[int, tuple[int, float]] = {}  # what the drives were last told, which is slow
        self.viewpoints: Observation | None = None
        """Where the scans were taken from, if that is not where the robots are."""
        self.pieces = np.zeros((0, 7))
        """The last tick's near boxes, each followed by the number of its source's name."""
        self.any = len(body_names(config)) > self._named
        self._driven = np.flatnonzero(motion.bodies["driven"])
        self._broad_phase = BroadPhase(self._named, config.dimension)
        self._place_pieces = direct(_place_pieces, config.dimension)
        self._share_escape = direct(_share_escape, config.dimension)
        if self._mapped:  # a body that is never near, for a held robot to blame
            motion.make_room(self._named + 1)
        self.retune(config)

    def retune(self, config: FleetConfig) -> None:
        """Take a fleet's margin, and have each robot remember as far as its speed limit and its braking now ask."""
        self.outlines.margin = config.margin
        for robot, senses in self.senses.items():
            senses.reach = memory_reach(config, config.robots[robot])

    def take_over(self, old: "Surroundings", rows: Regrouping) -> None:
        """Carry on with the map, and with what each robot that stays has sensed."""
        self.walls = old.walls
        self.outlines.take_over(old.outlines, rows)
        for robot, senses in rows.keep(old.senses).items():
            if robot in self.senses and senses.sensors == self.senses[robot].sensors:
                senses.reach = self.senses[robot].reach
                self.senses[robot] = senses

    def observe(self, seen: Observation, commands: Commands) -> bool:
        """Take in the newest readings, and stop the robots that lack one. Tell whether the map, if any, is there."""
        _, reasons, blockers = commands
        if self.senses:
            self._sense(self.viewpoints or seen, commands)
        if self._mapped and self.walls is None:
            waiting = (reasons == Reason.FREE) | (reasons == Reason.STALE_COMMAND)
            reasons[waiting], blockers[waiting] = Reason.HELD, self._named
            self._motion.bodies["owner"][self._named] = self._named
            return False
        return True

    def _sense(self, view: Observation, commands: Commands) -> None:
        outlines = self.outlines
        outlines.follow(view)
        poses, ages = view.poses.tolist(), view.ages.tolist()
        for robot, senses in self.senses.items():
            senses.read(view.time, outlines.of[robot], outlines.margin)
            if math.hypot(*poses[robot]) < 1e10 and 0.0 <= ages[robot] < math.inf:
                senses.place(robot, view.time - ages[robot], tuple(poses[robot]), outlines)
            blind = senses.blind_sides, 0.0 if senses.has_moved_on else self._swings[robot]
            if blind != self._blind.get(robot):
                self._blind[robot] = blind
                self._motion.set_blind_sides(robot, *blind)
            # A bypassed robot ignores what its sensors show, so it may leave a dock on which they sleep.
            must_stop = senses.trouble and not self._motion.state.drives[robot].bypassed
            if must_stop and commands.reasons[robot] in (Reason.FREE, Reason.STALE_COMMAND):
                commands.reasons[robot] = Reason.STALE_SCAN

    def sensed(self) -> Floats:
        """Return rows like those of `pieces` for all that the sensors hold, near or not."""
        tables = [
            np.column_stack([senses.boxes, np.full(len(senses.boxes), self._named + self._mapped + source)])
            for source, senses in enumerate(self.senses.values())
        ]
        return np.concatenate([np.zeros((0, 7)), *tables])

    def forget(self) -> None:
        """Drop all that the sensors have seen."""
        for senses in self.senses.values():
            senses.forget()

    def near(self, outlook: Outlook) -> Ints:
        """Return the sorted keys of the near pairs, and put their pieces after the fleet's own bodies."""
        reaches, leads = outlook
        keys = self._broad_phase.near_pairs(self._motion.bodies, reaches, leads)
        found = []
        if self.walls:
            found.append(self._near_walls(self.walls, reaches))
        if self.senses:
            found.append(self._near_sensed(reaches))
        if not found:
            return keys
        pieces, self.pieces = found[0]
        if len(found) > 1:  # each is sorted in itself
            pieces, tables = map(np.concatenate, zip(*found, strict=True))
            self.pieces = tables[pieces.argsort()]
        self._motion.make_room(self._named + len(pieces))
        self._place_pieces(self._motion.bodies, self._named, self.pieces)
        return np.sort(np.concatenate([keys, pieces]))

    def _near_walls(self, walls: Boxes, reaches: Floats) -> tuple[Ints, Floats]:
        """Return the keys of the map's near boxes, and their rows of `pieces`."""
        near = walls.near(self._motion.bodies, reaches, self._driven)
        rows = np.empty((len(near), 7))
        rows[:, :6] = walls.table.take(near % KEY, axis=0)
        rows[:, 6] = self._named
        return near + _WALLS, rows

    def _near_sensed(self, reaches: Floats) -> tuple[Ints, Floats]:
        """Likewise for the boxes of each robot's own senses."""
        tables = [senses.boxes for senses in self.senses.values()]
        boxes = np.concatenate(tables)
        sources = np.array([list(self.senses), list(map(len, tables))])
        keys, rows = np.empty(len(boxes), np.int64), np.empty((len(boxes), 7))
        count = direct(_pick_near, 2)(
            self._motion.bodies, reaches, sources, boxes, self._named + self._mapped, keys, rows
        )
        return keys[:count], rows[:count]

    def agree(self, pairs: Records[Pair]) -> None:
        """Give all the pieces that one robot overlaps one normal. Each on its own might point into the next."""
        if self.any:
            self._share_escape(pairs, self._motion.bodies, self._named)


def _swing_radius(shape: Shape) -> float:
    """Return a shape's radius (m), or zero if it turns within its own outline."""
    is_disc = not isinstance(shape, Polygon) and shape.radius - shape.inner_radius <= _ROUND
    return 0.0 if is_disc else shape.radius


@kernel
def _pick_near(
    bodies: Records[Body], reaches: Floats, sources: Ints, boxes: Floats, first_owner: int, keys: Ints, rows: Floats
) -> int:
    """Fill in keys and rows, and count them. Each column of `sources` is a robot, and how many of the boxes it has."""
    count = 0
    start = 0
    for source in range(sources.shape[1]):
        robot, size = sources[0, source], sources[1, source]
        for box in range(size):
            if distance_to_box(bodies[robot], boxes, start + box) <= bodies[robot].radius + reaches[robot]:
                keys[count] = robot * KEY + _SCANS + box
                for column in range(6):
                    rows[count, column] = boxes[start + box, column]
                rows[count, 6] = first_owner + source
                count += 1
        start += size
    return count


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
        end = start
        overlaps = 0
        while end < len(pairs) and pairs[end].first == pairs[start].first:
            if _is_in_wall(pairs[end], bodies, named):
                overlaps += 1
            end += 1
        if overlaps > 1:
            own = pairs[start:end]
            _seat_along(own, bodies, named, _best_escape(own, bodies, named))
        start = end


@helper
def _best_escape(own: Records[Pair], bodies: Records[Body], named: int) -> Vector:
    """Return the normal along which one robot's deepest overlap is least: one round the circle, or one of a pair."""
    best = (1.0, 0.0, 0.0)
    best_gap = -math.inf
    for candidate in range(_ESCAPES + len(own)):
        angle = math.tau * candidate / _ESCAPES
        is_round = candidate < _ESCAPES
        normal = (math.cos(angle), math.sin(angle), 0.0) if is_round else read(own[candidate - _ESCAPES].normal)
        least = math.inf
        for index in range(len(own)):
            pair = own[index]
            if _is_in_wall(pair, bodies, named) and least > best_gap:
                least = min(least, gap_along(bodies[pair.first], bodies[pair.second], normal))
        if least > best_gap:
            best = normal
            best_gap = least
    return best


@helper
def _seat_along(own: Records[Pair], bodies: Records[Body], named: int, normal: Vector) -> None:
    for index in range(len(own)):
        pair = own[index]
        if _is_in_wall(pair, bodies, named):
            piece = bodies[pair.second]
            seat(pair, piece, normal, gap_along(bodies[pair.first], piece, normal), support(piece, normal))
            write(pair.forecast, normal)
