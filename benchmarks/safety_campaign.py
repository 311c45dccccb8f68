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
from tables import Table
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


def campaign(kinds, episodes=None, first_seed=0, filtered=True):
    header = ["kind", "episodes", "contacts", "exact poses", "rough poses", "close", "driven (m)", "unparked"]
    title = "Safety campaign. Least gaps are in margins, and close is within two"
    table = Table(title, [*header, "failed solves"], plotted=("contacts", "driven (m)"))
    for kind in kinds:
        seeds = range(first_seed, first_seed + (episodes or (1000 if kind == "ellipsoids" else 200)))
        run_episode(0, kind=kind)  # so that the workers need not each compile
        with multiprocessing.Pool() as pool:
            runs = pool.imap(partial(run_episode, filtered=filtered, kind=kind), seeds)
            outcomes = list(tqdm(runs, kind, total=len(seeds), disable=None, leave=False))
        table.rows.append([kind, *figures(outcomes)])
        if filtered and (contacts := [outcome.seed for outcome in outcomes if outcome.contact]):
            table.expect(False, f"no contact among {kind}; see seeds {contacts[:8]}")
    return table


def figures(outcomes):
    gaps = [min((o.least_gap for o in outcomes if o.exact_poses == exact), default=math.inf) for exact in (True, False)]
    counted = ("contact", "parked_moved", "solver_failures", "commands")
    contacts, unparked, failures, commands = (sum(int(getattr(o, name)) for o in outcomes) for name in counted)
    close, driven = sum(int(o.least_gap < 2.0) for o in outcomes), np.median([o.driven for o in outcomes])
    return len(outcomes), contacts, *gaps, close, driven, unparked, f"{failures:,} of {commands:,}"


def tables(quick):
    yield campaign(KINDS, 10 if quick else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--episodes", type=int, help="of each kind (default: 1000 of ellipsoids, 200 of the others)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    options = parser.parse_args()
    table = campaign(options.kinds, options.episodes, options.first_seed, not options.no_filter)
    print(table.markdown())
    return int(not table.met)


if __name__ == "__main__":
    sys.exit(main())
