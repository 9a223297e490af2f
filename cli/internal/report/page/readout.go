package page

import (
	"cmp"
	"encoding/binary"
	"math"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

// A readout is an area of a picture as pointer.js reads it.
type readout struct {
	Labels                   [3]string
	X, Y                     [2]float64
	Left, Right, Top, Bottom float64
	// Levels has a little-endian uint16 for each pixel that is kept: 0 for no value, or else k for
	// Least + (k − 1)·Step.
	Levels        []byte
	Least, Step   float64
	Columns, Rows int
	// Pitch is the share of the area from one column, and from one row, to the next. The first are half a Pixel in.
	Pitch, Pixel [2]float64
}

func readouts(areas []*chart.Area) (all []readout) {
	const stride = 2 // a picture has two pixels for each of the page's
	for _, a := range areas {
		e, height := sample.ExtentOf(a.Values), len(a.Values)/a.Width
		r := readout{
			Labels: a.Labels, X: a.X, Y: a.Y, Left: a.Left, Right: a.Right, Top: a.Top, Bottom: a.Bottom, Least: e.Lo,
			Step: e.Width() / (math.MaxUint16 - 1),
		}
		if !e.Any() || !sample.Finite(r.Step) {
			continue
		}
		r.Columns, r.Rows = (a.Width+stride-1)/stride, (height+stride-1)/stride
		r.Pixel = [2]float64{1 / float64(a.Width), 1 / float64(height)}
		r.Pitch = [2]float64{stride * r.Pixel[0], stride * r.Pixel[1]}
		for k := range r.Columns * r.Rows {
			var level uint16
			if v := a.Values[stride*(k/r.Columns*a.Width+k%r.Columns)]; sample.Finite(v) {
				level = 1 + uint16(math.Round((v-e.Lo)/cmp.Or(r.Step, 1)))
			}
			r.Levels = binary.LittleEndian.AppendUint16(r.Levels, level)
		}
		all = append(all, r)
	}
	return all
}
