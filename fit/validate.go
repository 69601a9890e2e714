package fit

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/yand/yand"
)

// checkData returns an error for the first fault in the data or the start.
func checkData[T any](t []T, y, start []float64) error {
	if len(t) != len(y) {
		return fmt.Errorf("fit: t has %d points, but y has %d", len(t), len(y))
	}
	if len(start) == 0 {
		return errors.New("fit: start has 0 parameters")
	}
	if j := firstNotFinite(start); j >= 0 {
		return fmt.Errorf("fit: %w: start[%d] is %v", yand.ErrNotFinite, j, start[j])
	}
	if i := firstNotFinite(y); i >= 0 {
		return fmt.Errorf("fit: %w: y[%d] is %v; leave that point out", yand.ErrNotFinite, i, y[i])
	}
	points := reflect.ValueOf(t)
	for i := range t {
		if hasNaN(points.Index(i)) {
			return fmt.Errorf("fit: %w: t[%d] is %v; leave that point out", yand.ErrNotFinite, i, t[i])
		}
	}
	return nil
}

// hasNaN looks at a number, or a list of numbers. A struct may have fields that the model
// ignores, so a NaN in one is a fault only when it shows in the model's value.
func hasNaN(v reflect.Value) bool {
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array {
		return v.CanFloat() && math.IsNaN(v.Float())
	}
	for i := range v.Len() {
		if e := v.Index(i); e.CanFloat() && math.IsNaN(e.Float()) {
			return true
		}
	}
	return false
}

// farOrigin is the ratio of a predictor's size to its range from which its square has lost half of its digits.
const farOrigin = 1e4

// offCentre reports whether t is a number whose range is small beside its size.
func offCentre[T any](t []T) bool {
	least, most := math.Inf(1), math.Inf(-1)
	for i, points := 0, reflect.ValueOf(t); i < len(t); i++ {
		v := points.Index(i)
		if !v.CanFloat() && !v.CanInt() {
			return false
		}
		x := v.Convert(reflect.TypeFor[float64]()).Float()
		least, most = min(least, x), max(most, x)
	}
	return least < most && math.Abs(least) > farOrigin*(most-least)
}

// check returns an error if o does not suit m points and n parameters.
func (o *Options) check(m, n int) error {
	switch {
	case o.Sigma != nil && len(o.Sigma) != m:
		return optionError("Sigma has %d entries for %d points", len(o.Sigma), m)
	case o.Lower != nil && len(o.Lower) != n:
		return optionError("Lower has %d entries for %d parameters", len(o.Lower), n)
	case o.Upper != nil && len(o.Upper) != n:
		return optionError("Upper has %d entries for %d parameters", len(o.Upper), n)
	case o.Names != nil && len(o.Names) != n:
		return optionError("Names has %d entries for %d parameters", len(o.Names), n)
	case o.AbsoluteSigma && o.Sigma == nil:
		return fmt.Errorf("fit: %w: AbsoluteSigma is set, but Sigma is nil", yand.ErrOption)
	case o.Loss < Squares || o.Loss > Cauchy:
		return optionError("Loss is %d, but must be from Squares to Cauchy, which is %d", o.Loss, Cauchy)
	case o.Starts < 0:
		return optionError("Starts is %d, but must be at least %d", o.Starts, 0)
	case o.LossScale < 0 || !finite(o.LossScale):
		return fmt.Errorf("fit: %w: LossScale is %v, but must be finite and not negative", yand.ErrOption, o.LossScale)
	}
	for i, sigma := range o.Sigma {
		if sigma <= 0 || !finite(sigma) {
			return fmt.Errorf("fit: %w: Sigma[%d] is %v, but must be positive and finite", yand.ErrOption, i, sigma)
		}
	}
	b := o.box(n)
	for j, lower := range b.lower {
		if upper := b.upper[j]; !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("fit: %w: no number lies between Lower[%d] = %v and Upper[%d] = %v", yand.ErrOption, j, lower, j, upper)
		}
	}
	if m < max(b.free(), 1) {
		return fmt.Errorf("fit: %d points are too few for %d free parameters", m, b.free())
	}
	return nil
}

// noiseIsKnown reports whether the standard errors owe nothing to the residuals.
func (o *Options) noiseIsKnown() bool { return o.AbsoluteSigma && o.Loss == Squares }

func optionError[N ~int](format string, got, want N) error {
	return fmt.Errorf("fit: %w: %s", yand.ErrOption, fmt.Sprintf(format, got, want))
}
