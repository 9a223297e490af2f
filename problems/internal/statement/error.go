package statement

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/suggest"
)

// An Error reports bad input. problems.Error hands it to the user.
type Error struct {
	File    string // "" for a problem built in Go
	Line    int    // 0 if unknown
	Key     string // dotted, as in "equation.source"
	Message string
	Cause   error
}

// Keys and messages that several stages share.
const (
	PointSourcesKey = "equation.point_sources"
	DiffusionCount  = "there are %d values in a %dD problem; give one, one for each axis, or a matrix"
	UsesSolution    = "this cannot depend on the solution; use only the coordinates and the parameters"
	InfiniteDomain  = "an infinite domain is not offered; " +
		"cut it off where the solution has settled, and give the far value there"
)

// Error returns the file, line and key as far as they are known, then the
// cause and, where there is one, the fix.
func (e *Error) Error() string {
	var parts []string
	if e.Line > 0 {
		parts = append(parts, e.File+":"+strconv.Itoa(e.Line))
	} else if e.File != "" {
		parts = append(parts, e.File)
	}
	if e.Key != "" {
		parts = append(parts, formula.Shorten(e.Key))
	}
	return strings.Join(append(parts, e.Message), ": ")
}

// Unwrap returns the error from the file system, if that was the cause.
func (e *Error) Unwrap() error { return e.Cause }

// Unknown describes a word that is not one of the known ones of its kind.
func Unknown(kind, word string, known []string) string {
	if near := suggest.Nearest(word, known); near != "" {
		return fmt.Sprintf("unknown %s %q; did you mean %q?", kind, formula.Shorten(word), near)
	}
	return fmt.Sprintf("unknown %s %q; the choices are %s", kind, formula.Shorten(word), strings.Join(known, ", "))
}

// DescribePoint writes a point as "x = 1, y = 2".
func DescribePoint(x []float64) string {
	parts := make([]string, len(x))
	for axis, c := range x {
		parts[axis] = fmt.Sprintf("%s = %.8g", formula.AxisNames[axis], c)
	}
	return strings.Join(parts, ", ")
}

// Synonyms maps words that are right in the field, but far from ours in spelling, to our keys.
var Synonyms = map[string]string{
	"a": "diffusion", "conductivity": "diffusion", "diffusivity": "diffusion",
	"b": "advection", "velocity": "advection", "convection": "advection",
	"c": "reaction", "f": "source", "rhs": "source", "forcing": "source",
	"left": "xmin", "right": "xmax", "bottom": "ymin", "top": "ymax", "flux": "neumann",
	"params": "parameters", "constants": "parameters", "pde": "equation", "bc": "boundary", "boundaries": "boundary",
	"time": "t", "ic": "initial", "m": "capacity", "centre": "center", "r": "radius", "vertices": "polygon",
	"geometry": "shapes",
}

// Errorf returns an error about a key, at its line if a file describes the problem.
func (p *Statement) Errorf(key, format string, args ...any) *Error {
	e := &Error{Key: key, Message: fmt.Sprintf(format, args...)}
	if p.Locate != nil {
		e.File, e.Line = p.Locate(key)
	}
	return e
}

// EquationKey returns the key of a field's equation.
func (p *Statement) EquationKey(of int) string {
	if !p.Written() {
		return "equation"
	}
	return "equation." + p.Equations[of].Field
}
