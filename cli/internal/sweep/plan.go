// Package sweep solves a problem for every combination of some parameters' values, and keeps the results in a folder.
//
// Several processes may share the folder, and need no locks. Each point is one file that is replaced atomically, and
// the table is made from those.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
	"gonum.org/v1/gonum/floats"
)

// mostPoints limits those of a sweep, each of which is a file.
const mostPoints = 100_000

// An Axis is a parameter and its values.
type Axis struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

// ParseAxis reads NAME=A,B,C, or NAME=FROM:TO:COUNT, or that with :log for even ratios. The numbers
// may be formulas, such as pi/2.
func ParseAxis(text string) (a Axis, err error) {
	name, list, _ := strings.Cut(text, "=")
	a.Name = strings.TrimSpace(name)
	if a.Name == "" || strings.TrimSpace(list) == "" {
		return a, fmt.Errorf("%q is not allowed; use NAME=A,B,C or NAME=FROM:TO:COUNT", formula.Shorten(text))
	}
	if strings.Contains(list, ":") {
		a.Values, err = parseRange(strings.Split(list, ":"))
	} else {
		a.Values, err = parseNumbers(strings.Split(list, ","))
	}
	if err != nil {
		return a, fmt.Errorf("%s: %w", a.Name, err)
	}
	return a, nil
}

func parseNumbers(words []string) (values []float64, err error) {
	for _, word := range words {
		n, err := formula.Parse(word, formula.Scope{})
		if err != nil || math.IsNaN(n.Value) || math.IsInf(n.Value, 0) {
			return nil, fmt.Errorf("%q is not a finite number", formula.Shorten(word))
		}
		values = append(values, n.Value)
	}
	return values, nil
}

func parseRange(words []string) ([]float64, error) {
	span := floats.Span
	isLog := len(words) == 4 && strings.TrimSpace(words[3]) == "log"
	if isLog {
		words, span = words[:3], floats.LogSpan
	}
	if len(words) != 3 {
		return nil, errors.New("a range is FROM:TO:COUNT, or FROM:TO:COUNT:log")
	}
	numbers, err := parseNumbers(words)
	if err != nil {
		return nil, err
	}
	from, to, count := numbers[0], numbers[1], numbers[2]
	switch {
	case count != math.Floor(count) || count < 1 || count == 1 && from != to:
		return nil, fmt.Errorf("the last number of FROM:TO:COUNT counts the values, "+
			"and must be a whole one from 2 up, not %v", count)
	case count > mostPoints:
		return nil, fmt.Errorf("%v values are beyond the limit of %d points", count, mostPoints)
	case isLog && !(from > 0 && to > 0):
		return nil, errors.New("both ends of a range with :log must be positive")
	case count == 1:
		return []float64{from}, nil
	}
	values := span(make([]float64, int(count)), from, to)
	const digits, rounding = 14, 1e-14 // so that 0.3 is not 0.30000000000000004, nor 0 a tiny number
	for i, v := range values {
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
		if !isLog && math.Abs(v) < rounding*math.Abs(to-from) {
			values[i] = 0
		}
	}
	values[0], values[len(values)-1] = from, to
	return values, nil
}

// A Plan is a sweep. Its points are numbered with the last axis running fastest.
type Plan struct {
	Problem *problems.Problem
	Axes    []Axis
	Options solver.Options
	// Settings are those of the Options that change an answer, as text.
	Settings map[string]string
}

// Check refuses a plan that has a parameter that the problem lacks, or too many points.
func (p *Plan) Check() error {
	_, set, _ := p.Problem.Origin()
	var names []string
	count := 1.0
	for _, a := range p.Axes {
		if _, fixed := set[a.Name]; fixed {
			return fmt.Errorf("%s is in both --set and --vary; leave out one", a.Name)
		}
		names, count = append(names, a.Name), count*float64(len(a.Values))
	}
	if count > mostPoints {
		return fmt.Errorf("the sweep has %.0f points, and the limit is %d", count, mostPoints)
	}
	return p.Problem.Internal().CheckParameters(names)
}

// Points counts them.
func (p *Plan) Points() int {
	n := 1
	for _, a := range p.Axes {
		n *= len(a.Values)
	}
	return n
}

// Values returns those of a point.
func (p *Plan) Values(point int) []float64 {
	values := make([]float64, len(p.Axes))
	for i, a := range slices.Backward(p.Axes) {
		values[i], point = a.Values[point%len(a.Values)], point/len(a.Values)
	}
	return values
}
