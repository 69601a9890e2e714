package yand_test

import (
	"flag"
	"regexp"
	"testing"
)

var runFaults = flag.Bool("faults", false, "also run the subtests that are known to fail")

// knownFaults are the subtests that the solver fails on amd64, amd64 v3 or 386. Each
// pattern matches the end of a name.
var knownFaults = []struct{ pattern, reason string }{
	{`only_a_sum_counts/more_variables/ThirdOrder/(start|neighbour_[12])`, "it drifts far along the flat direction"},
	{`an_atom_feels_little_force_while_two_part/more_variables/Func/start`, "it drifts far along the flat direction"},
	{`CurvedWayDown/about_10/other_units/(Grad|Func)/neighbour_2`, "a success on the saddle"},
	{`onto_an_outlier/(as_given/Func/neighbour_1|more_variables/Func/neighbour_2)`, "a success beside a pole"},
	{`onto_an_outlier/(more_variables/Grad/neighbour_1|other_units/Func/neighbour_3)`, "ErrNoProgress beside a pole"},
	{`exponential_tail/Func/\+0/neighbour_\d`, "a success on a tail"},
	{`a_larger_variable_has_settled/other_units/Func/neighbour_2`, "a success on a tail"},
	{`a_rise_that_halves/as_given/Func/neighbour_2`, "too many calls to give up"},
	{`a_longer_curved_valley/Func/(start|neighbour_[13])`, "it crawls until the limit on evaluations"},
	{`a_linear_f_and_a_far_bound/(as_given|other_units|default|Exact|StrongWolfe|Bisection|MoreThuente)/Func/neighbour_1`, "an inexact multiplier"},
	{`a_linear_f_and_a_far_bound/more_variables/Func/neighbour_2`, "an inexact multiplier"},
	{`a_line_of_minima/Func/\+0/neighbour_3`, "ErrNoProgress from a warm start at a minimum"},
	{`(huge_f/Func/\+0/neighbour_1|mixed_units/Func/\+0/neighbour_2)`, "one step too many"},
	{`TestMatrixFreeWhateverTheUnits`, "too many products in unlike units"},
	{`noise_floor,_cancellation/Hess/\+0/neighbour_3`, "it ends short of the last digits"},
	{`(tiny_f/Func/\+20/neighbour_[23]|at_the_end_of_a_long_tail/Func/\+20/neighbour_3)`, "it ends short of the last digits"},
	{`single_precision_is_level_near_the_start/more_variables/Func/neighbour_1`, "a success at the start"},
	{`single_precision,_from_afar/(as_given|other_units)/Func/neighbour_2`, "ErrNoProgress at the start"},
}

var knownFaultNames = func() (names []*regexp.Regexp) {
	for _, fault := range knownFaults {
		names = append(names, regexp.MustCompile(fault.pattern+"$"))
	}
	return names
}()

func skipKnownFault(t *testing.T) {
	for i, name := range knownFaultNames {
		if !*runFaults && name.MatchString(t.Name()) {
			t.Skip("known fault: ", knownFaults[i].reason)
		}
	}
}
