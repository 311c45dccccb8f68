"""Our filter as the barrier in Robotarium's own simulator, judged by that simulator's count of collisions.

    ./run python benchmarks/in_robotarium.py [--quick]

The controller, the dynamics and the judge are Robotarium's. So is the certificate that ours is compared with.
Exits with 1 if robots collide under our filter, or if they do not without any barrier.
"""

import math
import sys
import time
from dataclasses import dataclass

import numpy as np
from rps.robotarium import Robotarium
from rps.utilities.barrier_certificates import create_unicycle_barrier_certificate
from rps.utilities.controllers import create_clf_unicycle_position_controller
from tables import Table, main

from ellipsoid_cbf import SafetyFilter, load_config

DURATION, ARRIVAL_RADIUS = 60.0, 0.05  # s, m
ERRORS = ("collision", "boundary", "actuator")
MARGIN = 0.02  # m between discs of 0.11 m.
SPEED, TURN_RATE = 0.15, 0.95  # m/s, rad/s: together just within the wheels' limit


def unfiltered(arena):
    return lambda velocities, poses: velocities


def certificate(arena):
    return create_unicycle_barrier_certificate()


def widened(arena):
    """As shipped, it keeps 0.17 m between points 0.05 m ahead of the axles, so robots can touch back to back."""
    return create_unicycle_barrier_certificate(barrier_gain=1e3, safety_radius=0.17)


def ours(arena):
    """Return SafetyFilter in the form of a certificate: (2, N) speeds and turn rates, and (3, N) poses."""
    robot = {"model": "differential", "semi_axes": [arena.robot_radius] * 2, "order": 2.0, "latency": 0.0}
    robot |= {"max_speed": SPEED, "max_turn_rate": TURN_RATE, "max_accel": math.inf, "max_turn_accel": math.inf}
    names = [f"r{index}" for index in range(arena.number_of_robots)]
    fleet = {"rate": 1.0 / arena.time_step, "margin": MARGIN, "robots": names, "defaults": robot}
    safety = SafetyFilter(load_config(fleet))

    def barrier(velocities, poses):
        return safety.step(poses.T, _twists(velocities), _twists(arena.velocities)).commands[:, ::2].T.copy()

    return barrier


def _twists(velocities):
    return np.insert(velocities.T, 1, 0.0, axis=1)


def circle(count):
    """Return (3, N) starts and (2, N) goals."""
    angles = np.arange(count) * math.tau / count
    places = 0.8 * np.array([np.cos(angles), np.sin(angles)])
    return np.vstack([places, angles + math.pi]), -places


def scattered(count, seed):
    """Starts and goals are drawn from a grid of 0.3 m."""
    rng = np.random.default_rng([seed, count])
    grid = 0.3 * np.mgrid[-4:5, -2:3].reshape(2, -1)
    starts, goals = (rng.choice(grid, count, replace=False, axis=1) for _ in range(2))
    return np.vstack([starts, rng.uniform(-math.pi, math.pi, count)]), goals


@dataclass(frozen=True)
class Run:
    errors: dict  # Robotarium's own: "collision" by pair and tick, "boundary" by robot and tick, "actuator" by tick
    arrivals: np.ndarray  # s; infinite for a robot that is not at its goal in the end
    seconds: list  # of the barrier, at each tick


def drive(starts, goals, method):
    """Play until all have arrived or the time is up. `method` makes a barrier for a Robotarium."""
    arena = Robotarium(starts.shape[1], show_figure=False, sim_in_real_time=False, initial_conditions=starts.copy())
    # The counts live in a default argument, and would carry over from one Robotarium to the next.
    errors = arena._validate()
    errors.clear()
    barrier, controller = method(arena), create_clf_unicycle_position_controller()
    limits, arrivals, seconds = np.array([[SPEED], [TURN_RATE]]), np.full(starts.shape[1], math.inf), []
    for now in np.arange(0.0, DURATION, arena.time_step):
        poses = arena.get_poses()
        there = np.hypot(*(poses[:2] - goals)) <= ARRIVAL_RADIUS
        arrivals = np.where(there, np.minimum(arrivals, now), math.inf)
        if there.all():
            break
        nominal = np.clip(controller(poses, goals), -limits, limits)
        started = time.perf_counter()
        commands = barrier(nominal, poses)
        seconds.append(time.perf_counter() - started)
        arena.set_velocities(np.arange(len(arrivals)), commands)
        arena.step()
    return Run({key: errors.get(key, 0) for key in ERRORS}, arrivals, seconds)


def tables(quick):
    scenes = [circle(10), *(scattered(10, seed) for seed in range(1 if quick else 5))]
    header = ["barrier", "collisions", "outside the arena", "over the wheels' limit", "arrived"]
    header += ["median time to goal (s)", "step (ms)"]
    title = f"In Robotarium's simulator: {len(scenes)} scenes of 10 robots"
    table, collisions = Table(title, header, plotted=("collisions", "step (ms)")), {}
    methods = {
        "none": unfiltered,
        "certificate, as shipped": certificate,
        "certificate, widened": widened,
        "ours": ours,
    }
    for name, method in methods.items():
        runs = [drive(*scene, method) for scene in scenes]
        errors = [sum(run.errors[key] for run in runs) for key in ERRORS]
        arrivals = np.concatenate([run.arrivals for run in runs])
        step = 1e3 * np.median(np.concatenate([run.seconds for run in runs]))
        table.rows.append([name, *errors, f"{np.isfinite(arrivals).sum()}/{len(arrivals)}", np.median(arrivals), step])
        collisions[method] = errors[0]
    table.expect(collisions[ours] == 0, f"no collision under our filter: {collisions[ours]}")
    table.expect(collisions[unfiltered] > 0, f"collisions without a barrier: {collisions[unfiltered]}")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
