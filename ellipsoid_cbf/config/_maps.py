"""Maps and keep-out masks, from map_server's files or from a message, as boxes that cover exactly the blocked cells."""

import math
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import ConfigError
from .._kernel import Flags, Ints
from ..geometry._boxes import Boxes, grid_boxes
from ..geometry._spaces import FLAT, Pose
from ._block import COORDINATE, Block, Range
from ._model import FleetConfig
from ._yaml_file import read_yaml

MAX_CELLS, MAX_BOXES = 64_000_000, 1_000_000
FREE, UNKNOWN, OCCUPIED = 0, 1, 2

_CELL = Range(1e-3, 100.0, "a resolution must be from 0.001 to 100 m")
_THRESHOLD = Range(0.0, 1.0, "a threshold must be from 0 to 1")
_USUAL_GREY = 205  # what map_saver writes for an unknown cell
_TOPIC_THRESHOLDS = (0.25, 0.65)  # map_saver's own
ORIGIN_YAWS = ("warn", "apply", "ignore")  # the first applies it too
_NO_YAW = 1e-6  # rad
_LETHAL = 100  # the one value of a mask that Nav2's KeepoutFilter forbids; lower ones are only costs


class Grid(NamedTuple):
    """The boxes of a message, or what is wrong with it; and what its user should be warned of, if anything."""

    boxes: Boxes | str
    warning: str = ""


def read_map(path: Path, unknown: str, notes: list[str], origin_yaw: str = "warn") -> Boxes:
    """Read a map_server YAML file and its image. `unknown` says whether such cells are `occupied` or `free`."""
    try:
        block, cell, origin = _read_header(path)
        raw, kinds = _meanings(block)
        shades, clear = _read_image(_image_of(path, block))
        # Releases of map_server differ on how a colour becomes a shade, so the more careful reading holds.
        cells = np.maximum.reduce([kinds[shade] for shade in shades])
        if not raw and kinds[_USUAL_GREY] == FREE and not block.flag("negate", False) and _USUAL_GREY in shades[0]:
            notes.append(
                f"{path}: free_thresh {block.get('free_thresh')} turns the usual grey of unknown cells into free "
                "space. Set it to 0.196 to keep them unknown"
            )
        if clear is not None and not raw:
            cells[clear] = UNKNOWN
        if warning := _yaw_warning(str(path), origin, origin_yaw):
            notes.append(warning)
        return _boxes(_walls(cells[::-1], unknown), cell, origin, origin_yaw)
    except ConfigError as error:
        raise ConfigError(f"the map {path}: {error}") from None


def read_mask(path: Path, notes: list[str], origin_yaw: str) -> Boxes:
    """Read a keep-out mask's YAML file and its image. Its zones are the cells that map_server would publish as 100."""
    try:
        block, cell, origin = _read_header(path)
        raw, kinds = _meanings(block)
        shades, clear = _read_image(_image_of(path, block))
        lethal = np.arange(256) == _LETHAL if raw else kinds == OCCUPIED
        blocked = np.logical_or.reduce([lethal[shade] for shade in shades])
        if clear is not None and not raw:
            blocked[clear] = False
        if not blocked.any():
            notes.append(f"{path}: no cell of this keep-out mask is occupied, so it keeps no robot out of anywhere")
        if warning := _yaw_warning(str(path), origin, origin_yaw):
            notes.append(warning)
        return _boxes(blocked[::-1], cell, origin, origin_yaw)
    except ConfigError as error:
        raise ConfigError(f"the keep-out mask {path}: {error}") from None


def map_of_message(message: Any, config: FleetConfig) -> Grid:
    """Read an object with the fields of OccupancyGrid, from rclpy or from a bag, as walls."""
    blocks = _walls(_by_percent(*_TOPIC_THRESHOLDS), config.map_unknown)
    return _read_message(message, config, config.map_topic, blocks)


def mask_of_message(message: Any, config: FleetConfig) -> Grid:
    """Read the same as keep-out zones."""
    return _read_message(message, config, config.keepout_topic, np.arange(256) == _LETHAL)


def _read_message(message: Any, config: FleetConfig, topic: str, blocks: Flags) -> Grid:
    """`blocks` tells for each value of a byte whether such a cell is blocked."""
    info, frame = message.info, message.header.frame_id.lstrip("/")
    place, turn = info.origin.position, info.origin.orientation
    origin = FLAT.pose((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))
    if frame not in ("", config.world_frame):
        return Grid(f"is in frame {frame[:60]!r}, but world_frame is {config.world_frame!r}")
    if not 0 < info.width * info.height == len(message.data) <= MAX_CELLS:
        size = f"{info.width} x {info.height} cells and {len(message.data)} values"
        return Grid(f"has {size}. They must agree, and number from 1 to {MAX_CELLS:,}")
    if not (_CELL.low <= info.resolution <= _CELL.high and math.hypot(*origin) <= COORDINATE.high):
        return Grid("has a resolution or an origin that is zero, absurd or not finite")
    values = np.frombuffer(message.data, np.uint8).reshape(info.height, info.width)
    try:
        boxes = _boxes(blocks[values], float(info.resolution), origin, config.map_origin_yaw)
    except ConfigError as error:
        return Grid(str(error))
    return Grid(boxes, _yaw_warning(topic, origin, config.map_origin_yaw))


def _read_header(path: Path) -> tuple[Block, float, Pose]:
    """Return a YAML file's settings, its cells' size (m) and its origin."""
    block = Block("", document if isinstance(document := read_yaml(path), dict) else {})
    if not isinstance(name := block.get("image"), str) or not name.strip():
        raise ConfigError("image is missing. Is this the YAML file of a map_server map?")
    return block, block.number("resolution", _CELL), block.numbers("origin", "x, y, yaw", COORDINATE)


def _image_of(path: Path, header: Block) -> Path:
    return path.parent / os.path.expanduser(str(header.get("image")).strip())


def _yaw_warning(source: str, origin: Pose, origin_yaw: str) -> str:
    """Say that a grid is turned, unless the user has chosen what to do about that."""
    if origin_yaw != "warn" or abs(math.remainder(origin[2], math.tau)) <= _NO_YAW:
        return ""
    return (
        f"{source}: its origin has a yaw of {origin[2]:.3g} rad. The filter turns it by that, but AMCL and Nav2's "
        "costmaps do not. Set map_origin_yaw to ignore if they place your robots, or else to apply"
    )


def _meanings(block: Block) -> tuple[bool, Any]:
    """Tell whether the mode is raw, and return what each of the 256 shades stands for."""
    free, occupied = (block.number(key, _THRESHOLD) for key in ("free_thresh", "occupied_thresh"))
    if free >= occupied:
        block.refuse("free_thresh", f"it must be below occupied_thresh, {occupied:g}")
    if block.choice("mode", ("trinary", "scale", "raw"), "trinary") == "raw":
        return True, _by_percent(free, occupied)
    # Scale mode grades the shades between the thresholds. Neither free nor occupied, they count as unknown.
    darkness = np.arange(256) if block.flag("negate", False) else 255 - np.arange(256)
    return False, _classified(darkness / 255.0, free, occupied)


def _by_percent(free: float, occupied: float) -> Any:
    return np.where(np.arange(256) > 100, UNKNOWN, _classified(np.arange(256) / 100.0, free, occupied)).astype(np.uint8)


def _classified(chances: Any, free: float, occupied: float) -> Any:
    return np.select([chances >= occupied, chances <= free], [OCCUPIED, FREE], UNKNOWN).astype(np.uint8)


def _read_image(path: Path) -> tuple[list[Any], Flags | None]:
    """Return one or two readings of the shades from 0 to 255, and which pixels are not opaque."""
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of sizes that are refused below
            with Image.open(path, formats=("PPM", "PNG", "BMP")) as image:
                if image.width * image.height > MAX_CELLS:
                    raise Image.DecompressionBombError
                if image.mode == "F":
                    raise UnidentifiedImageError
                if image.mode.startswith("I"):  # 16 bits
                    return [(np.asarray(image) >> 8).astype(np.uint8)], None
                if image.mode in ("1", "L") and "transparency" not in image.info:
                    return [np.asarray(image.convert("L"))], None
                coloured = image.convert("RGBA")
                pixels = np.asarray(coloured)
                mean = (pixels[:, :, :3].sum(axis=2, dtype=np.uint16) // 3).astype(np.uint8)
                return [mean, np.asarray(coloured.convert("L"))], pixels[:, :, 3] < 255
    except Image.DecompressionBombError:
        raise ConfigError(f"its image {path.name} has more than the limit of {MAX_CELLS:,} pixels") from None
    except UnidentifiedImageError:
        raise ConfigError(f"its image {path.name} is no PGM, PNG or BMP file") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise ConfigError(f"its image {path} cannot be read: {cause}") from None


def _walls(cells: Any, unknown: str) -> Flags:
    return np.asarray(cells >= (UNKNOWN if unknown == "occupied" else OCCUPIED))


def _boxes(blocked: Flags, cell: float, origin: Pose, origin_yaw: str) -> Boxes:
    """Rows go up from the origin."""
    return grid_boxes(_blocks(blocked), cell, (*origin[:2], 0.0) if origin_yaw == "ignore" else origin)


def _blocks(blocked: Flags) -> Ints:
    """Cover the blocked cells with rectangles: runs along a row, joined with equal ones in the rows above."""
    edges = np.diff(blocked, axis=1, prepend=False, append=False)
    if np.count_nonzero(edges) > 8 * MAX_BOXES:
        raise ConfigError(f"is too speckled: its walls need more than the limit of {MAX_BOXES:,} boxes")
    rows, columns = edges.nonzero()
    order = np.lexsort((rows[::2], columns[1::2], columns[::2]))
    left, right, row = columns[::2][order], columns[1::2][order], rows[::2][order]
    fresh = (np.diff(left, prepend=-1) != 0) | (np.diff(right, prepend=-1) != 0) | (np.diff(row, prepend=-2) != 1)
    if np.count_nonzero(fresh) > MAX_BOXES:
        raise ConfigError(f"is too speckled: its walls need more than the limit of {MAX_BOXES:,} boxes")
    return np.column_stack([left[fresh], row[fresh], right[fresh], row[np.roll(fresh, -1)] + 1])
