import numpy as np
import pytest
import yaml
from bags import DATA, needs_data
from fleets import fleet, settings
from maps import HEADER, area_of, cell_corners, write_map
from PIL import Image

from ellipsoid_cbf import ConfigError, load_config
from ellipsoid_cbf.config import _maps
from ellipsoid_cbf.geometry._boxes import box_corners

SHADES = [0, 50, 89, 90, 101, 205, 206, 255]


def blocked_columns(path, **keys):
    corners = box_corners(fleet(map=path, **keys).walls.table)
    columns = [
        column
        for box in corners
        for column in range(*np.round([box[:, 0].min() / 0.05, box[:, 0].max() / 0.05]).astype(int))
    ]
    return "".join("#" if column in columns else "." for column in range(len(SHADES)))


@pytest.mark.parametrize("seed", range(5))
def test_boxes_cover_exactly_the_occupied_cells(tmp_path, seed):
    rng = np.random.default_rng(seed)
    blocked = np.kron(rng.random((14, 25)) < 0.3, np.ones((3, 3), bool)) ^ (rng.random((42, 75)) < 0.03)
    origin = rng.uniform(-3.0, 3.0, 3).tolist()
    walls = fleet(map=write_map(tmp_path, 255 * ~blocked, origin=origin)).walls
    assert (
        area_of(box_corners(walls.table)).symmetric_difference(area_of(cell_corners(blocked, origin=origin))).area
        < 1e-4
    )
    assert (4 * walls.table[:, 4] * walls.table[:, 5]).sum() == pytest.approx(blocked.sum() * 0.05**2)


@pytest.mark.parametrize(
    ("keys", "occupied", "or_unknown"),
    [
        ({}, "###.....", "######.."),
        ({"mode": "Scale"}, "###.....", "######.."),
        ({"negate": 1}, ".....###", ".#######"),
        ({"negate": True, "free_thresh": 0.25}, ".....###", "..######"),
        ({"mode": "raw", "negate": 1}, "..##....", ".#######"),
        ({"occupied_thresh": 0.9}, "#.......", "######.."),
    ],
)
def test_thresholds_negate_and_mode(tmp_path, keys, occupied, or_unknown):
    path = write_map(tmp_path, [SHADES], **keys)
    assert (blocked_columns(path, map_unknown="free"), blocked_columns(path)) == (occupied, or_unknown)


def test_every_kind_of_image_gives_the_same_walls(tmp_path):
    grey = Image.fromarray(np.array([SHADES], np.uint8))
    images = {f"{mode}.png": grey.convert(mode) for mode in ("L", "LA", "P", "RGB", "RGBA")} | {"a.bmp": grey}
    images["deep.png"] = Image.fromarray(np.array([SHADES], np.uint16) * 257)
    for name, image in images.items():
        assert blocked_columns(write_map(tmp_path, image, name)) == "######..", name
    path = write_map(tmp_path, grey)
    (tmp_path / "map.pgm").write_text(f"P2\n# by hand\n8 1\n255\n{' '.join(map(str, SHADES))}\n")
    assert blocked_columns(path) == "######.."
    clear = Image.fromarray(np.array([[(255, 0), (255, 255)] * 4], np.uint8))
    assert blocked_columns(write_map(tmp_path, clear, "clear.png")) == "#.#.#.#."


def test_map_is_found_beside_the_fleet_file(tmp_path):
    write_map(tmp_path, [SHADES])
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(settings(map="map.yaml")))
    assert len(load_config(tmp_path / "fleet.yaml").walls.table) == 1


def test_grey_that_turns_free_is_warned_of(tmp_path, cli):
    path = write_map(tmp_path, [SHADES], free_thresh=0.25)
    with pytest.warns(UserWarning, match="free_thresh 0.25 turns the usual grey"):
        assert blocked_columns(path) == "#####..."
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(settings(map=path)))
    assert cli("check", "fleet.yaml", "--draw", "map.png") == 0 and "unknown cells are occupied" in cli.out
    assert cli.err.startswith("ellipsoid-cbf: warning: ") and len(cli.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("image", "keys", "words"),
    [
        (None, {"image": "absent.pgm"}, "absent.pgm cannot be read: No such file"),
        (b"hello", {}, "is no PGM, PNG or BMP file"),
        (b"P5\n8 8\n255\n\0\0", {}, "truncated or damaged"),
        (b"P5\n9000 9000\n255\n", {}, "more than the limit of 64,000,000 pixels"),
        (b"P5\n900000 900000\n255\n", {}, "more than the limit of 64,000,000 pixels"),
        (None, {"image": None}, "image is missing"),
        (None, {"resolution": 0}, "a resolution must be"),
        (None, {"origin": [0, 0]}, "origin is [0, 0]"),
        (None, {"free_thresh": 0.7}, "must be below occupied_thresh"),
        (None, {"mode": "binary"}, "one of trinary, scale, raw"),
    ],
)
def test_unusable_map_gets_one_line(tmp_path, image, keys, words):
    path = write_map(tmp_path, [SHADES])
    (tmp_path / "map.yaml").write_text(yaml.safe_dump({"image": "map.pgm"} | HEADER | keys))
    if image:
        (tmp_path / "map.pgm").write_bytes(image)
    with pytest.raises(ConfigError, match=r"^the map \S*map\.yaml: [^\n]*\Z") as error:
        fleet(map=path)
    assert words in str(error.value)


def test_speckled_map_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_maps, "MAX_BOXES", 100)
    with pytest.raises(ConfigError, match="too speckled"):
        fleet(map=write_map(tmp_path, 255 * (np.indices((20, 20)).sum(axis=0) % 2)))


@needs_data
@pytest.mark.filterwarnings("ignore:.*usual grey")
@pytest.mark.parametrize("name", ["depot", "warehouse", "tb3_sandbox"])
def test_real_maps_lose_no_cell(name):
    path = DATA / "maps" / f"{name}.yaml"
    config, header = fleet(map=path, map_unknown="free"), yaml.safe_load(path.read_text())
    dark = np.asarray(Image.open(path.with_suffix(".pgm")))[::-1] < 255 * 0.35
    painted = np.zeros_like(dark)
    for box in np.round((box_corners(config.walls.table) - header["origin"][:2]) / header["resolution"]).astype(int):
        painted[box[2, 1] : box[0, 1], box[2, 0] : box[0, 0]] = True
    assert (painted == dark).all() and bool(config.warnings) == (name == "depot")
