"""Choosing robots by name on the command line."""

from .._errors import EllipsoidCbfError
from .._text import printable
from ..config._model import FleetConfig, RobotConfig


def controlled_robots(config: FleetConfig, names: list[str]) -> list[RobotConfig]:
    """Return the robots of some names, or with no names all that take commands."""
    robots = {robot.name: robot for robot in config.robots if robot.controlled}
    for name in names:
        if name not in robots:
            known = printable(", ".join(robots))
            raise EllipsoidCbfError(f"the fleet has no robot {printable(name)} that takes commands. It has {known}")
    return [robots[name] for name in dict.fromkeys(names or robots)]
