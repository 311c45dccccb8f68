"""The stopping check on its own: the QP changes no command here. The margin is 0.1 m, and so the reserve is 0.05 m."""

import math

import numpy as np
import pytest
from fleets import WALL, fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.barrier._barrier_qp import BarrierQp
from ellipsoid_cbf.control._controller import Controller
from ellipsoid_cbf.motion._observation import Observation

pytestmark = pytest.mark.usefixtures("remembered_radii")
RESERVE = 0.05
BOX = {"order": math.inf}
DISC = {"semi_axes": [0.4, 0.4], "order": 2.0}
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.6, "max_steering_rate": 1.0}
PERSON = DISC | {"model": "uncontrolled", "max_speed": 0.5, "latency": 0.1}
AHEAD, BACK, LEFT, STAND = [1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]


@pytest.fixture(autouse=True)
def hint(monkeypatch):
    """The normal that is offered for every pair."""
    normal = np.zeros(3)
    monkeypatch.setattr(
        BarrierQp, "solve", lambda self, situation, seeds, commands, normals: np.copyto(normals, normal)
    )
    return normal


def way(speed):
    """Return how far a base gets that has a speed at once, keeps it for a period and its latency, and then brakes."""
    return 0.2 * speed + speed**2 / 3.0


def checker(robots="a", defaults=BOX, obstacles=None, **keys):
    return Controller(fleet(robots, defaults, obstacles, rate=10.0, margin=0.1, deadlock="none", **keys))


def tick(controller, poses, nominal, velocities=None):
    count, nominal = len(poses), np.array(nominal, float)
    readings = np.zeros_like(nominal) if velocities is None else np.array(velocities, float)
    seen = Observation(np.array(poses, float), readings, np.full(count, velocities is not None), np.zeros(count))
    return controller.tick(seen, nominal, np.zeros(count, np.int64))


def at_wall(gap):
    return [[1.6 - gap, 0.0, 0.0]]


def face_to_face(gap):
    return [[0.0, 0.0, 0.0], [0.8 + gap, 0.0, math.pi]]


def under_way(robots="a", defaults=BOX, **keys):
    """Return a controller whose robots have been sent a trifle elsewhere, so that every floor is the reserve."""
    controller = checker(robots, defaults, {"wall": WALL} if robots == "a" else None, **keys)
    poses = [[-10.0 * (robot + 1), 0.0, 0.0] for robot in range(len(robots))]
    tick(controller, poses, [[-1e-30, 0.0, 0.0]] * len(robots))
    return controller


def below_its_floors(defaults=BOX):
    """Return a controller whose robot has been displaced, and so may slide down to 0.03 m from the wall."""
    controller = under_way("a", defaults)
    tick(controller, at_wall(0.04), [STAND])
    return controller


@pytest.mark.parametrize(("speed", "slower"), [(1.0, 0.8), (0.8, 0.6), (0.6, 0.4), (0.4, 0.2), (0.2, 0.08), (0.08, 0)])
def test_robot_gets_the_fastest_step_from_which_it_stops_a_reserve_short(speed, slower):
    for excess, expected in ((1e-6, speed), (-1e-6, slower)):
        result = tick(checker(obstacles={"wall": WALL}), at_wall(RESERVE + way(speed) + excess), [AHEAD])
        assert result.commands[0] == pytest.approx([expected, 0.0, 0.0])
        assert result.reasons == (Reason.FREE if expected == 1.0 else Reason.BRAKING,)
        assert result.blockers == (None if expected == 1.0 else "wall",)


@pytest.mark.parametrize(("excess", "speed"), [(1e-6, 1.0), (-1e-6, 0.8)])
def test_two_robots_must_both_have_room_to_stop(excess, speed):
    result = tick(checker("ab"), face_to_face(RESERVE + 2.0 * way(1.0) + excess), [AHEAD, AHEAD])
    assert result.commands[:, 0] == pytest.approx([speed, speed])
    assert result.blockers == ((None, None) if speed == 1.0 else ("b", "a"))


@pytest.mark.parametrize("mover", [0, 1])
@pytest.mark.parametrize("other", [STAND, BACK])
def test_only_the_robot_that_closes_in_is_cut(mover, other):
    nominal = np.array([other, other])
    nominal[mover] = AHEAD
    result = tick(checker("ab"), face_to_face(RESERVE + way(0.4) + 1e-6), nominal)
    assert result.commands[mover] == pytest.approx([0.4, 0.0, 0.0])
    assert result.commands[1 - mover].tolist() == other
    assert result.reasons[1 - mover] == Reason.FREE


@pytest.mark.parametrize("mover", [0, 1])
def test_robot_that_is_told_to_stand_still_needs_room_to_brake(mover):
    nominal, velocities = np.zeros((2, 2, 3))
    nominal[mover] = velocities[1 - mover] = AHEAD
    result = tick(checker("ab"), face_to_face(RESERVE + way(1.0) + 0.02), nominal, velocities)
    assert 0.0 < result.commands[mover, 0] <= 0.4
    assert not result.commands[1 - mover].any()


def test_zeros_pass_however_bad_things_are():
    result = tick(checker("ab", BOX, {"wall": WALL}), [*at_wall(-0.1), *at_wall(0.5)], [STAND] * 2, [AHEAD] * 2)
    assert result.reasons == (Reason.FREE, Reason.FREE)
    assert not result.commands.any()


def test_every_neighbour_of_every_robot_is_checked():
    poses = [[-50.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.6, 0.0], [0.0, -0.6, 0.0], [0.85 + way(0.2) + 1e-6, 0.0, 0.0]]
    result = tick(checker("abcde"), poses, [AHEAD, AHEAD, STAND, BACK, STAND])
    assert result.commands[:, 0] == pytest.approx([1.0, 0.2, 0.0, -1.0, 0.0])
    assert result.blockers == (None, "e", None, None, None)


def test_cuts_last_for_one_tick():
    controller = checker(obstacles={"wall": WALL})
    assert not tick(controller, at_wall(0.051), [AHEAD]).commands.any()
    assert tick(controller, at_wall(RESERVE + way(0.8) + 1e-6), [AHEAD]).commands[0, 0] == pytest.approx(0.8)


@pytest.mark.parametrize("normal", [(math.nan, 0, 0), (-2.0, 0, 0), (-1.0001, 0, 0), (-1e300, 0, 0), (1.0, 0, 0)])
def test_no_hint_makes_a_gap_look_wider(hint, normal):
    hint[:] = normal
    result = tick(checker(obstacles={"wall": WALL}), at_wall(RESERVE + way(1.0) - 1e-6), [AHEAD])
    assert result.commands[0, 0] == pytest.approx(0.8)


def test_upright_hint_does_not_part_bodies_in_the_plane(hint):
    hint[:] = 0.0, 0.0, 1.0
    assert not tick(checker(obstacles={"wall": WALL}), at_wall(-0.01), [AHEAD]).commands.any()


def test_good_hint_lets_a_robot_pass_a_post_and_is_remembered(hint):
    post = {"post": {"semi_axes": [0.1, 0.1], "order": 2.0, "pose": [0.5, 0.56, 0.0]}}
    assert tick(checker("a", DISC, post), [STAND], [AHEAD]).reasons == (Reason.BRAKING,)
    controller = checker("a", DISC, post)
    for hint[1] in (-1.0, 0.0):
        assert tick(controller, [STAND], [AHEAD]).reasons == (Reason.FREE,)


def test_robot_that_starts_close_may_use_its_slack_and_no_more():
    for excess, speed in ((1e-6, 0.01), (-1e-6, 0.008)):
        result = tick(checker(obstacles={"wall": WALL}), at_wall(0.002 + way(0.01) + excess), [[0.01, 0.0, 0.0]])
        assert result.commands[0, 0] == pytest.approx(speed)


@pytest.mark.parametrize("twist", [BACK, LEFT])
def test_displaced_robot_may_leave_or_slide(twist):
    assert tick(under_way(), at_wall(0.04), [twist]).commands.tolist() == [twist]


@pytest.mark.parametrize(("advance", "passes"), [(0.9e-7, True), (1.1e-7, False)])
def test_sliding_robot_gains_a_ten_thousandth_of_a_millimetre_at_most(advance, passes):
    result = tick(under_way(), at_wall(0.04), [[advance / 0.2, 0.0, 0.0]])
    assert result.changed == (not passes,)


@pytest.mark.parametrize(("above", "passes"), [(2.1e-7, True), (1.9e-7, False)])
def test_sliding_ends_where_two_robots_could_reach_the_sliding_floor(above, passes):
    assert tick(below_its_floors(), at_wall(0.03 + above), [LEFT]).commands.any() == passes


@pytest.mark.parametrize(("degrees", "passes"), [(90.0, True), (5.8, True), (5.7, False), (0.0, False), (-5.8, False)])
def test_robot_below_its_floors_must_drive_clearly_away(degrees, passes):
    twist = [-0.5 * math.sin(math.radians(degrees)), 0.5 * math.cos(math.radians(degrees)), 0.0]
    assert tick(below_its_floors(), at_wall(0.02), [twist]).changed == (not passes,)


@pytest.mark.parametrize(("shape", "passes"), [(DISC, True), (BOX, False)])
def test_robot_below_its_floors_turns_on_the_spot_only_if_no_point_gains(shape, passes):
    assert tick(below_its_floors(shape), at_wall(0.02), [[0.0, 0.0, 1.0]]).commands.any() == passes


@pytest.mark.parametrize("mover", [0, 1])
@pytest.mark.parametrize(("twist", "sent"), [(BACK, BACK), (AHEAD, STAND)])
def test_either_of_two_displaced_robots_may_leave_but_not_advance(mover, twist, sent):
    nominal = np.zeros((2, 3))
    nominal[mover] = twist
    assert tick(under_way("ab"), face_to_face(0.02), nominal).commands[mover].tolist() == sent


def beside_a_post(last, now, degrees=0.0):
    """Return a controller that last passed a disc at one place by a post, and poses that put it at another."""
    post = {"semi_axes": [0.1, 0.1], "order": 2.0, "pose": [0.0, 0.0, 0.0]}
    controller = checker("a", DISC, {"post": post})
    tick(controller, [[-10.0, 0.0, 0.0]], [[-1e-30, 0.0, 0.0]])
    tick(controller, [[*last, 0.0]], [[-1e-30, 0.0, 0.0]])
    return controller, [[*now, math.radians(degrees)]]


@pytest.mark.parametrize(("degrees", "passes"), [(100.0, True), (88.0, False)])
def test_displaced_robot_keeps_back_from_the_plane_that_last_passed(degrees, passes):
    """Both ways lead away from the post as it is now measured, but one closes on it if the pose was right before."""
    controller, poses = beside_a_post((-0.555, 0.0), (-0.52, 0.08), degrees)
    assert tick(controller, poses, [[0.2, 0.0, 0.0]]).changed == (not passes,)


@pytest.mark.parametrize(("x", "speed"), [(-0.7, 0.0), (-0.555, 0.3)], ids=["plainly apart", "leaving"])
def test_plane_that_last_passed_is_that_of_whichever_case_passed(x, speed):
    controller, poses = beside_a_post((0.0, -0.7), (-0.52, 0.08), 88.0)
    assert tick(controller, [[x, 0.0, 0.0]], [[-1e-30, 0.0, 0.0]], [[speed, 0.0, 0.0]]).changed == (False,)
    assert tick(controller, poses, [[0.2, 0.0, 0.0]], [STAND]).changed == (True,)


@pytest.mark.parametrize(("overlap", "holds"), [(0.079, True), (0.081, False)])
def test_old_plane_holds_until_the_overlap_along_it_exceeds_the_floor_and_both_uncertainties(overlap, holds):
    post = {"semi_axes": [0.1, 0.1], "position_uncertainty": 0.01}
    controller = under_way("ab", DISC, a={"position_uncertainty": 0.02}, b=post)
    tick(controller, [[-0.585, 0.0, 0.0], STAND], [[-1e-30, 0.0, 0.0], STAND])
    x = overlap - 0.5
    poses = [[x, math.sqrt(0.56**2 - x**2), math.radians(88.0)], STAND]
    assert tick(controller, poses, [[0.2, 0.0, 0.0], STAND]).changed[0] == holds


def test_robot_that_has_jumped_past_a_body_is_not_held_by_their_old_plane():
    controller, poses = beside_a_post((-0.555, 0.0), (0.52, 0.0))
    assert tick(controller, poses, [[0.2, 0.0, 0.0]]).changed == (False,)


def test_noise_in_a_measured_velocity_does_not_trap_a_robot():
    assert tick(under_way(), at_wall(0.04), [BACK], [[0.05, 0.0, 0.0]]).commands.tolist() == [BACK]


def test_robot_that_is_measured_to_rush_in_from_beyond_the_margin_is_stopped():
    assert not tick(under_way(), at_wall(0.11), [LEFT], [AHEAD]).commands.any()


def test_robot_may_not_slide_while_a_velocity_from_the_start_may_last():
    assert not tick(checker(obstacles={"wall": WALL}), at_wall(0.04), [LEFT], [[0.5, 0.0, 0.0]]).commands.any()


@pytest.mark.parametrize("bypassed", [0, 1])
@pytest.mark.parametrize(("twist", "sent"), [(BACK, BACK), (AHEAD, STAND)])
def test_bypassed_robot_is_never_cut_and_the_other_may_only_get_out_of_its_way(bypassed, twist, sent):
    controller = under_way("ab")
    controller.bypass(bypassed, True)
    nominal = np.array([twist, twist])
    nominal[bypassed] = AHEAD
    result = tick(controller, face_to_face(0.3), nominal)
    assert result.commands[[bypassed, 1 - bypassed]].tolist() == [AHEAD, sent]


@pytest.mark.parametrize("person", "ab")
@pytest.mark.parametrize(("excess", "speed"), [(1e-6, 1.0), (-1e-6, 0.8)])
def test_robot_must_be_at_rest_before_a_person_can_reach_it(person, excess, speed):
    walk = 0.5 * (0.1 + 0.2 + 1.0 / 1.5)  # the person's latency, and the time that the robot takes to stop
    result = tick(checker("ab", **{person: PERSON}), face_to_face(RESERVE + way(1.0) + walk + excess), [AHEAD] * 2)
    assert result.commands[1 - "ab".index(person), 0] == pytest.approx(speed)


def test_robot_stands_beside_a_person():
    assert not tick(under_way("ab", b=PERSON), face_to_face(0.04), [BACK, STAND]).commands.any()


@pytest.mark.parametrize(
    ("robot", "wanted", "sent"),
    [
        ({}, [0.5, 0.5, 0.0], [0.0, 0.5, 0.0]),
        ({}, [0.0, 0.5, 1.0], [0.0, 0.5, 0.0]),
        ({}, [0.5, 0.5, 1.0], [0.0, 0.5, 0.0]),
        (DISC, [0.0, 0.5, -1.0], [0.0, 0.5, 0.0]),
        ({"slow_only": True}, [0.5, 0.5, 0.0], STAND),
    ],
)
def test_axes_that_are_to_blame_are_dropped(robot, wanted, sent):
    assert tick(under_way("a", BOX | robot), at_wall(0.0501), [wanted]).commands.tolist() == [sent]


def test_robot_with_hardly_any_room_turns_at_a_crawl():
    ((vx, vy, wz),) = tick(under_way(), at_wall(0.0501), [[0.0, 0.0, 1.0]]).commands
    assert (vx, vy) == (0.0, 0.0)
    assert 0.0 < 0.2 * math.sin(0.2 * wz) < 1e-4  # what its corner gains


def test_car_with_hardly_any_room_crawls_on_its_arc():
    ((vx, vy, wz),) = tick(under_way("a", BOX | CAR), at_wall(0.0501), [[0.5, 0.0, 0.25]]).commands
    assert 0.0 < way(vx) < 1e-4
    assert (vy, wz) == pytest.approx((0.0, 0.5 * vx))


@pytest.mark.parametrize(("excess", "speed"), [(1e-5, 1.0), (-1e-5, 0.8)])
def test_flying_robot_stops_a_reserve_above_another(excess, speed):
    controller = checker("ab", {"semi_axes": [0.4] * 3, "order": 2.0}, dimension=3)
    poses = [[0.0, 0.0, height, 0.0, 0.0, 0.0, 1.0] for height in (0.8 + RESERVE + way(1.0) + excess, 0.0)]
    result = tick(controller, poses, [[0.0, 0.0, -1.0, 0.0, 0.0, 0.0], [0.0] * 6])
    assert result.commands[:, 2] == pytest.approx([-speed, 0.0])


def test_command_is_cut_to_the_least_speed_and_then_to_zero_but_never_to_a_crawl():
    gaps = RESERVE + np.array([1.01, 0.99]) * way(0.3)
    sent = [tick(under_way(defaults=BOX | {"min_speed": 0.3}), at_wall(gap), [AHEAD]).commands[0, 0] for gap in gaps]
    assert sent == [pytest.approx(0.3), 0.0]


def test_axis_that_is_left_after_a_cut_is_not_raised_beyond_what_was_asked():
    controller = checker(defaults=BOX | {"min_speed": 0.3}, obstacles={"wall": WALL})
    assert not tick(controller, at_wall(RESERVE + 0.01), [[0.4, 0.1, 0.0]]).commands.any()


@pytest.mark.parametrize(("room", "passes"), [(0.16, True), (0.13, False)])
def test_robot_that_will_come_back_after_an_overshoot_is_given_room_for_that(room, passes):
    controller = checker("ab", BOX | {"overshoot": 0.3, "overshoot_time": 0.5}, b={"overshoot": 0.0})
    for _ in range(20):
        tick(controller, [[0.0, 0.0, 0.0], [-9.0, 0.0, 0.0]], [AHEAD, [1e-30, 0.0, 0.0]])
    controller.reset()
    result = tick(controller, [[0.0, 0.0, 0.0], [-0.8 - RESERVE - room, 0.0, 0.0]], [AHEAD, [0.01, 0.0, 0.0]])
    assert (result.reasons[1] == Reason.FREE) == passes


def test_robot_that_is_measured_to_rush_at_another_from_beyond_the_margin_is_stopped():
    assert not tick(under_way("ab"), face_to_face(0.11), [BACK, STAND], [AHEAD, STAND]).commands.any()


def test_person_who_is_measured_to_be_faster_than_declared_is_taken_to_be():
    poses = face_to_face(RESERVE + way(1.0) + 0.6)
    sent = [
        tick(checker("ab", b=PERSON), poses, [AHEAD, STAND], [STAND, [speed, 0.0, 0.0]]).commands[0, 0]
        for speed in (0.5, 1.0)
    ]
    assert sent[0] == 1.0 and sent[1] < 1.0


def test_reserve_is_half_of_a_wide_margin_too():
    controller = Controller(fleet("a", BOX, {"wall": WALL}, rate=10.0, margin=2.0, deadlock="none"))
    assert tick(controller, at_wall(1.0 + way(0.81)), [AHEAD]).commands[0, 0] == pytest.approx(0.8)


def test_robot_that_fails_for_two_bodies_at_once_is_cut_by_one_step():
    controller = checker(obstacles={"wall": WALL, "twin": WALL})
    assert tick(controller, at_wall(RESERVE + way(0.81)), [AHEAD]).commands[0, 0] == pytest.approx(0.8)
