"""The settings that only some recordings can show: wheels, dead bands and momentum."""

import math

import numpy as np

from .._errors import BagError
from ..config._model import RobotConfig
from ._covering import Covers
from ._findings import FITTED, NOT_MEASURED, Fit, Setting, at_least, at_most
from ._model import Identified
from ._recording import Recording
from ._shaping import Shaping
from ._trace import STEP, lengths, to_wheels

_WHEEL_SPEED_MARGIN = 0.98
_LONG_ENOUGH = 0.5  # s of commands that show something
_CRAWL = 0.1  # of the limit; a base that obeyed less than this has no dead band worth a setting
_LEVEL = 0.05  # rad of tilt
_CLEARLY_FASTER = 1.05


def wheel_settings(fit: Fit, robot: RobotConfig, found: Identified, covers: Covers) -> None:
    """Add the keys of a differential drive's wheels."""
    if robot.model != "differential":
        return
    shaping = found.best.shaping
    if covers.lever:
        comment = fit.settings["max_accel"].comment
        if found.wheels_assumed:
            comment = f"{FITTED}, ASSUMING that the wheels set the limit"
            fit.notes.append("the bag cannot tell limits of the wheels from those of the body, so the safer is assumed")
        fit.settings["wheel_separation"] = Setting(round(2.0 * covers.lever, 4), comment)
        fit.settings["max_wheel_accel"] = Setting(fit.settings["max_accel"].value, comment)
    elif covers.angular:
        fit.settings["max_wheel_accel"] = Setting(math.inf, needed=False)

    if _limits_arcs(fit, shaping):
        # The limit is on v + lever w, so for a shorter lever than its own it is lower.
        lever = covers.lever or shaping.lever
        speed = _WHEEL_SPEED_MARGIN * shaping.wheel_speed * min(lever / shaping.lever, 1.0)
        fit.settings.setdefault("wheel_separation", Setting(round(2.0 * lever, 4)))
        fit.settings["max_wheel_speed"] = Setting(at_most(speed))
    elif shaping.wheel_speed < math.inf:
        fit.notes.append(f"it goes no faster than {shaping.wheel_speed:.2g} m/s, whatever it is told")
    elif robot.max_wheel_speed and robot.max_wheel_speed < math.inf:
        _review_wheel_speed(fit, robot.max_wheel_speed, 0.5 * (robot.wheel_separation or 0.0))

    kept_speed = "max_wheel_speed" not in fit.settings and (robot.max_wheel_speed or math.inf) < math.inf
    if covers.angular and not kept_speed and robot.wheel_separation:
        fit.settings.setdefault("wheel_separation", Setting(robot.wheel_separation, needed=False))


def dead_band_settings(fit: Fit, robot: RobotConfig, shaping: Shaping, turns: bool) -> None:
    """Add the least commands that the base obeys."""
    commands = fit.trace.commands
    groups = [("min_speed", shaping.min_speed, robot.min_speed, robot.max_speed, commands[:, : shaping.linear])]
    if turns:
        declared = robot.min_turn_rate or 0.0
        angular = commands[:, shaping.linear :]
        groups.append(("min_turn_rate", shaping.min_turn_rate, declared, robot.max_turn_rate, angular))
    for key, found, declared, limit, group in groups:
        sizes = lengths(group)
        crawled = STEP * np.count_nonzero((sizes > 0.0) & (sizes < (declared or _CRAWL * limit))) > _LONG_ENOUGH
        if found:
            fit.settings[key] = Setting(min(at_least(found), limit))
        elif crawled:
            fit.settings[key] = Setting(0.0, needed=False)
        else:
            fit.unshown[key] = "the bag has no crawl"


def momentum_setting(fit: Fit, robot: RobotConfig, found: Identified, recording: Recording) -> None:
    """Say whether a holonomic base's velocity stays put in the world while it yaws."""
    if robot.model != "holonomic":
        return
    keeps = found.best.linear.keeps_momentum
    reason = "the bag has no turn at speed"
    if found.momentum_shown:
        fit.settings["keeps_momentum"] = Setting(keeps, needed=keeps)
    elif robot.keeps_momentum is None and robot.max_turn_rate > 0.0 and robot.level:
        fit.settings["keeps_momentum"] = Setting(True, f"{NOT_MEASURED}: {reason}, and this is the safer")
    else:
        fit.unshown["keeps_momentum"] = reason
    if keeps and not robot.level:
        if any(math.hypot(*sample.pose[3:5]) > math.sin(0.5 * _LEVEL) for _, sample in recording.odometry):
            raise BagError("it keeps its momentum as it yaws. Set level: true, with a shape that allows for its tilt")
        fit.settings["level"] = Setting(True, f"{FITTED}: it never tilted")


def _limits_arcs(fit: Fit, shaping: Shaping) -> bool:
    """Tell whether a top speed was reached in turns, without which its lever is not known."""
    if shaping.wheel_speed == math.inf:
        return False
    commands = fit.trace.commands
    limited = np.abs(commands @ to_wheels(shaping.lever)).max(axis=1) > shaping.wheel_speed
    turning = shaping.lever * np.abs(commands[:, 1]) > _CRAWL * shaping.wheel_speed
    return bool(STEP * np.count_nonzero(limited & turning) > _LONG_ENOUGH)


def _review_wheel_speed(fit: Fit, declared: float, lever: float) -> None:
    faster = np.abs(fit.trace.velocities @ to_wheels(lever)).max(axis=1) > _CLEARLY_FASTER * declared
    if fit.trace.interval * np.count_nonzero(faster) > _LONG_ENOUGH:
        fit.settings["max_wheel_speed"] = Setting(math.inf, needed=False)
    else:
        fit.unshown["max_wheel_speed"] = "the wheels never reached it"
