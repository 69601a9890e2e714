package task

// stallGain and stallLimit are those of gonum's default Converger, which calls it
// a success once stallLimit iterates have together gained no more than stallGain.
const stallGain, stallLimit = 1e-10, 100

// Stall keeps gonum's default Converger from ending a run that gains little, or
// whose f is tiny. It withholds only the iterates that would end the run, so that
// Settings.MajorIterations is reached as early as it can be.
type Stall struct {
	level   float64 // the last value that the Converger took for progress
	reports int     // the iterates that were reported since then
}

// Admit reports whether to report an iterate of value f.
func (s *Stall) Admit(f float64, first bool) bool {
	if first || s.level-f > stallGain {
		*s = Stall{level: f}
		return true
	}
	if s.reports == stallLimit-1 {
		return false
	}
	s.reports++
	return true
}
