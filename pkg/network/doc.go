// Package network models distribution and interbank networks, after Blanchet, Li and Nakayama,
// "Rare-Event Simulation for Distribution Networks".
//
// Node i has a supply sᵢ and a random demand Dᵢ. It sheds what it cannot serve, and node j gets the share
// aᵢⱼ of that as further demand. In equilibrium the amounts shed are the least x ≥ 0 with
//
//	xᵢ ≥ Dᵢ − sᵢ + Σⱼ aⱼᵢ·xⱼ,
//
// and the loss is their cost Σ cᵢ·xᵢ. There is no equilibrium when a closed group, which passes nothing to
// the outside, faces more demand than it has supply.
//
// A *Network is a loss.Model whose inputs are the demands, named as the nodes.
package network
