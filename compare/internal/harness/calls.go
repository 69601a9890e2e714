package harness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
)

// MaxFuncAlone is the most variables for which the methods of order 0 are run on
// the medium set. It takes in the smallest cases of every kind.
const MaxFuncAlone = 41

// Match is yand and a peer, given the same derivatives.
type Match struct{ Method, Peer string }

// The matches whose calls are compared.
var (
	GradBFGS       = Match{"yand-Grad", "BFGS"}
	GradLBFGS      = Match{"yand-Grad", "LBFGS"}
	FuncBFGS       = Match{"yand-Func", "BFGS-central"}
	FuncNelderMead = Match{"yand-Func", "NelderMead"}
)

// FuncAlone returns the methods that are given nothing but Func.
func FuncAlone() []Method {
	return []Method{
		Peer(FuncBFGS.Method, 0, func() optimize.Method { return &yand.Method{} }),
		Peer(FuncBFGS.Peer, 0, func() optimize.Method { return &optimize.BFGS{} }),
		Peer(FuncNelderMead.Peer, 0, func() optimize.Method { return &optimize.NelderMead{} }),
	}
}

// Rivals returns the methods that play in the matches.
func Rivals(matches ...Match) []Method {
	return slices.DeleteFunc(append(Methods(), FuncAlone()...), func(m Method) bool {
		return !slices.ContainsFunc(matches, func(match Match) bool { return m.Name == match.Method || m.Name == match.Peer })
	})
}

// funcAlone returns p's Func, with gonum's central differences as Grad if the
// method cannot do without.
func funcAlone(p optimize.Problem, method optimize.Method) optimize.Problem {
	alone := optimize.Problem{Func: p.Func, Status: p.Status}
	if _, err := method.Uses(optimize.Available{}); err != nil {
		alone.Grad = func(g, x []float64) { fd.Gradient(g, p.Func, x, &fd.Settings{Formula: fd.Central}) }
	}
	return alone
}

// Calls is a cost for Ratio: the calls of Func and of Grad.
func Calls(c Cost) int { return c.Func + c.Grad }

// Score is the outcome of a Match on some cases.
type Score struct {
	// Cases counts those that both ran, and the next two those that each solved.
	Cases, Solved, PeerSolved int
	// ToSolve and Whole are yand's calls ÷ the peer's, up to the criterion and up
	// to the method's own end. They are geometric means over the cases that both
	// solved, or NaN if there is none.
	ToSolve, Whole float64
}

// Score compares the calls of the two sides of m.
func (res Results) Score(m Match) Score {
	var played Results
	var sum, count float64
	for _, row := range res {
		i := slices.IndexFunc(row, func(r Run) bool { return r.Method == m.Method })
		j := slices.IndexFunc(row, func(r Run) bool { return r.Method == m.Peer })
		if i < 0 || j < 0 {
			continue
		}
		played = append(played, row)
		if row[i].Solved && row[j].Solved {
			sum, count = sum+math.Log(float64(Calls(row[i].Total))/float64(Calls(row[j].Total))), count+1
		}
	}
	return Score{len(played), played.Solved(m.Method), played.Solved(m.Peer), played.Ratio(m.Method, m.Peer, Calls), math.Exp(sum / count)}
}
