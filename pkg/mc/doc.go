// Package mc is the Monte Carlo machinery that every estimator shares: Settings in, an Estimate out, and a
// parallel runner between them.
//
// A run is cut into batches, each with a random stream of its own, which are tallied in order. So a seed gives
// the same result at any worker count, unless the clock or the caller stops the run, and memory does not grow
// with the samples. Samples are tallied by their logarithms, so probabilities below the smallest float64 survive.
package mc
