package task

import "github.com/yand/yand/internal/iterate"

const (
	// checkInPeriod is the number of products after which gonum is given a chance
	// to stop the run. That takes about 3% of the time.
	checkInPeriod = 32
	// repeatShare spaces the repeated iterates: one follows when the products
	// since the last are this share of all. A run overshoots Settings.Runtime by
	// no more.
	repeatShare = 0.25
	// repeatWork is the work, in products times variables, below which a solve is
	// not worth a repeat unless a Runtime is known to be set. It takes some tens
	// of milliseconds.
	repeatWork = 5e6
)

// unseen counts the products with the Hessian, which gonum does not see.
type unseen struct{ total, atMajor int }

// CheckIn is to be called for each product. It lets a long solve
// be stopped, although gonum asks Problem.Status only after an evaluation, and
// reads the clock only at an iterate. So now and then it evaluates f, unless
// products do that anyway, and reports the iterate again.
func (c *Client) CheckIn(evaluates bool) {
	u, p := &c.unseen, c.at
	u.total++
	count := u.total - u.atMajor
	if u.total%checkInPeriod != 0 || count < checkInPeriod {
		return
	}
	if !evaluates {
		c.Call(Func, &iterate.Point{X: p.X})
	}
	timed := count*len(p.X) >= repeatWork
	if c.settings != nil {
		timed = c.settings.Runtime > 0
	}
	if timed && c.started && float64(count) >= repeatShare*float64(u.total) {
		c.Major(p)
	}
}
