"""Fitted settings in place of guesses, for each base that a bag shows."""

from collections import defaultdict
from dataclasses import replace

from .._errors import BagError
from ..calibration._findings import FITTED, Fit, swing_setting
from ..calibration._fit import fit_base
from ..calibration._recording import read_recording
from ..config._model import FleetConfig, RobotConfig
from ..replay._bag import Bag
from ._draft import NEW_OUTPUT, Draft, Entry, Settings


def add_fits(draft: Draft, config: FleetConfig, bag: Bag) -> list[str]:
    """Add what the bag shows to a draft, which resolves to `config`. Return a line on each robot's base."""
    lines = []
    lacks: dict[str, list[str]] = defaultdict(list)
    for robot in config.robots:
        if not robot.controlled:
            continue
        settings = draft.robots[robot.name]
        if lack := _lack(robot, settings):
            lacks[lack].append(robot.name)
            continue
        if settings.get("cmd_vel_out_topic") == NEW_OUTPUT:  # no filter ran, so the base got the planner's commands
            robot = replace(robot, cmd_vel_out_topic=robot.cmd_vel_in_topic)
        try:
            fit = fit_base(robot, read_recording(bag, robot))
        except BagError as error:
            lines.append(f"{robot.name}'s base is not fitted: {error}")
            continue
        settings |= _entries(fit, robot)
        lines.append(f"{robot.name}'s base is fitted: {fit.summary}")
        lines += [f"  not measured: {key}, since {reason}" for key, reason in fit.unshown.items()]
        lines += [f"  note: {note}" for note in fit.notes]
    for lack, names in lacks.items():
        subject = f"{names[0]}'s base is" if len(names) == 1 else f"The bases of {', '.join(names)} are"
        lines.append(f"{subject} not fitted: that needs {lack}")
    return lines


def _lack(robot: RobotConfig, settings: Settings) -> str:
    if "cmd_vel_in_topic" not in settings:
        return "commands in the bag"
    return "a topic of poses, not transforms" if robot.pose_source == "tf" else ""


def _entries(fit: Fit, robot: RobotConfig) -> Settings:
    """The speed limit may be a guess that the user raises, so each value says which it is for."""
    settings = fit.settings | {"position_uncertainty": swing_setting(fit.swing, 0.0)}
    plain = f"{FITTED}: for up to {robot.max_speed:g} m/s"
    return {
        key: Entry(value, plain if comment == FITTED else comment)
        for key, (value, comment, needed) in settings.items()
        if needed
    }
