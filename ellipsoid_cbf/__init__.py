"""A safety filter that keeps robots of true shape from touching.

The names in `__all__` are the public Python interface. Every submodule is private.

Most names are imported when they are first used. Launch files run on the system's Python, which has none of the
numeric libraries, and a node must answer signals before those have loaded.
"""

import importlib
from typing import TYPE_CHECKING

from ._errors import ConfigError, EllipsoidCbfError, InputError

__all__ = [
    "Alert",
    "ConfigError",
    "EllipsoidCbfError",
    "FilterResult",
    "FleetConfig",
    "InputError",
    "Planes",
    "Reason",
    "SafetyFilter",
    "Scan",
    "Wait",
    "load_config",
]

_MODULES = {
    "Alert": ".safety._alerts",
    "FilterResult": ".control._result",
    "FleetConfig": ".config._model",
    "Planes": ".control._result",
    "Reason": "._commands",
    "SafetyFilter": ".control._filter",
    "Scan": ".sensing._readings",
    "Wait": ".traffic._waits",
    "load_config": ".config._load",
}

if TYPE_CHECKING:
    from ._commands import Reason
    from .config._load import load_config
    from .config._model import FleetConfig
    from .control._filter import SafetyFilter
    from .control._result import FilterResult, Planes
    from .safety._alerts import Alert
    from .sensing._readings import Scan
    from .traffic._waits import Wait
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
