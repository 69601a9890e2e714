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
	. "github.com/yand/yand/internal/testkit"
)

func TestProfileInterval(t *testing.T) {
	tied := func(x []Num) Num { return x[0].Square().Add(x[1].Sub(x[0].Square()).Square().MulConst(50)) }
	for _, c := range []struct {
		why string
		fn  func([]Num) Num
		Box
		rules []yand.Constraint
		want  []float64 // for a rise of 1
	}{
		{why: "a curved valley", fn: tied, want: Vec(-1, 1)},
		{why: "a bound", fn: tied, Box: Box{Lower: Vec(-0.5, -Inf)}, want: Vec(-0.5, 1)},
		{why: "on a bound", fn: SquaredDistance(-1, 0), Box: Box{Lower: Vec(0, -Inf)}, want: Vec(0, math.Sqrt2-1)},
		{why: "an equality", fn: SquaredNorm, rules: []yand.Constraint{yand.Linear(Vec(1, -1), 0, 0)}, want: Vec(-math.Sqrt2/2, math.Sqrt2/2)},
		{why: "an inequality", fn: SquaredNorm, rules: []yand.Constraint{yand.Linear(Vec(1, 0), -Inf, 0.7)}, want: Vec(-1, 0.7)},
		{why: "a wall", fn: Only(func(x []Num) bool { return x[0].Value() < 0.6 }, Inf, SquaredNorm), want: Vec(-1, 0.6)},
		{why: "a plateau", fn: func(x []Num) Num { return ad.Exp(x[0]).AddConst(-1).Square().MulConst(0.25).Add(x[1].Square()) }, want: Vec(-Inf, math.Log(3))},
		{why: "only a sum matters", fn: func(x []Num) Num { return ad.Sum(x).Square() }, want: Vec(-Inf, Inf)},
	} {
		for _, l := range UserLevels {
			p := l.Problem(c.fn)
			p.Lower, p.Upper, p.Constraints = c.Lower, c.Upper, c.rules
			res, err := yand.Minimize(p, Vec(0.3, 0.4), nil, nil)
			if err != nil {
				t.Fatal(c.why, l, err)
			}
			for range 2 {
				if lower, upper, err := yand.ProfileInterval(p, res, 0, 1); err != nil || !cmp.Equal(Vec(lower, upper), c.want, cmpopts.EquateApprox(0, 1e-6)) {
					t.Errorf("%s/%s: got %v to %v and %v, want %v", c.why, l, lower, upper, err, c.want)
				}
				res.Hessian = nil
			}
		}
	}
}

func TestProfileIntervalErrors(t *testing.T) {
	p := Grad.Problem(func(x []Num) Num { // left of 0 it falls for good
		return TwoWells(x).Mul(ad.Sigmoid(x[0].MulConst(20))).Add(x[1].AddConst(-1).Square())
	})
	res, _ := MustSolve(t, p, Vec(1, 1), nil, yand.Method{})
	if lower, _, err := yand.ProfileInterval(p, res, 0, 5); err == nil || !strings.Contains(err.Error(), "lower ground") || !math.IsNaN(lower) {
		t.Errorf("got %v and %v, want word of the lower well", lower, err)
	}
	for i, rise := range map[int]float64{-1: 1, 2: 1, 0: 0, 1: math.NaN()} {
		if _, _, err := yand.ProfileInterval(p, res, i, rise); !errors.Is(err, yand.ErrOption) {
			t.Errorf("x[%d] and a rise of %v: got %v, want ErrOption", i, rise, err)
		}
	}
}
