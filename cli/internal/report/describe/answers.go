// Package describe puts a result and its problem into words, for the terminal, the captions and the page.
package describe

import (
	"fmt"
	"math"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// An Entry is a row of a table for people.
type Entry struct{ Name, Value string }

// Answers lists a result's outputs, and for each field its extremes, mean and flows.
func Answers(r *solver.Result) (entries []Entry) {
	for _, o := range r.Outputs {
		entries = append(entries, Entry{o.Name, answer(r, o)})
	}
	for _, f := range r.Fields {
		if len(r.Problem.Domain) == 0 {
			entries = append(entries, Entry{f.Name, measured(f.Mean)})
			continue
		}
		entries = append(entries,
			Entry{"maximum of " + f.Name, measured(f.Maximum) + place(r, f.Maximum.At)},
			Entry{"minimum of " + f.Name, measured(f.Minimum) + place(r, f.Minimum.At)},
			Entry{"mean of " + f.Name, measured(f.Mean)})
		of := ""
		if len(r.Fields) > 1 {
			of = " of " + f.Name
		}
		for _, flow := range f.Flows {
			name := flow.Name
			if name == string(problems.All) && len(f.Flows) > 1 {
				name = "the rest"
			}
			entries = append(entries, Entry{"inflow" + of + " at " + name, answer(r, flow)})
		}
		if f.Flows == nil {
			continue
		}
		sources := "the sources"
		if r.Course != nil {
			sources += ", less what is stored,"
		}
		entries = append(entries, Entry{
			"balance" + of, fmt.Sprintf("%.1g: the inflows sum to %.7g and %s to %.7g", f.Inflow+f.Source, f.Inflow,
				sources, f.Source),
		})
	}
	return entries
}

// answer writes a reading, or where it is unbounded.
func answer(r *solver.Result, o solver.Reading) string {
	if o.Unbounded != nil {
		return "unbounded" + place(r, o.Unbounded)
	}
	return measured(o)
}

// measured writes a reading with its error, to the digit at which that starts.
func measured(r solver.Reading) string {
	const usual, most = 7, 12 // digits: where the error is unknown, and where it is tiny
	switch {
	case math.IsInf(r.Value, 0):
		return strings.Replace(fmt.Sprint(r.Value), "Inf", "∞", 1)
	case math.IsNaN(r.Value):
		return "not finite"
	case !sample.Finite(r.Error):
		return fmt.Sprintf("%.*g, error unknown", usual, r.Value)
	case r.Error == 0:
		return fmt.Sprintf("%.*g", most, r.Value)
	case math.Abs(r.Value) < r.Error/10:
		return fmt.Sprintf("0 ± %.1g", r.Error)
	}
	digits := 1 + int(math.Floor(math.Log10(math.Abs(r.Value)))-math.Floor(math.Log10(r.Error)))
	if whole := 1 + int(math.Log10(math.Abs(r.Value))); whole <= usual {
		digits = max(digits, whole)
	}
	return fmt.Sprintf("%.*g ± %.1g", min(max(digits, 1), most), r.Value, r.Error)
}

func place(r *solver.Result, x []float64) string {
	var parts []string
	for axis, c := range x {
		parts = append(parts, fmt.Sprintf("%s = %.12g", sample.AxisNames[axis],
			sample.RoundedIn(r.Problem.Domain[axis], c)))
	}
	if parts == nil {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}
