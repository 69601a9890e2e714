// Tables runs every method on every set of problems. It rewrites the tables in
// docs/benchmarks.md, and writes each table, and a line for each run, as CSV.
// Run it from the root of the repository, with YAND_DATA set:
//
//	go run ./compare/cmd/tables [-doc file] [-csv folder]
//
// Without YAND_DATA it prints the tables of the sets that need no data, and
// leaves the document alone.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/yand/yand/compare/internal/harness"
	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

func main() {
	doc := flag.String("doc", "docs/benchmarks.md", "the `file` whose marked tables are rewritten")
	dir := flag.String("csv", "results", "the `folder` for the CSV files")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*doc, *dir); err != nil {
		log.Fatal("tables: ", err)
	}
}

func run(doc, dir string) error {
	text, err := os.ReadFile(doc)
	if err != nil {
		return fmt.Errorf("%w; run from the root of the repository, or give -doc", err)
	}
	if err := os.MkdirAll(dir, os.ModePerm); err != nil {
		return err
	}
	var sets []judged
	for _, set := range problems.Sets() {
		cases, err := set.Load()
		if errors.Is(err, dataset.ErrUnset) {
			log.Printf("%s: skipped: %v", set.Name, err)
			continue
		} else if err != nil {
			return err
		}
		sets = append(sets, judged{set.Name, harness.JudgeAll(cases, append(harness.Methods(), harness.Ablations()...), func(count int) {
			fmt.Fprintf(os.Stderr, "\r%s: %d of %d", set.Name, count, len(cases))
		})})
		fmt.Fprintln(os.Stderr)
	}
	tables := summarise(sets)
	for _, t := range append(tables, runsTable(sets)) {
		if err := write(filepath.Join(dir, t.name+".csv"), t.csv()); err != nil {
			return err
		}
	}
	log.Printf("wrote the CSV files to %s", dir)
	if len(sets) < len(problems.Sets()) {
		for _, t := range tables {
			fmt.Printf("\n%s\n\n%s", t.name, t.markdown())
		}
		return nil
	}
	page := string(text)
	for _, t := range tables {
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
