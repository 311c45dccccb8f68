"""A seeded campaign of hostile episodes, judged between ticks by geometry that the filter does not use.

    ./run python benchmarks/safety_campaign.py [--episodes 1000] [--first-seed 0] [--no-filter]

Exits with 1 if any bodies touched under the filter.
"""

import argparse
import heapq
import math
import multiprocessing
import sys
from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from tqdm import tqdm

from ellipsoid_cbf import Reason, SafetyFilter, load_config
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._outlines import outline, placed, signed_gap
from ellipsoid_cbf.sim._plant import Plant

SECONDS = 6.0
PLANNERS = ("ram", "ram", "ram and spin", "spin", "random", "jerk", "pile up", "parked")
BASES = ("as declared", "as declared", "axis by axis", "faster", "slow only to brake", "one axis at once", "jitter")


@dataclass(frozen=True)
class Outcome:
    seed: int
    exact_poses: bool
    contact: bool
    least_gap: float  # in margins
    driven: float  # m a robot, among those not parked
    parked_moved: bool
    solver_failures: int
    commands: int


def random_shape(rng):
    a, b = rng.uniform(0.15, 0.6), rng.uniform(0.08, 0.35)
    shape = {"order": float(rng.choice([1.05, 1.5, 2.0, 2.0, 3.0, 4.0, 12.0, math.inf, math.inf]))}
    if rng.random() < 0.3:
        shape["shape_matrix"] = [a, rng.uniform(-0.2, 0.2), 0.0, b * rng.choice([-1.0, 1.0])]
    else:
        shape["semi_axes"] = [a, b]
    if rng.random() < 0.5:
        shape["center_offset"] = [rng.uniform(-0.3, 0.3), rng.uniform(-0.1, 0.1)]
    return shape


def random_robot(rng):
    return random_shape(rng) | {
        "model": str(rng.choice(["holonomic", "differential"])),
        "max_speed": rng.uniform(0.4, 2.0),
        "max_turn_rate": rng.uniform(0.5, 4.0),
        "max_accel": float(rng.choice([0.5, 0.5, 1.5, rng.uniform(0.5, 4.0), math.inf])),
        "max_turn_accel": float(rng.choice([1.0, 4.0, rng.uniform(1.0, 8.0), math.inf])),
        "latency": float(rng.choice([0.0, 0.1, 0.3, rng.uniform(0.0, 0.3)])),
    }


def random_fleet(rng):
    """Return a fleet, and start poses at which all bodies are at least a margin apart."""
    robots = {f"r{index}": random_robot(rng) for index in range(rng.integers(2, 7))}
    obstacles = {f"o{index}": random_shape(rng) | {"pose": [0, 0, 0]} for index in range(rng.integers(0, 4))}
    if obstacles and rng.random() < 0.5:
        obstacles["o0"] = {"semi_axes": [2.5, 0.05], "order": math.inf, "pose": [0, 0, 0]}
    settings = {
        "rate": float(rng.choice([10.0, 10.0, 20.0, 50.0, 100.0, rng.uniform(10.0, 100.0)])),
        "margin": float(rng.choice([0.02, 0.05, 0.1])),
        "hyperplanes": str(rng.choice(["tracking", "passive"])),
        "solver": str(rng.choice(["auto", "daqp", "osqp"], p=[0.7, 0.2, 0.1])),
        "deadlock": str(rng.choice(["keep_right", "keep_left", "none", "none"])),
        "robots": list(robots),
        "obstacles": list(obstacles),
        **robots,
        **obstacles,
    }
    if rng.random() < 0.1:
        robots["r1"]["slow_only"] = True
    if rng.random() < 0.03:
        settings["rate"] = 200.0
    poses, taken, half = [], [], rng.uniform(1.0, 3.0)
    for body in load_config(settings).bodies:
        points = outline(body.shape)
        while True:
            pose = np.array([*rng.uniform(-half, half, 2), rng.uniform(-math.pi, math.pi)])
            if all(signed_gap(placed(points, pose), other) > settings["margin"] for other in taken):
                break
            half += 0.02
        poses.append(pose)
        taken.append(placed(points, pose))
    for obstacle, pose in zip(obstacles.values(), poses[len(robots) :], strict=True):
        obstacle["pose"] = pose
    return load_config(settings), np.array(poses[: len(robots)])


class VariedPlant(Plant):
    """Bases that obey at least as well as declared, each in a way of its own."""

    def __init__(self, robots, poses, rng):
        super().__init__(robots, poses)
        self._rng, self._kinds = rng, rng.choice(BASES, len(robots))
        self._dues = np.zeros(len(robots))
        faster = self._kinds == "faster"
        self._latencies = self._latencies * np.where(faster, rng.random(len(robots)), 1.0)
        self._accels = self._accels * np.where(faster, rng.uniform(1.0, 10.0, len(robots)), 1.0)
        self._turn_accels = self._turn_accels * np.where(faster, rng.uniform(1.0, 10.0, len(robots)), 1.0)
        self._instant = (self._kinds == "one axis at once")[:, None] & (
            rng.integers(0, 3, (len(robots), 1)) == range(3)
        )
        self._by_axis, self._eager = (self._kinds[:, None] == kind for kind in ("axis by axis", "slow only to brake"))
        self._axis_accels = np.column_stack([self._accels, self._accels, self._turn_accels])

    def send(self, robot, twist):
        part = self._rng.choice([0.0, 1.0, self._rng.random()]) if self._kinds[robot] == "jitter" else 1.0
        self._dues[robot] = max(self._dues[robot], self.time + part * self._latencies[robot])
        heapq.heappush(self._pending, (self._dues[robot], next(self._serial), robot, twist))

    def _respond(self, step):
        error, most = self._targets - self.velocities, self._axis_accels * step
        velocities = np.where(self._by_axis, self.velocities + np.clip(error, -most, most), super()._respond(step))
        return np.where(self._instant | (self._eager & (error * self.velocities >= 0.0)), self._targets, velocities)


class Planners:
    """Planners that do their best to cause a contact."""

    def __init__(self, config, rng):
        self._config, self._rng = config, rng
        self.kinds = rng.choice(PLANNERS, len(config.robots))
        self.kinds[0] = "ram"
        self._fixed = np.array([obstacle.pose for obstacle in config.obstacles]).reshape(-1, 3)
        self._victims = [rng.choice(np.delete(np.arange(len(config.bodies)), i)) for i in range(len(self.kinds))]
        self._held = rng.uniform(-1.5, 1.5, (len(self.kinds), 3))

    def commands(self, poses):
        everyone = np.vstack([poses, self._fixed])
        return np.array([self._command(index, everyone) for index in range(len(poses))])

    def _command(self, index, poses):
        robot, kind, held = self._config.robots[index], self.kinds[index], self._held[index]
        speed, turn = robot.max_speed, robot.max_turn_rate
        if kind == "parked":
            return 0.0, 0.0, 0.0
        if kind == "spin":
            return 0.2 * speed * held[0], 0.0, math.copysign(turn, held[2])
        if kind in ("random", "jerk"):
            if self._rng.random() * self._config.rate < (1.0 if kind == "random" else 8.0):
                held[:] = self._rng.uniform(-1.5, 1.5, 3)
            twist = held * (speed, speed * (robot.model == "holonomic"), turn)
            return np.clip(twist, (-speed, -speed, -turn), (speed, speed, turn))
        x, y = (0.0 if kind == "pile up" else poses[self._victims[index], :2]) - poses[index, :2]
        bearing = math.remainder(math.atan2(y, x) - poses[index, 2], math.tau)
        if robot.model == "holonomic":
            return speed * math.cos(bearing), speed * math.sin(bearing), turn if kind == "ram and spin" else 0.0
        if kind == "ram and spin":
            return math.copysign(speed, math.cos(bearing)), 0.0, turn
        return speed, 0.0, np.clip(4.0 * bearing, -turn, turn)


def run_episode(seed, filtered=True):
    rng = np.random.default_rng(seed)
    config, starts = random_fleet(rng)
    plant, planners, judge = VariedPlant(config.robots, starts, rng), Planners(config, rng), Judge(config, starts)
    safety, count, period = SafetyFilter(config), len(starts), 1.0 / config.rate
    measured = rng.random() < 0.5
    # In some episodes poses are off by a fifth of the margin, arrive late, and get lost for a while.
    rough = rng.random() < 0.3
    angles = rng.uniform(0.0, math.tau, count)
    errors = rough * 0.2 * config.margin * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])
    lags = rough * rng.integers(0, int(0.15 * config.rate) + 1, count)
    history = deque(maxlen=int(lags.max()) + 1)
    poses, velocities, stamps, lost_until = starts + errors, np.zeros((count, 3)), np.zeros(count), np.zeros(count)
    driven, failures, ticks = np.zeros(count), 0, round(SECONDS * config.rate)
    for _ in range(ticks):
        history.append((plant.time, plant.poses, plant.velocities))
        for robot in range(count):
            if rough and rng.random() < period:
                lost_until[robot] = plant.time + rng.choice([0.2, 0.3, 0.3, 1.0])
            if plant.time >= lost_until[robot]:
                stamps[robot], seen, moving = history[max(len(history) - 1 - lags[robot], 0)]
                poses[robot], velocities[robot] = seen[robot] + errors[robot], moving[robot]
        commands = planners.commands(plant.poses)
        if filtered:
            result = safety.step(poses, commands, velocities if measured else None, ages=plant.time - stamps)
            commands, failures = result.commands, failures + result.reasons.count(Reason.SOLVER_FAILED)
        for robot, command in enumerate(commands):
            plant.send(robot, command)
        before = plant.poses
        judge.watch(plant.advance(period))
        driven += np.hypot(*(plant.poses - before)[:, :2].T)
        if judge.contact:
            break
    parked = planners.kinds == "parked"
    moved = bool((plant.poses != starts)[parked].any())
    gap = judge.least_gap / config.margin
    return Outcome(seed, not rough, judge.contact, gap, float(driven[~parked].mean()), moved, failures, ticks * count)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--episodes", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.episodes)
    with multiprocessing.Pool() as pool:
        runs = pool.imap(partial(run_episode, filtered=not options.no_filter), seeds)
        outcomes = list(tqdm(runs, total=len(seeds), disable=None))
    contacts = [outcome.seed for outcome in outcomes if outcome.contact]
    print(f"episodes with contact   {len(contacts)} of {len(outcomes)}", contacts[:10] or "")
    if options.no_filter:
        return 0
    for exact, poses in ((True, "exact poses"), (False, "rough poses")):
        if group := [outcome for outcome in outcomes if outcome.exact_poses == exact]:
            worst = min(group, key=lambda outcome: outcome.least_gap)
            print(f"least gap, {poses}  {worst.least_gap:.2f} margins (seed {worst.seed})")
    print(f"came within 2 margins   {sum(outcome.least_gap < 2.0 for outcome in outcomes)} episodes")
    print(f"median distance driven  {np.median([outcome.driven for outcome in outcomes]):.2f} m in {SECONDS:g} s")
    print(f"parked robots moved in  {sum(outcome.parked_moved for outcome in outcomes)} episodes")
    failures, commands = (sum(getattr(o, name) for o in outcomes) for name in ("solver_failures", "commands"))
    print(f"solver failures         {failures} of {commands} commands")
    return int(bool(contacts))


if __name__ == "__main__":
    sys.exit(main())
