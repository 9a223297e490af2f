package report

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/solver"
)

// writeColumns writes numbers as CSV, each with the fewest digits that give its bits back.
func writeColumns(w io.Writer, names []string, columns [][]float64) error {
	_, err := io.WriteString(w, strings.Join(names, ",")+"\n")
	var line []byte
	for k := 0; err == nil && k < len(columns[0]); k++ {
		line = line[:0]
		for _, column := range columns {
			format := byte('g')
			if v := column[k]; v >= 1e6 && v < 1e15 { // so that counts stay integers
				format = 'f'
			}
			line = append(strconv.AppendFloat(line, column[k], format, -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, err = w.Write(line)
	}
	return err
}

// history holds the columns of a run's records.
type history struct {
	iteration, width, loss, validationLoss, relativeError, estimatedError, seconds []float64
}

func newHistory(records []solver.Record) (h history) {
	for _, r := range records {
		h.iteration, h.width = append(h.iteration, float64(r.Iteration)), append(h.width, float64(r.Width))
		h.loss, h.validationLoss = append(h.loss, r.Loss), append(h.validationLoss, r.ValidationLoss)
		h.relativeError, h.estimatedError = append(h.relativeError, r.RelativeError), append(h.estimatedError, r.EstimatedError)
		h.seconds = append(h.seconds, r.Elapsed.Seconds())
	}
	return h
}

func writeHistory(w io.Writer, records []solver.Record) error {
	h := newHistory(records)
	return writeColumns(w,
		[]string{"iteration", "width", "loss", "validation_loss", "relative_error", "estimated_error", "seconds"},
		[][]float64{h.iteration, h.width, h.loss, h.validationLoss, h.relativeError, h.estimatedError, h.seconds})
}

// suffix tells a field's arrays from those of the others, if there are any.
func suffix(name string, fields int) string {
	if fields == 1 {
		return ""
	}
	return "_" + name
}

func (s *scene) writeCSV(w io.Writer) error {
	first := s.views[0].whole
	axes := axisNames[:len(first.grid)]
	names, columns := slices.Clone(axes), slices.Clone(first.coords)
	for _, v := range s.views {
		f := v.whole
		names, columns = append(names, f.name), append(append(columns, f.u), f.grad...)
		for _, axis := range axes {
			names = append(names, "d"+f.name+"_d"+axis)
		}
		if own := suffix(f.name, len(s.views)); f.exact != nil {
			names, columns = append(names, "exact"+own, "error"+own), append(columns, f.exact, f.error)
		}
	}
	return writeColumns(w, names, without(first.outside, columns))
}
