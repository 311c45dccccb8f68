"""What the customary names of topics and frames say about whose they are."""

import re

BASES = ("base_link", "base_footprint")

# Namespaces of drivers and tools, not of robots.
_PLUMBING = re.compile(
    r"odom|odometry|platform|mobile_base|model|vrpn\w*|vicon|mocap\w*|optitrack|qualisys|natnet\w*|ground_?truth"
    r"|wheels?|\w*(controller|drive|mux|smoother)|gazebo|sim|mavros|(local|global)_position|vision_pose|vesc"
    r"|move_base\w*|rtabmap|slam\w*|robot_pose_ekf|localization|camera|zed\w*_node|sensors?|commands?|input",
    re.IGNORECASE,
)
# Words that say what a topic holds or how it was made, and not whose it is.
_PLAIN = re.compile(
    r"odom|odometry|pose|pose2d|2d|position|stamped|unstamped|with|covariance|cmd|command|vel|velocity|twist|nominal"
    r"|nav|smoothed|safe|teleop|joy|in|out|drive|ackermann|amcl|raw|filtered|combined|fused|wheel|encoder|[eu]?kf"
    r"|noisy|gazebo|sim|ground|truth|groundtruth|true|gt|estimated?|current|slam|visual|laser|rf2o|imu|gps|local"
    r"|global|base|robot|location",
    re.IGNORECASE,
)
_GOAL = re.compile(r"goal|initial|target|setpoint|desired|waypoint|clicked|reference|carrot|lookahead", re.IGNORECASE)
_PERSON = re.compile(r"person|people|human|pedestrian|actor(?![a-z])", re.IGNORECASE)


def namespace(topic: str) -> str:
    """Return the parts before a topic's last that may name a robot."""
    parts = [part for part in topic.split("/")[1:-1] if not _PLUMBING.fullmatch(part)]
    return "/".join(dict.fromkeys(parts))


def own_words(topic: str) -> str:
    """Return the words of a topic's last part that may name a robot, such as the `a` of /odom_a."""
    words = re.split(r"_|(?<=[a-z])(?=[A-Z])", topic.rsplit("/")[-1])
    named = [word for word in words if not _PLAIN.fullmatch(word)]
    if words[0].lower() == "robot" and named:
        named.insert(0, words[0])
    return "_".join(named)


def owner_name(topic: str) -> str:
    """Return what seems to be the name of a topic's robot; empty if there is none."""
    return namespace(topic) or own_words(topic)


def frame_owner(frame: str, tf_topic: str) -> str:
    """Return the same for a base frame."""
    return re.sub(rf"[/_]?({'|'.join(BASES)})$", "", frame) or namespace(tf_topic)


def is_goal(name: str) -> bool:
    """Tell whether a name is of where something should be, and not of where it is."""
    return bool(_GOAL.search(name))


def is_person(name: str) -> bool:
    """Tell whether a name is of people."""
    return bool(_PERSON.search(name))
