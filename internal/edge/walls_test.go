package edge_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/yand/yand"
	ad "github.com/yand/yand/autodiff"
	. "github.com/yand/yand/internal/testkit"
)

// wallHeights are what programs return outside their domain.
var wallHeights = Vec(Inf, math.NaN(), 1e10, 1e300, math.MaxFloat64)

// barrier is a wall across one variable.
type barrier struct {
	at     float64
	side   float64 // 1 if the domain lies above it, and −1 if below
	closed bool    // the domain includes at itself
}

func (b barrier) admits(x Num) bool {
	depth := b.side * (x.Value() - b.at)
	return depth > 0 || b.closed && depth == 0
}

// pull is a parabola whose minimum lies 1 beyond the wall.
func (b barrier) pull(x Num) Num { return x.AddConst(b.side - b.at).Square() }

// walledCase is a problem whose Func is of no use where inside does not hold.
type walledCase struct {
	why    string
	fn     func([]Num) Num
	inside func([]Num) bool
	start  Starts
	x      []float64
	atEdge bool
}

// eachWall poses the problem with walls of each height, in each form and from each
// start. Beyond the wall Func is the height itself, whatever the added variables are.
func (c walledCase) eachWall(t *testing.T, test func(t *testing.T, fm Form, p yand.Problem, start []float64)) {
	for _, height := range wallHeights {
		EachForm(t, fmt.Sprintf("%s/%.3g", c.why, height), func(t *testing.T, fm Form, l Level) {
			c.start.Each(t, func(t *testing.T, x0 []float64) {
				own := func(x []Num) []Num {
					if fm.Unit == 1 {
						return x[:len(x0)]
					}
					y := make([]Num, len(x0))
					for i := range y {
						y[i] = x[i].Div(ad.Const(fm.Unit))
					}
					return y
				}
				f, start := Padded(func(x []Num) Num { return c.fn(own(x)) }, x0, fm.Extra)
				for i := range x0 {
					start[i] *= fm.Unit
				}
				inside := func(x []Num) bool { return c.inside(own(x)) }
				test(t, fm, l.Problem(Only(inside, height, f)), start)
			})
		})
	}
}

func (c walledCase) check(t *testing.T) {
	c.eachWall(t, func(t *testing.T, fm Form, p yand.Problem, start []float64) {
		res, report := MustSolve(t, p, start, Briefly(), yand.Method{})
		Near(t, "x", fm.Own(res.X, len(c.x)), c.x, FiveDigits)
		if f := p.Func(res.X); f != res.F || !(f <= p.Func(start)) {
			t.Errorf("the result has f = %v, and Func there is %v", res.F, f)
		}
		if report.AtEdge != c.atEdge {
			t.Errorf("Report.AtEdge is %v at %v", report.AtEdge, res.X)
		}
	})
}

func TestAMinimumBesideAWall(t *testing.T) {
	t.Parallel()
	positive := func(x []Num) bool { return x[0].Value() > 0 }
	walledCase{"the answer is near it", SquaredFrom(1e-6), positive, Around(1), Vec(1e-6), false}.check(t)
	walledCase{"the start is near it", SquaredFrom(1), positive, Around(1e-9), Vec(1), false}.check(t)
	notNegative := func(x []Num) bool { return x[0].Value() >= 0 }
	walledCase{"the start is on it", SquaredFrom(1), notNegative, Exactly(0), Vec(1), false}.check(t)
}

func TestAMinimumOnAWall(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	for _, at := range Vec(0, 0.37, -1e3) {
		for _, b := range []barrier{{at, 1, true}, {at, 1, false}, {at, -1, true}, {at, -1, false}} {
			c := walledCase{
				why:    fmt.Sprintf("at %v, side %v, closed %v", b.at, b.side, b.closed),
				fn:     func(x []Num) Num { return b.pull(x[0]).Add(x[1].AddConst(-2).Square()) },
				inside: func(x []Num) bool { return b.admits(x[0]) },
				start:  Exactly(at+b.side, 1), x: Vec(at, 2), atEdge: true,
			}
			if b == (barrier{0, 1, true}) { // the other walls stand in for neighbours
				c.start = Around(1, 1)
				fromZero := c
				fromZero.why, fromZero.start = c.why+", from y = 0", Around(1, 0)
				fromZero.check(t)
			}
			c.check(t)
			if b.closed {
				c.why, c.start = c.why+", from the wall", Exactly(at, 0)
				c.check(t)
			}
		}
	}
}

func TestAMinimumInACornerOfWalls(t *testing.T) {
	t.Parallel()
	for why, b := range map[string][2]barrier{
		"at the origin": {{0, 1, true}, {0, 1, true}},
		"awkward":       {{0.37, 1, false}, {-1e3, -1, true}},
	} {
		walledCase{
			why: why,
			fn: func(x []Num) Num { // the free variable's best value depends on both others
				gap := x[0].AddConst(-b[0].at).Sub(x[1].AddConst(-b[1].at))
				return b[0].pull(x[0]).Add(b[1].pull(x[1])).Add(x[2].Sub(gap).AddConst(-2).Square())
			},
			inside: func(x []Num) bool { return b[0].admits(x[0]) && b[1].admits(x[1]) },
			start:  Around(b[0].at+b[0].side, b[1].at+3*b[1].side, 1).OnScale(1, 1, 1),
			x:      Vec(b[0].at, b[1].at, 2), atEdge: true,
		}.check(t)
	}
}

func TestAWallThatIsMetOnTheWayIsLeftAgain(t *testing.T) {
	t.Parallel()
	valley := func(x []Num) Num { // its floor, y = x², dips below the wall
		return x[1].Sub(x[0].Square()).Square().Add(x[0].AddConst(-2).Square())
	}
	above := func(x []Num) bool { return x[1].Value() >= 0.37 }
	walledCase{"a valley", valley, above, Around(-1.2, 1), Vec(2, 4), false}.check(t)
}

// No single variable is to blame for these walls, so no bound can stand for them.
func TestSlantedAndCurvedWalls(t *testing.T) {
	t.Parallel()
	SkipIfShort(t)
	bowl := func(x []Num) Num { return x[0].AddConst(1).Square().Add(x[1].AddConst(2).Square()) }
	least := map[string]float64{"slanted": 4.5, "curved": math.Pow(math.Sqrt(13)-2, 2)}
	for why, inside := range map[string]func([]Num) bool{
		"slanted": func(x []Num) bool { return x[0].Add(x[1]).Value() >= 0 },
		"curved":  func(x []Num) bool { return math.Hypot(x[0].Value()-1, x[1].Value()-1) <= 2 },
	} {
		c := walledCase{why: why, fn: bowl, inside: inside, start: Around(2, 1)}
		c.eachWall(t, func(t *testing.T, _ Form, p yand.Problem, start []float64) {
			f, best := p.Func, Inf
			p.Func = func(x []float64) float64 {
				v := f(x)
				if v < best {
					best = v
				}
				return v
			}
			res, report, err := SolveIn(t, p, start, Briefly(), yand.Method{})
			if len(start) == 2 { // the direct search takes over
				if err != nil || !report.AtEdge || math.Abs(res.F-least[why]) > 1e-6 {
					t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
				}
			} else if !errors.Is(err, yand.ErrDomainEdge) {
				t.Fatalf("ended with %v at %v, f = %v: %v", res.Status, res.X, res.F, report)
			}
			if res.F != best || f(res.X) != best {
				t.Errorf("the result has f = %v, but f there is %v and the best was %v", res.F, f(res.X), best)
			}
		})
	}
}

func TestWallsThatAreEasilyMistaken(t *testing.T) {
	t.Parallel()
	from := func(edge, height float64, f func([]Num) Num) func([]Num) Num {
		return Only(func(x []Num) bool { return x[0].Value() > edge }, height, f)
	}
	hole := func(x []Num) Num { return ad.Expm1(x[0]).Div(x[0]).AddConst(-0.1).Square() }
	for _, c := range []struct {
		why   string
		fn    func([]Num) Num
		start Starts
		Box
		x float64
	}{
		{"a root is no pole", func(x []Num) Num { return SquaredFrom(-1)(x).Add(ad.Sqrt(x[0].AddConst(1))) }, Around(0), Box{}, -1},
		{"0/0 at one point is no wall", from(-0.1, Inf, hole), Around(6), Box{}, -0.1},
		{"the free minimum lies on the wall", from(0, Inf, SquaredFrom(0)), Around(3), Box{}, 0},
		{"a finite wall stands on a bound", from(1, 1e10, SquaredFrom(-3)), Around(4), Box{Lower: Vec(1)}, 1},
		{"f is as far below 0 as the wall is above", from(0, 1e10, func(x []Num) Num {
			return SquaredFrom(-1)(x).MulConst(1e6).AddConst(-1e10)
		}), Around(1), Box{}, 0},
	} {
		for _, l := range UserLevels {
			t.Run(c.why+"/"+string(l), func(t *testing.T) {
				c.start.Each(t, func(t *testing.T, x0 []float64) {
					res, _ := c.MustSolve(t, l.Problem(c.fn), x0, Briefly(), yand.Method{})
					Near(t, "x", res.X, Vec(c.x), FiveDigits)
				})
			})
		}
	}
}
