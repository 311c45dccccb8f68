"""What right of way adds to a tick: 20 robots in the aisles, whose plans are replaced every second.

./run python benchmarks/right_of_way_time.py [--quick]
"""

import sys
import time
from unittest import mock

import numpy as np
from floors import scenes
from floors.loop import play
from tables import Table, main

from ellipsoid_cbf.traffic._right_of_way import RightOfWay


def tables(quick):
    seconds, apply = [], RightOfWay.apply

    def timed(*arguments):
        started = time.perf_counter()
        result = apply(*arguments)
        seconds.append(time.perf_counter() - started)
        return result

    with mock.patch.object(RightOfWay, "apply", timed):
        outcome = play(scenes.errands("aisles", 20, 12), "pursuit", 12, 30.0 if quick else 300.0, judged=False)
    steps = 1e3 * np.array(outcome.step_seconds)
    added = 1e3 * np.array(seconds[-len(steps) :])  # the first are the rehearsal's
    table = Table("A tick of 20 robots with a map and plans", ["part", "mean (ms)", "median", "99th percentile"])
    for name, times in (("the whole step", steps), ("right of way", added)):
        table.rows.append([name, times.mean(), np.median(times), np.quantile(times, 0.99)])
    table.expect(added.mean() <= 1.0, f"right of way adds at most 1 ms: {added.mean() / steps.mean():.0%} of the step")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
