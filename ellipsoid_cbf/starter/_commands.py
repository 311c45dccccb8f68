"""A robot's command topics, and what its commands say about its base."""

import math

from ..replay._messages import ACKERMANN_TYPES, STAMPED_ACKERMANN, STAMPED_TWIST
from ..replay._parts import Channel
from ._bodies import Body, is_command
from ._draft import GUESS, NEW_OUTPUT, STEERING_GUESSES, Entry, Settings, rounded_up
from ._survey import Peaks, Survey

_USUAL = ("cmd_vel_nominal", "cmd_vel")  # the best first
_ASKED = f"{GUESS}: the most that was asked for early in the bag"
_WIDEST_STEERING = 1.5  # rad; the most that a fleet file takes


def command_channel(survey: Survey, body: Body) -> Channel | None:
    """Return what the filter would have had as its input."""

    def faults(channel: Channel) -> tuple[bool, int, int]:
        leaf = channel.topic.rsplit("/")[-1]
        count = survey.bag.counts[channel]
        return not count, _USUAL.index(leaf) if leaf in _USUAL else len(_USUAL), -count

    return min(filter(is_command, body.commands), key=faults, default=None)


def command_settings(survey: Survey, body: Body) -> Settings:
    """Return the settings of a robot that has commands, and note why its other twists go unused."""
    channel = command_channel(survey, body)
    recorded = [other for other in body.commands if survey.bag.counts[other]]
    for other in recorded:
        if not is_command(other):
            survey.unused[other.topic] = "by its name it is no command. If it is one, set cmd_vel_in_topic"
        elif channel and other != channel:
            survey.unused[other.topic] = f"the robot's commands are taken from {channel.topic}"
    if channel is None:
        return {}
    is_filtered = channel.topic.endswith("/cmd_vel_nominal")
    rivals = sum(map(is_command, recorded))
    doubt = f"{GUESS}: one of {rivals} topics of its commands; " if rivals > 1 and not is_filtered else ""
    settings = {
        "cmd_vel_in_topic": Entry(channel.topic, f"{doubt}what the planner asks for"),
        "cmd_vel_out_topic": Entry(channel.topic.removesuffix("_nominal")) if is_filtered else NEW_OUTPUT,
    }
    output = next((other for other in body.commands if other.topic == settings["cmd_vel_out_topic"].value), channel)
    for side, kind in (("in", channel.type), ("out", output.type)):
        if kind in (STAMPED_TWIST, STAMPED_ACKERMANN):
            settings[f"enable_stamped_cmd_vel_{side}"] = Entry(True)
        if kind in ACKERMANN_TYPES:
            settings[f"enable_ackermann_drive_{side}"] = Entry(True)
    return settings | _base_settings(channel, survey.peaks[channel.topic])


def _base_settings(channel: Channel, peaks: Peaks) -> Settings:
    settings = {}
    if peaks.speed:
        settings["max_speed"] = Entry(rounded_up(peaks.speed), _ASKED)
    if peaks.turn:
        settings["max_turn_rate"] = Entry(rounded_up(peaks.turn), _ASKED)
    if peaks.sideways:
        settings["model"] = Entry("holonomic", f"{GUESS}: it was told to move sideways")
    if channel.type in ACKERMANN_TYPES:
        settings |= {"model": Entry("ackermann", "its commands hold a steering angle"), **STEERING_GUESSES}
        if peaks.steering > settings["max_steering_angle"].value:
            settings["max_steering_angle"] = Entry(min(math.ceil(100 * peaks.steering) / 100, _WIDEST_STEERING), _ASKED)
    return settings
