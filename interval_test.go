package yand_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
)

func TestProfileInterval(t *testing.T) {
	tied := func(x []num) num { return x[0].Square().Add(x[1].Sub(x[0].Square()).Square().MulConst(50)) }
	for _, c := range []struct {
		why string
		fn  func([]num) num
		box
		rules []yand.Constraint
		want  []float64 // for a rise of 1
	}{
		{why: "a curved valley", fn: tied, want: vec(-1, 1)},
		{why: "a bound", fn: tied, box: box{lower: vec(-0.5, -inf)}, want: vec(-0.5, 1)},
		{why: "on a bound", fn: squaredDistance(-1, 0), box: box{lower: vec(0, -inf)}, want: vec(0, math.Sqrt2-1)},
		{why: "an equality", fn: squaredNorm, rules: []yand.Constraint{yand.Linear(vec(1, -1), 0, 0)}, want: vec(-math.Sqrt2/2, math.Sqrt2/2)},
		{why: "an inequality", fn: squaredNorm, rules: []yand.Constraint{yand.Linear(vec(1, 0), -inf, 0.7)}, want: vec(-1, 0.7)},
		{why: "a wall", fn: only(func(x []num) bool { return x[0].Value() < 0.6 }, inf, squaredNorm), want: vec(-1, 0.6)},
		{why: "a plateau", fn: func(x []num) num { return ad.Exp(x[0]).AddConst(-1).Square().MulConst(0.25).Add(x[1].Square()) }, want: vec(-inf, math.Log(3))},
		{why: "only a sum matters", fn: func(x []num) num { return ad.Sum(x).Square() }, want: vec(-inf, inf)},
	} {
		for _, l := range userLevels {
			p := l.problem(c.fn)
			p.Lower, p.Upper, p.Constraints = c.lower, c.upper, c.rules
			res, err := yand.Minimize(p, vec(0.3, 0.4), nil, nil)
			if err != nil {
				t.Fatal(c.why, l, err)
			}
			for range 2 {
				if lower, upper, err := yand.ProfileInterval(p, res, 0, 1); err != nil || !cmp.Equal(vec(lower, upper), c.want, cmpopts.EquateApprox(0, 1e-6)) {
					t.Errorf("%s/%s: got %v to %v and %v, want %v", c.why, l, lower, upper, err, c.want)
				}
				res.Hessian = nil
			}
		}
	}
}

func TestProfileIntervalErrors(t *testing.T) {
	p := grad.problem(func(x []num) num { // left of 0 it falls for good
		return twoWells(x).Mul(ad.Sigmoid(x[0].MulConst(20))).Add(x[1].AddConst(-1).Square())
	})
	res, _ := mustSolve(t, p, vec(1, 1), nil, yand.Method{})
	if lower, _, err := yand.ProfileInterval(p, res, 0, 5); err == nil || !strings.Contains(err.Error(), "lower ground") || !math.IsNaN(lower) {
		t.Errorf("got %v and %v, want word of the lower well", lower, err)
	}
	for i, rise := range map[int]float64{-1: 1, 2: 1, 0: 0, 1: math.NaN()} {
		if _, _, err := yand.ProfileInterval(p, res, i, rise); !errors.Is(err, yand.ErrOption) {
			t.Errorf("x[%d] and a rise of %v: got %v, want ErrOption", i, rise, err)
		}
	}
}
