package deriv

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/task"
)

const (
	// checkInPeriod is the number of products after which gonum is given a chance
	// to stop the run. It spends about 3% of the time on that.
	checkInPeriod = 32
	// repeatShare spaces the repeated iterates: one follows when the products
	// since the last are this share of all. A run overshoots Settings.Runtime
	// by no more, and repeats few enough not to look converged.
	repeatShare = 0.25
	// A short solve needs no repeat. repeatWork, in products times variables, is
	// some tens of milliseconds, and is reached alike in every run. The clock
	// comes first, after repeatTime, only if products are unusually slow.
	repeatWork, repeatTime = 5e6, 200 * time.Millisecond
)

// products counts the products that gonum has not seen.
type products struct {
	total, atMajor, atPass int
	since                  time.Time // the first checkIn after the last major iteration
}

// Major reports the current iterate.
func (e *Evaluator) Major() {
	e.products.atMajor, e.products.since = e.products.total, time.Time{}
	e.client.Major(&e.At)
}

// checkIn lets a long solve be stopped. Gonum asks Problem.Status only after an
// evaluation, and reads the clock only at a major iteration.
func (e *Evaluator) checkIn() {
	p := &e.products
	if p.total++; p.total%checkInPeriod != 0 || e.Hessian != nil {
		return
	}
	count := p.total - p.atMajor
	if count >= checkInPeriod && e.HessVec != nil {
		e.Value(e.At.X)
	}
	if p.since.IsZero() {
		p.since = time.Now()
	}
	long := count*len(e.At.X) >= repeatWork || time.Since(p.since) >= repeatTime
	if !e.Untimed && long && float64(count) >= max(checkInPeriod, repeatShare*float64(p.total)) {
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
	e.checkIn()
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
		e.gradients(sides, e.client.Walled, func(x []float64, k int) {
			floats.AddScaledTo(x, e.At.X, h*float64(1-2*k), v)
		}, func(p *task.Point, k int) {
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
