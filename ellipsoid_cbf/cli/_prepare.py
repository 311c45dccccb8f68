"""`ellipsoid-cbf _prepare`: the private command through which launch files read fleet files. It prints JSON."""

import json
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..config._load import load_config
from ..config._own_view import own_view
from ..sim._scene import find_scene, load_scene
from ..sim.gazebo._files import write_gazebo_files
from ..sim.gazebo._layout import read_layout


def prepare(options: Namespace) -> int:
    """Do one task, and print its answer."""
    print(json.dumps(_TASKS[options.task](*options.arguments)))
    return 0


def _fleet(path: str) -> dict[str, Any]:
    return {"world_frame": load_config(path).world_frame}


def _robot(path: str, name: str) -> dict[str, Any]:
    own_view(load_config(path), name)
    return {}


def _scene(name: str) -> dict[str, Any]:
    path = find_scene(name)
    load_scene(path)
    return {"path": str(path)}


def _gazebo_fleet(path: str, folder: str) -> dict[str, Any]:
    files = write_gazebo_files(read_layout(Path(path)), Path(folder))
    return {"fleet": path, "world": str(files.world), "bridge": str(files.bridge)}


def _gazebo_scene(name: str, folder: str) -> dict[str, Any]:
    return _gazebo_fleet(_scene(name)["path"], folder)


_TASKS: dict[str, Callable[..., dict[str, Any]]] = {
    "fleet": _fleet,
    "robot": _robot,
    "scene": _scene,
    "gazebo_fleet": _gazebo_fleet,
    "gazebo_scene": _gazebo_scene,
}
