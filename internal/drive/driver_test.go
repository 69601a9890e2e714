package drive_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/yand/yand"
	. "github.com/yand/yand/internal/testkit"
)

var errDiary = errors.New("told to stop")

// diary is a Recorder, a Converger and a Problem.Status that writes down all that
// it is shown. The callback named by stopIn stops the run from its call stopAt on.
type diary struct {
	lines  []string
	stopIn string
	stopAt int
	calls  int
}

func (d *diary) write(callback, details string) (stop bool) {
	d.lines = append(d.lines, callback+" "+details)
	if callback != d.stopIn {
		return false
	}
	d.calls++
	return d.calls >= d.stopAt
}

type (
	diaryRecorder  struct{ *diary }
	diaryConverger struct{ *diary }
)

func (d diaryRecorder) Init() error { d.write("Recorder.Init", ""); return nil }

func (d diaryRecorder) Record(loc *optimize.Location, op optimize.Operation, stats *optimize.Stats) error {
	if op == optimize.PostIteration { // the final Hessian's calls come before it
		d.write("End", fmt.Sprint(loc.X, loc.F, loc.Gradient))
	} else if d.write("Recorder", fmt.Sprint(op, loc.X, loc.F, loc.Gradient, counts(*stats))) {
		return errDiary
	}
	return nil
}

func (d diaryConverger) Init(dim int) { d.write("Converger.Init", fmt.Sprint(dim)) }

func (d diaryConverger) Converged(loc *optimize.Location) optimize.Status {
	if d.write("Converger", fmt.Sprint(loc.X, loc.F, loc.Gradient)) {
		return optimize.FunctionThreshold
	}
	return optimize.NotTerminated
}

// counts returns stats without the time.
func counts(stats optimize.Stats) optimize.Stats {
	stats.Runtime = 0
	return stats
}

func TestMinimizeKeepsTheBooksAsGonumDoes(t *testing.T) {
	// Each kind of limit is drawn this often at each level, from 1 up to a number
	// that most runs reach.
	const draws, mostCalls, mostSteps = 12, 60, 12
	random := rand.New(rand.NewPCG(1, 2))
	for _, kind := range []string{
		"none", "Func", "Grad", "Hess", "iterations", "Runtime", "threshold", "InitValues", "-Inf", "spoiled x",
		"Status", "Status error", "error alone", "Recorder", "Converger",
	} {
		for _, l := range AllLevels {
			for range draws {
				start := Vec(2*random.NormFloat64(), 2*random.NormFloat64())
				calls, steps := 1+random.IntN(mostCalls), 1+random.IntN(mostSteps)
				setUp := func() (yand.Problem, *optimize.Settings, *diary) {
					p, d := l.Of(Rosenbrock()), &diary{stopIn: kind, stopAt: calls}
					s := &optimize.Settings{Recorder: diaryRecorder{d}, Converger: diaryConverger{d}}
					status, err, f := optimize.RuntimeLimit, error(nil), p.Func
					switch kind {
					case "Func":
						s.FuncEvaluations = calls
					case "Grad":
						s.GradEvaluations = calls
					case "Hess":
						s.HessEvaluations = steps
					case "iterations":
						s.MajorIterations = steps
					case "Runtime":
						s.Runtime = time.Nanosecond
						p.Func = func(x []float64) float64 { time.Sleep(time.Microsecond); return f(x) }
					case "threshold":
						s.GradientThreshold = math.Pow(10, float64(2-steps))
					case "InitValues":
						if s.InitValues = (&optimize.Location{F: f(start)}); steps%2 == 0 {
							s.InitValues.Gradient = make([]float64, len(start))
							Rosenbrock().Grad(s.InitValues.Gradient, start)
						}
					case "-Inf":
						p.Func = func([]float64) float64 { return math.Inf(-1) }
					case "spoiled x":
						s.FuncEvaluations = calls
						p.Func = func(x []float64) float64 { defer clear(x); return f(x) }
					case "Status error":
						d.stopIn, status, err = "Status", optimize.Failure, errDiary
					case "error alone":
						d.stopIn, status, err = "Status", optimize.NotTerminated, errDiary
					case "Converger":
						d.stopAt = steps
					}
					p.Status = func() (optimize.Status, error) {
						if d.write("Status", "") {
							return status, err
						}
						return optimize.NotTerminated, nil
					}
					return p, s, d
				}
				what := fmt.Sprintf("%s, %s, %d calls or %d steps, from %v", kind, l, calls, steps, start)
				p, s, wantDiary := setUp()
				want, _, wantErr := Solve(p, start, s, yand.Method{})
				p, s, gotDiary := setUp()
				// The final Hessian is no part of gonum's run, so nothing stops it here.
				if wantErr == nil && !want.Status.Early() && kind != "Converger" {
					gotDiary.stopIn = ""
				}
				got, err := yand.Minimize(p, start, s, nil)
				if fmt.Sprint(err) != fmt.Sprint(wantErr) || (got == nil) != (want == nil) {
					t.Fatalf("%s: got %v and %v, want %v and %v", what, got, err, want, wantErr)
				}
				if extra := len(gotDiary.lines) - len(wantDiary.lines); extra > 0 && err == nil && l != MatrixFree {
					// Leave out the final Hessian, which may add only evaluations.
					end := len(gotDiary.lines) - 1
					for _, line := range gotDiary.lines[end-extra : end] {
						if line != "Status " && !strings.Contains(line, "Evaluation") {
							t.Fatalf("%s: the final Hessian showed %s", what, line)
						}
					}
					gotDiary.lines = slices.Delete(gotDiary.lines, end-extra, end)
					got.FuncEvaluations, got.GradEvaluations, got.HessEvaluations = want.FuncEvaluations, want.GradEvaluations, want.HessEvaluations
				}
				if diff := cmp.Diff(wantDiary.lines, gotDiary.lines); diff != "" {
					t.Fatalf("%s: the callbacks saw (-gonum +yand):\n%s", what, diff)
				}
				if want == nil {
					continue
				}
				got.Hessian, got.Stats, want.Stats = nil, counts(got.Stats), counts(want.Stats)
				if diff := cmp.Diff(want, got); diff != "" {
					t.Fatalf("%s: the Result (-gonum +yand):\n%s", what, diff)
				}
			}
		}
	}
}

func TestMinimizeCountsEveryConcurrentCall(t *testing.T) {
	const tasks, mostCalls = 3, 70
	before := runtime.NumGoroutine()
	for limit := 1; limit < mostCalls; limit++ {
		var c Tally
		var m yand.Method
		res, err := yand.Minimize(c.Wrap(Values.Of(Rosenbrock())), RosenbrockStart(), &optimize.Settings{FuncEvaluations: limit, Concurrent: tasks}, &m)
		c.Check(t, res, m.Report())
		if err != nil || res.Status != optimize.FunctionEvaluationLimit || res.FuncEvaluations >= limit+tasks || res.F != c.Least {
			t.Fatalf("limit %d: %v and %v after %d calls, f = %v, and the best was %v", limit, res.Status, err, res.FuncEvaluations, res.F, c.Least)
		}
	}
	MustLeaveNoGoroutine(t, before)
}

func TestMalformedInitValuesPanic(t *testing.T) {
	for field, v := range map[string]*optimize.Location{
		"X": {X: Vec(1, 1)}, "Gradient": {Gradient: Vec(1)}, "Hessian": {Hessian: mat.NewSymDense(1, nil)},
	} {
		t.Run(field, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, "InitValues."+field) {
					t.Errorf("recovered %s", got)
				}
			}()
			yand.Minimize(Rosenbrock(), RosenbrockStart(), &optimize.Settings{InitValues: v}, nil)
		})
	}
}

func TestMinimizeDoesNotAllocateForACall(t *testing.T) {
	const runs, few, many = 20, 30, 90
	p := optimize.Problem{Func: func(x []float64) float64 { return math.Pow(1-x[0], 2) + 100*math.Pow(x[1]-x[0]*x[0], 2) }}
	allocs := func(calls int) float64 {
		return testing.AllocsPerRun(runs, func() {
			yand.Minimize(yand.Problem{Problem: p}, RosenbrockStart(), &optimize.Settings{FuncEvaluations: calls}, nil)
		})
	}
	if a, b := allocs(few), allocs(many); b > a+2 { // the runtime's own vary a little
		t.Errorf("%v allocations in %d calls, and %v in %d", a, few, b, many)
	}
}

// failing returns a Problem whose Func calls fail once the run is under way.
func failing(fail func()) yand.Problem {
	const soundCalls = 3
	var calls atomic.Int64
	p, f := Values.Of(Rosenbrock()), Rosenbrock().Func
	p.Func = func(x []float64) float64 {
		if calls.Add(1) > soundCalls {
			fail()
		}
		return f(x)
	}
	return p
}

// entrances are the ways in which yand comes to call a Func.
var entrances = map[string]func(yand.Problem){
	"serial":     func(p yand.Problem) { yand.Minimize(p, RosenbrockStart(), nil, nil) },
	"concurrent": func(p yand.Problem) { yand.Minimize(p, RosenbrockStart(), &optimize.Settings{Concurrent: 3}, nil) },
	"Covariance": func(p yand.Problem) { yand.Covariance(p, ResultAt(1, 1)) },
}

func TestGoexitEndsTheCallersGoroutine(t *testing.T) {
	const patience = 10 * time.Second
	before := runtime.NumGoroutine()
	for name, enter := range entrances {
		exited := make(chan bool, 1)
		go func() {
			returned := false
			defer func() { exited <- recover() == nil && !returned }()
			enter(failing(runtime.Goexit))
			returned = true
		}()
		select {
		case ok := <-exited:
			if !ok {
				t.Errorf("%s: returned or panicked", name)
			}
		case <-time.After(patience):
			t.Fatalf("%s: hangs", name)
		}
	}
	MustLeaveNoGoroutine(t, before)
}

func theUsersBug() { panic("the user's words") }

func TestACrashShowsTheCallback(t *testing.T) {
	const variable = "YAND_TEST_CRASH" // names the entrance, in the process that is to crash
	if enter := entrances[os.Getenv(variable)]; enter != nil {
		go enter(failing(theUsersBug)) // out of reach of the testing package's recover
		time.Sleep(time.Minute)
		return
	}
	for name := range entrances {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+name, "GOTRACEBACK=single")
		out, err := child.CombinedOutput()
		if err == nil || !strings.Contains(string(out), "theUsersBug") || !strings.Contains(string(out), "panic: the user's words") {
			t.Errorf("%s: ended with %v, and printed:\n%s", name, err, out)
		}
	}
}
