"""An evolution strategy with niches and restarts.

A *run* draws the genes that a fleet shares, and breeds episodes for some generations. Each scene and kind of start
is a niche with parents of its own, so that a loss that is allowed in one cannot crowd out a creep in another.
"""

import itertools
import random
from dataclasses import dataclass

from ellipsoid_cbf import SafetyFilter

from .episodes import new_episode
from .genes import Genes, range_of
from .kinds import FLEET, KINDS
from .loop import Loop

GENERATIONS = 20  # in a run: more go deeper, and fewer leave episodes for more restarts
_PARENTS = 3  # in a niche
_NEWCOMERS = 0.1  # of a niche's children are drawn afresh
_SCOUTS = 0.6  # are, for as long as none has lost any of its gap: there is no slope to follow yet
_LOSS = 0.998  # a share below this is more than the judge's imprecision
_MIGRANTS = 0.3  # of the children have a parent from another niche, since a trick that works in one may work in all
_CROSSED = 0.2  # of the children take genes from a second parent
_MUTATIONS = (1, 2, 3, 5, 8, 13)  # genes of a child
_FORESIGHT = 10  # times, the loss of an episode's second half is taken to recur; so a creep beats a single loss


@dataclass(frozen=True)
class Run:
    kind: str
    seed: str
    episodes: int
    seconds: float


def plan_runs(kinds, episodes, seed, seconds):
    """Share some episodes out among kinds, by their weights, and each kind's among its runs."""
    weights = list(itertools.accumulate((KINDS[name].weight for name in kinds), initial=0.0))
    ends = [round(episodes * weight / weights[-1]) for weight in weights]
    runs = []
    for name, (start, end) in zip(kinds, itertools.pairwise(ends), strict=True):
        kind = KINDS[name]
        size = GENERATIONS * kind.brood * len(kind.scenes) * len(kind.starts)
        for number, first in enumerate(range(start, end, size)):
            runs.append(Run(name, f"{seed} {name} {number}", min(size, end - first), seconds))
    return runs


def evolve(run, new_filter=SafetyFilter):
    """Return the outcome of each of a run's episodes, in order."""
    kind = KINDS[run.kind]
    rng = random.Random(run.seed)
    shared = {"kind": run.kind, "seconds": run.seconds} | {name: kind.ranges[name].draw(rng) for name in FLEET}
    all_niches = list(itertools.product(kind.scenes, kind.starts)) * kind.brood
    parents = {niche: [] for niche in all_niches}
    outcomes = []
    while len(outcomes) < run.episodes:
        niches = all_niches[: run.episodes - len(outcomes)]
        # A tight start gives way to tricks that work nowhere else. Those must not take over the other niches.
        mates = [parent for (_, start), group in parents.items() if start != "tight" for parent in group]
        episodes = []
        for cell, (scene, start) in enumerate(niches):
            fixed = shared | {"scene": scene, "start": start, "cell": cell}
            genes = Genes(_child(parents[scene, start], mates, fixed, rng) | fixed, kind.ranges, rng)
            genes.used.update(fixed)
            episodes.append(new_episode(genes))
        generation = Loop(episodes, new_filter).run()
        for niche, outcome in zip(niches, generation, strict=True):
            parents[niche] = sorted([outcome, *parents[niche]], key=cost)[:_PARENTS]
        outcomes += generation
    return outcomes


def cost(outcome):
    """Return the share that an episode is heading for. Of two contacts, the faster loss of gap costs less."""
    if outcome.contact:
        return -min(outcome.start_gap, outcome.genes["margin"]) / (1.0 + outcome.contact_time)
    # A robot that is still on its way to the reserve at half time has lost nothing by that.
    kept = min(outcome.share, 1.0) / min(outcome.halfway_share, 1.0)
    return outcome.share * kept**_FORESIGHT


def _child(parents, mates, fixed, rng):
    """Return the genes that a child inherits. It draws those that it lacks."""
    if not parents:
        return {}
    is_migrant = rng.random() < _MIGRANTS
    if not is_migrant and rng.random() < (_NEWCOMERS if parents[0].share < _LOSS else _SCOUTS):
        return {}
    ranges = KINDS[fixed["kind"]].ranges
    candidates = rng.choices(mates, k=4) if is_migrant else rng.choices(parents, k=2)
    genes = dict(min(candidates, key=cost).genes)
    if rng.random() < _CROSSED:
        genes |= {path: value for path, value in rng.choice(mates).genes.items() if rng.random() < 0.5}
    for path in rng.sample([path for path in genes if path not in fixed], rng.choice(_MUTATIONS)):
        genes[path] = range_of(path, ranges).mutate(genes[path], rng)
    return genes
