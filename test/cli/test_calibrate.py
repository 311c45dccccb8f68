import pytest
import yaml
from bags import DATA, ROS1, ROS2, needs_data, write_bag
from drives import CART, GUESSES, Drives, fleet_of, random_steps, recorded
from PIL import Image

from ellipsoid_cbf import load_config

pytestmark = pytest.mark.compiled


def entries(name="a", make=ROS2, kind="Odometry", stamped=False, empty_twist=False):
    recording = recorded(Drives("lag", 0), random_steps("lag", 0, 20.0), every=5)
    found = [(time, f"/{name}/cmd_vel", make.twist(*twist, stamped)) for time, twist in recording.commands[::2]]
    for time, sample in recording.odometry:
        velocity = (0.0, 0.0, 0.0) if empty_twist else sample.velocity
        found.append((time, f"/{name}/odom", make.pose(sample.pose, kind, velocity=velocity, time=time)))
    return sorted(found, key=lambda entry: entry[0])


def calibrate(cli, bag, fleet, *flags):
    (cli.folder / "fleet.yaml").write_text("# ours\n" + yaml.safe_dump({"/**": {"ros__parameters": fleet}}))
    return cli("calibrate", bag, "--config", "fleet.yaml", "-o", "fitted.yaml", *flags)


@pytest.mark.parametrize(
    ("form", "options"),
    [("mcap", {"stamped": True, "empty_twist": True}), ("bag", {"make": ROS1, "kind": "PoseStamped"})],
)
def test_file_and_picture_are_written_and_never_overwritten_unasked(cli, form, options):
    bag = write_bag(cli.folder / f"drive.{form}", entries(**options), form)
    assert calibrate(cli, bag, fleet_of("lag")) == 0, cli.err
    (robot,), truth = load_config("fitted.yaml").robots, Drives("lag", 0)
    assert 1.0 < (robot.latency + robot.time_constant) / (truth.delay + truth.lag) < 1.4
    assert (cli.folder / "fitted.yaml").read_text().startswith("# ours\n") and "follows a lag" in cli.out
    with Image.open("fitted_response.png") as picture:
        assert picture.width > 1000
    assert calibrate(cli, bag, fleet_of("lag")) == 2 and "add --overwrite" in cli.err
    assert cli("calibrate", bag, "--config", "fleet.yaml", "-o", "fleet.yaml", "--overwrite") == 2


def test_robot_that_the_bag_lacks_is_named_and_can_be_left_out(cli):
    bag = write_bag(cli.folder / "bag", entries())
    assert calibrate(cli, bag, fleet_of("lag", "ab")) == 2
    assert "cannot fit b: /b/cmd_vel" in cli.err and "--robots a" in cli.err and cli.err.count("\n") == 1
    assert sorted(path.name for path in cli.folder.iterdir()) == ["bag", "fleet.yaml"]
    assert calibrate(cli, bag, fleet_of("lag", "ab"), "--robots", "c") == 2 and "It has a, b" in cli.err
    assert calibrate(cli, bag, fleet_of("lag", "ab"), "--robots", "a") == 0
    a, b = load_config("fitted.yaml").robots
    assert a.time_constant > 0.0 and (b.time_constant, b.latency) == (0.0, GUESSES["latency"])


def test_init_fits_the_base_that_drove_and_guesses_the_other(cli):
    parked = [(20.0, "/b/odom", ROS2.pose((5.0, 0.0, 0.0)))]
    assert cli("init", write_bag(cli.folder / "bag", [entry for entry in entries() if entry[0] < 20.0] + parked)) == 0
    a, b = load_config("fleet.yaml").robots
    assert a.time_constant > 0.0 and (b.time_constant, b.latency) == (0.0, 0.2) and "b's base is not fitted" in cli.out
    marks = [line.split("# ")[1][:5] for line in (cli.folder / "fleet.yaml").open() if "latency:" in line]
    assert marks == ["fitte", "GUESS"]


@needs_data
def test_turtlebot_has_the_wheels_of_its_model(cli):
    """Gazebo's TurtleBot3 Waffle has wheels 0.287 m apart, which speed up at 1 m/s^2."""
    keys = {"semi_axes": [0.2, 0.2], "max_speed": 0.26, "odom_topic": "/odom", "cmd_vel_out_topic": "/cmd_vel"}
    assert calibrate(cli, DATA / "bags" / "tb3_walker", {"robots": ["a"], "defaults": CART | GUESSES | keys}) == 0
    (robot,) = load_config("fitted.yaml").robots
    assert 0.7 < robot.max_wheel_accel < 1.0 and 0.02 < robot.latency < 0.12
    assert robot.wheel_separation == pytest.approx(0.287, rel=0.15)


@needs_data
def test_neatos_whose_odometry_was_not_recorded_are_not_guessed(cli):
    assert calibrate(cli, DATA / "bags" / "neato_fleet", fleet_of("ramp", ["robot1", "robot2"])) == 2
    assert "/robot1/odom (odom_topic) has no messages" in cli.err
