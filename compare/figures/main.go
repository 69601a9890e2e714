// Figures draws the paper's experiments, a fit, and the performance and data profiles as
// PNG files. It is a module of its own, so that the library does not depend on
// gonum/plot. Run it from its folder:
//
//	go run . [-out folder] [name ...]
//
// Without names it draws every figure. Those of the README and the docs are drawn by
//
//	go run . -out ../../docs/img rosenbrock profile data_profile fit
//
// The profiles include NIST's regressions only if YAND_DATA is set.
package main

import (
	"errors"
	"flag"
	"fmt"
	"image/color"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// colours are Okabe and Ito's, which most colour-blind readers can tell apart.
var colours = []color.Color{
	color.RGBA{213, 94, 0, 255}, color.RGBA{0, 114, 178, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{204, 121, 167, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

func main() {
	out := flag.String("out", "../../results", "the `folder` for the pictures")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*out, flag.Args()); err != nil {
		log.Fatal("figures: ", err)
	}
}

func run(out string, names []string) error {
	if err := os.MkdirAll(out, os.ModePerm); err != nil {
		return err
	}
	figures := map[string]func() (figure, error){"fit": fitFigure, "gamma_mapped": gammaFigure, "data_profile": dataProfileFigure, "profile": func() (figure, error) {
		nist, err := problems.NIST()
		if errors.Is(err, dataset.ErrUnset) {
			log.Print("profile: without NIST: ", err)
		} else if err != nil {
			return figure{}, err
		}
		return profileFigure(append(problems.MGH(), nist...))
	}}
	for _, c := range problems.Paper() {
		figures[strings.ToLower(c.Name)] = func() (figure, error) { return experimentFigure(c) }
	}
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(figures))
	}
	for _, name := range names {
		build, ok := figures[name]
		if !ok {
			return fmt.Errorf("%q is none of %v", name, slices.Sorted(maps.Keys(figures)))
		}
		file := filepath.Join(out, name+".png")
		log.Print(file)
		fig, err := build()
		if err != nil {
			return err
		}
		if err := fig.save(file); err != nil {
			return err
		}
	}
	return nil
}
