package chance

import (
	"math"
	"slices"
)

// choices numbers the pairs of a connection and an arc that it can use, connection by connection.
type choices struct {
	*instance
	first           []int   // connection c has the pairs first[c] to first[c+1]−1
	arc, connection []int   // by pair
	onArc           [][]int // pairs, by arc
}

// newChoices keeps the arc u→v for the connection s→t if s reaches u without touching v or t, and v
// reaches t without touching s or u. Every arc of a path that repeats no node passes this test.
func newChoices(in *instance) *choices {
	ch := &choices{instance: in, first: []int{0}, onArc: make([][]int, len(in.Arcs))}
	forward, backward := newWalker(in.out, in.head), newWalker(in.into, in.tail)
	for c, s := range in.source {
		t := in.target[c]
		for a, u := range in.tail {
			if v := in.head[a]; u != t && v != s && forward.joins(s, u, v, t) && backward.joins(t, v, u, s) {
				ch.onArc[a] = append(ch.onArc[a], len(ch.arc))
				ch.arc, ch.connection = append(ch.arc, a), append(ch.connection, c)
			}
		}
		ch.first = append(ch.first, len(ch.arc))
	}
	return ch
}

// users lists the connections that can use arc a.
func (ch *choices) users(a int) []int {
	users := make([]int, len(ch.onArc[a]))
	for i, pair := range ch.onArc[a] {
		users[i] = ch.connection[pair]
	}
	return users
}

// cheapest routes every connection at the given prices of its pairs. A route is empty if there is none.
func (ch *choices) cheapest(price func(pair int) float64) routing {
	r, routes := newRouter(ch.instance), make(routing, len(ch.Connections))
	for c := range routes {
		r.priceAll(math.Inf(1))
		for pair := ch.first[c]; pair < ch.first[c+1]; pair++ {
			r.price[ch.arc[pair]] = price(pair)
		}
		routes[c], _ = r.route(nil, c)
	}
	return routes
}

// pair returns the number of the pair of connection c and arc a, or −1 if c cannot use a.
func (ch *choices) pair(c, a int) int {
	if i, found := slices.BinarySearch(ch.arc[ch.first[c]:ch.first[c+1]], a); found {
		return ch.first[c] + i
	}
	return -1
}
