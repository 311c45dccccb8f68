"""A bag's scanners and clouds: whose they are, where they sit, and what their drivers send for no return."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..config._sensors import CLOUD, SCAN
from ..fleet._sensor_samples import sensor_sample
from ..geometry._spaces import SOLID
from ..replay._messages import SENSOR_TYPES
from ..sensing._readings import Scan
from ._bodies import Body, owner_of
from ._draft import GUESS, Entry, Settings, add_sensor, timeout_for
from ._names import BASES, namespace
from ._placing import Placing
from ._survey import Survey, usual_pause
from ._tracks import is_odometry_frame

_LOOKED_AT = {SCAN: 600, CLOUD: 10}  # messages of each topic
_BEARINGS = 180  # at which scans are compared, since the number of beams may change
_LEVEL = math.cos(math.radians(10.0))
_DERIVED = re.compile(r"map|voxel|cost|marked|clearing|other_robots|registered|keypoint|feature|trajector")
_LATEST = 2.0  # s; stamps that are older show another clock, and not a delay
_STAGE = re.compile(r"[_/]?(filtered|filter|raw|unfiltered)")


@dataclass
class _Sensor:
    """What one topic's first messages show."""

    topic: str
    type: str
    frame: str = ""
    trouble: str = ""
    times: list[float] = field(default_factory=list)
    ages: list[float] = field(default_factory=list)
    """How far (s) each stamp was behind the recorder's clock."""
    sweeps: list[np.ndarray] = field(default_factory=list)
    sends_infinity: bool = False


def add_sensors(survey: Survey, robots: list[tuple[Body, Placing, Settings]]) -> None:
    """Give each sensor to its robot, or note why it goes unused."""
    taken: dict[str, list[_Sensor]] = defaultdict(list)  # by robot
    for sensor in sorted(_read(survey), key=_faults):
        owners = _owners(survey, sensor, robots)
        if reason := _why_unusable(sensor, len(owners)):
            survey.unused[sensor.topic] = reason
            continue
        body, placing, settings = owners[0]
        mount = _mount(survey, sensor, placing)
        if twin := next((other for other in taken[body.name] if _are_twins(sensor, other)), None):
            survey.unused[sensor.topic] = f"it is of the same sensor as {twin.topic}"
        elif isinstance(mount, str):
            survey.unused[sensor.topic] = mount
        else:
            taken[body.name].append(sensor)
            if sensor.frame and "pose" not in mount:
                settings.setdefault("base_frame_id", Entry(placing.base))
            if sensor.frame not in ("", placing.base) and "pose" not in mount:
                settings.setdefault("tf_topic", Entry(placing.tf_topic, "places its sensors"))
            own = {"topic": Entry(sensor.topic), **mount, **_timeout(survey, sensor, placing)}
            own |= _no_return(sensor) if sensor.type == SCAN else _cloud_heights()
            if reason := add_sensor(settings, sensor.topic.removeprefix(f"/{body.name}/"), sensor.type, own):
                survey.unused[sensor.topic] = reason


def _read(survey: Survey) -> list[_Sensor]:
    sensors: dict[str, _Sensor] = {}
    for kind, types in SENSOR_TYPES.items():
        for channel, time, message in survey.first_messages(survey.channels(types), _LOOKED_AT[kind]):
            sample = sensor_sample(message)
            sensor = sensors.setdefault(channel.topic, _Sensor(channel.topic, kind))
            sensor.frame = sample.frame.lstrip("/")
            sensor.times.append(time)
            sensor.ages.append(survey.age(time, sample.stamp))
            sensor.trouble = sample.content if isinstance(sample.content, str) else ""
            if isinstance(sample.content, Scan) and len(ranges := np.asarray(sample.content.ranges)):
                sensor.sweeps.append(ranges[np.linspace(0, len(ranges) - 1, _BEARINGS).astype(int)])
                sensor.sends_infinity |= bool((ranges > sample.content.range_max).any())
    return list(sensors.values())


def _faults(sensor: _Sensor) -> tuple[bool, bool, int]:
    """A filtered scan is rid of the robot's own parts."""
    return sensor.type != SCAN, not re.search("(?<!un)filter", sensor.topic), len(sensor.topic)


def _are_twins(first: _Sensor, second: _Sensor) -> bool:
    """A filter's output is known by its name. A relay's may have any name, but repeats ranges that change."""
    if (first.type, first.frame) != (second.type, second.frame):
        return False
    if _STAGE.sub("", first.topic) == _STAGE.sub("", second.topic):
        return True
    ours, theirs = ({sweep.tobytes() for sweep in sensor.sweeps} for sensor in (first, second))
    return len(ours & theirs) > max(1, min(len(ours), len(theirs)) / 2)


def _timeout(survey: Survey, sensor: _Sensor, placing: Placing) -> Settings:
    """A reading goes stale by its stamp, so one that comes late has less time left until the next."""
    pause = usual_pause(sensor.times)
    skews = (survey.pose_age(placing.source.topic), 0.0)  # by the odometry's clock, or else by the recorder's
    ages = [float(np.percentile(sensor.ages, 95)) - skew for skew in skews]
    age = next((age for age in ages if -_LATEST <= age <= _LATEST), 0.0)
    if age < 0.25 * pause:  # which the timeout's own slack covers
        return timeout_for("timeout", pause)
    comment = f"{GUESS}: messages come {pause:.2g} s apart, and up to {age:.2g} s late"
    return {key: entry._replace(comment=comment) for key, entry in timeout_for("timeout", pause + age).items()}


def _owners(
    survey: Survey, sensor: _Sensor, robots: list[tuple[Body, Placing, Settings]]
) -> list[tuple[Body, Placing, Settings]]:
    """Go by the topic's name, or else by transforms. A lone robot has all that bear no other robot's name."""
    named = owner_of(sensor.topic, [body for body, _, _ in robots])
    mounted = [robot for robot in robots if _is_mounted(survey, sensor.frame, robot[1])]
    if named and (named.name or not mounted):
        return [robot for robot in robots if robot[0] is named]
    if mounted or len(robots) > 1:
        return mounted
    own_commands = {channel.topic for channel in robots[0][0].commands}
    strangers = {namespace(topic) for topic in survey.peaks if topic not in own_commands} - {""}
    return [] if namespace(sensor.topic) in strangers else robots


def _is_mounted(survey: Survey, frame: str, placing: Placing) -> bool:
    """Tell whether transforms lead from a robot's base to a frame without leaving the robot."""
    tree = survey.trees.get(placing.tf_topic)
    chain = tree.lookup(placing.base, frame) if tree else None
    if tree is None or chain is None:
        return frame == placing.base
    left_behind = [link for link in tree.ancestors(placing.base) if link in chain.times]
    return all(tree.ancestors(link)[1].endswith(BASES) for link in left_behind)


def _why_unusable(sensor: _Sensor, owners: int) -> str:
    if sensor.trouble:
        return f"it {sensor.trouble}"
    if sensor.type == CLOUD and _DERIVED.search(sensor.topic.lower()):
        return "by its name it is a map or a tool's output. If it is a sensor's, add it to sensors"
    if sensor.frame in ("map", "world") or is_odometry_frame(sensor.frame):
        return f"its frame, {sensor.frame}, does not move with a robot"
    if owners != 1:
        return "neither its name nor transforms say whose it is. Add it to that robot's sensors"
    return ""


def _mount(survey: Survey, sensor: _Sensor, placing: Placing) -> Settings | str:
    """Return the settings that say where a sensor sits, or why it cannot be used."""
    if sensor.frame in ("", placing.base):
        return {}
    chain = (
        survey.trees[placing.tf_topic].lookup(placing.base, sensor.frame) if placing.tf_topic in survey.trees else None
    )
    if chain and _is_mounted(survey, sensor.frame, placing):
        is_tilted = sensor.type == SCAN and not abs(SOLID.rotation(chain.rigid)[2, 2]) >= _LEVEL
        return "its scanner is tilted by more than 10 degrees" if is_tilted else {}
    if sensor.type == CLOUD and not sensor.frame.endswith(BASES):
        # At a wrong height or tilt, the floor would be a wall.
        return f"no transform puts its frame, {sensor.frame}, on the robot. Add it to sensors with a pose"
    return {"pose": Entry([0.0, 0.0, 0.0], f"{GUESS}: no transform puts {sensor.frame} on the robot (x, y, yaw)")}


def _no_return(sensor: _Sensor) -> Settings:
    """A masked sector never changes, but a beam that finds nothing at times finds something."""
    if sensor.sends_infinity or not sensor.sweeps:
        return {}
    sweeps = np.array(sensor.sweeps)
    habits = {"zero": sweeps == 0.0, "nan": np.isnan(sweeps)}
    word = max(habits, key=lambda word: habits[word].sum())
    blank = habits[word]
    if (blank.any(axis=0) & (sweeps > 0.0).any(axis=0)).any():
        return {"no_return": Entry(word, f"{GUESS}: beams switch between that and a range, and none is infinite")}
    if blank.any():
        return {"no_return": Entry(word, f"{GUESS}: if the beams that are always {word} are not masked", False)}
    return {}


def _cloud_heights() -> Settings:
    return {
        "min_height": Entry(0.05, f"{GUESS}: above the base frame; lower points are the floor (m)"),
        "max_height": Entry(2.0, f"{GUESS}: the robot passes under higher points (m)"),
    }
