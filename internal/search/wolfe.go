package search

import "math"

// TightCurvature is the factor in Wolfe's curvature condition for a fairly exact
// search, which pays when a direction costs a Hessian.
const TightCurvature = 0.1

// Wolfe is the default Searcher. It looks for a step that meets the strong Wolfe
// conditions.
type Wolfe struct{}

// Search implements Searcher.
func (Wolfe) Search(l *Line) error {
	var b Bracket
	if !l.Allows(l.Path.First) {
		return nil
	}
	b.Init(l.Start.Value, l.Start.Slope, l.Path.First)
	for range l.MaxTrials() {
		k, ok := l.Try(funcGrad, b.Step)
		if !ok {
			break
		}
		if b.Add(k.Value, k.Slope, SufficientDecrease) && math.Abs(k.Slope) <= -TightCurvature*l.Start.Slope {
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
