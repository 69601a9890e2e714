package harness

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	"github.com/yand/yand/internal/problems"
)

const (
	// NonsmoothDraws is the number of cases of each family.
	NonsmoothDraws = 20
	// nonsmoothTolerance is that of f against the least, relative to the larger of that and 1.
	nonsmoothTolerance = 1e-6
)

// NonsmoothScore sets yand against NelderMead, both through optimize.Minimize with its default settings.
type NonsmoothScore struct {
	// Right counts the runs that end at the least f with a nil error, and Misses describes yand's others.
	Cases, Right, PeerRight int
	Misses                  []string
	logRatios, both         float64
}

// Add runs both methods on c.
func (s *NonsmoothScore) Add(c problems.Case) {
	run := func(m optimize.Method) (res *optimize.Result, right bool, err error) {
		res, err = optimize.Minimize(c.Problem.Problem, c.Start, &optimize.Settings{FuncEvaluations: maxEvaluations}, m)
		return res, err == nil && !res.Status.Early() && math.Abs(res.F-c.Least) <= nonsmoothTolerance*max(1, c.Least), err
	}
	own, right, err := run(&yand.Method{})
	peer, peerRight, _ := run(&optimize.NelderMead{})
	if s.Cases++; right {
		s.Right++
	} else {
		s.Misses = append(s.Misses, fmt.Sprintf("%s: f = %.9g for %.9g after %d calls: %v", c.Name, own.F, c.Least, own.FuncEvaluations, err))
	}
	if peerRight {
		s.PeerRight++
	}
	if right && peerRight {
		s.logRatios, s.both = s.logRatios+math.Log(float64(own.FuncEvaluations)/float64(peer.FuncEvaluations)), s.both+1
	}
}

// Calls returns the geometric mean of yand's calls to the end ÷ NelderMead's, over the runs that both get right.
func (s *NonsmoothScore) Calls() float64 { return math.Exp(s.logRatios / s.both) }

// ScoreNonsmooth returns the score of each family, and of all together.
func ScoreNonsmooth() (families []NonsmoothScore, all NonsmoothScore) {
	kinds := problems.Nonsmooth()
	families = make([]NonsmoothScore, len(kinds))
	parallel(len(kinds), func(i int) {
		for number := range NonsmoothDraws {
			families[i].Add(kinds[i].Draw(number))
		}
	})
	for _, s := range families {
		all.Cases, all.Right, all.PeerRight = all.Cases+s.Cases, all.Right+s.Right, all.PeerRight+s.PeerRight
		all.Misses, all.logRatios, all.both = append(all.Misses, s.Misses...), all.logRatios+s.logRatios, all.both+s.both
	}
	return families, all
}
