"""What is taken over of the commands that the passing rule and the QP propose."""

import math

import numpy as np
import pytest
from fleets import fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf._commands import NOBODY, Commands
from ellipsoid_cbf.motion._drives import make_drives
from ellipsoid_cbf.motion._sight import BEHIND
from ellipsoid_cbf.safety._admission import admit

WANTED = [0.5, 0.0, 0.25]
OTHER = [0.25, 0.125, 0.5]
ZEROS = [0.0, 0.0, 0.0]


def admitted(proposal, claimed=Reason.FREE, blocker=1, wanted=WANTED, reason=Reason.FREE):
    """Return the twist, reason and blocker that the second of three robots gets. The others are to stand and to go."""
    commands = Commands(np.array([ZEROS, wanted, WANTED]), np.array([0, reason, 0]), np.full(3, NOBODY))
    proposed = Commands(np.array([OTHER, proposal, OTHER]), np.array([0, claimed, 0]), np.array([1, blocker, 1]))
    admit(commands, proposed, make_drives(fleet("abc")), 4)
    assert commands.twists[::2].tolist() == [ZEROS, OTHER]
    return commands.twists[1].tolist(), commands.reasons[1], commands.blockers[1]


@pytest.mark.parametrize("claimed", [Reason.FREE, Reason.BRAKING, Reason.UNCONTROLLED, -7])
def test_unchanged_command_keeps_its_reason_and_blames_nobody(claimed):
    assert admitted(WANTED, claimed, reason=Reason.LIMITED) == (WANTED, Reason.LIMITED, NOBODY)


@pytest.mark.parametrize("axis", range(3))
def test_change_on_any_axis_is_reported_whatever_reason_comes_with_it(axis):
    proposal = np.add(WANTED, 0.125 * np.eye(3)[axis]).tolist()
    assert admitted(proposal) == (proposal, Reason.AVOIDING, 1)


def test_unchanged_command_may_be_reported_as_avoiding():
    assert admitted(WANTED, Reason.AVOIDING) == (WANTED, Reason.AVOIDING, 1)


@pytest.mark.parametrize("scale", [1.0, 1e300])
def test_proposal_beyond_the_limits_is_slowed_along_its_arc(scale):
    assert admitted([4.0 * scale, 0.0, 2.0 * scale])[0] == pytest.approx([1.0, 0.0, 0.5])


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_proposal_that_is_not_finite_means_zeros(value):
    assert admitted([0.1, 0.1, value]) == (ZEROS, Reason.SOLVER_FAILED, 1)


def test_failed_solver_means_zeros():
    assert admitted(OTHER, Reason.SOLVER_FAILED) == (ZEROS, Reason.SOLVER_FAILED, 1)


@pytest.mark.parametrize("reason", [Reason.FREE, Reason.STALE_POSE, Reason.STOPPED])
def test_robot_that_was_to_stand_stands(reason):
    assert admitted(OTHER, Reason.AVOIDING, wanted=ZEROS, reason=reason) == (ZEROS, reason, NOBODY)


@pytest.mark.parametrize(("blocker", "kept"), [(-2, NOBODY), (0, 0), (3, 3), (4, NOBODY)])
def test_blocker_must_be_a_body(blocker, kept):
    assert admitted(OTHER, blocker=blocker)[2] == kept


def test_proposal_is_kept_from_a_blind_side():
    drives = make_drives(fleet("a"))
    drives["blind"] = BEHIND
    commands = Commands(np.array([WANTED]), np.zeros(1, int), np.full(1, NOBODY))
    admit(commands, Commands(np.array([[-0.5, 0.25, 1.0]]), np.zeros(1, int), np.full(1, NOBODY)), drives, 1)
    assert commands.twists.tolist() == [[0.0, 0.25, 1.0]]
