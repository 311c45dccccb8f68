"""A seeded campaign of hostile episodes, judged between ticks by geometry that the filter does not use.

    ./run python benchmarks/safety_campaign.py [--kinds KIND ...] [--episodes N] [--first-seed 0] [--no-filter]

Exits with 1 if any bodies touched under the filter.
"""

import argparse
import math
import multiprocessing
import sys
from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from campaign_actors import Planners, VariedPlant
from campaign_fleets import KINDS, random_fleet
from tqdm import tqdm

from ellipsoid_cbf import Reason, SafetyFilter
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._lidar import Lidars

SECONDS = 6.0
SCAN_RATE, BEAMS = 10.0, 1080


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


def run_episode(seed, filtered=True, kind="ellipsoids"):
    rng = np.random.default_rng(seed if kind == "ellipsoids" else [seed, KINDS.index(kind)])
    world, config, cells, starts = random_fleet(rng, kind)
    plant, planners, judge = VariedPlant(config.robots, starts, rng), Planners(world, rng), Judge(world, starts, cells)
    safety, count, period, split = SafetyFilter(config), len(starts), 1.0 / config.rate, config.dimension
    lidars, controlled = Lidars(world, BEAMS) if kind == "scans" else None, [r.controlled for r in config.robots]
    measured = rng.random() < 0.5
    # In some episodes poses are off by a fifth of the margin, arrive late, and get lost for a while.
    rough = rng.random() < 0.3
    angles, errors = rng.uniform(0.0, math.tau, count), np.zeros_like(starts)
    errors[:, :2] = rough * 0.2 * config.margin * np.column_stack([np.cos(angles), np.sin(angles)])
    lags = rough * rng.integers(0, int(0.15 * config.rate) + 1, count)
    history = deque(maxlen=int(lags.max()) + 1)
    poses, velocities, stamps, lost_until = starts + errors, plant.velocities.copy(), np.zeros(count), np.zeros(count)
    driven, failures, ticks = np.zeros(count), 0, round(SECONDS * config.rate)
    for tick in range(ticks):
        history.append((plant.time, plant.poses, plant.velocities))
        for robot in range(count):
            if rough and rng.random() < period:
                lost_until[robot] = plant.time + rng.choice([0.2, 0.3, 0.3, 1.0])
            if plant.time >= lost_until[robot]:
                stamps[robot], seen, moving = history[max(len(history) - 1 - lags[robot], 0)]
                poses[robot], velocities[robot] = seen[robot] + errors[robot], moving[robot]
        commands = planners.commands(plant.poses)
        if filtered:
            scanning = lidars and tick % round(config.rate / SCAN_RATE) == 0
            scans = {r.name: lidars.scan(i, plant.poses) for i, r in enumerate(config.robots)} if scanning else None
            result = safety.step(
                poses, commands, velocities if measured else None, ages=plant.time - stamps, scans=scans
            )
            commands[controlled] = result.commands[controlled]
            failures += result.reasons.count(Reason.SOLVER_FAILED)
        for robot, command in enumerate(commands):
            plant.send(robot, command)
        before = plant.poses
        judge.watch(plant.advance(period))
        driven += np.linalg.norm((plant.poses - before)[:, :split], axis=1)
        if judge.contact:
            break
    parked = planners.kinds == "parked"
    moved, distance = bool((plant.poses != starts)[parked].any()), float(driven[~parked & controlled].mean())
    return Outcome(
        seed, not rough, judge.contact, judge.least_gap / config.margin, distance, moved, failures, ticks * count
    )


def report(kind, outcomes):
    """Print one row of the table."""
    contacts = [outcome.seed for outcome in outcomes if outcome.contact]
    gaps = [min((o.least_gap for o in outcomes if o.exact_poses == exact), default=math.inf) for exact in (True, False)]
    figures = (len(outcomes), len(contacts), *(f"{gap:.2f}" for gap in gaps), sum(o.least_gap < 2.0 for o in outcomes))
    failures, commands = (sum(getattr(o, name) for o in outcomes) for name in ("solver_failures", "commands"))
    rest = (
        f"{np.median([o.driven for o in outcomes]):.2f}",
        sum(o.parked_moved for o in outcomes),
        f"{failures}/{commands}",
    )
    print(f"{kind:12}", *(f"{figure:>9}" for figure in (*figures, *rest)), contacts[:8] or "", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--episodes", type=int, help="of each kind (default: 1000 of ellipsoids, 200 of the others)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    options, touched = parser.parse_args(), False
    print("Least gaps are in margins, with exact and with rough poses. Close is within two margins.")
    heads = ("episodes", "contacts", "exact", "rough", "close", "driven m", "unparked", "failed QPs")
    print(" " * 12, *(f"{head:>9}" for head in heads))
    for kind in options.kinds:
        seeds = options.first_seed + np.arange(options.episodes or (1000 if kind == "ellipsoids" else 200))
        run_episode(0, kind=kind)  # so that the workers need not each compile
        with multiprocessing.Pool() as pool:
            runs = pool.imap(partial(run_episode, filtered=not options.no_filter, kind=kind), seeds.tolist())
            outcomes = list(tqdm(runs, total=len(seeds), disable=None, leave=False))
        report(kind, outcomes)
        touched |= any(outcome.contact for outcome in outcomes)
    return int(touched and not options.no_filter)


if __name__ == "__main__":
    sys.exit(main())
