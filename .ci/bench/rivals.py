"""OpenTURNS' rare-event methods, with the settings that served each best in a search on these cases."""

import time
from dataclasses import dataclass

import numpy as np
import openturns as ot

from cases import Array
from limit_states import LimitState


@dataclass(frozen=True)
class Subset:
    samples: int  # a level
    level: float
    proposal: float

    def algorithm(self, event: ot.ThresholdEvent, _: LimitState) -> ot.EventSimulation:
        algorithm = ot.SubsetSampling(event, self.proposal, self.level)
        return in_one_block(algorithm, self.samples)


@dataclass(frozen=True)
class NAIS:
    samples: int  # a level
    level: float

    def algorithm(self, event: ot.ThresholdEvent, _: LimitState) -> ot.EventSimulation:
        return in_one_block(ot.NAIS(event, self.level), self.samples)


@dataclass(frozen=True)
class Lines:
    lines: int
    step: float  # between the points that bracket a root
    adaptive: bool
    opposite: bool

    def algorithm(self, event: ot.ThresholdEvent, state: LimitState) -> ot.EventSimulation:
        roots = ot.MediumSafe(ot.Brent(1e-3, 1e-3, 0.0, 100), 8.0, self.step)
        algorithm = ot.LineSampling(event, design_point(state).tolist(), roots)
        algorithm.setAdaptiveImportantDirection(self.adaptive)
        algorithm.setSearchOppositeDirection(self.opposite)
        algorithm.setMaximumOuterSampling(self.lines)
        algorithm.setMaximumCoefficientOfVariation(0.0)
        return algorithm


Rival = Subset | NAIS | Lines


def in_one_block(algorithm: ot.EventSimulation, samples: int) -> ot.EventSimulation:
    """Has each level's points evaluated in one vectorised call."""
    algorithm.setBlockSize(samples)
    algorithm.setMaximumOuterSampling(1)
    return algorithm


def design_point(state: LimitState) -> Array:
    """FORM by Hasofer and Lind's iteration on exact gradients, which takes a few solves."""
    z = np.zeros(state.dimension)
    for _ in range(20):
        value, gradient = state.tangent(z)
        z, before = gradient * (gradient @ z - value) / (gradient @ gradient), z
        if np.allclose(z, before):
            break
    return z


def estimate(rival: Rival, state: LimitState, seed: int, deadline: float) -> tuple[float, float]:
    """Returns a probability and its stated standard error. Raises TimeoutError once CPU time passes the deadline."""

    def over(points: ot.Sample) -> Array:
        if time.process_time() > deadline:
            raise TimeoutError
        return state.over(np.asarray(points))[:, None]

    def at(point: ot.Point) -> list[float]:
        return [state.at(np.asarray(point))]

    ot.RandomGenerator.SetSeed(seed)
    function = ot.PythonFunction(state.dimension, 1, func=at, func_sample=over)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(state.dimension)))
    algorithm = rival.algorithm(ot.ThresholdEvent(output, ot.Greater(), 0.0), state)
    algorithm.run()
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), result.getStandardDeviation()
