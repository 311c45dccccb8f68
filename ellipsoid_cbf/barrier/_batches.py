"""Splitting the rows into small QPs that share no variable, as the matrices that a solver takes.

The variables are numbered in one vector: each robot's twist, and then η and δ of each passive plane.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from .._records import Records
from ._rows import NO_PLANE, TERMS, TWIST_TERMS, Row

PLANE_VARIABLES = TERMS - TWIST_TERMS
_BATCH = 24  # variables; independent robots share one call up to this many, as a call costs more than a small solve
_NONE = -1


class Batch(NamedTuple):
    """One QP: its variables, and for each row a bound and up to TERMS entries, each with its column."""

    variables: Ints
    columns: Ints
    entries: Floats
    bounds: Floats


class _Groups(NamedTuple):
    """The robots that passive planes tie together, as trees."""

    parents: Ints
    variables: Ints
    """How many each robot brings; for a root, its whole group."""
    batches: Ints
    """Of each root."""
    plane_owners: Ints
    """The first robot with a row of each plane."""


def split_rows(rows: Records[Row], robots: int, width: int, planes: int) -> list[Ints]:
    """Return the numbers of each batch's rows."""
    groups = _Groups(np.arange(robots), np.zeros(robots, np.int64), np.zeros(robots, np.int64), np.full(planes, _NONE))
    numbers = np.empty(len(rows), np.int64)
    _number_batches(rows, width, groups, numbers)
    order = numbers.argsort(kind="stable")
    sizes = np.bincount(numbers)
    return [order[end - size : end] for size, end in zip(sizes.tolist(), sizes.cumsum().tolist(), strict=True) if size]


def gather(rows: Records[Row], members: Ints, shape: tuple[int, int], column_of: Ints) -> Batch:
    """Return the QP of some rows. `shape` is that of the twists. `column_of` starts as -1, and serves all batches."""
    height = len(members)
    columns = np.zeros((height, TERMS), np.int64)
    batch = Batch(np.empty(TERMS * height, np.int64), columns, np.zeros((height, TERMS)), np.empty(height))
    width = _gather(rows, members, shape, column_of, batch)
    return Batch(batch.variables[:width], *batch[1:])


@kernel
def fill_dense(matrix: Floats, batch: Batch) -> None:
    """Add a batch's entries to a matrix of zeros."""
    for line in range(len(matrix)):
        for term in range(TERMS):
            matrix[line, batch.columns[line, term]] += batch.entries[line, term]


@kernel
def _number_batches(rows: Records[Row], width: int, groups: _Groups, numbers: Ints) -> None:
    parents, variables, batches, plane_owners = groups
    for index in range(len(rows)):
        row = rows[index]
        variables[row.robot] = max(variables[row.robot], width)
        if row.pair == NO_PLANE:
            continue
        if plane_owners[row.pair] == _NONE:
            plane_owners[row.pair] = row.robot
            variables[row.robot] += 2 if width == 3 else 3
        one, other = _root(parents, row.robot), _root(parents, plane_owners[row.pair])
        parents[max(one, other)] = min(one, other)

    for robot in range(len(parents)):
        if _root(parents, robot) != robot:
            variables[_root(parents, robot)] += variables[robot]
    batch = 0
    filled = 0
    for robot in range(len(parents)):
        if parents[robot] == robot and variables[robot] > 0:
            if filled + variables[robot] > _BATCH:
                batch += 1
                filled = 0
            batches[robot] = batch
            filled += variables[robot]
    for index in range(len(rows)):
        numbers[index] = batches[_root(parents, rows[index].robot)]


@helper
def _root(parents: Ints, robot: int) -> int:
    while parents[robot] != robot:
        parents[robot] = parents[parents[robot]]
        robot = parents[robot]
    return robot


@kernel
def _gather(rows: Records[Row], members: Ints, shape: tuple[int, int], column_of: Ints, batch: Batch) -> int:
    """Return the number of variables."""
    robots, axes = shape
    width = 0
    for line in range(len(members)):
        row = rows[members[line]]
        # Rows of unit length give the solver's tolerance one meaning: a speed.
        squares = 1e-12
        for term in range(TERMS):
            squares += row.terms[term] ** 2
        scale = 1.0 / math.sqrt(squares)
        batch.bounds[line] = scale * row.bound
        for term in range(TERMS):
            if row.terms[term] == 0.0:  # a variable that is in no row keeps its target
                continue
            if term < TWIST_TERMS:
                variable = axes * row.robot + term
            else:
                variable = axes * robots + PLANE_VARIABLES * row.pair + term - TWIST_TERMS
            if column_of[variable] == _NONE:
                column_of[variable] = width
                batch.variables[width] = variable
                width += 1
            batch.columns[line, term] = column_of[variable]
            batch.entries[line, term] = scale * row.terms[term]
    return width
