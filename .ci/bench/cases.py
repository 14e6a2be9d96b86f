"""The problems of the benchmark, as users' files with their known answers."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

DATA = Path(__file__).resolve().parents[2] / "data"
# By long simulations with two methods.
AZ_10 = {1: 2.11306e-3, 2: 4.85507e-4, 3: 1.16499e-4}


@dataclass(frozen=True)
class Case:
    name: str
    model: Path
    inputs: Path
    correlation: Path | None
    threshold: float
    probability: float
    error: float  # of that probability, relative

    @property
    def is_network(self) -> bool:
        return self.model.suffix == ".csv"

    def law(self) -> tuple[list[str], Array, Array]:
        """Returns the inputs' names, their mean and a root L of their covariance."""
        inputs = rows(self.inputs)
        names = [row["name"] for row in inputs]
        mean, sd = (np.array([float(row[column]) for row in inputs]) for column in ("mean", "sd"))
        correlation = np.eye(len(names))
        if self.correlation:
            by_name = {row["name"]: row for row in rows(self.correlation)}
            correlation = np.array([[float(by_name[a][b]) for b in names] for a in names])
        return names, mean, sd[:, None] * np.linalg.cholesky(correlation)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def az_10() -> list[Case]:
    """Ahn and Zheng's network at the thresholds of their Table 1."""
    folder = DATA / "ahn-zheng"
    model, inputs = folder / "edges.csv", folder / "inputs.csv"
    return [Case(f"az-10-v{v}", model, inputs, None, v, p, 1e-4) for v, p in AZ_10.items()]


def grid_118(shared: Path) -> Case:
    """DC dispatch on the IEEE 118-bus grid, from the folder of reference material."""
    folder = shared / "cases"
    row = next(r for r in rows(folder / "expected-public.csv") if r["model"].startswith("grid-118/"))
    model, inputs, correlation = (folder / row[column] for column in ("model", "inputs", "correlation"))
    threshold, probability, error = (float(row[column]) for column in ("threshold", "probability", "reference_rse"))
    return Case("grid-118", model, inputs, correlation, threshold, probability, error)
