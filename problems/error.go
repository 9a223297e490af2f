package problems

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/suggest"
)

// An Error reports bad input: a problem that cannot be read, or that has no
// solution to find. Every error from this package is an *Error.
type Error struct {
	file    string // "" for a problem built in Go
	line    int    // 0 if unknown
	key     string // dotted, as in "equation.source"
	message string
	cause   error
}

// Error returns the file, line and key as far as they are known, then the
// cause and, where there is one, the fix.
func (e *Error) Error() string {
	var parts []string
	if e.line > 0 {
		parts = append(parts, e.file+":"+strconv.Itoa(e.line))
	} else if e.file != "" {
		parts = append(parts, e.file)
	}
	if e.key != "" {
		parts = append(parts, formula.Shorten(e.key))
	}
	return strings.Join(append(parts, e.message), ": ")
}

// Unwrap returns the error from the file system, if that was the cause.
func (e *Error) Unwrap() error { return e.cause }

// errorf returns an error about a key, at its line if the file still describes the problem.
func (p *Problem) errorf(key, format string, args ...any) *Error {
	e := &Error{key: key, message: fmt.Sprintf(format, args...)}
	if p.asParsed() && (key != "exact.u" || p.Exact == p.origin.parsed.Exact) {
		e.file, e.line = p.origin.file, p.origin.lines[key]
	}
	return e
}

// unknown describes a word that is not one of the known ones of its kind.
func unknown(kind, word string, known []string) string {
	if near := suggest.Nearest(word, known); near != "" {
		return fmt.Sprintf("unknown %s %q; did you mean %q?", kind, formula.Shorten(word), near)
	}
	return fmt.Sprintf("unknown %s %q; the choices are %s", kind, formula.Shorten(word), strings.Join(known, ", "))
}

// describePoint writes a point as "x = 1, y = 2".
func describePoint(x []float64) string {
	parts := make([]string, len(x))
	for axis, c := range x {
		parts[axis] = fmt.Sprintf("%s = %.8g", formula.AxisNames[axis], c)
	}
	return strings.Join(parts, ", ")
}

// distinct writes two numbers with enough digits to tell them apart. Adding 0 turns −0 into 0.
func distinct(a, b float64) (first, second string) {
	for digits := 6; first == second && digits <= 17; digits++ {
		first, second = fmt.Sprintf("%.*g", digits, a+0), fmt.Sprintf("%.*g", digits, b+0)
	}
	return first, second
}
