// Package gauss holds the law of a model's random inputs, and the tails of that law in logarithms.
//
// The inputs are b = mean + L·z. The standard point z has one coordinate for each independent source of
// randomness, so a singular covariance or a zero standard deviation just makes z shorter than b.
package gauss
