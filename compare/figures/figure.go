package main

import (
	"errors"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	// width keeps the labels legible at the width of a README.
	width = 24 * vg.Centimeter
	// rowHeight suits a row of two or three panels. With more they are narrower, and
	// a panel is no higher than tallest times its width.
	rowHeight, tallest = 8 * vg.Centimeter, 1.1
	// legendHeight holds one line of text, and padding sets the parts apart.
	legendHeight, padding = 6 * vg.Millimeter, 3 * vg.Millimeter
)

// figure is rows of panels, above one legend for them all.
type figure struct {
	rows   [][]*plot.Plot
	legend []plot.Legend // one for each entry, since a plot.Legend is a column
}

func newPanel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	return p
}

// label adds an entry to the legend.
func (f *figure) label(name string, thumbs ...plot.Thumbnailer) {
	entry := plot.NewLegend()
	entry.Left = true
	entry.Add(name, thumbs...)
	f.legend = append(f.legend, entry)
}

func heightOf(row []*plot.Plot) vg.Length { return min(rowHeight, tallest*width/vg.Length(len(row))) }

// save writes the figure as a PNG file.
func (f *figure) save(name string) error {
	height := legendHeight + padding
	for _, row := range f.rows {
		height += heightOf(row)
	}
	img := vgimg.New(width, height)
	rest := draw.New(img)
	for _, row := range f.rows {
		strip := rest
		strip.Min.Y = rest.Max.Y - heightOf(row)
		rest.Max.Y = strip.Min.Y
		tiles := draw.Tiles{Rows: 1, Cols: len(row), PadX: 2 * padding, PadTop: padding, PadBottom: padding, PadLeft: padding, PadRight: padding}
		for i, p := range row {
			p.Draw(tiles.At(strip, i, 0))
		}
	}
	f.drawLegend(draw.Crop(rest, 0, 0, padding, 0))
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: img}.WriteTo(file)
	return errors.Join(err, file.Close())
}

// drawLegend centres the entries on one line.
func (f *figure) drawLegend(c draw.Canvas) {
	spare := width + 2*padding
	for _, entry := range f.legend {
		spare -= entry.Rectangle(c).Size().X + 2*padding
	}
	c.Min.X += spare / 2
	for _, entry := range f.legend {
		entry.Draw(c)
		c.Min.X += entry.Rectangle(c).Size().X + 2*padding
	}
}
