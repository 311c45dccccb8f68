import math
import re

import numpy as np
import pytest
from fleets import ROOT, settings

from ellipsoid_cbf import ConfigError, load_config

CLEAN = """\
/**:
  ros__parameters:
    rate: 20.0
    margin: 0.05
    robots: [left, right]
    defaults:
      model: differential
      semi_axes: [1.0, 0.5]
      order: 2.0
      max_speed: 0.5
      max_turn_rate: 2.0
      max_accel: .inf
      max_turn_accel: 4.0
      latency: 0.1
    right:
      order: 3.0
    obstacles: [pillar]
    pillar: {semi_axes: [0.3, 0.3], order: 2.0, pose: [1.0, 2.0, 0.0]}
"""
BARE = "".join(line[4:] for line in CLEAN.splitlines(keepends=True)[2:])


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "fleet.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(tmp_path / "fleet.yaml")

    return load


def test_defaults_are_filled_in_and_overridden(load):
    config = load(CLEAN)
    left, right = config.robots
    assert (config.rate, config.hyperplanes, config.solver, config.deadlock) == (20, "tracking", "auto", "keep_right")
    assert (left.shape.order, right.shape.order, right.max_accel) == (2.0, 3.0, math.inf)
    assert (left.odom_topic, left.cmd_vel_in_topic) == ("left/odom", "left/cmd_vel_nominal")
    assert (left.cmd_vel_out_topic, left.odom_timeout, left.stop_pub_timeout) == ("left/cmd_vel", 0.5, 1.0)
    assert config.obstacles[0].pose == (1.0, 2.0, 0.0)


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Latin-1 comment": ("# Größe\n" + CLEAN).encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "integers": CLEAN.replace("20.0", "20").replace("[1.0, 0.5]", "[1, 0.5]"),
    "exponent": CLEAN.replace("0.05", "5e-2"),
    "quoted number": CLEAN.replace("0.05", '"0.05"'),
    "capitals": CLEAN.replace("differential", "Differential"),
    "inf": CLEAN.replace(".inf", "inf"),
    "dotted keys": CLEAN.replace("right:\n      order", "right.order"),
    "anchors": CLEAN.replace("defaults:", "defaults: &all").replace("right:\n", "right:\n      <<: *all\n"),
    "node name": CLEAN.replace("/**", "safety_filter"),
    "namespaced name": CLEAN.replace("/**", "/site/safety_filter"),
    "no top key": BARE,
    "beside other nodes": CLEAN + "amcl:\n  ros__parameters:\n    alpha1: 0.2\n",
    "ROS's own keys": CLEAN + "    use_sim_time: true\n",
    "matrix by rows": CLEAN.replace("semi_axes: [1.0, 0.5]", "shape_matrix: [[1, 0], [0, 0.5]]"),
    "flat matrix": CLEAN.replace("right:\n", "right:\n      shape_matrix: [1, 0, 0, 0.5]\n"),
}


@pytest.mark.parametrize("form", SAME)
def test_file_loads_as_people_save_it(load, form):
    assert load(SAME[form]) == load(CLEAN)


WRONG = [
    ("max_speed", "max_sped", "defaults.max_sped is not a setting. Did you mean max_speed?"),
    ("rate: 20.0", "rates: 20.0", "rates is not a setting. Did you mean rate?"),
    ("robots:", "robot:", "robot is not a setting. Did you mean robots?"),
    ("      semi_axes: [1.0, 0.5]\n", "", "left has no shape"),
    ("order: 3.0", "order: 1", "right.order is 1, but an order must be above 1"),
    ("order: 3.0", "order: .nan", "right.order is .nan"),
    ("order: 3.0", "shape_matrix: [1, 2, 2, 4]", "right.shape_matrix is [1, 2, 2, 4], but that is singular"),
    ("order: 2.0\n", "shape_matrix: [1, 0, 0, 1]\n", "defaults has both semi_axes and shape_matrix"),
    ("max_speed: 0.5", "max_speed: -0.5", "defaults.max_speed is -0.5, but"),
    ("max_speed: 0.5", "max_speed: true", "defaults.max_speed is true, but it must be a plain number"),
    ("latency: 0.1", "latency: -1", "defaults.latency is -1, but"),
    ("      latency: 0.1\n", "", "left.latency is missing. Set it here or under defaults"),
    ("margin: 0.05", "margin: 0", "margin is 0, but a margin must be above 0"),
    ("margin: 0.05", "margin:", "margin has no value"),
    ("margin: 0.05", "margin: 0,05", "margin is 0,05, but the decimal mark must be a point"),
    ("[1.0, 0.5]", "[1,0, 0,5]", "defaults.semi_axes is [1, 0, 0, 5], but it must be a list of numbers [x, y]"),
    ("[left, right]", "[left, right, left]", "left is a duplicate name"),
    ("[pillar]", "[pillar, left]", "left is a duplicate name"),
    ("[left, right]", "[]", "a fleet needs at least one robot"),
    ("[left, right]", "[rate, right]", "rate is the name of a setting"),
    ("[left, right]", "[my-bot, right]", "robots holds 'my-bot', but a name is letters"),
    ("[left, right]", "[left]", "right is not a setting"),
    ("differential", "tank", "defaults.model is tank, but it must be one of holonomic, differential"),
    ("rate: 20.0", "solver: gurobo", "solver is gurobo, but it must be one of auto"),
    ("rate: 20.0", "map: depot.yaml", "depot.yaml: cannot be read"),
    ("rate: 20.0", "margin: 0.1", "line 4: margin is given twice"),
    ("rate: 20.0", "right.order: 4", "right.order is given twice"),
    ("    margin", "\tmargin", "line 4: YAML does not allow a tab here"),
    ("[left, right]", "[left, right", "not valid YAML"),
    ("    obstacles", "  obstacles: []\n  x:\n    obstacles", "obstacles is outside ros__parameters"),
    (", pose: [1.0, 2.0, 0.0]", "", "pillar.pose is missing"),
    ("order: 3.0", "cmd_vel_in_topic: /right/cmd_vel", "right.cmd_vel_out_topic is /right/cmd_vel, but so is"),
    ("order: 3.0", "cmd_vel_out_topic: left/cmd_vel", "but so is left.cmd_vel_out_topic"),
    ("order: 2.0\n", "pose_source: tf\n", "left and right are both base_link on /tf"),
    ("order: 3.0", "{odom_origin: [0, 0, 0], localization_topic: fix}", "right has more than one of odom_origin"),
    ("order: 3.0", "odom_topic: a b", "right.odom_topic is a b, but a topic name"),
]


@pytest.mark.parametrize(("old", "new", "message"), WRONG)
def test_wrong_file_gets_one_line_that_names_the_cause(load, old, new, message):
    with pytest.raises(ConfigError, match=r"^\S*fleet\.yaml: [^\n]*" + re.escape(message) + r"[^\n]*\Z"):
        load(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no settings"),
        ("- a\n- b\n", "holds no settings"),
        (b"\x89PNG\x01\x02\x03", "not a text file"),
        (CLEAN + "---\n" + CLEAN, "several YAML documents"),
        ("#" * 4_000_001, "larger than the limit"),
        ("a: " + "[" * 50_000, "nesting"),
        ("a: &a [*a]", "inside its own anchor"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000)), "nesting is deeper"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)), "aliases expanded"),
        ("robots: [" + ",".join(f"r{n}" for n in range(20_001)) + "]", "the limit is 20,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_unusable_file_is_refused(load, content, message):
    with pytest.raises(ConfigError, match=message):
        load(content)


def test_missing_file_and_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(ConfigError, match=f"{path.name}: cannot be read"):
            load_config(path)


def test_fleet_can_be_described_in_python():
    config = load_config(settings(["no"], {"semi_axes": np.array([0.3, 0.1]), "center_offset": np.float32(0.5)}))
    assert (config.robots[0].name, config.robots[0].shape.center) == ("no", (0.5, 0.0))


def test_name_stands_for_each_robots_name():
    config = load_config(
        settings("ab", {"tf_topic": "/NAME/tf", "base_frame_id": "NAME_base", "odom_topic": "NAME/NAMES"})
    )
    assert [(robot.tf_topic, robot.base_frame_id, robot.odom_topic) for robot in config.robots] == [
        ("/a/tf", "a_base", "a/NAMES"),
        ("/b/tf", "b_base", "b/NAMES"),
    ]


def test_example_file_loads():
    assert [robot.name for robot in load_config(ROOT / "config" / "fleet.yaml").robots] == ["left", "right"]


def test_nav2_file_gives_right_of_way_on_a_map():
    config = load_config(ROOT / "config" / "nav2_fleet.yaml")
    robot = config.robots[1]
    assert (robot.tf_topic, robot.plan_topic, robot.others_topic) == (
        "/robot2/tf",
        "robot2/plan",
        "robot2/other_robots",
    )
    assert config.map_topic and not robot.slow_only


@pytest.mark.parametrize(
    "line", ["robot_description: x", "odom_frame: odom", "enable_stamped_cmd_vel: true", "FollowPath: {plugin: x}"]
)
def test_other_nodes_key_is_a_warning_under_the_wildcard_and_an_error_elsewhere(tmp_path, line):
    path, key = tmp_path / "fleet.yaml", line.split(":")[0]
    path.write_text(CLEAN)
    clean = load_config(path)
    path.write_text(f"{CLEAN}    {line}\n")
    with pytest.warns(UserWarning, match=f"another node's: {key}"):
        assert load_config(path) == clean
    for text in (f"{BARE}{line}\n", f"{CLEAN}safety_filter:\n  ros__parameters:\n    {line}\n"):
        path.write_text(text)
        with pytest.raises(ConfigError, match=f"{key} is not a setting"):
            load_config(path)


@pytest.mark.parametrize(
    "line",
    [
        *("margn: 0.2", "Margin: 0.2", "mpa: m.yaml", "obstacle: [x]", "default: {latency: 1}", "life_cycle: true"),
        *("latency: 0.5", "max_sped: 0.1", "config: x", "post: {pose: [0, 0, 0]}", "lefty: {max_acel: 0.1}"),
        *("safety_margin: 0.3", "map_file: m.yaml", "static_obstacles: [p]", "post: {position: [0, 0]}"),
    ],
)
def test_slip_or_misplaced_key_under_the_wildcard_stays_an_error(tmp_path, line):
    (tmp_path / "fleet.yaml").write_text(f"{CLEAN}    {line}\n")
    with pytest.raises(ConfigError, match=f"{line.split(':')[0]} is not a setting"):
        load_config(tmp_path / "fleet.yaml")
