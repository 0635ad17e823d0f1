"""Coordinates in which each precisely counted total is a parameter of its own.

Write the model's coordinates as z = u + V t, where the columns of V cross the ridges and u moves
along them. Given u, the measured quantities m pin t close to the t* that minimises

    Σ ((m(u + V t) − centre) / thickness)² + |t|²

A fixed number of Gauss-Newton steps, written into the graph, give t*(u) and the Cholesky factor
L(u) of the curvature there. The sampler then moves u and w, with t = t* + L⁻ᵀ w, so w is each
total's distance from its count, in standard errors. The Jacobian is 1 / det L.

For each u this is a linear map of w, whatever t* and L are. So the posterior is exact even where
the steps have not converged, and no parameter can be pushed past its bounds.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from seromeld.arrays import Array
from seromeld.synthesis.model.assemble import density_of, values_of
from seromeld.synthesis.model.graph import Graph, Node
from seromeld.synthesis.model.posterior import ModelDensity
from seromeld.synthesis.model.ridges import Crossing

Vector = list[Node]
Triangle = list[list[Node]]
"""The rows of a lower triangular matrix."""

_NUDGE = 0.01
"""Of t, for a slope. Unlike a derivative, a difference is continuous across a min or a max."""
_LONGEST_STEP = 2.0
_FEWEST_STEPS, _MOST_STEPS = 3, 10
_SETTLED = 1.0
"""A step of fewer standard errors than this leaves a negligible one to follow."""


class SamplingSpace:
    """What a chain moves in. This one is the model's own z."""

    def __init__(self, density: ModelDensity) -> None:
        self.density, self.target = density, density.target

    def to_z(self, points: Array) -> Array:
        """Shape (..., coordinate), as are the points."""
        return points

    def near(self, z: Array) -> Array:
        """A point at or close to this z."""
        return z


class StraightenedSpace(SamplingSpace):
    """A point is u, in which one coordinate for each direction is held fixed, with w in those."""

    def __init__(self, density: ModelDensity, crossing: Crossing) -> None:
        self.density, self._crossing = density, crossing
        self._source, self._graph = density.log_density.graph, Graph()
        self._graph.tables = self._source.tables
        self._centre = crossing.positions.mean(axis=0)
        self._unit_directions = crossing.directions / np.where(crossing.leeway, crossing.leeway, 1)
        by_weight = linalg.qr(self._unit_directions, mode="r", pivoting=True)[1]
        self._fixed = by_weight[: len(crossing.directions)]

        inputs = [self._graph.input() for _ in range(density.size)]
        u = self._along_ridges(inputs)
        mode, root = self._solve(u)
        offsets = _solve_transposed(root, [inputs[at] for at in self._fixed])
        self._z = self._moved(u, [t + offset for t, offset in zip(mode, offsets, strict=True)])
        log_determinant = self._graph.total(row[-1].log() for row in root)
        self.target = density_of(self._at(self._z, [density.log_density])[0] - log_determinant)

    def to_z(self, points: Array) -> Array:
        return values_of(self._z, points)

    def near(self, z: Array) -> Array:
        """With the same u, and on the ridges."""
        directions, fixed = self._crossing.directions, self._fixed
        t = np.linalg.solve(directions[:, fixed].T, (z - self._centre)[..., fixed].T).T
        point = z - t @ directions
        point[..., fixed] = 0
        return point

    def _along_ridges(self, inputs: Vector) -> Vector:
        """u, slid along V to where it is nearest the earlier draws, so that t starts from 0."""
        u = list(inputs)
        for at in self._fixed:
            u[at] = self._graph.node(self._centre[at])
        leeway = self._crossing.leeway
        excess = [
            self._graph.total(
                (u[at] - self._centre[at]) * (unit[at] / leeway[at]) for at in np.flatnonzero(unit)
            )
            for unit in self._unit_directions
        ]
        return self._moved(u, [-t for t in excess])

    def _moved(self, z: Vector, t: Vector) -> Vector:
        """z + V t."""
        moved = list(z)
        for distance, direction in zip(t, self._crossing.directions, strict=True):
            for at in np.flatnonzero(direction):
                moved[at] = moved[at] + distance * direction[at]
        return moved

    def _at(self, z: Vector, nodes: Sequence[Node]) -> Vector:
        copies = dict(zip(self._source.inputs, z, strict=True))
        return [self._graph.copy(node, copies) for node in nodes]

    def _solve(self, u: Vector) -> tuple[Vector, Triangle]:
        """t* and L, by as many steps as the earlier draws needed."""
        earlier = self.near(self._crossing.positions)
        t = [self._graph.node(0)] * len(self._fixed)
        for count in range(1, _MOST_STEPS + 1):
            root, whitened = self._linearised(self._moved(u, t), t)
            steps = _solve_transposed(root, whitened)
            t = [old + _shortened(step) for old, step in zip(t, steps, strict=True)]
            if count >= _FEWEST_STEPS:
                sizes = np.abs(values_of(whitened, earlier)).max(axis=1)
                if np.mean(sizes < _SETTLED) >= 0.99:
                    break
        return t, root

    def _linearised(self, z: Vector, t: Vector) -> tuple[Triangle, Vector]:
        """L, and the Gauss-Newton step from z multiplied by Lᵀ."""
        graph, ridges = self._graph, self._crossing.ridges
        measures = [ridge.measure for ridge in ridges]
        here = self._at(z, measures)
        shortfalls = [(r.centre - m) * (1 / r.thickness) for r, m in zip(ridges, here, strict=True)]
        slopes = []
        for nudge in _NUDGE * np.eye(len(t)):
            there = self._at(self._moved(z, list(map(graph.node, nudge))), measures)
            slopes.append(
                [
                    graph.node(0) if new is old else (new - old) * (1 / (_NUDGE * ridge.thickness))
                    for ridge, old, new in zip(ridges, here, there, strict=True)
                ]
            )
        curvature = [
            [graph.node(i == j) + _dot(row, slopes[j]) for j in range(i + 1)]
            for i, row in enumerate(slopes)
        ]
        pulls = [_dot(row, shortfalls) - own for row, own in zip(slopes, t, strict=True)]
        root = _cholesky(curvature)
        return root, _solve_lower(root, pulls)


def _shortened(step: Node) -> Node:
    """Itself when small, and never longer than `_LONGEST_STEP`."""
    return step / (1 + step * step * _LONGEST_STEP**-2).sqrt()


def _dot(first: Vector, second: Vector) -> Node | float:
    """Over the length of the shorter."""
    return sum(a * b for a, b in zip(first, second, strict=False))


def _cholesky(matrix: Triangle) -> Triangle:
    root: Triangle = []
    for row in matrix:
        left = _solve_lower(root, row[:-1])
        # The matrix is the identity and more, so only rounding could take a pivot below 1.
        root.append([*left, (row[-1] - _dot(left, left)).at_least(1).sqrt()])
    return root


def _solve_lower(root: Triangle, right: Vector) -> Vector:
    solution: Vector = []
    for row, value in zip(root, right, strict=True):
        solution.append((value - _dot(row, solution)) * _reciprocal(row[-1]))
    return solution


def _solve_transposed(root: Triangle, right: Vector) -> Vector:
    solution: Vector = []
    for at in reversed(range(len(root))):
        column = [row[at] for row in root[at + 1 :]]
        solution.insert(0, (right[at] - _dot(column, solution)) * _reciprocal(root[at][at]))
    return solution


def _reciprocal(node: Node) -> Node:
    """A product with a constant zero leaves the graph, where a quotient would stay."""
    return node.graph.node(1) / node
