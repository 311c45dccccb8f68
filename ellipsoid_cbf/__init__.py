"""A safety filter that keeps robots of true shape from touching.

The names in `__all__` are the public Python interface. Every submodule is private.
"""

from ._errors import ConfigError, EllipsoidCbfError, InputError
from .config._load import load_config
from .config._model import FleetConfig
from .control._filter import SafetyFilter
from .control._result import FilterResult, Planes, Reason
from .control._scans import Scan

__all__ = [
    "ConfigError",
    "EllipsoidCbfError",
    "FilterResult",
    "FleetConfig",
    "InputError",
    "Planes",
    "Reason",
    "SafetyFilter",
    "Scan",
    "load_config",
]
