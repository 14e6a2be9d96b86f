package auto

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
)

const (
	// warmAnchors is how many anchors get a reference basis of their own.
	warmAnchors = 8
	// lookBack: one line in this many also has its far end solved, and counts that many times for what it finds.
	lookBack = 16
	// beyondFloat is the drop in squared distance past which a line's probability is lost in a float64 sum.
	beyondFloat = 80
	// keptGaps bounds the memory for the table of gaps, in numbers.
	keptGaps = 4 << 20
)

// lines is the strategy for few ways to fail. It picks an anchor, draws a line along its normal, and integrates
// exactly over the part of the line that is in the anchor's cell and fails. The cells cover the whole space and
// the true model finds the failing part, so the estimate is unbiased whichever anchors were missed.
type lines struct {
	Space
	anchors Anchors
	choice  lottery
	warm    []Space
	// gaps has the first anchors' rows of gapsAlong, each worked out when first needed.
	gaps []func() []float64
}

func newLines(s Space, anchors Anchors) *lines {
	l := &lines{Space: s, anchors: anchors, choice: generous(anchors.logTails(s.Law))}
	for k, h := range anchors {
		if k < warmAnchors && s.Function.Near != nil {
			l.warm = append(l.warm, s.near(h.Point()))
		}
		if k*len(anchors) < keptGaps {
			l.gaps = append(l.gaps, sync.OnceValue(func() []float64 {
				return anchors.gapsAlong(make([]float64, len(anchors)), h.normal.dense(nil))
			}))
		}
	}
	return l
}

// gapsAlong fills gaps with how fast a line along the normal gains on each anchor.
func (a Anchors) gapsAlong(gaps, normal []float64) []float64 {
	for j := range a {
		gaps[j] = max(1-a[j].normal.dot(normal), 1e-300)
	}
	return gaps
}

type lineSampler struct {
	*lines
	probes []*Probe // of the warm anchors, made when needed, and last the one for all others
	g, z   []float64

	spareNormal, spareGaps []float64

	// The last line: its anchor and scale, and the failing parts (low, back) and (front, ∞) with their masses.
	anchor, looks     int
	scale             float64
	low, back, front  float64
	logBack, logFront float64
}

func (l *lines) newSampler() Sampler { return l.newLineSampler() }

func (l *lines) newLineSampler() *lineSampler {
	n := l.Law.Rank()
	return &lineSampler{
		lines: l, probes: make([]*Probe, len(l.warm)+1), g: buffer(n), z: buffer(n), spareNormal: buffer(n), spareGaps: buffer(len(l.anchors)),
	}
}

func (s *lineSampler) probe() *Probe {
	k := min(s.anchor, len(s.warm))
	if s.probes[k] == nil {
		space := s.Space
		if k < len(s.warm) {
			space = s.warm[k]
		}
		s.probes[k] = space.NewProbe()
	}
	return s.probes[k]
}

func (s *lineSampler) Observe(rng *rand.Rand) (float64, error) {
	s.anchor = s.choice.draw(rng)
	s.scale = drawScale(rng, s.Law.DOF(), s.anchors[s.anchor].Distance)
	drawNormal(rng, s.g)
	s.looks = 0
	if rng.Uint64()%lookBack == 0 {
		s.looks = lookBack
	}
	log, err := s.integrate()
	return log - s.choice.logs[s.anchor], err
}

// through is what Observe would see on the line through a failing point, before the anchor's odds are applied.
func (s *lineSampler) through(rng *rand.Rand, z []float64) (anchor int, log float64, err error) {
	s.anchor, _ = s.anchors.Cell(z)
	s.scale, s.looks = ScaleGiven(rng, s.Law.DOF(), len(z), floats.Dot(z, z)), 0
	floats.ScaleTo(s.g, s.scale, z)
	along := s.anchors[s.anchor].normal.dot(s.g)
	if log, err = s.integrate(); along < s.front-1e-6 {
		s.looks = lookBack
		log, err = s.integrate()
	}
	return s.anchor, log, err
}

func (s *lineSampler) ownGaps() []float64 {
	if s.anchor < len(s.gaps) {
		return s.gaps[s.anchor]()
	}
	return s.anchors.gapsAlong(s.spareGaps, s.anchors[s.anchor].normal.dense(s.spareNormal))
}

// integrate returns the logarithm of the failing mass on the line through g, within the anchor's cell.
func (s *lineSampler) integrate() (float64, error) {
	h := &s.anchors[s.anchor]
	h.normal.addTo(s.g, -h.normal.dot(s.g))
	edge := s.scale * h.Distance
	s.low = -math.Sqrt(edge*edge + beyondFloat)
	for j, gap := range s.ownGaps() {
		if other := &s.anchors[j]; j != s.anchor {
			if lead := other.normal.dot(s.g) - s.scale*other.Distance + edge; lead > s.low*gap {
				s.low = lead / gap
			}
		}
	}
	s.front, s.logBack = s.low, logZero
	var err error
	if s.low < edge { // otherwise the anchor's own cut proves that the whole part fails
		err = s.solve(h)
	}
	s.logFront = gauss.LogTail(s.front)
	return logAdd(s.logFront, s.logBack) + scaleLogWeight(s.Law.DOF(), h.Distance, s.scale), err
}

// solve finds the ends of the safe part of the line. It walks in z, where the anchor's edge is at its distance.
func (s *lineSampler) solve(h *Halfspace) error {
	p, z := s.probe(), s.g
	if s.scale != 1 {
		z = floats.ScaleTo(s.z, 1/s.scale, s.g)
	}
	p.Aim(z, h.normal.dense(s.spareNormal))
	low := s.low / s.scale
	front, safe := p.Walk(max(low, h.Distance*(1-1e-10)), low)
	if s.front = front * s.scale; safe && s.looks > 0 {
		if back, _ := p.Walk(low, front); back > low {
			s.back = back * s.scale
			s.logBack = logMass(s.low, s.back) + math.Log(float64(s.looks))
		}
	}
	return p.Err
}

func (s *lineSampler) Point(rng *rand.Rand, z []float64) {
	t := gauss.DrawTail(rng, s.front)
	if s.logBack > logZero && -rng.ExpFloat64() < s.logBack-logAdd(s.logBack, s.logFront) {
		t = drawBetween(rng, s.low, s.back)
	}
	floats.ScaleTo(z, 1/s.scale, s.g)
	s.anchors[s.anchor].normal.addTo(z, t/s.scale)
}
