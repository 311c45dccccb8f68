"""Typed reading of one block of settings, with errors that say where, what, and what would do."""

import difflib
import math
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from .._errors import ConfigError

_FLAGS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Range:
    """The values that a number may take, and how to say so."""

    low: float
    high: float
    rule: str


ABOVE_ZERO = math.ulp(0.0)
ENTRY = Range(-1e4, 1e4, "each entry must be within 10000 m of zero")
COORDINATE = Range(-1e8, 1e8, "a coordinate must be within 1e8 of zero")


class Block:
    """The settings under one key. Those that it lacks are looked up in `fallback`."""

    def __init__(self, path: str, values: Any, fallback: "Block | None" = None) -> None:
        if values is not None and not isinstance(values, Mapping):
            raise ConfigError(f"{path} is {_show(values)}, but must be a block of settings")
        self.path = path
        self.values: Mapping[str, Any] = values or {}
        self.fallback = fallback
        self.folder = Path()  # that paths in it are relative to
        self.shared: set[str] = set()  # the keys that stand under a wildcard, and so may be for other nodes

    def allow(self, keys: Collection[str], hint: str = "") -> None:
        """Refuse every key but these."""
        for key in self.values:
            if key not in keys:
                close = difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.7)
                advice = f"Did you mean {close[0]}?" if close else hint or f"The settings are {', '.join(keys)}"
                raise ConfigError(f"{self.where(key)} is not a setting. {advice}")

    def child(self, key: str, fallback: "Block | None" = None) -> "Block":
        """Return the block under a key, which may be absent."""
        return Block(self.where(key), self.values.get(key), fallback)

    def get(self, key: str) -> Any:
        """Return a value as it was written, or None."""
        return self._holder(key).values.get(key)

    def has(self, key: str) -> bool:
        """Tell whether a key is written, with a value or without."""
        return key in self._holder(key).values

    def where(self, key: str) -> str:
        """Return the dotted name of the place that a setting comes from."""
        path = self._holder(key).path
        key = key if key.isprintable() else repr(key)
        return f"{path}.{key}" if path else key

    def refuse(self, key: str, rule: str) -> NoReturn:
        """Raise the error for a setting that is missing or breaks a rule."""
        value = self.get(key)
        if value is None:
            place = f" here or under {self.fallback.path}" if self.fallback else ""
            raise ConfigError(f"{self.where(key)} is missing. Set it{place}: {rule}")
        raise ConfigError(f"{self.where(key)} is {_show(value)}, but {rule}")

    def number(self, key: str, allowed: Range, default: float | None = None) -> float:
        """Read a number. Without a default it is required."""
        value = self._given(key, default)
        return self._number(key, value, allowed)

    def numbers(self, key: str, names: str, allowed: Range) -> tuple[float, ...]:
        """Read a list with one number for each of the comma-separated names. Rows may be nested."""
        value = self.get(key)
        items = value if isinstance(value, list) else []
        if items and all(isinstance(row, list) and len(row) == len(items) for row in items):
            items = [item for row in items for item in row]
        if len(items) != names.count(",") + 1:
            self.refuse(key, f"it must be a list of numbers [{names}], with points as decimal marks")
        return tuple(self._number(key, item, allowed) for item in items)

    def points(self, key: str) -> list[list[float]]:
        """Read three or more points [[x, y], ...], from a list or from the text that Nav2 takes."""
        value = self.get(key)
        if isinstance(value, str) and re.fullmatch(r"\[(\[[^][]*\],?)*\]", text := "".join(value.split())):
            value = [row.split(",") for row in re.findall(r"\[([^][]*)\]", text)]
        rows = value if isinstance(value, list) else []
        if len(rows) < 3 or not all(isinstance(row, list) and len(row) == 2 for row in rows):
            self.refuse(key, 'it must be three or more points, such as "[[0.3, 0.0], [-0.2, 0.2], [-0.2, -0.2]]"')
        return [[self._number(key, item, ENTRY) for item in row] for row in rows]

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        """Read one of some words, in any case."""
        word = str(self._given(key, default)).strip().lower()
        if word not in options or self._given(key, default) is None:
            self.refuse(key, f"it must be one of {', '.join(options)}")
        return word

    def flag(self, key: str, default: bool) -> bool:
        """Read true or false."""
        word = str(self._given(key, default)).strip().lower()
        if word not in _FLAGS:
            self.refuse(key, "it must be true or false")
        return _FLAGS[word]

    def text(self, key: str, pattern: str, rule: str, default: str) -> str:
        """Read text that matches a pattern."""
        value = self._given(key, default)
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip(), re.ASCII):
            self.refuse(key, rule)
        return value.strip()

    def _holder(self, key: str) -> "Block":
        if key not in self.values and self.fallback and key in self.fallback.values:
            return self.fallback
        return self

    def _given(self, key: str, default: Any) -> Any:
        if self.get(key) is None and key in self._holder(key).values:
            raise ConfigError(f"{self.where(key)} has no value. Give it one, or remove the key")
        return default if self.get(key) is None else self.get(key)

    def _number(self, key: str, value: Any, allowed: Range) -> float:
        number = math.nan
        if isinstance(value, str) and re.fullmatch(r"\s*-?\d+,\d+\s*", value):
            self.refuse(key, "the decimal mark must be a point, not a comma")
        if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            try:
                number = float(str(value).lower().replace(".inf", "inf").replace("\N{MINUS SIGN}", "-"))
            except ValueError:
                self.refuse(key, "it must be a plain number, in SI units")
        if not allowed.low <= number <= allowed.high:
            self.refuse(key, allowed.rule)
        return number


def nest(values: Mapping[Any, Any], path: str = "") -> dict[str, Any]:
    """Turn dotted keys, as ROS writes them, into nested blocks, and arrays into lists."""
    tree: dict[str, Any] = {}
    for dotted, value in values.items():
        key, *inner = str(dotted).strip().split(".", 20)
        for part in reversed(inner):
            value = {part: value}
        _merge(tree, key, nest(value, f"{path}{key}.") if isinstance(value, Mapping) else _listed(value), path)
    return tree


def _merge(tree: dict[str, Any], key: str, value: Any, path: str) -> None:
    if key not in tree:
        tree[key] = value
    elif isinstance(tree[key], dict) and isinstance(value, dict):
        for inner, item in value.items():
            _merge(tree[key], inner, item, f"{path}{key}.")
    else:
        raise ConfigError(f"{path}{key} is given twice. Keep one")


def _listed(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_listed(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) or hasattr(value, "typecode") else value


def _show(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a block"
    text = f"[{', '.join(map(_show, value[:9]))}]" if isinstance(value, list) else " ".join(str(value).split())
    return (text if len(text) <= 60 else text[:57] + "...") or "empty"
