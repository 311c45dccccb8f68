"""From a file or a dictionary to the block of fleet settings, whatever node names it is wrapped in."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from .._errors import ConfigError
from ._block import Block, nest
from ._ros_habits import fleet_of_dump, is_dump
from ._yaml_file import read_yaml

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_PARAMETERS = "ros__parameters"


@contextmanager
def settings_of(source: Source, folder: Path = Path()) -> Iterator[Block]:
    """Yield the top block of settings. Errors raised meanwhile are given the file's name.

    Paths in a file are relative to it, and those in a dictionary to the folder.
    """
    if isinstance(source, Mapping):
        settings = _unwrap(source)
        settings.folder = folder
        yield settings
        return
    if not isinstance(source, str | os.PathLike):
        raise ConfigError(f"a fleet is described by a path or a dictionary, not by {type(source).__name__}")
    try:
        path = Path(os.path.expanduser(source))
        settings = _unwrap(read_yaml(path))
        settings.folder = path.parent
        yield settings
    except ConfigError as error:
        raise ConfigError(f"{os.fspath(source)}: {error}") from None


def for_every_node(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return settings as if they stood under /**."""
    return {"/**": {_PARAMETERS: values}}


def _unwrap(document: Any) -> Block:
    if not isinstance(document, Mapping):
        raise ConfigError("holds no settings. A fleet needs at least a list of robots and their shapes")
    tree = nest(document)
    sections = dict(_sections(tree, ""))
    if not sections:
        return Block("", tree)
    ours = [name for name in sections if name.endswith(("*", "/safety_filter"))] or list(sections)
    if len(ours) > 1 and not any(name.endswith(("*", "/safety_filter")) for name in ours):
        raise ConfigError(f"has settings for several nodes ({', '.join(ours[:4])}). Put the fleet's under /**")
    # As in ROS, a later section overrides an earlier one, key by key.
    merged: dict[str, Any] = {}
    own_keys: set[str] = set()
    for name in ours:
        values = Block(f"{name}.{_PARAMETERS}", sections[name]).values
        _override(merged, values)
        if not name.endswith("*"):
            own_keys.update(values)
    settings = Block("", fleet_of_dump(merged) if is_dump(merged) else merged)
    settings.shared = merged.keys() - own_keys
    return settings


def _sections(tree: Mapping[str, Any], node: str) -> list[tuple[str, Any]]:
    """List the nodes that have parameters. A setting beside those would be lost, so it is refused."""
    found, strays = [], []
    for key, value in tree.items():
        if key == _PARAMETERS:
            found.append((node, value))
        elif isinstance(value, Mapping) and (inner := _sections(value, f"{node}/{key.strip('/')}")):
            found += inner
        else:
            strays.append(key)
    if found and strays:
        raise ConfigError(f"{strays[0]} is outside {_PARAMETERS}. Indent it under that key")
    return found


def _override(tree: dict[str, Any], values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        if isinstance(tree.get(key), dict) and isinstance(value, dict):
            _override(tree[key], value)
        else:
            tree[key] = value
