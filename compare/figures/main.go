// Figures draws the paper's experiments and the performance profiles as PNG
// files. It is a module of its own, so that the library does not depend on
// gonum/plot. Run it from its folder:
//
//	go run . [-out folder]
//
// The profiles include NIST's regressions only if YAND_DATA is set.
package main

import (
	"errors"
	"flag"
	"image/color"
	"log"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/yand/yand/internal/dataset"
	"github.com/yand/yand/internal/problems"
)

// A panel is this large, which keeps the labels legible at the width of a README.
const panelWidth, panelHeight, padding = 9 * vg.Centimeter, 8.5 * vg.Centimeter, 3 * vg.Millimeter

// colours are Okabe and Ito's, which most colour-blind readers can tell apart.
var colours = []color.Color{
	color.RGBA{213, 94, 0, 255}, color.RGBA{0, 114, 178, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{204, 121, 167, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

func main() {
	out := flag.String("out", "../../results", "the `folder` for the pictures")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*out); err != nil {
		log.Fatal("figures: ", err)
	}
}

func run(out string) error {
	if err := os.MkdirAll(out, os.ModePerm); err != nil {
		return err
	}
	figures := map[string]func() ([]*plot.Plot, error){"gamma_mapped": gammaPanels, "profile": func() ([]*plot.Plot, error) {
		nist, err := problems.NIST()
		if errors.Is(err, dataset.ErrUnset) {
			log.Print("profile: without NIST: ", err)
		} else if err != nil {
			return nil, err
		}
		return profilePanels(append(problems.MGH(), nist...))
	}}
	for _, c := range problems.Paper() {
		figures[strings.ToLower(c.Name)] = func() ([]*plot.Plot, error) { return experimentPanels(c) }
	}
	for name, panels := range figures {
		file := filepath.Join(out, name+".png")
		log.Print(file)
		plots, err := panels()
		if err != nil {
			return err
		}
		if err := save(file, plots); err != nil {
			return err
		}
	}
	return nil
}

// save writes the plots side by side.
func save(name string, plots []*plot.Plot) error {
	img := vgimg.New(panelWidth*vg.Length(len(plots)), panelHeight)
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: 2 * padding, PadTop: padding, PadBottom: padding, PadLeft: padding, PadRight: padding}
	for i, p := range plots {
		p.Draw(tiles.At(draw.New(img), i, 0))
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: img}.WriteTo(file)
	return errors.Join(err, file.Close())
}

func newPanel(title, x, y string) *plot.Plot {
	const legendSize = 9 // points
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Legend.TextStyle.Font.Size = legendSize
	return p
}
