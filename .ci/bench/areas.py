"""An invented 120-bus dispatch whose risk is known exactly.

Ten areas are each a ring of twelve buses under DC power flow. An area meets its load from its own plants, then from a
market over a tie line of limited capacity, and last by shedding. Only the tie lines congest, so an area's cost is a
piecewise linear function of its total load. Areas are independent, and the law of the whole cost is a convolution.
The estimators see none of this: they get an MPS file, the loads and their correlation.
"""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
from cases import Array, Case

AREAS, BUSES = 10, 12
CORRELATION = 0.4  # between two loads of one area
THRESHOLD = 210_000.0
LATTICE = 0.25  # the convolution's step in cost; halving it moves the answer by less than 1e-6 of itself
REACH = 9.0  # standard deviations of an area's load that the convolution covers


@dataclass(frozen=True)
class Area:
    loads: Array

    @property
    def sd(self) -> Array:
        return 0.08 * self.loads

    @property
    def total_sd(self) -> float:
        return math.sqrt(CORRELATION * self.sd.sum() ** 2 + (1 - CORRELATION) * (self.sd**2).sum())

    def sources(self) -> list[tuple[float, float]]:
        """Returns (capacity, price) in merit order: three plants, the tie line, and shedding."""
        mean, sd = float(self.loads.sum()), self.total_sd
        return [(0.5 * mean, 20), (0.3 * mean, 30), (0.2 * mean + sd, 45), (1.5 * sd, 80), (mean, 200)]

    def cost_law(self) -> tuple[int, Array]:
        """Returns the first lattice point of the area's cost, and the probability of each from there on."""
        capacity, price = np.array([(0, 0), *self.sources()]).T
        served, cost = np.cumsum(capacity), np.cumsum(capacity * price)
        ends = np.interp(self.loads.sum() + REACH * self.total_sd * np.array([-1, 1]), served, cost) / LATTICE
        first, last = int(ends[0]), int(ends[1])
        z = (np.interp((np.arange(first, last) - 0.5) * LATTICE, cost, served) - self.loads.sum()) / self.total_sd
        return first, -np.diff([math.erfc(x / math.sqrt(2)) / 2 for x in z])

    def add_to(self, lp: highspy.Highs, names: list[str]) -> None:
        angles = [lp.addVariable(ub=0), *(lp.addVariable(lb=-highspy.kHighsInf) for _ in range(BUSES - 1))]
        flows = [lp.addVariable(lb=-highspy.kHighsInf) for _ in range(BUSES)]
        plants = {2 * k: lp.addVariable(ub=capacity, obj=price) for k, (capacity, price) in enumerate(self.sources())}
        for i, name in enumerate(names):
            lp.addConstr(flows[i] - (5 + i % 4) * (angles[i] - angles[(i + 1) % BUSES]) == 0, name=f"line_{name}")
            lp.addConstr(flows[i - 1] - flows[i] + plants.get(i, 0) == float(self.loads[i]), name=name)


def probability(areas: list[Area]) -> float:
    laws = [area.cost_law() for area in areas]
    size = 1 << sum(len(law) for _, law in laws).bit_length()
    spectrum = np.ones(size // 2 + 1, dtype=complex)
    for _, law in laws:
        spectrum *= np.fft.rfft(law, size)
    total = np.fft.irfft(spectrum, size)
    at = round(THRESHOLD / LATTICE) - sum(first for first, _ in laws)
    return float(total[at] / 2 + total[at + 1 :].sum())


def write(folder: Path) -> Case:
    """Writes the case's files in a folder."""
    areas = [Area(np.array([20.0 + (17 * a + 29 * i) % 61 for i in range(BUSES)])) for a in range(AREAS)]
    names = [[f"bus{a + 1}_{i + 1}" for i in range(BUSES)] for a in range(AREAS)]
    model, inputs, correlation = folder / "model.mps", folder / "inputs.csv", folder / "correlation.csv"
    lp = highspy.Highs()
    lp.silent()
    for area, own in zip(areas, names, strict=True):
        area.add_to(lp, own)
    lp.writeModel(str(model))
    buses = [name for own in names for name in own]
    loads, sd = np.concatenate([area.loads for area in areas]), np.concatenate([area.sd for area in areas])
    matrix = np.kron(np.eye(AREAS), np.full((BUSES, BUSES), CORRELATION))
    np.fill_diagonal(matrix, 1)
    for path, header, table in ((inputs, ["mean", "sd"], np.column_stack([loads, sd])), (correlation, buses, matrix)):
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([["name", *header], *([n, *row] for n, row in zip(buses, table, strict=True))])
    return Case("areas-120", model, inputs, correlation, THRESHOLD, probability(areas), 1e-6)
