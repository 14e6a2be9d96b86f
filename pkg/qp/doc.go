// Package qp finds the point of a polyhedron that is nearest to the origin.
//
// For standard normal inputs that point is the most likely one in the
// polyhedron, which makes it the mean of a good importance sampler.
package qp
