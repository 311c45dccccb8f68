"""SafetyFilter.change, join and remove."""

import gc
import math
import tracemalloc

import numpy as np
import pytest
import shapely
from fleets import WALL, fleet

from ellipsoid_cbf import ConfigError, InputError, Reason, SafetyFilter
from ellipsoid_cbf.config._own_view import own_view
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._plant import Plant

RESERVE = 0.025  # m
POST = {"semi_axes": [0.15, 0.15], "order": math.inf, "pose": [0.0, 0.0, 0.0]}
BOX = [[0.5, 0.3], [-0.5, 0.3], [-0.5, -0.3], [0.5, -0.3]]


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda safety: safety.change("a", latency=0.2), "a.latency cannot change"),
        (lambda safety: safety.change("a", max_decel=math.nan), "a.max_decel is nan"),
        (lambda safety: safety.change("a", max_accel=None), "a.max_accel has no value"),
        (lambda safety: safety.change("a", semi_axes=[1.0]), "a.semi_axes is"),
        (lambda safety: safety.change("a", semi_axes=[1.0, 1.0], footprint=BOX), "both semi_axes and footprint"),
        (lambda safety: safety.change("a", max_wheel_accel=1.0), "only for the model differential"),
        (lambda safety: safety.change("p", max_accel=1.0), "does not apply to the model uncontrolled"),
        (lambda safety: safety.change("wall", order=2.0), "none of the robots"),
        (lambda safety: safety.join("wall"), "duplicate"),
        (lambda safety: safety.join("margin"), "name of a setting"),
        (lambda safety: safety.join(7), "a name is letters"),
        (lambda safety: safety.join("c", max_sped=1.0), "Did you mean max_speed"),
        (lambda safety: safety.join("c", cmd_vel_out_topic="a/cmd_vel"), "They must differ"),
        (lambda safety: safety.join("c", scan_pose=[0.0, 0.0, 0.0]), "must have started with a sensor"),
        (lambda safety: safety.remove("a"), "no controlled robot would be left"),
        (lambda safety: safety.remove("c"), "none of the robots"),
    ],
)
def test_what_is_refused_changes_nothing(act, words):
    config = fleet("ap", obstacles={"wall": WALL}, p={"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1})
    safety = SafetyFilter(config)
    with pytest.raises((ConfigError, InputError), match=words):
        act(safety)
    assert safety.config is config
    assert safety.step([[0, 0, 0], [0, 9, 0]], [[-1, 0, 0], [0, 0, 0]]).reasons[0] == Reason.FREE


def test_a_filter_on_each_robot_takes_no_change():
    with pytest.raises(ConfigError, match="all go by the fleet file"):
        SafetyFilter(own_view(fleet(), "a")).change("a", footprint=BOX)


def test_keys_that_are_left_out_stay_even_through_a_footprint():
    safety = SafetyFilter(fleet("a", a={"order": math.inf, "center_offset": 0.1}))
    first = safety.config.robots[0]
    safety.change("a", footprint=BOX)
    assert safety.config.robots[0].shape.radius == pytest.approx(math.hypot(0.5, 0.3))
    safety.change("a", footprint=np.multiply(BOX, 2.0))
    safety.change("a", semi_axes=(0.4, 0.2))
    assert safety.config.robots[0] == first


def test_a_robot_of_the_file_comes_back_with_its_block_and_any_other_with_the_defaults():
    safety = SafetyFilter(fleet("ab", a={"max_speed": 0.3}))
    safety.remove("a")
    safety.join("c", max_turn_rate=0.5)
    safety.join("a")
    result = safety.step([[0, 0, 0], [0, 9, 0], [0, 18, 0]], [[1, 0, 0], [0, 0, 2], [1, 0, 0]])
    assert result.bodies == ("b", "c", "a")
    assert result.commands == pytest.approx(np.array([[1, 0, 0], [0, 0, 0.5], [0.3, 0, 0]]))


def test_a_shape_changes_in_3d_where_its_robot_was_last_seen():
    safety = SafetyFilter(fleet("ab", {"semi_axes": [0.4, 0.2, 0.2]}, dimension=3))
    poses = np.array([[5.0, 0, 1.0, 0, 0, 0, 1], [5.0, 0, 2.0, 0, 0, 0, 1]])
    safety.step(poses, np.zeros((2, 6)))
    safety.change("b", semi_axes=[0.4, 0.2, 0.7])
    poses[1] = math.nan
    assert safety.step(poses, np.zeros((2, 6))).min_gap == pytest.approx(0.1, abs=1e-6)


def busy_floor(hyperplanes):
    """Four robots want one goal, with plans, scans and a person. One is late, one goes silent, one starts too close."""
    scanner = {"scan_pose": [0.0, 0.0, 0.0]}
    blocks = {
        "ghost": {"required": False, "latency": 0.6, "max_accel": 99.0, "max_turn_accel": 99.0, "odom_timeout": 2.0}
        | scanner,
        "a": {"model": "differential", "overshoot": 0.1, "overshoot_time": 0.5} | scanner,
        "b": {"model": "differential", "max_jerk": 8.0},
        "c": {"keeps_momentum": True} | scanner,
    }
    config = fleet(["ghost", *"abcd"], obstacles={"wall": WALL}, rate=20.0, hyperplanes=hyperplanes, **blocks)
    real = fleet(
        "abcd", obstacles={"wall": WALL, "post": POST}, **{name: blocks[name] for name in "abc"}, d={"latency": 0.4}
    )
    starts = [[-2.5, 0.1, 0.0], [1.79, -2.0, math.pi / 2], [0.1, 2.5, -1.5], [-2.0, -2.0, 0.7]]
    return config, real, starts


@pytest.mark.parametrize("hyperplanes", ["tracking", "passive"])
def test_robots_that_come_and_go_far_away_change_nothing_for_the_others(hyperplanes):
    """Bit for bit. This fails if any stage keeps something from tick to tick that a join or a removal loses."""
    config, real, starts = busy_floor(hyperplanes)
    steady, churned = SafetyFilter(config), SafetyFilter(config)
    plant, lidars = Plant(real.robots, starts), Lidars(real, 180)
    goal = np.array([0.8, 0.8])
    seen = set()
    for tick in range(240):
        if tick >= 20 and tick % 3 == 0:
            churned.remove("ghost") if tick % 2 else churned.join("ghost")
        to_goal = (goal - plant.poses[:, :2]) @ [1.0, 1.0j] * np.exp(-1.0j * plant.poses[:, 2])
        wanted = np.column_stack([to_goal.real, to_goal.imag, 2.0 * np.angle(to_goal)])
        wanted[3] *= tick % 60 < 30
        poses = plant.poses.copy()
        poses[2] += [0.0, 0.0, math.nan if 100 <= tick < 115 else 0.0]
        poses[3, 0] += 0.6 * (tick >= 180)
        news = {"people": [[-3.0, 3.0 - 0.02 * tick]] if tick % 40 < 30 else []} if tick % 4 == 0 else {}
        if tick % 5 == 0:
            news["scans"] = {"a": lidars.scan(0, plant.poses), "c": lidars.scan(2, plant.poses)}
        if tick % 40 == 0:
            news["plans"] = {name: [pose[:2], goal] for name, pose in zip("abcd", plant.poses, strict=True)}
        outcomes = []
        for safety in (steady, churned):
            rows = ["abcd".find(robot.name) for robot in safety.config.robots]  # the ghost gets the last, of NaN
            given = (np.vstack([array, [math.nan] * 3])[rows] for array in (poses, wanted, plant.velocities))
            result = safety.step(*given, ages=np.full(len(rows), 0.04), **news)
            ours = [rows.index(row) for row in range(4)]
            why = [(result.reasons[row], result.blockers[row], result.blocked_for[row]) for row in ours]
            outcomes.append((result.commands[ours].tolist(), why, result.gaps.tolist(), result.alerts, result.waits))
        assert outcomes[0] == outcomes[1], tick
        seen |= {result.bodies[body] for body in result.planes.pairs[:, 1]}
        seen |= {*(alert.kind for alert in result.alerts), *(wait.cause for wait in result.waits)}
        for robot, command in enumerate(outcomes[0][0]):
            plant.send(robot, np.array(command))
        plant.advance(0.05)
    assert {"wall", "a/scan", "people", "base", "pose", "goal"} <= seen


def test_memory_stays_flat_under_many_joins_and_removals():
    safety = SafetyFilter(fleet())
    sizes = []
    tracemalloc.start()
    for number in range(120):
        safety.join(f"guest{number}")
        safety.step([[0, 0, 0], [0, 9, 0], [0, 0.41, 0]], np.zeros((3, 3)))
        safety.remove(f"guest{number}")
        if number in (59, 119):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000  # bytes; one filter holds over 200,000


class Floor:
    """Box-shaped robots that drive at each other and a wall. Shapely judges their true boxes every 5 ms."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        defaults = {"model": str(rng.choice(["holonomic", "differential"])), "order": math.inf}
        keys = {"rate": 20.0, "deadlock": str(rng.choice(["none", "keep_right"])), "obstacles": {"wall": WALL}}
        self.safety = SafetyFilter(fleet("a", defaults, **keys))
        starts = np.column_stack([[1.0, -0.5, 0.5], [0.0, 1.0, -1.5], rng.uniform(-3.0, 3.0, 3)])
        self.plant = Plant(fleet("abc", defaults).robots, starts)
        self.halves = np.tile([0.4, 0.2], (3, 1))
        self.present = [0]
        self.least = math.inf
        self.driven = 0.0

    def tick(self):
        """Return the alerts of kind `change`."""
        poses, rows = self.plant.poses, self.present
        targets = np.array([[3.0, 0.0], poses[0, :2], poses[0, :2]]) + self.rng.normal(0.0, 0.7, (3, 2))
        aims = (targets - poses[:, :2]) @ [1.0, 1.0j] * np.exp(-1.0j * poses[:, 2])
        wanted = 3.0 * np.column_stack([aims.real, aims.imag, np.angle(aims)])
        if self.plant.time % 4.0 > 2.8:  # they back off, and take a new run-up
            wanted *= [-1.0, -1.0, 1.0]
        result = self.safety.step(poses[rows], wanted[rows], self.plant.velocities[rows])
        for robot, command in zip(rows, result.commands, strict=True):
            self.plant.send(robot, command)
        self._unjudged = self.plant.advance(0.05)
        self.driven += 0.05 * np.abs(self.plant.velocities[:, :2]).sum()
        return [alert for alert in result.alerts if alert.kind == "change"]

    def judge(self):
        corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        local = corners.real * self.halves[:, :1] + 1.0j * corners.imag * self.halves[:, 1:]
        path = np.array(self._unjudged)
        points = (local * np.exp(1.0j * path[..., 2:]) + path[..., :1] + 1.0j * path[..., 1:2])[:, self.present]
        boxes = shapely.polygons(np.stack([points.real, points.imag], axis=-1))
        first, second = np.triu_indices(len(self.present), 1)
        between = shapely.distance(boxes[:, first], boxes[:, second])
        self.least = min(self.least, 2.0 - points.real.max(), between.min(initial=math.inf))

    def try_a_load(self):
        """Announce a larger box and weaker brakes. They come true only if that raises no alert. Tell if they did."""
        robot = int(self.rng.choice(self.present))
        name = "abc"[robot]
        halves = self.halves[robot] + self.rng.uniform(0.0, 0.15, 2)
        accel = self.plant._accels[robot] * self.rng.uniform(0.4, 1.0)
        self.safety.change(name, semi_axes=halves, max_accel=accel, position_uncertainty=self.rng.uniform(0.0, 0.03))
        is_taken = not any(alert.body == name for alert in self.tick())
        if is_taken:
            self.halves[robot] = halves
            self.plant._accels[robot] = accel
        else:
            self.safety.change(name, semi_axes=self.halves[robot], max_accel=self.plant._accels[robot])
        return is_taken

    def put_down(self):
        robot = int(self.rng.choice(self.present))
        self.halves[robot] = 0.4, 0.2
        self.plant._accels[robot] = 1.5
        self.safety.change("abc"[robot], semi_axes=[0.4, 0.2], max_accel=1.5, position_uncertainty=0.0)

    def join_or_remove(self):
        """A robot is put on the floor where there is room, and may be whisked off it at any time."""
        robot = int(self.rng.integers(1, 3))
        if robot in self.present and self.rng.random() < 0.3:
            self.safety.remove("abc"[robot])
            self.present.remove(robot)
            self.plant.send(robot, np.zeros(3))
        elif robot not in self.present and not (self.plant.velocities[robot].any() or self.plant._targets[robot].any()):
            self.plant.poses = self.plant.poses.copy()
            self.plant.poses[robot, :2] = self.plant.poses[self.present, :2].min(axis=0) - [3.0, 0.0]
            self.halves[robot] = 0.4, 0.2
            self.plant._accels[robot] = 1.5
            self.safety.join("abc"[robot])
            self.present.append(robot)


def play(seed, ticks=300):
    """Return the floor, and for each load whether it was taken."""
    floor, loads = Floor(seed), []
    for _ in range(ticks):
        chance = floor.rng.random()
        if chance < 0.1:
            loads.append(floor.try_a_load())
        else:
            if chance < 0.15:
                floor.put_down()
            elif chance < 0.2:
                floor.join_or_remove()
            floor.tick()
        floor.judge()
    return floor, loads


@pytest.mark.parametrize("seed", range(6))
def test_no_contact_if_loads_are_announced_and_taken_only_without_an_alert(seed):
    floor, loads = play(seed)
    assert 0.0 < floor.least < 3.0 * RESERVE
    assert floor.driven > 5.0
    assert any(loads) and not all(loads)
