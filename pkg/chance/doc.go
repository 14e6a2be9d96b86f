// Package chance routes connections and sizes links so that each link blocks with a very small
// probability, after Barrera, Homem-de-Mello, Moreno, Pagnoncelli and Canessa, "Chance-constrained
// problems and rare events: an importance sampling approach".
//
// [Solve] takes a [Problem] on any directed graph. By default it returns a design that is certain to
// meet α, with a lower bound on every other; its other methods are the paper's MIPs. Every design is
// audited with exact blocking probabilities. [Link] has the paper's tilts and estimators for one arc,
// and [Constraint] adds a sampled chance constraint, with importance weights, to a model of your own.
package chance
