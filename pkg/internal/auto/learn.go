package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// memory is the weight that earlier rounds keep when a new one is learnt from.
	memory = 0.15
	// The least probabilities of the mixture's parts keep each able to show what it alone covers.
	leastUnion, leastHalo, leastTilts = 0.02, 0.05, 0.2
	// A pilot is there to see what the anchors do not cover, and has probabilities of its own.
	pilotUnion, pilotHalo, pilotTilts = 0.15, 0.25, 0.6
	// marginRange is how far, either way, a cut's scale may differ from the typical one.
	marginRange = 3
	// trusted is the effective number of witnesses from which their weights say more than a rule of thumb.
	trusted = 40
)

// learner fits a mixture in rounds: draw, solve, and regress the duals on the inputs.
type learner struct {
	Space
	crew     *crew
	readings []reading
	anchors  Anchors

	parts  []*slopes
	margin float64 // from the origin to a typical cut, in loss
	mix    *mixture
	last   evidence

	spareZ, spareNormal []float64
}

// newLearner starts from points on the edge of the safe set, in at most that many clusters with a tilt each.
// Failures through the anchors' own facets are left to the union. It returns nil if there are no others.
func newLearner(ctx context.Context, found *search, anchors Anchors, edges []boundary, clusters int) (*learner, error) {
	l := &learner{Space: found.Space, crew: found.crew, readings: newReadings(found.Space), anchors: anchors}
	l.spareZ, l.spareNormal = make([]float64, l.Law.Rank()), make([]float64, l.Law.Rank())
	edges = slices.DeleteFunc(slices.Clone(edges), l.covered)
	if len(edges) == 0 {
		return nil, nil
	}
	l.margin = medianMargin(edges)
	labels, centres := cluster(l.crew.rand(), edges, clusters)
	for range centres {
		l.parts = append(l.parts, newSlopes(l.readings))
	}
	for i, e := range edges {
		l.teach(labels[i], e, nil, 1/float64(len(edges)))
	}
	// The axes show each input's slope once, with so little weight that they speak only where nothing else does.
	for _, e := range found.extremes {
		weight := 1e-3 / float64(len(edges))
		if l.covered(e) || l.Law.DOF() > 0 {
			weight = 0
		}
		l.teach(nearestCentre(centres, e), e, nil, weight)
	}
	l.mix = &mixture{Space: l.Space, start: 1.5 / typicalScale(l.Law.DOF(), anchors[0].Distance)}
	l.mix.setAnchors(anchors)
	l.mix.choice = l.floored(make([]float64, firstTilt+len(l.parts)), pilotUnion, pilotHalo, pilotTilts)
	for _, part := range l.parts {
		start := anchors[0].Distance * anchors[0].Distance * typicalScale(l.Law.DOF(), anchors[0].Distance)
		t, err := l.calibrate(ctx, part.fit(l.Law.DOF() == 0), start/2)
		if err != nil {
			return nil, err
		}
		l.mix.tilts = append(l.mix.tilts, t)
	}
	return l, nil
}

func (l *learner) covered(e boundary) bool {
	_, violation := l.anchors.Cell(e.z.dense(l.spareZ))
	return violation > -1e-6 && l.Law.DOF() == 0
}

func medianMargin(edges []boundary) float64 {
	var margins []float64
	for _, e := range edges {
		if !e.facet.Infeasible {
			margins = append(margins, e.facet.steepness*e.facet.Distance)
		}
	}
	if len(margins) == 0 {
		return 0
	}
	slices.Sort(margins)
	return margins[len(margins)/2]
}

// floored returns the lottery among the parts with probabilities about p, raised to the least ones.
func (l *learner) floored(p []float64, union, halo, tilts float64) lottery {
	least := []float64{partUnion: union, partHalo: halo, firstTilt: tilts / float64(len(l.parts))}
	for k := range p {
		p[k] = math.Log(max(p[k], least[min(k, firstTilt)]))
	}
	if l.Law.DOF() > 0 {
		p[partUnion] = logZero
	}
	return newLottery(p)
}

// teach records a facet's slope, scaled to rise by about 1 from the origin to the edge of the safe set. The duals of
// feasible points keep their sizes relative to each other; a proof of infeasibility has no size of its own.
func (l *learner) teach(part int, e boundary, g []float64, weight float64) {
	f := 1 / e.facet.Distance
	if !e.facet.Infeasible && l.margin > 0 {
		f = min(f*marginRange, max(f/marginRange, e.facet.steepness/l.margin))
	}
	at := e.z.dense(l.spareZ)
	switch {
	case g != nil:
		at = g
	case l.Law.DOF() > 0:
		at = scaled(math.Sqrt(float64(len(at)))/floats.Norm(at, 2), at)
	}
	l.parts[part].add(at, e.facet.normal.dense(l.spareNormal), f, weight)
}

// calibrate finds, by bisection, about the θ at which the tilt's median draw is on the edge of the safe set.
func (l *learner) calibrate(ctx context.Context, shape []steps, theta float64) (*tilt, error) {
	const draws, growth, precision, maxSteps = 32, 1.5, 1.04, 24
	low, high := 0.0, math.Inf(1)
	short := make([]float64, draws)
	for range maxSteps {
		t := newTilt(l.readings, shape, theta)
		err := l.crew.probing(ctx, l.Space, draws, func(p *Probe, g []float64, rng *rand.Rand, i int) {
			t.draw(rng, g)
			if short[i] = 0; l.fallsShort(p, g, theta) {
				short[i] = 1
			}
		})
		if err != nil || high < low*precision {
			return t, err
		}
		if floats.Sum(short) > 0.55*draws {
			low, theta = theta, min(theta*growth, math.Sqrt(theta*high))
		} else {
			high, theta = theta, max(theta/growth, math.Sqrt(theta*low))
		}
	}
	return newTilt(l.readings, shape, theta), nil
}

// fallsShort says whether a draw asks for a larger θ: it is safe or, under a Student-t law, the logarithm of
// its probability of failure still grows faster than θ.
func (l *learner) fallsShort(p *Probe, g []float64, theta float64) bool {
	nu := l.Law.DOF()
	if nu == 0 {
		return !p.Fails(g)
	}
	const step = 0.01
	t, found := p.exit(g, l.mix.start, Horizon)
	return !found || scaleLogCDF(nu, (1+step)/t)-scaleLogCDF(nu, 1/t) > theta*step/t
}

// pilot draws n samples from the mixture.
func (l *learner) pilot(ctx context.Context, n int) error {
	samples := make([]witness, n)
	err := l.crew.each(ctx, n, func() task {
		s := l.mix.newMixtureSampler()
		return func(rng *rand.Rand, i int) error {
			log, err := s.Observe(rng)
			if err != nil || log == logZero {
				return err
			}
			w := witness{z: make([]float64, len(s.g)), log: log, ratios: slices.Clone(s.ratios)}
			s.Point(rng, w.z)
			if l.Law.DOF() > 0 {
				w.g = slices.Clone(s.g)
			}
			if t, found := s.probe.exit(w.z, 1, 1); found {
				w.edge = s.probe.edge(w.z, t)
			}
			samples[i] = w
			return s.probe.Err
		}
	})
	if err == nil {
		l.last = newEvidence(samples)
	}
	return err
}

// uncovered returns the last pilot's failures outside the anchors' half-spaces.
func (l *learner) uncovered() evidence {
	rest := make([]witness, l.last.samples)
	for i, w := range l.last.witnesses {
		if w.ratios[partUnion] == logZero || l.Law.DOF() > 0 {
			rest[i] = w
		}
	}
	return newEvidence(rest)
}

// improve refits the mixture to its last pilot.
func (l *learner) improve(ctx context.Context, tolerance float64) error {
	next := *l.mix
	next.tilts = slices.Clone(next.tilts)
	if l.last.effective >= trusted/4 {
		next.setAnchors(l.anchors.without(l.last.log+math.Log(tolerance), l.Law))
	}
	members := make([][]witness, len(l.parts))
	for _, w := range l.last.witnesses {
		if !w.edge.none() && !l.covered(w.edge) {
			part := floats.MaxIdx(floats.AddTo(make([]float64, len(l.parts)), w.ratios[firstTilt:], l.mix.choice.logs[firstTilt:]))
			members[part] = append(members[part], w)
		}
	}
	l.mix = &next
	for k, part := range l.parts {
		own := newEvidence(members[k])
		if len(own.witnesses) < trusted/4 {
			continue
		}
		part.fade(memory)
		centre := make([]float64, l.Law.Rank())
		for i, weight := range own.tempered() {
			w := own.witnesses[i]
			l.teach(k, w.edge, w.g, weight)
			floats.AddScaled(centre, weight, w.z)
		}
		if len(l.parts) == 1 {
			next.Space = l.near(centre)
		}
		shape, theta := part.fit(l.Law.DOF() == 0), next.tilts[k].theta
		var err error
		if own.effective >= trusted {
			next.tilts[k] = l.likeliest(shape, theta, own)
		} else if next.tilts[k], err = l.calibrate(ctx, shape, theta); err != nil {
			return err
		}
	}
	return nil
}

// likeliest returns the tilt whose θ makes the witnesses likeliest, by parabolas through a concave function.
func (l *learner) likeliest(shape []steps, theta float64, e evidence) *tilt {
	const points, step, longest = 128, 0.05, 0.3
	logs := make([]float64, len(e.witnesses))
	for i, w := range e.witnesses {
		logs[i] = w.log
	}
	pick := newLottery(logs)
	score := func(theta float64) (sum float64) {
		t := newTilt(l.readings, shape, theta)
		for k := range points {
			w := e.witnesses[pick.at((float64(k)+0.5)/points)]
			if w.g != nil {
				w.z = w.g
			}
			sum += t.logRatio(w.z)
		}
		return sum
	}
	for range 4 {
		below, here, above := score(theta*(1-step)), score(theta), score(theta*(1+step))
		move := step * (above - below) / (2 * max(2*here-above-below, 1e-12))
		if theta *= 1 + min(longest, max(-longest, move)); math.Abs(move) < 2*step {
			break
		}
	}
	return newTilt(l.readings, shape, theta)
}

// reweigh returns the mixture's probabilities that minimise the second moment over the last pilot.
func (l *learner) reweigh() lottery {
	choice := l.mix.choice
	if l.last.effective < trusted/4 {
		return choice
	}
	for range 8 {
		pull := make([]float64, len(choice.logs))
		for _, w := range l.last.witnesses {
			before, density := w.logDensity(l.mix.choice), w.logDensity(choice)
			for k, ratio := range w.ratios {
				pull[k] += w.share * math.Exp(w.log-l.last.log+before+choice.logs[k]+ratio-2*density)
			}
		}
		floats.Scale(1/floats.Sum(pull), pull)
		for k := range pull {
			pull[k] = math.Sqrt(pull[k] * math.Exp(choice.logs[k]))
		}
		choice = l.floored(pull, leastUnion, leastHalo, leastTilts)
	}
	return choice
}
