package report

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed" // for the template and the script
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html/template"
	"io"
	"math"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/solver"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed pointer.js
	pointerScript string
	//go:embed slider.js
	sliderScript string
)

// page is what the template shows. It escapes every string.
type page struct {
	When                                        string // of the answers
	Slides                                      []slide
	Name, Outcome, Tone, Cause                  string
	Warnings                                    []string
	Equation, File                              string
	Fitted, Answers, Data, Conditions, Settings []Entry
	Solution, Training                          []picture
	Script                                      template.JS
	ScriptHash                                  string // by which the page's policy lets that one script run
}

type picture struct {
	Title, Caption string
	Source         template.URL
	Readouts       []readout
}

func writePage(w io.Writer, r *solver.Result, shown exhibit) error {
	t, err := template.New(pageFile).Parse(pageTemplate)
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(pointerScript + sliderScript))
	p := page{
		Name: cmp.Or(r.Problem.Name, "Unnamed problem"), Cause: r.Cause, Warnings: r.Warnings, Answers: Answers(r),
		Equation: equation(r.Problem), Data: append(understood(r.Problem), data(r.Problem)...), Conditions: conditions(r.Problem), Settings: settings(r),
		Script: template.JS(pointerScript + sliderScript), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	p.Outcome, p.Tone = outcome(r)
	if r.Fit != nil {
		p.Fitted = Fitted(r)
	}
	if p.Slides = shown.slides; r.Course != nil {
		p.When = fmt.Sprintf(" at t = %g", r.Course.Until)
	}
	p.File, _, _ = r.Problem.Origin()
	for _, plot := range shown.plots {
		drawn, err := plot.draw()
		if err != nil {
			return err
		}
		one := picture{Title: plot.title, Caption: plot.caption, Source: template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(drawn.PNG))}
		switch plot.file {
		case solutionPlot, detailPlot, coursePlot, outputsPlot:
			one.Readouts = readouts(drawn.Areas)
			fallthrough
		case errorPlot, fitPlot:
			p.Solution = append(p.Solution, one)
		default:
			p.Training = append(p.Training, one)
		}
	}
	var out bytes.Buffer
	if err := t.Execute(&out, p); err != nil {
		return err
	}
	_, err = w.Write(bytes.ToValidUTF8(out.Bytes(), []byte("\uFFFD"))) // a file's name may be any bytes
	return err
}

// A readout is an area of a picture as pointer.js reads it.
type readout struct {
	Labels                   [3]string
	X, Y                     [2]float64
	Left, Right, Top, Bottom float64
	// Levels has a little-endian uint16 for each pixel that is kept: 0 for no value, or else k for Least + (k − 1)·Step.
	Levels        []byte
	Least, Step   float64
	Columns, Rows int
	// Pitch is the share of the area from one column, and from one row, to the next. The first are half a Pixel in.
	Pitch, Pixel [2]float64
}

func readouts(areas []*chart.Area) (all []readout) {
	const stride = 2 // a picture has two pixels for each of the page's
	for _, a := range areas {
		e, height := extentOf(a.Values), len(a.Values)/a.Width
		r := readout{Labels: a.Labels, X: a.X, Y: a.Y, Left: a.Left, Right: a.Right, Top: a.Top, Bottom: a.Bottom, Least: e.lo, Step: e.width() / (math.MaxUint16 - 1)}
		if !e.any || !finite(r.Step) {
			continue
		}
		r.Columns, r.Rows = (a.Width+stride-1)/stride, (height+stride-1)/stride
		r.Pixel = [2]float64{1 / float64(a.Width), 1 / float64(height)}
		r.Pitch = [2]float64{stride * r.Pixel[0], stride * r.Pixel[1]}
		for k := range r.Columns * r.Rows {
			var level uint16
			if v := a.Values[stride*(k/r.Columns*a.Width+k%r.Columns)]; finite(v) {
				level = 1 + uint16(math.Round((v-e.lo)/cmp.Or(r.Step, 1)))
			}
			r.Levels = binary.LittleEndian.AppendUint16(r.Levels, level)
		}
		all = append(all, r)
	}
	return all
}
