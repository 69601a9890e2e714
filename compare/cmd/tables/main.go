// Tables runs the methods on every set of problems. It rewrites the tables in
// docs/benchmarks.md, and writes each table, and a line for each run, as CSV.
// Run it from the root of the repository, with YAND_DATA set:
//
//	go run ./compare/cmd/tables [-doc file] [-csv folder] [-sets list] [-v]
//
// With -sets it prints the tables of those sets, and writes no file. With -v it
// also prints the runs that went wrong, and the counts behind the ratios of calls.
//
// Without YAND_DATA it prints the tables of the sets that need no data, and
// leaves the document alone.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

func main() {
	doc := flag.String("doc", "docs/benchmarks.md", "the `file` whose marked tables are rewritten")
	dir := flag.String("csv", "results", "the `folder` for the CSV files")
	sets := flag.String("sets", "", "print the tables of a `list` of sets only, out of "+strings.Join(setNames(), ","))
	verbose := flag.Bool("v", false, "print a line for each run that went wrong, or for each case")
	flag.Parse()
	log.SetFlags(0)
	details := io.Discard
	if *verbose {
		details = os.Stdout
	}
	var err error
	if *sets != "" {
		err = show(strings.Split(*sets, ","), details)
	} else {
		err = rewrite(*doc, *dir, details)
	}
	if err != nil {
		log.Fatal("tables: ", err)
	}
}

// setNames returns what -sets accepts.
func setNames() []string {
	names := []string{"field", "disguised", "few", "nonsmooth", "bounded", "constrained", "starts", "residuals"}
	for _, set := range slices.Concat(callSets, problems.Sets()) {
		names = append(names, set.Name)
	}
	return names
}

// measurement is what a run of some sets gives.
type measurement struct {
	tables  []table
	judged  []judged // the sets that every method runs
	skipped bool     // a set had no data
}

// measure runs the named sets, and writes the lines of -v to details.
func measure(names []string, details io.Writer) (m measurement, err error) {
	if m.judged, err = m.judge(named(problems.Sets(), names), append(harness.Methods(), harness.Ablations()...)); err != nil {
		return m, err
	}
	if len(m.judged) > 0 {
		m.tables = summarise(m.judged)
		listUnsolved(details, m.judged)
	}
	if slices.Contains(names, "field") {
		m.tables = append(m.tables, fieldTable(details))
	}
	if slices.Contains(names, "disguised") {
		m.tables = append(m.tables, disguisedTable(details))
	}
	calls, err := m.judge(named(callSets, names), harness.Rivals(matches...))
	if err != nil {
		return m, err
	}
	if len(calls) > 0 {
		m.tables = append(m.tables, callsTable(calls, details))
	}
	if slices.Contains(names, "few") {
		few, err := m.judge(harness.FewSets(), harness.Rivals(harness.FuncNelderMead))
		if err != nil {
			return m, err
		}
		m.tables = append(m.tables, fewTable(few, details))
	}
	if slices.Contains(names, "nonsmooth") {
		m.tables = append(m.tables, nonsmoothTable(details))
	}
	if slices.Contains(names, "bounded") {
		m.tables = append(m.tables, boundedTable(details))
	}
	if slices.Contains(names, "constrained") {
		m.tables = append(m.tables, constrainedTable(details))
	}
	if slices.Contains(names, "starts") {
		if err := m.starts(); err != nil {
			return m, err
		}
	}
	if slices.Contains(names, "residuals") {
		err = m.residuals(details)
	}
	return m, err
}

// named returns those of the sets whose names are listed.
func named(sets []problems.Set, names []string) []problems.Set {
	return slices.DeleteFunc(slices.Clone(sets), func(s problems.Set) bool { return !slices.Contains(names, s.Name) })
}

// judge runs the methods on those of the sets that have their data.
func (m *measurement) judge(sets []problems.Set, methods []harness.Method) (results []judged, _ error) {
	for _, set := range sets {
		cases, err := set.Load()
		if errors.Is(err, dataset.ErrUnset) {
			log.Printf("%s: skipped: %v", set.Name, err)
			m.skipped = true
			continue
		} else if err != nil {
			return nil, err
		}
		results = append(results, judged{set.Name, harness.JudgeAll(cases, methods, func(count int) {
			fmt.Fprintf(os.Stderr, "\r%s: %d of %d", set.Name, count, len(cases))
		})})
		fmt.Fprintln(os.Stderr)
	}
	return results, nil
}

func (m measurement) print() {
	for _, t := range m.tables {
		fmt.Printf("\n%s\n\n%s", t.name, t.markdown())
	}
}

func show(names []string, details io.Writer) error {
	for _, name := range names {
		if !slices.Contains(setNames(), name) {
			return fmt.Errorf("no set %q; there are %s", name, strings.Join(setNames(), ", "))
		}
	}
	m, err := measure(names, details)
	m.print()
	return err
}

func rewrite(doc, dir string, details io.Writer) error {
	text, err := os.ReadFile(doc)
	if err != nil {
		return fmt.Errorf("%w; run from the root of the repository, or give -doc", err)
	}
	if err := os.MkdirAll(dir, os.ModePerm); err != nil {
		return err
	}
	m, err := measure(setNames(), details)
	if err != nil {
		return err
	}
	for _, t := range append(m.tables, runsTable(m.judged)) {
		if err := write(filepath.Join(dir, t.name+".csv"), t.csv()); err != nil {
			return err
		}
	}
	log.Printf("wrote the CSV files to %s", dir)
	if m.skipped {
		m.print()
		return nil
	}
	page := string(text)
	for _, t := range m.tables {
		if t = t.abridged(); len(t.rows) == 1 {
			continue
		}
		if page, err = t.insert(page); err != nil {
			return fmt.Errorf("%s: %w", doc, err)
		}
	}
	log.Printf("rewriting %s", doc)
	return write(doc, page)
}

func write(name, text string) error {
	const readWrite = 0o666 // less the umask
	return os.WriteFile(name, []byte(text), readWrite)
}
