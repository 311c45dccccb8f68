"""What the stopping check and the watch make of tracked people and of zones."""

import numpy as np
import pytest
from fleets import fleet
from maps import write_map

from ellipsoid_cbf import Reason, SafetyFilter

AT_ORIGIN = [[0.0, 0.0, 0.0]]


def check_alone(config):
    safety = SafetyFilter(config)
    safety._controller._solve = lambda aims, situation: (aims, np.zeros((len(situation.pairs), 3)))
    return safety


@pytest.mark.parametrize(("gap", "moves"), [(0.01, False), (0.04, False), (0.2, False), (0.23, True)])
def test_robot_may_not_even_creep_away_from_someone_who_could_reach_it_first(gap, moves):
    """In the 0.12 s before it is at rest again, a person goes 0.18 m. The reserve is 0.025 m."""
    safety = check_alone(fleet("a", deadlock="none"))
    safety.step(AT_ORIGIN, AT_ORIGIN)  # from the second tick on, it could leave a wall that was so close
    result = safety.step(AT_ORIGIN, [[-0.001, 0.0, 0.0]], people=[[0.4 + gap + 0.3, 0.0]])
    assert result.commands.any() == moves
    assert result.reasons == (Reason.FREE if moves else Reason.BRAKING,)


@pytest.mark.parametrize(("gap", "moves"), [(3.0, False), (3.1, True)])
def test_person_counts_for_all_the_time_that_a_very_late_base_needs(gap, moves):
    """In those 2.02 s, a person goes 3.03 m."""
    safety = check_alone(fleet("a", {"latency": 2.0}, deadlock="none"))
    result = safety.step(AT_ORIGIN, [[-0.001, 0.0, 0.0]], people=[[0.4 + gap + 0.3, 0.0]])
    assert result.commands.any() == moves


def test_overlap_with_a_zone_is_no_contact(tmp_path):
    config = fleet("a", keepout_mask=write_map(tmp_path, [[0] * 4] * 4, origin=[0.3, -0.1, 0.0]))
    (alert,) = SafetyFilter(config).step(AT_ORIGIN, AT_ORIGIN).alerts
    assert (alert.kind, alert.text) == ("keepout", "a reaches into a keep-out zone")
