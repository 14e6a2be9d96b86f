package auto

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
)

// The parts of a mixture. Its tilts follow, from firstTilt on.
const (
	// partUnion draws from the anchors' half-spaces: Owen, Maximov and Chertkov's ALOE.
	partUnion = iota
	// partHalo moves the mean to an anchor's nearest point, for the failures just outside its half-space.
	partHalo
	firstTilt
)

// mixture is the strategy for many inputs that fail together. It draws from one of its parts, and weighs a failure
// by the density of them all. A tilt reaches every point, so the estimate is unbiased whatever was learnt.
//
// Under a Student-t law it draws only the normal part, never from the union, and integrates over the scale.
type mixture struct {
	Space
	choice lottery
	tilts  []*tilt

	anchors       Anchors
	inUnion, halo lottery
	shifts        []float64
	logUnion      float64 // the sum of the half-spaces' probabilities
	// start is a t at which the ray t·g typically fails, under a Student-t law.
	start float64
}

func (m *mixture) setAnchors(anchors Anchors) {
	logs := anchors.logTails(m.Law)
	m.anchors, m.inUnion, m.halo, m.logUnion = anchors, newLottery(logs), generous(logs), floats.LogSumExp(logs)
	m.shifts = make([]float64, len(anchors))
	for k, h := range anchors {
		m.shifts[k] = h.Distance * typicalScale(m.Law.DOF(), h.Distance)
	}
}

type mixtureSampler struct {
	*mixture
	probe    *Probe
	g, terms []float64
	// ratios has the logarithm of each part's density over the normal's at g, and exit the t at which t·g fails.
	ratios []float64
	exit   float64
}

func (m *mixture) newSampler() Sampler { return m.newMixtureSampler() }

func (m *mixture) newMixtureSampler() *mixtureSampler {
	return &mixtureSampler{
		mixture: m, probe: m.NewProbe(), g: buffer(m.Law.Rank()), terms: buffer(len(m.anchors)), ratios: buffer(firstTilt + len(m.tilts)),
	}
}

func (s *mixtureSampler) Observe(rng *rand.Rand) (float64, error) {
	part := s.choice.draw(rng)
	switch part {
	case partUnion:
		h := &s.anchors[s.inUnion.draw(rng)]
		drawNormal(rng, s.g)
		h.normal.addTo(s.g, gauss.DrawTail(rng, h.Distance)-h.normal.dot(s.g))
		return -s.logDensity(part), nil // the cut proves the failure
	case partHalo:
		k := s.halo.draw(rng)
		drawNormal(rng, s.g)
		s.anchors[k].normal.addTo(s.g, s.shifts[k])
	default:
		s.ratios[part] = s.tilts[part-firstTilt].draw(rng, s.g)
	}
	log := s.logFailure()
	if log > logZero {
		log -= s.logDensity(part)
	}
	return log, s.probe.Err
}

// logFailure is the logarithm of the probability of failure given g.
func (s *mixtureSampler) logFailure() float64 {
	nu := s.Law.DOF()
	if nu == 0 {
		if s.probe.Fails(s.g) {
			return 0
		}
		return logZero
	}
	var found bool
	if s.exit, found = s.probe.exit(s.g, s.start, max(Horizon, s.start*1e3)); !found {
		return logZero
	}
	return scaleLogCDF(nu, 1/s.exit)
}

// logDensity fills in the ratios at g, but for that of a tilt that drew it, and returns the whole mixture's.
func (s *mixtureSampler) logDensity(drawn int) float64 {
	count := 0.0
	for k := range s.anchors {
		along := s.anchors[k].normal.dot(s.g)
		if along >= s.anchors[k].Distance*(1-1e-12) {
			count++
		}
		s.terms[k] = s.halo.logs[k] + s.shifts[k]*(along-s.shifts[k]/2)
	}
	s.ratios[partUnion], s.ratios[partHalo] = math.Log(count)-s.logUnion, floats.LogSumExp(s.terms)
	log := logZero
	for k := range s.ratios {
		if k >= firstTilt && k != drawn {
			s.ratios[k] = s.tilts[k-firstTilt].logRatio(s.g)
		}
		log = logAdd(log, s.choice.logs[k]+s.ratios[k])
	}
	return log
}

// at is what Observe would return if it drew the failing point z.
func (s *mixtureSampler) at(rng *rand.Rand, z []float64) (float64, error) {
	floats.ScaleTo(s.g, ScaleGiven(rng, s.Law.DOF(), len(z), floats.Dot(z, z)), z)
	log := 0.0
	if s.Law.DOF() > 0 {
		log = s.logFailure()
	}
	return log - s.logDensity(-1), s.probe.Err
}

func (s *mixtureSampler) Point(rng *rand.Rand, z []float64) {
	scale := 1.0
	if nu := s.Law.DOF(); nu > 0 {
		scale = drawScaleBelow(rng, nu, 1/s.exit)
	}
	floats.ScaleTo(z, 1/scale, s.g)
}
