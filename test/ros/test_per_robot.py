"""Four filter processes over real DDS, with this test as their bases, planners and clock."""

import numpy as np
import pytest
import traffic_scenes as scenes
from fleets import settings
from ros_bench import odometry, read_twist, twist, write_twist

from ellipsoid_cbf.sim._world import World

Clock = pytest.importorskip("rosgraph_msgs.msg").Clock
NAMES, PERIOD, WATCHDOG = ["r0", "r1", "r2", "r3"], 0.05, 0.2


def test_four_filters_swap_a_circle_and_survive_a_kill(bench):
    world = World(scenes.circle("holonomic", 4, defaults={"watchdog_timeout": WATCHDOG}))
    plant, fleet = world.plant, settings(NAMES, {"watchdog_timeout": WATCHDOG}, rate=1.0 / PERIOD)
    for name in NAMES:
        bench.listen(f"{name}/cmd_vel")
        bench.start("safety_filter", fleet, "-p", f"robot:={name}", "-p", "use_sim_time:=true", "-r", f"__node:={name}")
    bench.until(
        lambda: bench.log.count("ready") == 4 and bench.publisher("/clock", Clock).get_subscription_count() >= 4
    )
    assert [bench.node.count_subscribers(f"{bench.namespace}/{name}/odom") for name in NAMES] == [1] * 4
    alive, heard, ticks = list(range(4)), np.zeros(4), iter(range(1, 10**6))

    def step(nominal, patience=90.0):
        """Simulated time moves on once every filter has answered, so a busy machine makes no base late."""
        for robot, name in enumerate(NAMES):
            message = odometry(plant.poses[robot])
            write_twist(message, plant.velocities[robot].tolist())
            bench.publish(f"{name}/odom", message)
            bench.publish(f"{name}/cmd_vel_nominal", twist(*nominal[robot]))
            bench.heard[f"{name}/cmd_vel"].clear()
        bench.spin(0.005)
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(next(ticks) * 50_000_000, 1_000_000_000)
        bench.publish("/clock", clock)
        if patience:
            bench.until(lambda: all(bench.heard[f"{NAMES[robot]}/cmd_vel"] for robot in alive), patience)
        for robot, name in enumerate(NAMES):
            if bench.heard[f"{name}/cmd_vel"]:
                heard[robot] = plant.time
                plant.send(robot, np.array(read_twist(bench.heard[f"{name}/cmd_vel"][0])))
            elif plant.time - heard[robot] > WATCHDOG - 1e-6:
                plant.send(robot, np.zeros(3))
        world.advance(PERIOD)

    for _ in range(45):  # for the roll call, and for DDS to find the new subscriptions
        step(np.zeros((4, 3)), 0.0)
        bench.spin(0.04)
    while not world.finished:
        step(world.planner.commands(plant.poses))
    assert world.arrived == 4 and plant.time < 25.0

    world.scene.goals[:] *= -1.0
    for _ in range(160):
        if len(alive) == 4 and np.hypot(*plant.velocities[0, :2]) > 0.3:
            bench.processes[alive.pop(0)].kill()
        step(world.planner.commands(plant.poses))
    assert world.judge.least_gap > 0.024 and not plant.velocities.any() and len(alive) == 3
    bench.until(lambda: "r0: could be anywhere: its filter has fallen silent" in bench.log)
    assert bench.call("r1/r0/leave").success and not bench.call("r1/r2/leave").success
