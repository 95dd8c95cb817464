package main

import (
	"fmt"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"io"
	"math"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// The colours are Okabe and Ito's, which readers with any kind of colour vision can tell apart.
var (
	grey    = color.RGBA{0x66, 0x66, 0x66, 0xff}
	colours = map[method]color.RGBA{
		full: {0, 0, 0, 0xff}, sampling: {0xe6, 0x9f, 0, 0xff}, kll: {0, 0x72, 0xb2, 0xff}, centroid: {0, 0x9e, 0x73, 0xff},
	}
	glyphs = map[method]draw.GlyphDrawer{
		full: draw.CrossGlyph{}, sampling: draw.PyramidGlyph{}, kll: draw.CircleGlyph{}, centroid: draw.BoxGlyph{},
	}
)

func init() { plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"} }

func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Legend.TextStyle.Font.Size = 10
	return p
}

// newLogPlot has two logarithmic axes, and ticks at the given places along the first.
func newLogPlot(title, x, y string, places []int) *plot.Plot {
	p := newPlot(title, x, y)
	var ticks plot.ConstantTicks
	for _, place := range places {
		label := fmt.Sprint(place)
		if place >= 1000 {
			label = fmt.Sprint(place/1000, "k")
		}
		ticks = append(ticks, plot.Tick{Value: float64(place), Label: label})
	}
	p.X.Scale, p.Y.Scale, p.X.Tick.Marker, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, ticks, plot.TickerFunc(decades)
	return p
}

func decades(low, high float64) (ticks []plot.Tick) {
	for power := math.Ceil(math.Log10(low)); power <= math.Log10(high); power++ {
		ticks = append(ticks, plot.Tick{Value: math.Pow(10, power), Label: fmt.Sprint("1e", power)})
	}
	return ticks
}

// addCurve draws a method's curve, without the points that a logarithmic axis cannot show.
func addCurve(p *plot.Plot, m method, xs []int, ys []float64) {
	var points plotter.XYs
	for i, y := range ys {
		if y > 0 {
			points = append(points, plotter.XY{X: float64(xs[i]), Y: y})
		}
	}
	if len(points) == 0 {
		return
	}
	line, marks, err := plotter.NewLinePoints(points)
	check(err)
	line.Color, line.Width, marks.Color, marks.Shape = colours[m], 1.5, colours[m], glyphs[m]
	p.Add(line, marks)
	p.Legend.Add(string(m), line, marks)
}

// figure draws a grid of plots, each of the given size in points, and links to it.
func (l *lab) figure(description string, width, height vg.Length, grid [][]*plot.Plot) {
	canvas := vgimg.New(width*vg.Length(len(grid[0])), height*vg.Length(len(grid)))
	tiles := draw.Tiles{Rows: len(grid), Cols: len(grid[0]), PadX: 10, PadY: 10, PadTop: 4, PadBottom: 4, PadLeft: 4, PadRight: 10}
	for i, row := range plot.Align(grid, tiles, draw.New(canvas)) {
		for j, cell := range row {
			grid[i][j].Draw(cell)
		}
	}
	name := "paper-" + l.name + ".png"
	fmt.Fprintf(l, "![%s](images/%s)\n\n", description, name)
	check(atomicfile.Write(filepath.Join(l.images, name), func(w io.Writer) error {
		return (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(w, withPalette(canvas.Image()))
	}))
}

// withPalette keeps only tints of the plots' colours, which makes a file a third of the size.
func withPalette(picture image.Image) image.Image {
	const tints = 8
	palette := color.Palette{color.White}
	for _, c := range []color.RGBA{colours[full], colours[sampling], colours[kll], colours[centroid]} {
		for tint := 1; tint <= tints; tint++ {
			mix := func(v uint8) uint8 { return uint8(255 - (255-int(v))*tint/tints) }
			palette = append(palette, color.RGBA{mix(c.R), mix(c.G), mix(c.B), 0xff})
		}
	}
	reduced := image.NewPaletted(picture.Bounds(), palette)
	imagedraw.Draw(reduced, reduced.Rect, picture, image.Point{}, imagedraw.Src)
	return reduced
}
