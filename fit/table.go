package fit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

const (
	// strong is the least correlation that is listed. There each error is more than twice
	// what it would be if the other parameter were known.
	strong = 0.9
	// errorDigits are shown of a standard error, and plainDigits of an estimate without one.
	errorDigits, plainDigits = 2, 6
	// maxDigits are all that a double is sure to hold.
	maxDigits = 15
	// Estimates from 10^lowPower up to 10^highPower are written without an exponent.
	lowPower, highPower = -4, 7
)

const centreAdvice = "t is far from 0, where the model's rounding may hide the answer: subtract the mean of t"

var notes = map[role]string{
	undetermined: "not determined by the data",
	fixed:        "fixed",
	onLower:      "on its lower bound, counted as fixed",
	onUpper:      "on its upper bound, counted as fixed",
}

// String returns a table of the estimates and their standard errors, followed by the
// strong correlations, the size of the residuals and the reason why the fit ended. It is
// for people to read, and its layout may change.
func (r *Result[T]) String() string {
	if r == nil || r.linear == nil {
		return "no fit"
	}
	errorless := r.errorless()
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for j, name := range r.names {
		value, stdErr := rounded(r.Params[j], r.StdErrs[j])
		if errorless && finite(r.StdErrs[j]) {
			value, stdErr = exact(r.Params[j], r.StdErrs[j]), "0"
		}
		if !strings.HasPrefix(value, "-") {
			value = " " + value
		}
		switch role := r.linear.roles[j]; role {
		case estimated:
			fmt.Fprintf(w, "%s\t%s\t± %s\n", name, value, stdErr)
		case undetermined:
			fmt.Fprintf(w, "%s\t%s\t± Inf, %s\n", name, value, notes[role])
		default:
			fmt.Fprintf(w, "%s\t%s\t%s\n", name, value, notes[role])
		}
	}
	w.Flush() // a Builder cannot fail
	for j, name := range r.names {
		for k := j + 1; k < len(r.names); k++ {
			if c := r.Covariance.At(j, k) / r.StdErrs[j] / r.StdErrs[k]; finite(c) && math.Abs(c) >= strong {
				fmt.Fprintf(&b, "correlation of %s and %s: %.3f\n", name, r.names[k], c)
			}
		}
	}
	fmt.Fprintf(&b, "points: %d, degrees of freedom: %d, %s\n%s", len(r.Residuals), r.DegreesOfFreedom, r.misfit(), r.outcome())
	if r.offCentre && (r.failure != "" || slices.Contains(r.linear.roles, undetermined)) {
		b.WriteString("\n" + centreAdvice)
	}
	return b.String()
}

func (r *Result[T]) misfit() string {
	switch r.problem.opts.Loss {
	case Huber:
		return fmt.Sprintf("Huber loss with scale %.2g", r.scale)
	case Cauchy:
		return fmt.Sprintf("Cauchy loss with scale %.2g", r.scale)
	}
	return fmt.Sprintf("sum of squares: %.4g, R²: %.4f", r.SumOfSquares, r.RSquared)
}

func (r *Result[T]) outcome() string {
	switch {
	case r.failure != "":
		return "NOT CONVERGED: " + r.failure
	case r.Status.Early():
		return fmt.Sprintf("NOT CONVERGED: stopped by a limit in Settings (%v)", r.Status)
	case r.ranOff:
		return "converged to a limit, as parameters run off"
	}
	return "converged"
}

// exact writes an estimate whose error is only rounding, with the fewest digits that are as good.
func exact(value, stdErr float64) string {
	slack := max(margin*stdErr, leastScale*math.Abs(value))
	if math.Abs(value) <= max(slack, leastScale*leastScale) {
		return "0"
	}
	for digits := 0; ; digits++ {
		if short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits, 64), 64); math.Abs(short-value) <= slack {
			return fmt.Sprint(short)
		}
	}
}

// rounded writes a standard error to errorDigits, and its estimate to the same place.
func rounded(value, stdErr float64) (string, string) {
	if stdErr == 0 || !finite(stdErr) {
		return strconv.FormatFloat(value, 'g', plainDigits, 64), fmt.Sprint(stdErr)
	}
	power := func(x float64) int { return int(math.Floor(math.Log10(x))) }
	first, last := power(max(math.Abs(value), stdErr)), power(stdErr)-errorDigits+1
	if first < lowPower || first >= highPower || first-last >= maxDigits {
		return fmt.Sprintf("%.*e", min(first-last, maxDigits-1), value), fmt.Sprintf("%.*e", errorDigits-1, stdErr)
	}
	return fmt.Sprintf("%.*f", max(-last, 0), value), fmt.Sprintf("%.*f", max(-last, 0), stdErr)
}
