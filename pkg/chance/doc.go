// Package chance routes connections and sizes links under chance constraints with a very small risk.
package chance
