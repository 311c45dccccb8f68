"""Writing the world and the bridge's settings."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from ._layout import Layout
from ._sdf import document
from ._topics import bridge_settings
from ._world import world


@dataclass(frozen=True)
class GazeboFiles:
    """The world for `gz sim`, with the robots in it, and the `config_file` of `ros_gz_bridge`."""

    world: Path
    bridge: Path


def write_gazebo_files(layout: Layout, folder: Path) -> GazeboFiles:
    """Write both files into a folder."""
    files = GazeboFiles(folder / "world.sdf", folder / "bridge.yaml")
    files.world.write_text(document(world(layout)), "utf-8")
    files.bridge.write_text(yaml.safe_dump(bridge_settings(layout.config), sort_keys=False), "utf-8")
    return files
