package auto

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
)

// mixture is the strategy for many inputs that fail together. It draws from one of some tilts, or from the
// anchors' half-spaces (Owen, Maximov and Chertkov's ALOE), and weighs a failure by the density of them all.
// A tilt reaches every point, so the estimate is unbiased whatever was learnt.
//
// Under a Student-t law it draws only the normal part, and integrates over the scale.
type mixture struct {
	Space
	tilts []*tilt
	// choice picks a tilt or, at the index after the last, the union of the half-spaces.
	choice lottery

	union    Anchors
	member   lottery
	logUnion float64 // the sum of the half-spaces' probabilities
	// start is a t at which the ray t·g typically fails, under a Student-t law.
	start float64
}

func (m *mixture) setUnion(union Anchors) {
	if m.union = union; len(union) > 0 {
		logs := union.logTails(m.Law)
		m.member, m.logUnion = newLottery(logs), floats.LogSumExp(logs)
	}
}

type mixtureSampler struct {
	*mixture
	probe *Probe
	g     []float64
	// ratios has the logarithm of each part's density over the normal's at g, and exit the t at which t·g fails.
	ratios []float64
	exit   float64
}

func (m *mixture) newSampler() Sampler { return m.newMixtureSampler() }

func (m *mixture) newMixtureSampler() *mixtureSampler {
	return &mixtureSampler{mixture: m, probe: m.NewProbe(), g: buffer(m.Law.Rank()), ratios: buffer(len(m.tilts) + 1)}
}

func (s *mixtureSampler) Observe(rng *rand.Rand) (float64, error) {
	part, log := s.choice.draw(rng), 0.0
	if part < len(s.tilts) {
		s.ratios[part] = s.tilts[part].draw(rng, s.g)
		log = s.logFailure()
	} else {
		h := &s.union[s.member.draw(rng)]
		drawNormal(rng, s.g)
		floats.AddScaled(s.g, gauss.DrawTail(rng, h.Distance)-h.dot(s.g), h.Normal)
	}
	if log == logZero {
		return logZero, s.probe.Err
	}
	return log - s.logDensity(part), s.probe.Err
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

// logDensity fills in the ratios at g, but for that of the tilt that drew it, and returns the whole mixture's.
func (s *mixtureSampler) logDensity(drawn int) float64 {
	count := 0
	for k := range s.union {
		if s.union[k].dot(s.g) >= s.union[k].Distance*(1-1e-12) {
			count++
		}
	}
	s.ratios[len(s.tilts)] = math.Log(float64(count)) - s.logUnion
	log := logZero
	for k := range s.ratios {
		if k != drawn && k < len(s.tilts) {
			s.ratios[k] = s.tilts[k].logRatio(s.g)
		}
		log = logAdd(log, s.choice.logs[k]+s.ratios[k])
	}
	return log
}

// at is what Observe would return if it drew the failing point z.
func (s *mixtureSampler) at(rng *rand.Rand, z []float64) (float64, error) {
	floats.ScaleTo(s.g, scaleGiven(rng, s.Law.DOF(), len(z), floats.Dot(z, z)), z)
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
