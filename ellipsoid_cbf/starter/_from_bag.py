"""A fleet's robots, sensors and surroundings, as far as a bag shows them."""

import warnings

from .._errors import BagError
from .._text import printable
from ..config._load import is_setting
from ..config._model import PEOPLE, UNCONTROLLED, FleetConfig
from ..replay._bag import Bag
from ..replay._messages import COMMAND_TYPES, MAP_TYPES, PEOPLE_TYPES, PLAN_TYPES, SCAN_TYPES, SENSOR_TYPES
from ..replay._unused import unused_topics
from ._bodies import Body, find_bodies, is_command
from ._commands import command_channel, command_settings
from ._draft import GUESS, GUESSES, Draft, Entry, Settings, robot_name, rounded_up
from ._heights import hint_of_height, proof_of_height
from ._names import is_person
from ._placing import Placing, choose_world, place
from ._sensors import add_sensors
from ._surroundings import add_plans, map_settings, people_settings
from ._survey import Survey

_FLAT_TYPES = (*(kind for kinds in SENSOR_TYPES.values() for kind in kinds), *MAP_TYPES, *PEOPLE_TYPES, *PLAN_TYPES)
_REFUSALS = 10  # lines at most
_FASTEST = 100.0  # m/s; the most that a fleet file takes


def from_bag(bag: Bag) -> Draft:
    """Return a robot for each body whose poses or transforms the bag has."""
    survey = Survey(bag)
    bodies = find_bodies(survey)
    if not bodies:
        raise BagError(_no_robot(survey))
    world = choose_world(survey, bodies)
    draft = Draft({"world_frame": world}, unused=survey.unused)
    has_robots = not all(map(_is_person, bodies))
    robots = []
    for body in bodies:
        placing = place(survey, body, world.value)
        if has_robots and _is_person(body):
            settings = placing.settings | _person()
        else:
            settings = placing.settings | _seen_speed(placing) | command_settings(survey, body)
            robots.append((body, placing, settings))
        name = robot_name(body.name)
        while name in draft.robots or is_setting(name) or name == PEOPLE:
            name += "_"
        draft.robots[name] = settings
        if placing.source.track.flips():
            warnings.warn(
                f"the pose of {printable(placing.source.label)} keeps jumping between two places, so two robots or "
                "localisers seem to publish it. Give each a topic and frames of its own, and record again",
                stacklevel=1,
            )
    owned = {channel for body in bodies for channel in body.commands}
    for channel in set(survey.channels(COMMAND_TYPES)) - owned:
        survey.unused[channel.topic] = (
            "no robot with poses in the bag has its name. If it is one's, set cmd_vel_in_topic"
        )
    draft.fleet |= _dimension(survey, robots)
    if draft.is_solid:
        for channel in survey.channels(_FLAT_TYPES):
            survey.unused[channel.topic] = "it needs dimension 2"
        return draft
    add_sensors(survey, robots)
    add_plans(survey, [(body, settings) for body, _, settings in robots])
    tracks = [placing.track for _, placing, _ in robots if placing.track and placing.track.frame in ("", world.value)]
    draft.fleet |= map_settings(survey, world.value, tracks) | people_settings(survey, world.value)
    return draft


def note_unused(draft: Draft, config: FleetConfig, bag: Bag) -> None:
    """Add any further topics that replay would not read with a draft, which resolves to `config`."""
    for unused in unused_topics(bag, config):
        if unused.topic not in draft.unused or not unused.messages:
            draft.unused[unused.topic] = unused.reason
    for robot in config.robots:
        draft.unused.pop(robot.cmd_vel_out_topic, None)
        draft.unused.pop(robot.localization_topic, None)


def _no_robot(survey: Survey) -> str:
    bag = survey.bag
    advice = "Record its odometry too, or /tf and /tf_static."
    if refused := sorted(survey.unused.items())[:_REFUSALS]:
        reasons = "".join(f"\n  {printable(topic)}: {printable(reason, 400)}" for topic, reason in refused)
        advice += (
            f" These were not taken for a robot:{reasons}\nIf one is a robot's, write the fleet file yourself, "
            "with that topic as odom_topic and its frame as world_frame (docs/fleet-file.md)."
        )
    lack = f"{bag.path.name} holds no robot's odometry, poses or moving transforms"
    return ". ".join([*bag.problems[:3], lack, f"{advice} The bag's topics are:{bag.listing(bag.counts) or ' none'}"])


def _is_person(body: Body) -> bool:
    return is_person(body.name) and not any(map(is_command, body.commands))


def _person() -> Settings:
    return {
        "model": Entry(UNCONTROLLED, f"{GUESS}: by its name it is a person"),
        "max_speed": Entry(1.5, f"{GUESS} (m/s)"),
    }


def _seen_speed(placing: Placing) -> Settings:
    """Replay does not believe the poses of a robot that is far faster than its limit."""
    speed = min(placing.source.track.top_speed(), _FASTEST)
    if speed <= GUESSES["max_speed"].value or placing.source.track.flips():
        return {}
    return {"max_speed": Entry(rounded_up(round(speed, 2)), f"{GUESS}: as fast as it went early in the bag")}


def _dimension(survey: Survey, robots: list[tuple[Body, Placing, Settings]]) -> Settings:
    """Scans and maps are lost in 3D, so with those it takes more than a hint."""
    tracks = [placing.track for _, placing, _ in robots if placing.track]
    climbers = [
        placing.source.track
        for body, placing, _ in robots
        if (channel := command_channel(survey, body)) and survey.peaks[channel.topic].climb
    ]
    proof = proof_of_height(tracks, climbers)
    reason = proof or hint_of_height(tracks)
    if not reason:
        return {}
    if proof or not survey.channels((*SCAN_TYPES, *MAP_TYPES)):
        return {"dimension": Entry(3, f"{GUESS}: {reason}")}
    return {"dimension": Entry(2, f"{GUESS}: {reason}, but scans and maps need 2")}
