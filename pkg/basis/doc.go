// Package basis estimates the risk of a small linear program without solving
// it for any sample, after Ahn and Zheng, "Efficient Simulation for Linear
// Programming under Uncertainty".
//
// [Aggregate], [AggregateUniform] and [HalfspaceCMC] go from a problem to an
// estimate in one call. The steps are also values, so that one enumeration
// serves many thresholds:
//
//   - [Enumerate] finds the optimal bases, as a [Partition] (Algorithm 1);
//   - [Partition.Plan] shifts the mean into each basis's failure [Region];
//   - a [Plan] gives an [Allocation] of the samples, and the estimate (Algorithm 2).
//
// Points are given in the standard coordinates z of the inputs' [gauss.Law],
// whose Map method converts them. The bases can number 2^m for m random rows:
// past [MaxBases], use risk.Auto.
package basis
