"""What the filter tells the simulator to draw."""

import dataclasses

import numpy as np
import pytest
from fleets import fleet

pytest.importorskip("rclpy")

from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.ros._trace import read_trace, write_trace
from ellipsoid_cbf.traffic._waits import Wait


@pytest.mark.parametrize("waits", [(), (Wait("b", "a", "goal", (1.5, -2.0)),)])
def test_trace_carries_planes_and_waits(waits):
    layer = Fleet(fleet())
    for robot, x in enumerate((0.0, 0.9)):
        layer.book.put(robot, 0.0, PoseSample((x, 0.0, 0.0)))
    layer.put_command(0, 0.0, (0.5, 0.0, 0.0))
    tick = layer.tick(0.0)
    sent = dataclasses.replace(tick.result, waits=waits, blocked_for=np.array([0.0, 7.5]))
    _, got, seconds, adopted = read_trace(write_trace(dataclasses.replace(tick, result=sent), 0.001, 3), layer.config)
    assert (got.waits, got.blocked_for.tolist(), seconds, adopted) == (waits, [0.0, 7.5], 0.001, 3)
    assert (got.reasons, got.blockers) == (sent.reasons, sent.blockers)
    assert got.planes.offsets.tolist() == sent.planes.offsets.tolist() != []
