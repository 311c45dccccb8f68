"""A search for contacts: an optimiser varies planner, base, shapes and start to make the least gap small.

    ./run python benchmarks/contact_search.py [--episodes N] [--seed 0] [--kinds KIND ...] [--jobs N]
    ./run python benchmarks/contact_search.py --replay GENES

Prints a table, and then the worst episodes as a line of JSON each. GENES is such a line, or a file that holds one.
Exits with 1 if any bodies touched.
"""

import argparse
import dataclasses
import json
import multiprocessing
import os
import statistics
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

from search.episodes import new_episode
from search.filters import Unfiltered, fleet_settings
from search.genes import Genes
from search.kinds import KINDS
from search.loop import Loop
from search.optimiser import Run, evolve, plan_runs
from tables import Table
from tqdm import tqdm

from ellipsoid_cbf import SafetyFilter

SECONDS = 60.0
EPISODES = 10_000
QUICK_EPISODES = 600
_MOVED = 0.1  # m that a robot must drive to count as having moved


@dataclasses.dataclass
class Tally:
    """What the episodes of one kind and start came to. Only the `kept` worst outcomes are held on to."""

    kept: int
    contacts: int = 0
    first_contact: int | None = None  # how many of these episodes it took
    driven: list = dataclasses.field(default_factory=list)
    worst: list = dataclasses.field(default_factory=list)

    def add(self, outcome):
        self.driven.append(outcome.driven)
        if outcome.contact:
            self.contacts += 1
            self.first_contact = self.first_contact or len(self.driven)
        self.worst = sorted([*self.worst, outcome], key=lambda one: (one.share, one.contact_time or 0.0))[: self.kept]

    def figures(self):
        moved = statistics.fmean(distance > _MOVED for distance in self.driven)
        contacts = self.contacts, self.first_contact or "-"
        return len(self.driven), *contacts, self.worst[0].share, f"{moved:.0%}", statistics.fmean(self.driven)


def search(runs, jobs=1, new_filter=SafetyFilter, kept=1):
    """Return a tally for each kind and start. They do not depend on the number of jobs."""
    tallies = defaultdict(partial(Tally, kept))
    with tqdm(total=sum(run.episodes for run in runs), unit="episode", disable=None, leave=False) as progress:
        for outcomes in _evolve_all(runs, jobs, new_filter):
            for outcome in outcomes:
                tallies[outcome.genes["kind"], outcome.genes["start"]].add(outcome)
            progress.update(len(outcomes))
    return dict(tallies)


def _evolve_all(runs, jobs, new_filter):
    work = partial(evolve, new_filter=new_filter)
    if jobs == 1:
        yield from map(work, runs)
        return
    for kind in {run.kind for run in runs}:
        work(Run(kind, "", 1, 0.1))  # so that the workers need not each compile
    with multiprocessing.Pool(jobs) as pool:
        yield from pool.imap(work, runs)


def tabulate(tallies):
    title = "Contact search. A share is a least gap over the start gap or half the margin, whichever is less"
    header = ["kind, start", "episodes", "contacts", "first after", "least share", "moved", "mean driven (m)"]
    table = Table(title, header, plotted=("least share", "mean driven (m)"))
    table.rows += [[", ".join(key), *tally.figures()] for key, tally in tallies.items()]
    episodes = sum(len(tally.driven) for tally in tallies.values())
    contacts = sum(tally.contacts for tally in tallies.values())
    table.expect(contacts == 0, f"no contact: {contacts:,} in {episodes:,} episodes")
    return table


def tables(quick):
    runs = plan_runs(list(KINDS), QUICK_EPISODES if quick else EPISODES, 0, SECONDS)
    yield tabulate(search(runs, os.cpu_count()))


def as_json(outcome):
    figures = dataclasses.asdict(outcome)
    genes = figures.pop("genes")
    return json.dumps(figures | {"genes": genes})


def replay(genes, new_filter=SafetyFilter):
    """Run one episode alone, print each tick with the gaps at its start, and return the outcome."""
    view = Genes(genes, KINDS[genes["kind"]].ranges)
    view.used.update(genes)
    episode = new_episode(view)
    print(fleet_settings([episode]))
    loop = Loop([episode], new_filter)
    while not loop.finished:
        parts = [f"{loop.time:6.2f} s", "gaps " + _numbers(loop.gaps(0), ".7f")]
        poses, nominal, result = loop.tick()
        for robot, command in enumerate(result.commands):
            parts += [f"pose {_numbers(poses[robot])}", f"asked {_numbers(nominal[robot])}", f"got {_numbers(command)}"]
        print(" | ".join(parts), *(reason.name for reason in result.reasons))
    (outcome,) = loop.run()
    print(as_json(outcome))
    return outcome


def _numbers(values, style=".5f"):
    return " ".join(format(value, style) for value in values)


def _genes(text):
    try:
        return json.loads(text if text.lstrip().startswith("{") else Path(text).read_text())["genes"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise argparse.ArgumentTypeError(f"needs one line that a search printed, or a file of it: {error!r}") from None


def _positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"is {text}, but must be at least 1")
    return int(text)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--episodes", type=_positive, default=EPISODES, help="in all (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--jobs", type=_positive, default=os.cpu_count(), help="processes (default: one a core)")
    parser.add_argument("--seconds", type=_positive, default=SECONDS, help="of an episode (default: %(default)s)")
    parser.add_argument("--worst", type=_positive, default=1, help="episodes to print for each row (default: 1)")
    parser.add_argument("--no-filter", action="store_true", help="send the planners' commands straight to the bases")
    parser.add_argument("--replay", type=_genes, metavar="GENES", help="run one episode, and print every tick")
    options = parser.parse_args(arguments)
    new_filter = Unfiltered if options.no_filter else SafetyFilter
    if options.replay:
        return int(replay(options.replay, new_filter).contact)
    started = time.perf_counter()
    runs = plan_runs(list(dict.fromkeys(options.kinds)), options.episodes, options.seed, options.seconds)
    tallies = search(runs, options.jobs, new_filter, options.worst)
    table = tabulate(tallies)
    print(table.markdown())
    print(f"{len(runs)} runs took {time.perf_counter() - started:.0f} s. The worst episodes of each row:\n")
    for tally in tallies.values():
        for outcome in tally.worst:
            print(as_json(outcome))
    return int(not table.met)


if __name__ == "__main__":
    sys.exit(main())
