package task

const (
	// stallGain and stallLimit are those of gonum's default Converger, which calls
	// it a success once stallLimit iterates have together gained less.
	stallGain, stallLimit = 1e-10, 100
	// stallFree of those iterates are all reported. Each later report waits until
	// the stall has grown by stallGrowth, so the reports last for 70,000 steps.
	stallFree, stallGrowth = 60, 1.2
)

// stall keeps gonum's default Converger from ending a run that gains little, or
// whose f is tiny, by reporting fewer of its iterates.
type stall struct {
	level   float64 // the last value that the Converger took for progress
	length  int     // the iterates since then
	reports int     // those of them that were reported
	last    int     // the length at the last report
}

// admit reports whether to report an iterate of value f.
func (s *stall) admit(f float64, first bool) bool {
	if first || s.level-f > stallGain {
		*s = stall{level: f}
		return true
	}
	s.length++
	due := s.length <= stallFree || float64(s.length) >= stallGrowth*float64(s.last)
	if !due || s.reports == stallLimit-1 {
		return false
	}
	s.reports, s.last = s.reports+1, s.length
	return true
}
