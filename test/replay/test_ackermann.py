"""Commands of speed and steering angle, in a recording."""

import csv
import math

import pytest
from bags import ROS1, ROS2, approach, write_bag
from fleets import settings

from ellipsoid_cbf import ConfigError, load_config
from ellipsoid_cbf.replay._bag import open_bag
from ellipsoid_cbf.replay._messages import STAMPED_ACKERMANN, decode

CAR = {"model": "ackermann", "wheelbase": 0.33, "max_steering_angle": 0.4, "max_steering_rate": 3.0}


def drive(make, speed, angle, stamped):
    plain = make.make("AckermannDrive", angle, 0.0, speed, 0.0, 0.0, package="ackermann_msgs")
    header = make.header("base_link")
    return make.make("AckermannDriveStamped", header, plain, package="ackermann_msgs") if stamped else plain


def recording(speed, angle, make=ROS2, stamped=True):
    command = drive(make, speed, angle, stamped)
    return [(time, topic, command if "cmd" in topic else message) for time, topic, message in approach(0.02, make)]


def nominal(cli, bag):
    found = cli.replay(bag, "--csv", "table.csv", fleet=settings() | {"a": CAR})
    with (cli.folder / "table.csv").open() as file:
        return found, [row for row in csv.DictReader(file) if row["robot"] == "a"][20]


@pytest.mark.parametrize(("make", "form", "stamped"), [(ROS2, "mcap", True), (ROS2, "db3", False), (ROS1, "bag", True)])
def test_speed_and_angle_become_the_twist_of_the_rear_axle(cli, make, form, stamped):
    found, row = nominal(cli, write_bag(cli.folder / f"car.{form}", recording(0.5, 0.1, make, stamped), form))
    assert found["robots"]["a"]["commands"] == 61 and found["interventions"] > 0 and not found["unused_topics"]
    assert float(row["nominal_vx"]) == 0.5
    assert float(row["nominal_wz"]) == pytest.approx(0.5 * math.tan(0.1) / 0.33, abs=1e-5)


def test_reversing_turns_the_other_way_and_the_angle_ends_at_the_lock(cli):
    _, row = nominal(cli, recording(-0.25, 2.0))
    assert float(row["nominal_wz"]) == pytest.approx(-0.25 * math.tan(0.4) / 0.33, abs=1e-5)


def test_an_angle_that_is_no_number_is_an_invalid_command(cli):
    assert nominal(cli, recording(0.5, math.inf))[1]["reason"] == "invalid_command"


def test_steering_angles_for_another_model_are_never_a_pass(cli):
    found = cli.replay(recording(0.5, 0.1))
    assert cli.code == 2 and "need model: ackermann" in cli.err
    assert "its type needs model: ackermann" in found["unused_topics"][0]["reason"]


def test_the_output_bag_has_the_type_that_the_node_would_send(cli):
    keys = {"enable_ackermann_drive": True, "enable_stamped_cmd_vel": True}
    cli.replay(recording(0.5, 0.1), "--output-bag", "out", fleet=settings(a=CAR, defaults=keys))
    with open_bag(cli.folder / "out") as bag:
        first = decode(next(bag.messages(bag.channels("/a/cmd_vel", [STAMPED_ACKERMANN])))).drive
    assert (first.speed, first.steering_angle) == pytest.approx((0.5, 0.1))


@pytest.mark.parametrize(
    ("keys", "words"), [({}, "only for the model ackermann"), (CAR | {"cmd_vel_in_frame": "world"}, "base frame")]
)
def test_drive_messages_are_refused_where_they_mean_nothing(keys, words):
    with pytest.raises(ConfigError, match=words):
        load_config(settings(a=keys | {"enable_ackermann_drive": True}))
