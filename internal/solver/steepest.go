package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/yand/yand/internal/num"
	"github.com/yand/yand/internal/step"
	"github.com/yand/yand/internal/stop"
	"github.com/yand/yand/internal/task"
)

const (
	// wallProbe is the share of a step at which a variable is tested against a wall.
	wallProbe = 0.01
	// wallGroups bounds those tests. More variables are tested in groups.
	wallGroups = 24
)

// steepest tries scaled steepest descent, after the model's own step has failed.
func (s *solver) steepest() stop.Finding {
	if s.Rule == nil || s.state.Stationary() || s.state.History.Exhausted() {
		return stop.Finding{}
	}
	path, blocked := &s.line.Path, s.line.Blocked
	floats.DivTo(path.D, s.at.FreeG, s.model.Metric)
	floats.Scale(-1, path.D)
	if blocked {
		s.avoidWall(path.D)
	}
	path.Straight(1)
	path.Confine(step.WithinReach, s.scales.Reach())
	s.kind = step.Steepest
	f := s.search(false)
	s.line.Blocked, f.Regular = s.line.Blocked || blocked, false
	return f
}

// avoidWall takes out of the direction d the variables whose own move leaves the
// domain of f, if that leaves any. A wall that blocks one direction often leaves
// another open.
func (s *solver) avoidWall(d []float64) {
	move, kept, p := s.line.Path.W, s.model.Work[0], &s.line.Trial
	t := wallProbe * min(1, 1/s.scales.Reaches(d))
	clear(kept)
	groups := min(len(d), wallGroups)
	for group := range groups {
		clear(move)
		for i := group; i < len(d); i += groups {
			move[i] = d[i]
		}
		if s.eval.Probe(p, move, t, task.Func) {
			floats.Add(kept, move)
		}
	}
	if num.MaxAbs(kept) > 0 {
		copy(d, kept)
	}
}
