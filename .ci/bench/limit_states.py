"""What OpenTURNS is given: a function of standard normal inputs that is positive where the model fails."""

import itertools
from typing import Protocol

import highspy
import numpy as np
from cases import Array, Case, rows


class LimitState(Protocol):
    dimension: int

    def at(self, z: Array) -> float: ...

    def over(self, points: Array) -> Array: ...

    def tangent(self, z: Array) -> tuple[float, Array]:
        """Returns the value and the gradient."""


class Corners:
    """A small network, vectorised as the signed distance past the nearest of its dual corners' half-spaces.

    The loss itself is flat at 0 over most of the space, which would give the rival nothing to climb.
    The corners are listed off the clock.
    """

    CHUNK = 64  # points whose products with all the corners stay in the cache

    def __init__(self, case: Case) -> None:
        names, mean, root = case.law()
        self.dimension = size = len(names)
        system = np.eye(size)
        for edge in rows(case.model):
            system[names.index(edge["source"]), names.index(edge["target"])] -= float(edge["share"])
        sets = [list(s) for count in range(1, size) for s in itertools.combinations(range(size), count)]
        duals = np.zeros((len(sets) + 1, size))
        for y, shedding in zip(duals, sets, strict=False):
            y[shedding] = np.linalg.solve(system[np.ix_(shedding, shedding)], np.ones(len(shedding)))
        duals[-1] = 1  # the ray
        levels = np.append(np.full(len(sets), case.threshold), 0)
        supply = np.array([float(row["supply"]) for row in rows(case.inputs)])
        lengths = np.linalg.norm(duals @ root, axis=1)
        self.normals = np.ascontiguousarray((duals @ root).T / lengths)
        self.distances = (levels - duals @ (mean - supply)) / lengths

    def at(self, z: Array) -> float:
        return float((z @ self.normals - self.distances).max())

    def over(self, points: Array) -> Array:
        chunks = (points[k : k + self.CHUNK] for k in range(0, len(points), self.CHUNK))
        return np.concatenate([(chunk @ self.normals - self.distances).max(axis=1) for chunk in chunks])

    def tangent(self, z: Array) -> tuple[float, Array]:
        return self.at(z), self.normals[:, (z @ self.normals - self.distances).argmax()]


class WarmLP:
    """An LP whose random rows are equalities, solved by HiGHS's dual simplex from the basis of the solve before."""

    def __init__(self, case: Case) -> None:
        names, self.mean, self.root = case.law()
        self.dimension, self.threshold = len(names), case.threshold
        self.lp = highspy.Highs()
        self.lp.silent()
        for option, value in {"presolve": "off", "solver": "simplex", "threads": 1}.items():
            self.lp.setOptionValue(option, value)
        self.lp.readModel(str(case.model))
        model = self.lp.getLp()
        self.rows = np.array([model.row_names_.index(name) for name in names], dtype=np.int32)
        if not np.array_equal(np.array(model.row_lower_)[self.rows], np.array(model.row_upper_)[self.rows]):
            raise ValueError(f"{case.model}: a random row is not an equality")

    def at(self, z: Array) -> float:
        loads = self.mean + self.root @ z
        self.lp.changeRowsBounds(len(self.rows), self.rows, loads, loads)
        self.lp.run()
        status = self.lp.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return 1.0
        if status != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS ended with {status}")
        return float(self.lp.getObjectiveValue() / self.threshold - 1)

    def over(self, points: Array) -> Array:
        return np.array([self.at(z) for z in points])

    def tangent(self, z: Array) -> tuple[float, Array]:
        value = self.at(z)
        return value, np.array(self.lp.getSolution().row_dual)[self.rows] @ self.root / self.threshold


def of(case: Case) -> LimitState:
    return Corners(case) if case.is_network else WarmLP(case)
