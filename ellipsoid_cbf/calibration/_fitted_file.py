"""A fleet file written again with fitted settings. Nothing is returned that does not load as it should."""

import copy
import json
import os
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from .._errors import ConfigError
from ..config._block import Block
from ..config._load import read_fleet
from ..config._model import KEEPOUT, MAP, FleetConfig
from ..config._source import for_every_node, settings_of
from ..config._yaml_file import _decode
from ._findings import FITTED, NOT_MEASURED, Fit, Setting, swing_in, swing_setting
from ._fleet_text import FleetText, Place

_DEFAULTS = "defaults"
_UNCERTAINTY = "position_uncertainty"
_PLAIN_NUMBER = re.compile(r"-?(\d+\.?\d*([eE][-+]?\d+)?|\.inf)|true|false")


class _Change(NamedTuple):
    place: Place
    setting: Setting
    removes: bool


def fitted_file(source: Path, folder: Path, fits: Sequence[Fit]) -> str:
    """Return the text of a fleet file with some fits, for saving in a folder."""
    data = source.read_bytes()
    original = _text_of(data)
    text = _without_old_remarks(original.replace("\r\n", "\n").replace("\r", "\n"), fits)
    editor = FleetText(text)
    with settings_of(source) as settings:
        config = read_fleet(settings)
        homes = {fit.name: _home(config, settings, fit.name) for fit in fits}
        changes = [change for fit in fits for change in _changes(fit, homes[fit.name], config, settings, editor)]
        values = _changed_values(settings, changes)
        for key in (MAP, KEEPOUT):
            if moved := _path_from(folder, settings, key):
                values[key] = moved
                editor.set((key,), json.dumps(moved))
        wanted = _loaded(values, folder)

    for place, setting, removes in changes:
        if removes:
            editor.remove(place)
        else:
            editor.set(place, _scalar(setting.value), setting.comment)
    for fit in fits:
        for remark in _remarks(fit):
            editor.remark(homes[fit.name], remark)
    if not _loads_as(edited := editor.edited(), wanted, folder):
        warnings.warn(
            "the file's layout, such as its anchors, could not be kept. Its comments are on top", stacklevel=1
        )
        edited = _written_afresh(text, values, fits)
    return edited.replace("\n", "\r\n") if "\r\n" in original else edited


def _text_of(data: bytes) -> str:
    text = _decode(data)
    is_legacy = "\N{REPLACEMENT CHARACTER}" in text and b"\0" not in data
    return _decode(data.decode("cp1252", errors="replace").encode()) if is_legacy else text


def _remarks(fit: Fit) -> list[str]:
    return [f"{NOT_MEASURED} for {fit.name}: {key}, since {reason}" for key, reason in fit.unshown.items()]


def _without_old_remarks(text: str, fits: Sequence[Fit]) -> str:
    names = "|".join(fit.name for fit in fits)
    return re.sub(rf"^ *# {NOT_MEASURED} for ({names}): .*\n?", "", text, flags=re.MULTILINE)


def _home(config: FleetConfig, settings: Block, name: str) -> str:
    """Return the block for a robot's new keys. The defaults are its own only if it is alone."""
    described_by_defaults = settings.child(_DEFAULTS).has("latency") and not settings.child(name).has("latency")
    return _DEFAULTS if len(config.robots) == 1 and described_by_defaults else name


def _changes(fit: Fit, home: str, config: FleetConfig, settings: Block, editor: FleetText) -> list[_Change]:
    own, defaults = settings.child(fit.name), settings.child(_DEFAULTS)
    changes = []
    for key, setting in (fit.settings | _uncertainty(fit, config, editor)).items():
        place = (fit.name if own.has(key) else home, key)
        inherits = place[0] != _DEFAULTS and defaults.has(key)
        is_inert = key in ("wheel_separation", "overshoot_time") and not setting.needed
        if is_inert and (inherits or FITTED not in editor.comment(place)):
            continue
        if setting.needed or inherits:
            changes.append(_Change(place, setting, removes=False))
        elif settings.child(place[0]).has(key):
            changes.append(_Change(place, setting, removes=editor.can_remove(place)))
    return changes


def _uncertainty(fit: Fit, config: FleetConfig, editor: FleetText) -> dict[str, Setting]:
    """Add a base's swing to the user's own figure, in place of what an earlier fit added."""
    block = fit.name if editor.has((fit.name, _UNCERTAINTY)) else _DEFAULTS
    earlier = swing_in(editor.comment((block, _UNCERTAINTY)))
    if not (fit.swing or earlier):
        return {}
    declared = next(robot.position_uncertainty for robot in config.robots if robot.name == fit.name)
    return {_UNCERTAINTY: swing_setting(fit.swing, max(declared - earlier, 0.0))}


def _changed_values(settings: Block, changes: list[_Change]) -> dict[str, Any]:
    values = copy.deepcopy(dict(settings.values))
    for (block, key), setting, removes in changes:
        values[block] = {name: value for name, value in (values.get(block) or {}).items() if name != key}
        if not removes:
            values[block][key] = setting.value
    return values


def _path_from(folder: Path, settings: Block, key: str) -> str:
    """Return the path of a relative map or mask as seen from another folder, or nothing if it stays as it is."""
    name = str(settings.get(key) or "").strip()
    if not name or name.startswith(("~", "/")) or folder.resolve() == settings.folder.resolve():
        return ""
    return os.path.relpath((settings.folder / name).resolve(), folder.resolve())


def _loaded(values: dict[str, Any], folder: Path) -> FleetConfig:
    with settings_of(for_every_node(values), folder) as settings:
        return read_fleet(settings)


def _loads_as(text: str, wanted: FleetConfig, folder: Path) -> bool:
    with tempfile.TemporaryDirectory(prefix="ellipsoid_cbf-") as scratch:
        path = Path(scratch, "fitted.yaml")
        path.write_text(text, "utf-8")
        try:
            with settings_of(path) as settings:
                settings.folder = folder
                return read_fleet(settings) == wanted
        except ConfigError:
            return False


def _written_afresh(text: str, values: dict[str, Any], fits: Sequence[Fit]) -> str:
    comments = [match[1] for match in re.finditer(r"(?:^|\s)(#.*)", text, re.MULTILINE)]
    comments += [f"# {remark}" for fit in fits for remark in _remarks(fit)]
    body = yaml.safe_dump(for_every_node(_typed(values)), sort_keys=False, default_flow_style=None, width=120)
    return "".join(f"{comment}\n" for comment in comments) + body


def _typed(value: Any) -> Any:
    """Return values with numbers and flags in place of their text."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return yaml.safe_load(value) if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value) else value


def _scalar(value: float | bool) -> str:
    return yaml.safe_dump(value).splitlines()[0]
