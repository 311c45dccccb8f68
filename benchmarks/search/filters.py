"""The filters under test, for episodes that share a fleet. Each episode has a cell of a grid to itself."""

from typing import NamedTuple

import numpy as np

from ellipsoid_cbf import load_config

from .episodes import roaming_range
from .kinds import KINDS
from .people import SETTINGS as PEOPLE_SETTINGS
from .per_robot import PairNetwork

_COLUMNS = 12
_FLEET_KEYS = ("rate", "margin", "hyperplanes", "deadlock", "barrier_gain")


class Answer(NamedTuple):
    """As much of a FilterResult as the search reads."""

    commands: np.ndarray
    reasons: tuple = ()


class Unfiltered:
    """Stands in for SafetyFilter, and lets every command through."""

    def __init__(self, config):
        self.config = config

    def step(self, poses, nominal, velocities=None, *, ages=None, **_):
        return Answer(nominal)


class PerRobotFilters:
    """Stands in for SafetyFilter, with a filter on each of every episode's two robots."""

    def __init__(self, episodes):
        self._rate = episodes[0].genes["rate"]
        self._ticks = 0
        self._networks = []
        for episode in episodes:
            settings = fleet_settings([episode]) | {"neighbour_delay": episode.network["neighbour_delay"]}
            self._networks.append(PairNetwork(load_config(settings), episode.network))

    def step(self, poses, nominal, velocities, *, ages):
        commands = np.empty_like(nominal)
        time = self._ticks / self._rate
        for index, network in enumerate(self._networks):
            rows = slice(2 * index, 2 * index + 2)
            commands[rows] = network.commands(time, poses[rows], nominal[rows], velocities[rows])
        self._ticks += 1
        return Answer(commands)


def cell_origin(genes):
    """Return where an episode's origin is in the fleet's world. A replay keeps that, so that it rounds alike."""
    top_speed = KINDS[genes["kind"]].ranges["max_speed"].high
    spacing = 3.0 * roaming_range(top_speed, genes["seconds"])  # a slab's corner is up to 1.5 ranges out
    row, column = divmod(genes["cell"], _COLUMNS)
    return np.array([column * spacing, row * spacing, 0.0])


def filter_poses(poses, dimension):
    """Return rows of positions and quaternions as the filter takes them."""
    if dimension == 3:
        return poses
    return np.column_stack([poses[:, :2], 2.0 * np.arctan2(poses[:, 5], poses[:, 6])])


def body_name(episode, index):
    return f"cell_{episode.genes['cell']}_body_{index}"


def fleet_settings(episodes):
    """Return what load_config needs for some episodes as one fleet."""
    genes = episodes[0].genes
    dimension = KINDS[genes["kind"]].dimension
    settings = {name: genes[name] for name in _FLEET_KEYS} | {"dimension": dimension, "robots": [], "obstacles": []}
    for episode in episodes:
        if episode.person:
            settings |= PEOPLE_SETTINGS
        for index, body in enumerate(episode.bodies[:1] if episode.person or episode.eyes else episode.bodies):
            name = body_name(episode, index)
            if body.planner is None:
                pose = np.concatenate([body.base["position"] + cell_origin(episode.genes), body.base["rotation"]])
                settings["obstacles"].append(name)
                settings[name] = body.keys | {"pose": filter_poses(pose[None], dimension)[0].tolist()}
            else:
                settings["robots"].append(name)
                settings[name] = body.keys
    return settings
