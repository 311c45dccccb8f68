"""Maps that the tests draw themselves."""

import numpy as np
import shapely
import yaml
from PIL import Image

from ellipsoid_cbf.geometry._spaces import FLAT

HEADER = {"resolution": 0.05, "origin": [0.0, 0.0, 0.0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}


def write_map(folder, pixels, image="map.pgm", **keys):
    """Write an array of shades whose first row is the top, and return the YAML file's path."""
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.asarray(pixels, np.uint8))).save(folder / image)
    (folder / "map.yaml").write_text(yaml.safe_dump({"image": image} | HEADER | keys))
    return str(folder / "map.yaml")


def cell_corners(blocked, size=0.05, origin=(0.0, 0.0, 0.0)):
    """Return the corners of each blocked pixel, where map_server puts it."""
    cells = np.argwhere(np.asarray(blocked)[::-1])[:, None, ::-1] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    return FLAT.placed(size * cells, origin)


def area_of(corners):
    return shapely.union_all(shapely.polygons(corners), grid_size=1e-7)
