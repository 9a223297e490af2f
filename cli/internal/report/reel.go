package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"html/template"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/solver"
	"golang.org/x/sync/errgroup"
)

const (
	// mostFrames is the number of moments that the slider and the series of meshes show.
	mostFrames = 25
	// mostSlideFields limits the fields on a slide.
	mostSlideFields = 4
)

// A slide is the picture of one moment on the page.
type slide struct {
	Label  string
	Source template.URL
}

// A frame is the scene of one moment, with only its panels.
type frame struct {
	*scene
	time float64
	vtk  bytes.Buffer
}

// newReel returns what shows a run at several moments, given its last scene and [solved.Parts.Moments].
func newReel(ctx context.Context, r *solver.Result, last *scene, moments func(n int) []float64) (*exhibit, error) {
	times := shownMoments(r, moments(mostFrames-2))
	frames := make([]*frame, len(times))
	if err := sideBySide(ctx, len(frames), func(i int) (err error) {
		frames[i], err = newFrame(frozen(r, times[i]), times[i], last)
		return err
	}); err != nil {
		return nil, err
	}
	e := &exhibit{files: contents{seriesFile: func(w io.Writer) error { return writeCollection(w, times) }}, slides: make([]slide, len(frames))}
	ranges := rangesOf(frames)
	for i, f := range frames {
		e.files[frameFile(i)] = func(w io.Writer) error { _, err := w.Write(f.vtk.Bytes()); return err }
	}
	course, caption := snapshots(frames, ranges), "Some moments of the run, in the same colours."
	if len(r.Problem.Domain) == 1 {
		var err error
		if course, err = spaceTime(r, shownMoments(r, moments(curvePoints))); err != nil {
			return nil, err
		}
		caption = "Light lines are contours."
	}
	e.plots = []*plot{newPlot(coursePlot, "Course", caption, course)}
	return e, sideBySide(ctx, len(frames), func(i int) error {
		picture, err := frames[i].figure(ranges).JPEG()
		e.slides[i] = slide{moment(times[i]), template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(picture))}
		return err
	})
}

// sideBySide runs n jobs on all cores, until ctx ends.
func sideBySide(ctx context.Context, n int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return do(i)
		})
	}
	return group.Wait()
}

// shownMoments rounds some to few digits, and leaves out those just after the start, for which no error is promised.
func shownMoments(r *solver.Result, moments []float64) []float64 {
	const unpromised = 1e-3
	in, shown := r.Problem.Time, moments[:1:1]
	for i := 1; i+1 < len(moments); i++ {
		unit := math.Pow(10, math.Floor(math.Log10(min(moments[i]-moments[i-1], moments[i+1]-moments[i])/2)))
		t, _ := strconv.ParseFloat(strconv.FormatFloat(unit*math.Round(moments[i]/unit), 'g', 15, 64), 64)
		if t >= in.Min+unpromised*(r.Course.Until-in.Min) && t > shown[len(shown)-1] && t < r.Course.Until {
			shown = append(shown, t)
		}
	}
	return append(shown, r.Course.Until)
}

// newFrame samples a run that is frozen at a moment, on the panels of another scene.
func newFrame(r *solver.Result, t float64, like *scene) (*frame, error) {
	f := &frame{scene: &scene{result: r, body: r.Internal().Parts()}, time: t}
	for _, model := range like.views[:min(len(like.views), mostSlideFields)] {
		v := &view{scene: f.scene, field: model.field}
		for _, panel := range model.panels {
			s, err := sampleOn(r, v.field, newGrid(r, panel.grid.box()).thinned())
			if err != nil {
				return nil, err
			}
			v.panels, v.whole = append(v.panels, s), s
		}
		f.views = append(f.views, v)
	}
	return f, newMesh(f.body, nil, true).write(&f.vtk)
}

// rangesOf returns each field's least and greatest value in all frames.
func rangesOf(frames []*frame) (ranges [][]float64) {
	for of := range frames[0].views {
		var e extent
		for _, f := range frames {
			for _, s := range f.views[of].panels {
				e.add(f.views[of].clearOfPoles(s)...)
			}
		}
		ranges = append(ranges, []float64{e.lo, e.hi})
	}
	return ranges
}

// maps returns those of some of a field's panels.
func (f *frame) maps(of int, title string, panels []*sample, within []float64) []chart.Map {
	v := f.views[of]
	maps := v.solutionMaps(title, panels)
	for i := range maps {
		maps[i].Colors, maps[i].Contours = chart.Rising(chart.Axis{Label: v.whole.name}, within), true
	}
	return maps
}

// figure returns a frame's slide.
func (f *frame) figure(ranges [][]float64) (rows chart.Figure) {
	for of, v := range f.views {
		s := v.whole
		if len(s.grid) > 1 {
			rows = append(rows, row(f.maps(of, s.name, v.panels, ranges[of])))
			continue
		}
		lines := curves(s.name, s.name, s.curve("", s.u, chart.Blue))
		if lines.Y.Include = ranges[of]; s.exact != nil {
			lines.Series = append(lines.Series, s.exactCurve())
		}
		rows = append(rows, []chart.Panel{lines})
	}
	return f.paired(rows)
}

// snapshots returns the first panel of each field at six moments, or at three if there are several fields. It is nil in 1D.
func snapshots(frames []*frame, ranges [][]float64) (rows chart.Figure) {
	const across = 3
	count := across * max(1, 3-len(ranges))
	for of := 0; of < len(ranges) && len(frames[0].views[0].whole.grid) > 1; of++ {
		var maps []chart.Map
		for k := 1; k <= count; k++ {
			f := frames[(k*(len(frames)-1)+count-1)/count]
			maps = append(maps, f.maps(of, moment(f.time), f.views[of].panels[:1], ranges[of])[0])
			maps[k-1].Bar = k%across == 0
		}
		rows = slices.AppendSeq(rows, slices.Chunk(row(maps), across))
	}
	return rows
}
