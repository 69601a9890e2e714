package search

import "github.com/yand/yand/internal/task"

const (
	// TightCurvature is the factor in Wolfe's curvature condition for a fairly exact
	// search, which pays when a direction costs a Hessian.
	TightCurvature = 0.1
	// On a Loose path a step may fall short until looseCurvature of the slope is
	// left, and may overshoot until it has risen to overshoot of it. Stopping short
	// shrinks the next trust radius, so it is judged more strictly.
	looseCurvature, overshoot = 0.3, 0.9
)

// Wolfe is the default Searcher. It looks for a step that meets the strong Wolfe
// conditions, or else the end of the path.
type Wolfe struct{}

// Search implements Searcher.
func (Wolfe) Search(l *Line) error {
	if !l.eval.Grades.Gradient.Free() && !l.BelowNoise {
		parabolic(l)
		return nil
	}
	lowest, highest := TightCurvature*l.Start.Slope, -TightCurvature*l.Start.Slope
	if l.Path.Loose && !l.BelowNoise {
		lowest, highest = looseCurvature*l.Start.Slope, -overshoot*l.Start.Slope
	}
	var b Bracket
	b.Init(l.Start.Value, l.Start.Slope, l.Path.First)
	for range l.MaxTrials() {
		b.Step = min(b.Step, l.Path.Last)
		k, ok := l.Try(task.FuncGrad, b.Step)
		if !ok {
			break
		}
		improved := b.Add(k.Value, k.Slope, SufficientDecrease)
		level := lowest <= k.Slope && k.Slope <= highest
		atEnd := b.Open && b.Step == l.Path.Last
		if improved && (level || atEnd) {
			l.Accept(k)
			break
		}
		if b.Advance() && l.Allows(b.Step) {
			continue
		}
		step, ok := l.Restart()
		if !ok {
			break
		}
		b.Init(l.Start.Value, l.Start.Slope, step)
	}
	return nil
}
