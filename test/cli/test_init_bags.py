import json
import math

import numpy as np
import pytest
from bags import EPOCH, ROS1, ROS2, write_bag
from fleets import settings
from starts import guessed, started, unused

TIMES = [step / 10 for step in range(31)]


def drive(topic, start=(0.0, 0.0), speed=0.3, kind="Odometry", frame="map", make=ROS2, height=0.0, times=TIMES, **keys):
    """Poses along x."""
    entries = []
    for time in times:
        message = pose = make.pose((start[0] + speed * time, start[1], 0.0), kind, frame, **keys)
        while hasattr(pose, "pose"):
            pose = pose.pose
        if height:
            pose.position.z = height(time) if callable(height) else height
        entries.append((time, topic, message))
    return entries


def steady(topic, message, times=TIMES):
    return [(time, topic, message) for time in times]


def commands(topic, speed=0.3):
    return steady(topic, ROS2.twist(speed))


def moving_frame(topic, parent, child, start=(0.0, 0.0), speed=0.3):
    return [(time, topic, ROS2.transform(parent, child, (start[0] + speed * time, start[1], 0.0))) for time in TIMES]


def mount(child, parent="base_link", topic="/tf_static", pitch=0.0):
    message = ROS2.transform(parent, child, (0.1, 0.0, 0.0))
    message.transforms[0].transform.rotation = ROS2.make(
        "Quaternion", 0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)
    )
    return [(0.0, topic, message)]


def scan(ranges=(2.0,) * 5, frame="base_link"):
    fields = (-0.1, 0.1, 0.2 / (len(ranges) - 1), 0.0, 0.0, 0.05, 8.0, np.float32(ranges), np.float32([]))
    return ROS2.make("LaserScan", ROS2.header(frame), *fields, package="sensor_msgs")


def cloud(frame):
    fields = [ROS2.make("PointField", axis, 4 * at, 7, 1, package="sensor_msgs") for at, axis in enumerate("xyz")]
    data = np.float32([3.0, 0.0, 0.5]).view(np.uint8)
    return ROS2.make("PointCloud2", ROS2.header(frame), 1, 1, fields, False, 12, 12, data, True, package="sensor_msgs")


def grid(frame="map", floor=0):
    """Cells of 1 m, with a wall from x = 2 to 3."""
    origin = ROS2.pose((-2.0, -2.5, 0.0), "Pose")
    info = ROS2.make("MapMetaData", ROS2.header("").stamp, 1.0, 5, 5, origin, package="nav_msgs")
    return ROS2.make("OccupancyGrid", ROS2.header(frame), info, np.int8([*[floor] * 4, 100] * 5), package="nav_msgs")


def path(count=3):
    poses = [ROS2.pose((0.3 * index, 0.0, 0.0), "PoseStamped") for index in range(count)]
    return ROS2.make("Path", ROS2.header("map"), poses, package="nav_msgs")


def people(frame="map"):
    return ROS2.make("PoseArray", ROS2.header(frame), [ROS2.pose((0.0, 4.0, 0.0), "Pose")])


def init(cli, *parts, form="db3"):
    entries = sorted((entry for part in parts for entry in part), key=lambda entry: entry[0])
    cli.bag = write_bag(cli.folder / f"run.{form}" if form == "bag" else cli.folder / "run", entries, form)
    return started(cli, cli.bag)


def replay(cli):
    cli("replay", cli.bag, "--config", "fleet.yaml", "--json")
    return json.loads(cli.out)


def test_robot_that_drives_into_a_wall_is_judged_by_its_scan(cli):
    scans = [(time, "/scan", scan((max(1.1 - 0.3 * time, 0.06),) * 5)) for time in TIMES]
    init(cli, drive("/odom", frame="odom", velocity=(0.3, 0.0, 0.0)), commands("/cmd_vel"), scans)
    result = replay(cli)
    assert result["interventions"] > 0 and result["robots"]["robot"]["sensors"] == {"scan": len(TIMES)}


def test_each_kind_of_input_is_taken_up_and_each_lookalike_listed(cli):
    taken = {"/scan_filtered": scan(frame="laser"), "/rear/scan": scan(frame="rear"), "/depth/points": cloud("camera")}
    taken |= {"/tracked_people": people(), "/plan": path()}
    left = {
        "/scan": (scan(frame="laser"), "same sensor as /scan_filtered"),
        "/floor_scan": (scan(frame="tilted"), "tilted"),
        "/lidar/points": (cloud("lidar"), "no transform"),
        "/merged": (cloud("odom"), "does not move with a robot"),
        "/voxel_points": (cloud("base_link"), "a tool's output"),
        "/global_costmap/costmap": (grid(), "costs"),
        "/other/map": (grid("elsewhere"), "frame elsewhere"),
        "/particlecloud": (people(), "lists no people"),
        "/people": (people("camera"), "frame camera"),
        "/local_plan": (path(), "local plan"),
        "/cmd_vel_nav": (ROS2.twist(0.3), "taken from /cmd_vel"),
        "/twist": (ROS2.twist(0.3), ""),
        "/marker": (ROS2.pose((1.0, 0.0, 0.0), "PoseStamped", "camera"), "something that the robot sees"),
        "/a b/odom": (ROS2.pose((1.0, 0.0, 0.0)), "cannot hold its name"),
    }
    topics = taken | {topic: message for topic, (message, _) in left.items()}
    config = init(
        cli,
        *(drive("/odom"), commands("/cmd_vel"), mount("laser"), mount("rear"), mount("camera")),
        *(mount("tilted", pitch=0.5), [(0.0, "/map", grid()), (0.0, "/keepout_filter_mask", grid())]),
        [(time, "/path", path(index + 1)) for index, time in enumerate(TIMES)],
        *(steady(topic, message) for topic, message in topics.items()),
    )
    (robot,) = config.robots
    assert [robot.scan_topic, *(s.topic for s in robot.sensors), config.people_topic, robot.plan_topic] == [*taken]
    assert (config.map_topic, config.keepout_topic, config.map_unknown) == ("/map", "/keepout_filter_mask", "occupied")
    reasons = unused(cli)
    assert set(reasons) == {*left, "/path"} and all(words in reasons[topic] for topic, (_, words) in left.items())
    assert all(topic in cli.out for topic in reasons) and {"people_topic", "cmd_vel_in_topic"} <= guessed(cli)
    result = replay(cli)
    assert result["problems"] == [] and result["min_gap"] == pytest.approx(2.0 - 0.9 - 0.3, abs=0.01)


def test_sensors_go_to_their_robots_by_name_or_by_transforms(cli):
    a, b = init(
        cli,
        *(drive("/a/odom", child="a/base_link"), drive("/b/odom", (0.0, 3.0), child="b/base_link")),
        *(mount("b/laser", "b/base_link"), mount("b/eye", "b/base_link"), steady("/front", scan(frame="b/laser"))),
        *(steady("/a/scan", scan(frame="a/laser"), [0.0, 1.0, 2.0, 3.0]), steady("/b/points", cloud("b/eye"))),
        steady("/stray", scan(frame="laser")),
    ).robots
    assert (a.scan_topic, a.scan_pose, a.scan_timeout, a.sensors) == ("/a/scan", (0.0, 0.0, 0.0), 2.0, ())
    assert (b.scan_topic, b.scan_pose, b.base_frame_id, b.sensors[0].topic) == (
        "/front",
        None,
        "b/base_link",
        "/b/points",
    )
    assert {"scan_pose", "scan_timeout"} <= guessed(cli) and [*unused(cli)] == ["/stray"]
    assert replay(cli)["problems"] == []


@pytest.mark.parametrize(
    ("early", "late", "habit"),
    [
        ((0.0, 0.0, 0.0), (0.0, 2.0, 0.0), "zero"),
        ((math.nan, 2.0, 2.0), (2.0, 2.0, 2.0, 2.0), "nan"),
        ((0.0, math.inf, 2.0), (2.0, 2.0, 2.0), "inf"),
        ((0.0, 2.0, 2.0), (0.0, 3.0, 3.0), "inf"),  # a masked sector
    ],
)
def test_no_return_is_set_only_where_beams_show_the_habit(cli, early, late, habit):
    scans = steady("/scan", scan(early), TIMES[:15]) + steady("/scan", scan(late), TIMES[15:])
    (robot,) = init(cli, drive("/odom"), scans).robots
    assert robot.scan_no_return == habit and ("scan_no_return" in guessed(cli)) == (habit != "inf")


def test_unknown_cells_are_free_if_a_robot_drove_through_them(cli):
    assert init(cli, drive("/odom"), [(0.0, "/map", grid(floor=-1))]).map_unknown == "free"
    assert replay(cli)["min_gap"] == pytest.approx(0.8, abs=0.01)


def test_one_robot_with_many_poses_is_one_robot(cli):
    others = {"/gazebo_odom": "Odometry", "/pose2D": "Pose2D", "/ORB": "PoseStamped", "/vins/odometry": "Odometry"}
    goals = {"/roverGoal": TIMES, "/move_base_simple/goal": TIMES, "/dock": [0.0]}
    (robot,) = init(
        cli,
        *(drive("/rover/odom"), commands("/rover/cmd_vel"), drive("/slam_out", (5.0, 5.0), frame="start")),
        *(drive(topic, kind=kind) for topic, kind in others.items()),
        *(drive(topic, (3.0, 0.0), 0.0, "PoseStamped", times=times) for topic, times in goals.items()),
    ).robots
    assert robot.odom_topic == "/rover/odom" and set(unused(cli)) == {*others, *goals, "/slam_out"}


@pytest.mark.parametrize(
    ("topics", "kind", "speed"),
    [
        (("/odom", "/b/odom"), "Odometry", 0.3),
        (("/pose", "/b/pose"), "Pose2D", 0.3),
        (("/a/pose", "/b/pose"), "PoseStamped", 0.0),
        (("/poses/a", "/poses/b"), "PoseStamped", 0.3),
        (("/robot_1_pose", "/robot_2_pose"), "PoseStamped", 0.3),
        (("/chaser/odom", "/target/odom"), "Odometry", 0.3),
    ],
)
def test_robots_in_formation_stay_two(cli, topics, kind, speed):
    config = init(cli, *(drive(topic, (0.0, y), speed, kind) for y, topic in enumerate(topics)))
    assert {robot.odom_topic for robot in config.robots} == set(topics)
    assert replay(cli)["min_gap"] == pytest.approx(0.4)


def test_robots_that_overlap_throughout_stay_two_if_each_has_commands(cli):
    init(cli, drive("/a/odom"), drive("/b/odom", (0.05, 0.0)), commands("/a/cmd_vel"), commands("/b/cmd_vel"))
    assert replay(cli)["touched"]


def test_estimate_that_drifts_over_a_long_run_is_still_the_same_robot(cli):
    def lap(topic, frame, turn_rate):
        angles = [(time, turn_rate * time) for time in range(600)]
        places = [(time, (math.sin(angle) / turn_rate, -math.cos(angle) / turn_rate, angle)) for time, angle in angles]
        return [(time, topic, ROS2.pose(place, "PoseStamped", frame)) for time, place in places]

    assert len(init(cli, lap("/groundtruth", "world", 0.02), lap("/S_PTAM", "start", 0.023)).robots) == 1


def test_empty_topics_and_relayed_commands_make_no_robot(cli):
    entries = drive("/rover/odom") + drive("/odom") + commands("/rover/cmd_vel") + commands("/cmd_vel")
    empty = [("/vins/odometry", "nav_msgs/msg/Odometry"), ("/tag_pose", "geometry_msgs/msg/PoseStamped")]
    bag = write_bag(cli.folder / "run", sorted(entries, key=lambda entry: entry[0]), empty=empty)
    assert [robot.name for robot in started(cli, bag).robots] == ["rover"]
    assert [unused(cli)[topic] for topic, _ in empty] == ["it is empty"] * 2


def test_slow_localiser_gets_a_longer_timeout(cli):
    fixes = steady("/tf", ROS2.transform("map", "odom", (1.0, 0.0, 0.0)), [0.0, 3.0])
    assert init(cli, drive("/odom", frame="odom"), fixes).robots[0].tf_timeout == 6.0 and "tf_timeout" in guessed(cli)


def test_dense_transforms_beat_a_sparse_localiser(cli):
    parts = []
    for name, y in (("a", 0.0), ("b", 2.0)):
        parts += [moving_frame(f"/{name}/tf", "odom", "base_footprint"), commands(f"/{name}/cmd_vel")]
        parts += [steady(f"/{name}/tf", ROS2.transform("map", "odom", (0.0, y, 0.0)))]
        parts += [drive(f"/{name}/amcl_pose", (0.0, y), kind="PoseWithCovarianceStamped", times=[0.0, 2.5])]
    assert [robot.pose_source for robot in init(cli, *parts).robots] == ["tf", "tf"]
    assert set(unused(cli)) == {"/a/amcl_pose", "/b/amcl_pose"}
    assert replay(cli)["min_gap"] == pytest.approx(1.4) and cli.code == 0


def test_motion_capture_beats_odometry_that_nothing_places(cli):
    odometry = [drive(f"/{name}/odom", frame="odom") for name in "ab"]
    tracked = [drive(f"/vicon/{name}/{name}", (0.0, y), 0.3, "PoseStamped", "room") for y, name in enumerate("ab")]
    assert init(cli, *odometry, *tracked).world_frame == "room" and replay(cli)["min_gap"] == pytest.approx(0.4)


def test_odometry_frame_is_shared_only_as_a_guess_from_one_tree(cli):
    frames = [moving_frame("/tf", "odom", f"{name}/base_link", (0.0, y)) for y, name in enumerate("ab")]
    assert init(cli, *frames).world_frame == "odom" and "world_frame" in guessed(cli)


@pytest.mark.parametrize(("height", "dimension", "gap"), [(1.5, 3, 0.9), (0.3, 2, -0.6)])
def test_poses_at_different_heights_mean_3d(cli, height, dimension, gap):
    low = drive("/cf1/pose", (-0.45, 0.0), kind="PoseStamped")
    high = drive("/cf2/pose", (0.45, 0.0), -0.3, "PoseStamped", height=height)
    assert init(cli, low, high, steady("/cf1/scan", scan((5.0,) * 5))).dimension == dimension
    assert ("dimension" in guessed(cli)) == ("/cf1/scan" in unused(cli)) == (dimension == 3)
    assert replay(cli)["min_gap"] == pytest.approx(gap, abs=0.01)


def test_robot_on_a_ramp_keeps_its_scanner(cli):
    config = init(cli, drive("/odom", height=lambda time: 0.3 * time), steady("/scan", scan()))
    assert config.dimension == 2 and config.robots[0].scan_topic == "/scan" and "dimension" in guessed(cli)


def test_footprint_from_nav2_becomes_a_ball_in_3d(cli):
    init(cli, drive("/a/odom"), drive("/b/odom", height=1.0))
    footprint = "[[0.3, 0.4], [0.3, -0.4], [-0.3, 0.0]]"
    (cli.folder / "nav2.yaml").write_text(f"local_costmap: {{ros__parameters: {{footprint: '{footprint}'}}}}")
    assert started(cli, cli.bag, "nav2.yaml").robots[0].shape.radius == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore:.*serves only for replay")
@pytest.mark.parametrize("name", ["right-2", "2nd", "cf.2"])
def test_name_that_ros_2_would_refuse_is_found(cli, name):
    poses = [
        drive(f"/mocap/{n}/pose", (0.0, y), 0.3, "PoseStamped", make=ROS1) for n, y in (("left", 0.0), (name, 0.2))
    ]
    assert len(init(cli, *poses, form="bag").robots) == 2
    assert replay(cli)["min_gap"] == pytest.approx(-0.4) and cli.code == 1


def test_tracked_person_is_no_robot(cli):
    walk = drive("/tracker/person_1/pose", (0.0, 3.0), 1.0, "PoseStamped")
    cart, person = init(cli, drive("/cart/odom"), commands("/cart/cmd_vel"), walk).robots
    assert (cart.max_speed, person.model, person.max_speed) == (0.3, "uncontrolled", 1.5)


def test_robot_with_no_commands_may_go_as_fast_as_it_did(cli):
    assert init(cli, drive("/odom", speed=12.0)).robots[0].max_speed == pytest.approx(12.0)


def test_poses_that_are_no_numbers_do_not_stop_init(cli):
    broken = drive("/b/odom", (math.nan, math.inf)) + steady("/c/odom", ("nav_msgs/msg/Odometry", b"\0\1\0\0"))
    assert len(init(cli, drive("/a/odom"), broken, [(0.0, "/map", grid())]).robots) == 3


def test_ackermann_commands_make_a_car(cli):
    steer = ROS2.make("AckermannDrive", 0.6, 0.0, 0.3, 0.0, 0.0, package="ackermann_msgs")
    message = ROS2.make("AckermannDriveStamped", ROS2.header("base_link"), steer, package="ackermann_msgs")
    (car,) = init(cli, drive("/ego_racecar/odom"), steady("/drive", message)).robots
    assert (car.model, car.cmd_vel_in_topic, car.enable_stamped_cmd_vel_in) == ("ackermann", "/drive", True)
    assert (car.max_speed, car.max_steering_angle) == pytest.approx((0.3, 0.6), abs=0.011) and "wheelbase" in guessed(
        cli
    )
    assert replay(cli)["robots"]["ego_racecar"]["commands"] == len(TIMES)


def test_input_of_a_type_that_cannot_be_read_is_listed(cli):
    sonar = ROS2.make("Range", ROS2.header("sonar"), 0, 0.1, 0.0, 2.0, 1.0, package="sensor_msgs")
    init(cli, drive("/odom"), steady("/sonar", sonar))
    assert "LaserScan" in unused(cli)["/sonar"]


def test_relay_of_a_scan_is_no_second_scanner(cli):
    def sweeps(topic, start):
        return [(time, topic, scan((start - 0.3 * time,) * 5)) for time in TIMES]

    scans = sweeps("/scan", 3.0), sweeps("/stable_scan", 3.0)[2:], sweeps("/upper_scan", 5.0)
    init(cli, drive("/odom"), *scans)
    assert unused(cli) == {"/stable_scan": "it is of the same sensor as /scan"}
    assert set(replay(cli)["robots"]["robot"]["sensors"]) == {"scan", "upper_scan"}


@pytest.mark.parametrize("clock", [EPOCH / 1e9, 100.0])
@pytest.mark.parametrize("late", [0.0, 0.45])
def test_scan_that_comes_late_does_not_go_stale(cli, clock, late):
    poses = [(time, "/odom", ROS2.pose((0.0, 0.0, 0.0), time=clock + time)) for time in TIMES]
    scans = [(time, "/scan", scan((3.0 + time,) * 5)) for time in TIMES[::2]]
    for time, _, message in scans:
        message.header = ROS2.header("base_link", clock + time - late)
    init(cli, poses, commands("/cmd_vel"), scans)
    assert ("scan_timeout" in guessed(cli)) == bool(late)
    assert not [event for event in replay(cli)["events"] if event["kind"] == "no_scan" and event["start"] > 1.0]


@pytest.mark.parametrize(
    ("topic", "frame", "reason"),
    [("/ground_truth/pose", "base_link", "is on a robot"), ("/target/pose", "map", "it is a goal")],
)
def test_bag_with_only_refused_poses_says_why_and_what_would_do(cli, topic, frame, reason):
    bag = write_bag(cli.folder / "run", drive(topic, kind="PoseStamped", frame=frame))
    assert cli("init", bag) == 2 and reason in cli.err and "as odom_topic and its frame as world_frame" in cli.err
    found = cli.replay(bag, fleet=settings("a", {"odom_topic": topic}, world_frame=frame))
    assert cli.code == 0 and found["robots"]["a"]["poses"] == len(TIMES)


@pytest.mark.parametrize(
    ("topic", "code"),
    [
        ("/velocity", 0),
        ("/mavros/local_position/velocity_body", 0),
        ("/ground_truth/twist", 0),
        ("/desired/velocity", 2),
    ],
)
def test_measured_velocity_is_no_missed_command(cli, topic, code):
    init(cli, drive("/location", kind="PoseStamped"), steady(topic, ROS2.twist(0.3, stamped=True)))
    found = replay(cli)
    assert cli.code == code and list(found["robots"]) == ["robot"]
    assert [entry["topic"] for entry in found["unused_topics"]] == [topic]


@pytest.mark.parametrize("on_tf", [False, True])
@pytest.mark.parametrize(("places", "is_shared"), [((0.0, 2.0), True), ((0.0, 0.02), False)])
def test_two_publishers_of_one_pose_are_named(cli, on_tf, places, is_shared):
    entries = []
    for step in range(60):
        pose = (0.03 * step, places[step % 2], 0.0)
        message = ROS2.transform("map", "base_link", pose) if on_tf else ROS2.pose(pose)
        entries.append((0.11 * step, "/tf" if on_tf else "/odom", message))
    (robot,) = init(cli, entries).robots
    assert ("keeps jumping between two places" in cli.err) == is_shared and robot.max_speed == 0.5
