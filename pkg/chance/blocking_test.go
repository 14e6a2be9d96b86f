package chance

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestBlockingAndCapacityMatchEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rates, alpha := rapid.SliceOfN(anyRate, 0, 10).Draw(t, "rates"), anyAlpha.Draw(t, "alpha")
		link := must(NewLink(rates, alpha))
		for w := -1; w <= len(rates)+1; w++ {
			wantNear(t, "the tail", link.Blocking(w), enumerated(rates, w), 1e-12)
			if passes := enumerated(rates, w) <= alpha*slack; passes != (w >= link.Capacity()) {
				t.Fatalf("the capacity is %d, yet that %d passes is %v", link.Capacity(), w, passes)
			}
		}
	})
}

func TestDeepTailsAndTiesWithAlpha(t *testing.T) {
	wantNear(t, "the tail", blocking(slices.Repeat([]float64{0.1}, 200), 199), 1e-200, 1e-12)
	if got := leastCapacity(slices.Repeat([]float64{0.1}, 6), 1e-6); got != 5 {
		t.Errorf("six connections at 0.1 get %d at 1e-6, want 5", got)
	}
}

func TestExactMeterFollowsAnySequenceOfChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := &instance{Problem: Problem{Arcs: make([]Arc, 1), Alpha: 1.234e-6}, rate: rapid.SliceOfN(anyRate, 60, 60).Draw(t, "rates")}
		m := in.exactMeters()[0]
		var on []int
		for _, c := range rapid.SliceOfN(rapid.IntRange(0, 59), 200, 200).Draw(t, "changes") {
			foreseen := m.needWith(c).capacity
			if slices.Contains(on, c) {
				m.remove(c)
				on, foreseen = without(on, c), m.need().capacity
			} else {
				m.add(c)
				on = append(on, c)
			}
			if got, want := m.need(), leastCapacity(in.rates(on), in.Alpha); got.capacity != want || foreseen != want || !(got.spare >= 0 && got.spare <= 1) {
				t.Fatalf("the meter says %v and foresaw %d, want %d", got, foreseen, want)
			}
		}
	})
}
