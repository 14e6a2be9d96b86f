// Package gradient estimates E[f(X)·1{X in a rare event}] and its gradient from
// one set of samples, after Bai, He, Lam, Jiang and Fu, "Importance Sampling for
// Rare-Event Gradient Estimation".
//
// X is normal, and the [Event] is a union of polyhedra. The samples come from a
// [Mixture] with one component at each polyhedron's most likely point. The
// paper's Theorem 1 shows that this sampler, which is efficient for the event's
// probability, stays efficient for any piecewise polynomial f and so for its
// gradients. For any other f it is still unbiased.
//
// [Estimate] does it all in one call, and [Naive] is plain Monte Carlo to
// compare with. [Basket] builds the paper's option example.
package gradient
