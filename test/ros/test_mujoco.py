"""Wheeled robots in MuJoCo, driven through the real node. MuJoCo's contacts are the judge."""

import math

import numpy as np
import pytest
from fleets import settings
from ros_bench import odometry, twist, write_twist

mujoco = pytest.importorskip("mujoco")
Clock = pytest.importorskip("rosgraph_msgs.msg").Clock

NAMES, RATE, WHEEL, TRACK = "abcd", 25.0, 0.07, 0.36
DECLARED = {"model": "differential", "semi_axes": [0.3, 0.2], "order": math.inf, "max_speed": 0.6, "max_turn_rate": 1.5}
DECLARED |= {"max_accel": 1.0, "max_turn_accel": 3.0, "latency": 0.15}
CRATE = {"semi_axes": [0.2, 0.2], "order": math.inf, "pose": [1.0, 1.0, 0.3]}
STARTS = np.array([[-2.0, 0.05, 0.0], [2.0, 0.0, 3.14], [0.0, -2.1, 1.57], [0.1, 2.0, -1.57]])


def build_model():
    bodies = motors = ""
    for name, (x, y, yaw) in zip(NAMES, STARTS, strict=True):
        wheels = ""
        for side, offset in (("l", TRACK / 2), ("r", -TRACK / 2)):
            wheels += f"""<body pos="0 {offset} 0"><joint name="{name}{side}" axis="0 1 0" armature="0.01"/>
                <geom class="ground" size="{WHEEL}" mass="0.5"/></body>"""
            motors += f'<velocity joint="{name}{side}" kv="3" forcerange="-1.5 1.5"/>'
        skids = "".join(
            f'<geom class="ground" size="0.02" pos="{end} 0 {0.0205 - WHEEL}" condim="1" priority="1" mass="0.01"/>'
            for end in (-0.25, 0.25)
        )
        bodies += f"""<body pos="{x} {y} {WHEEL}" euler="0 0 {yaw}"><freejoint/>
            <geom class="hull" size="0.3 0.2 0.04" mass="12"/>{skids}{wheels}</body>"""
    return mujoco.MjModel.from_xml_string(f"""<mujoco><compiler angle="radian"/>
        <option timestep="0.002" integrator="implicitfast"/>
        <default><default class="hull"><geom type="box" contype="2" conaffinity="2" group="1"/></default>
            <default class="ground"><geom contype="0" conaffinity="1"/></default></default>
        <worldbody><geom type="plane" size="0 0 1" contype="1" conaffinity="0"/>
            <geom class="hull" size="0.2 0.2 0.2" pos="1 1 0.2" euler="0 0 0.3"/>{bodies}</worldbody>
        <actuator>{motors}</actuator></mujoco>""")


def simulate(exchange, seconds=36.0):
    """Robots cross to each other's starts, then ram the crate. Return hull contacts, and the nearest each got."""
    model = build_model()
    data, contacts, nearest, to_crate = mujoco.MjData(model), 0, np.full(4, math.inf), math.inf
    for tick in range(round(seconds * RATE)):
        places, speeds = data.qpos.reshape(4, -1), data.qvel.reshape(4, -1)
        yaws = 2.0 * np.arctan2(places[:, 6], places[:, 3])
        poses = np.column_stack([places[:, :2], yaws])
        velocities = np.column_stack(
            [speeds[:, 0] * np.cos(yaws) + speeds[:, 1] * np.sin(yaws), 0 * yaws, speeds[:, 5]]
        )
        goals = -STARTS[:, :2] if tick < 24.0 * RATE else np.array(CRATE["pose"][:2])
        way = (goals - poses[:, :2]) @ [1.0, 1.0j] * np.exp(-1.0j * yaws)
        nearest = np.minimum(nearest, np.hypot(*(poses[:, :2] + STARTS[:, :2]).T))
        to_crate = min(to_crate, np.hypot(*(poses[:, :2] - CRATE["pose"][:2]).T).min())
        turn = np.clip(2.0 * np.angle(way), -1.5, 1.5) * (np.abs(way) > 0.1)
        commands = exchange(tick, poses, velocities, np.column_stack([np.clip(way.real, -0.6, 0.6), 0 * turn, turn]))
        data.ctrl[:] = ((commands[:, :1] + commands[:, 2:] * [-TRACK / 2, TRACK / 2]) / WHEEL).ravel()
        for _ in range(round(1.0 / RATE / model.opt.timestep)):
            mujoco.mj_step(model, data)
            contacts += int((model.geom_group[data.contact.geom1] == 1).sum())
    return contacts, nearest, to_crate


def test_robots_collide_without_the_filter():
    assert simulate(lambda tick, poses, velocities, nominal: nominal)[0] > 100


def test_robots_never_touch_behind_the_node_and_still_get_there(bench):
    def exchange(tick, poses, velocities, nominal):
        """The physics waits for each tick's answer, so a busy test machine adds no latency."""
        counts = [len(bench.heard[f"{name}/cmd_vel"]) for name in NAMES]
        for name, pose, velocity, wanted in zip(NAMES, poses, velocities, nominal, strict=True):
            message = odometry(pose)
            write_twist(message, velocity.tolist())
            bench.publish(f"{name}/odom", message)
            bench.publish(f"{name}/cmd_vel_nominal", twist(*wanted))
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod((tick + 1) * round(1e9 / RATE), 10**9)
        bench.publish("/clock", clock)
        bench.until(
            lambda: all(len(bench.heard[f"{n}/cmd_vel"]) > count for n, count in zip(NAMES, counts, strict=True))
        )
        return np.array([bench.last(f"{name}/cmd_vel") for name in NAMES])

    subscriptions = [bench.listen(f"{name}/cmd_vel") for name in NAMES]
    bench.start("safety_filter", settings(NAMES, DECLARED, {"crate": CRATE}, rate=RATE), "-p", "use_sim_time:=true")
    bench.until(lambda: "ready" in bench.log and bench.publisher("/clock", Clock).get_subscription_count())
    bench.until(lambda: all(subscription.get_publisher_count() for subscription in subscriptions))
    bench.spin(0.5)
    contacts, nearest, to_crate = simulate(exchange)
    assert contacts == 0
    assert (nearest < 0.2).all() and to_crate < 0.7
