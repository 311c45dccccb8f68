"""The part of an envelope that comes from a base's way back after an overshoot. motion/_overshoot.py has the model."""

from .._kernel import helper
from ..geometry._vectors import write
from ..motion._bounds import Velocity
from ..motion._boxes import load, top_speed, top_tilt_rate
from ..motion._drives import Drive
from ..motion._overshoot import rebound
from ._envelope import Envelope


@helper
def add_rebound(envelope: Envelope, drive: Drive, velocity: Velocity) -> None:
    """Widen an envelope by the way back from the motion before the pose, which may come at any time."""
    back = rebound(drive, load(velocity.lately))
    envelope.run_low += back.wz.low
    envelope.turn_low += back.wz.low
    envelope.run_high += back.wz.high
    envelope.turn_high += back.wz.high
    envelope.tilt += top_tilt_rate(back)

    # The way back from the envelope's own motion only undoes some of that, unless the base has turned in between.
    turn = envelope.turn_high - envelope.turn_low + 2.0 * envelope.tilt
    stray = 0.0 if drive.keeps_momentum else drive.linear.overshoot * envelope.travel * min(turn, 2.0)
    envelope.travel += top_speed(back) + stray
    write(envelope.rebound_least, (back.vx.low, back.vy.low, back.vz.low))
    write(envelope.rebound_most, (back.vx.high, back.vy.high, back.vz.high))
    envelope.stray = stray
    for axis in range(3):
        envelope.least[axis] += envelope.rebound_least[axis] - stray
        envelope.most[axis] += envelope.rebound_most[axis] + stray
