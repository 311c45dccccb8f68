"""Whether fleets reach their goals on mapped floors, behind path followers that ignore other robots.

    ./run python benchmarks/floor_traffic.py [--quick]

The depot, tb3_sandbox and warehouse maps are Nav2's, and are read from ../shared/data/maps.
"""

import multiprocessing
import statistics
import sys
from functools import partial

from floors import scenes
from floors.followers import FOLLOWERS
from floors.loop import play
from tables import Table, main

SEEDS = range(30, 35)  # the rules were tuned on seeds below 30, and on 30 in the warehouse
SECONDS, HOUR = 300.0, 3600.0
LONGEST_STALL = 60.0  # s
# The floor, the number of robots, and the share of the ghosts' goals that they are to reach.
ERRANDS = (
    *(("depot", 10, 0.9), ("depot", 20, 0.85), ("aisles", 10, 0.85), ("aisles", 20, 0.7)),
    *(("tb3_sandbox", 4, 0.9), ("tb3_sandbox", 10, 0.7)),
)
WITH_PLANS = {
    "six through a 0.9 m door": scenes.door,
    "four in a 0.9 m corridor": scenes.corridor,
    "four at a 1.4 m crossing": scenes.crossing,
    "five to one station": scenes.station,
}
WITHOUT_PLANS = {
    "two head-on": partial(scenes.meeting, count=2),
    "four-way": partial(scenes.meeting, count=4),
    "two TurtleBots head-on": partial(scenes.meeting, count=2, robot=scenes.TURTLEBOT),
    "four TurtleBots": partial(scenes.meeting, count=4, robot=scenes.TURTLEBOT),
    "four at a 2 m crossing": partial(scenes.crossing, width=2.0),
    "six through a 1.4 m door": partial(scenes.door, width=1.4),
}


def run_errands(name, count, follower, seed, seconds):
    """Return the outcome behind the filter, and the ghosts' goals."""
    ghosts = play(scenes.errands(name, count, seed), follower, seed, seconds, ghosts=True)
    return play(scenes.errands(name, count, seed), follower, seed, seconds), ghosts.goals


def run_trips(make, follower, seed, plans):
    return play(make(seed), follower, seed, SECONDS, plans=plans)


def run_streams(follower, seed, seconds):
    ghosts = play(scenes.streams(24, seed), follower, seed, seconds, ghosts=True)
    return play(scenes.streams(24, seed), follower, seed, seconds), ghosts.goals


def share(runs):
    return sum(outcome.goals for outcome, _ in runs) / sum(ghosts for _, ghosts in runs)


def errands(pool, seeds, seconds):
    header = ["floor, robots", "share", *FOLLOWERS, "longest stall (s)", "least gap (m)"]
    table = Table("Goals reached with plans, as a share of those of ghosts", header)
    for name, count, target in ERRANDS:
        jobs = [(name, count, follower, seed, seconds) for follower in FOLLOWERS for seed in seeds]
        runs = pool.starmap(run_errands, jobs, 1)
        by_follower = [share(runs[first : first + len(seeds)]) for first in range(0, len(runs), len(seeds))]
        stall, gap = max(run.longest_stall for run, _ in runs), min(run.least_gap for run, _ in runs)
        table.rows.append([f"{name}, {count}", *(f"{each:.1%}" for each in (share(runs), *by_follower)), stall, gap])
        table.expect(share(runs) >= target, f"{name}, {count}: {target:.0%} of the goals")
        table.expect(stall < LONGEST_STALL and gap > 0.0, f"{name}, {count}: no contact, and no stall of a minute")
    return table


def trips(pool, seeds, plans):
    header = ["scene", "cleared", "median time (s)", "longest (s)", "least gap (m)"]
    table = Table(f"Tight places {'with' if plans else 'without'} plans", header)
    for name, make in (WITH_PLANS if plans else WITHOUT_PLANS).items():
        runs = pool.starmap(run_trips, [(make, follower, seed, plans) for follower in FOLLOWERS for seed in seeds], 1)
        cleared, times, gap = sum(run.done for run in runs), [run.time for run in runs], min(r.least_gap for r in runs)
        table.rows.append([name, f"{cleared} of {len(runs)}", statistics.median(times), max(times), gap])
        table.expect(cleared == len(runs) and gap > 0.0, f"{name} always clear, with no contact")
    return table


def streams(pool, seconds):
    header = ["follower", "goals a minute", "share", "longest stall (s)", "least gap (m)"]
    table = Table("24 robots, which all go to and fro round the end of one wall", header)
    runs = pool.starmap(run_streams, [(follower, SEEDS[0], seconds) for follower in FOLLOWERS], 1)
    for follower, (outcome, ghosts) in zip(FOLLOWERS, runs, strict=True):
        flow = 60.0 * outcome.goals / seconds
        table.rows.append([follower, flow, f"{outcome.goals / ghosts:.0%}", outcome.longest_stall, outcome.least_gap])
    table.expect(min(outcome.least_gap for outcome, _ in runs) > 0.0, "no contact")
    return table


def long_run(seconds):
    outcome, ghosts = run_errands("warehouse", 50, "graceful", SEEDS[1], seconds)
    table = Table("50 robots on the warehouse map", ["seconds", "goals", "share", "longest stall (s)", "least gap (m)"])
    table.rows.append(
        [seconds, outcome.goals, f"{outcome.goals / ghosts:.1%}", outcome.longest_stall, outcome.least_gap]
    )
    table.expect(
        outcome.longest_stall < LONGEST_STALL and outcome.least_gap > 0.0, "no contact, and no stall of a minute"
    )
    return table


def tables(quick):
    seeds = SEEDS[:1] if quick else SEEDS
    run_trips(WITHOUT_PLANS["two head-on"], "pursuit", 0, True)  # so that the workers need not each compile
    with multiprocessing.Pool() as pool:
        yield trips(pool, seeds, plans=True)
        yield trips(pool, seeds, plans=False)
        yield streams(pool, 60.0 if quick else SECONDS)
        if not scenes.MAPS.is_dir():
            print(f"The errands were not run: they need Nav2's maps in {scenes.MAPS}", file=sys.stderr)
            return
        yield errands(pool, seeds, 60.0 if quick else SECONDS)
    yield long_run(60.0 if quick else HOUR)


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
