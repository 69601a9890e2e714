package eval

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
)

const (
	// pulsePeriod is the number of products after which gonum is given a chance
	// to stop the run. It spends about 3% of the time on that.
	pulsePeriod = 32
	// pulseShare spaces the repeated iterates: one follows when the products
	// since the last are this share of all. A run overshoots Settings.Runtime
	// by no more, and repeats few enough not to look converged.
	pulseShare = 0.25
	// A short solve needs no repeat. pulseWork, in products times variables, is
	// some tens of milliseconds, and is reached alike in every run. The clock
	// comes first, after pulseTime, only if products are unusually slow.
	pulseWork, pulseTime = 5e6, 200 * time.Millisecond
)

// pulse counts the products that gonum has not seen.
type pulse struct {
	total, atMajor, atPass int
	since                  time.Time // the first beat after the last major iteration
}

// Major reports the current iterate.
func (e *Evaluator) Major() {
	e.pulse.atMajor, e.pulse.since = e.pulse.total, time.Time{}
	e.channel.Major(&e.At)
}

// beat lets a long solve be stopped. Gonum asks Problem.Status only after an
// evaluation, and reads the clock only at a major iteration.
func (e *Evaluator) beat() {
	p := &e.pulse
	if p.total++; p.total%pulsePeriod != 0 || e.Hessian != nil {
		return
	}
	count := p.total - p.atMajor
	if count >= pulsePeriod && e.HessVec != nil {
		e.Value(e.At.X)
	}
	if p.since.IsZero() {
		p.since = time.Now()
	}
	long := count*len(e.At.X) >= pulseWork || time.Since(p.since) >= pulseTime
	if !e.Untimed && long && float64(count) >= max(pulsePeriod, pulseShare*float64(p.total)) {
		e.Major()
	}
}

// column sets dst to column i of the Hessian, without a matrix.
func (e *Evaluator) column(dst []float64, i int) {
	clear(e.u)
	e.u[i] = 1
	e.product(dst, e.u)
}

// product sets dst = H v without a matrix.
func (e *Evaluator) product(dst, v []float64) {
	e.beat()
	if e.HessVec != nil {
		clear(dst)
		e.HessVecCalls++
		e.HessVec(dst, e.At.X, v)
		return
	}
	order, sides := Forward, 1
	if e.Central {
		order, sides = Centred, 2
	}
	h := e.stride(v, order)
	if math.IsInf(h, 1) {
		clear(dst)
		return
	}
	for range 2*retreats + 1 {
		inside := true
		e.gradients(sides, e.Walled, func(x []float64, k int) {
			floats.AddScaledTo(x, e.At.X, h*float64(1-2*k), v)
		}, func(p *Point, k int) {
			if inside = inside && num.Finite(p.F); k == 1 {
				floats.Sub(dst, p.G)
			} else if sides == 1 {
				floats.SubTo(dst, p.G, e.At.G)
			} else {
				copy(dst, p.G)
			}
		})
		floats.Scale(1/(h*float64(sides)), dst)
		if inside && num.Finite(floats.Sum(dst)) {
			return
		}
		// Try the other side, and then a shorter step.
		if h, sides = -h, 1; h > 0 {
			h *= retreat
		}
	}
	dst[0] = math.NaN()
}
