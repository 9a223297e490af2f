package statement

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Table is a function of one, two or three arguments, given by its values on a grid.
// It is linear between the points, and constant beyond them.
type Table struct {
	// Grid has the rising points of each argument.
	// Values has one for each of their combinations, last argument fastest.
	Grid   [][]float64
	Values []float64
	// Nearest makes it take the value of the nearest point.
	Nearest bool
}

// MaxTableValues is the limit for one table.
const MaxTableValues = 250_000

func (t Table) check() error {
	size := 1
	for _, points := range t.Grid {
		for i, c := range points {
			if !Finite(c) || i > 0 && c <= points[i-1] {
				return errors.New("the points of its grid must be finite, and rise")
			}
		}
		size *= len(points)
	}
	switch {
	case len(t.Grid) < 1 || len(t.Grid) > formula.MaxAxes:
		return fmt.Errorf("a table has one, two or three arguments and then a value, and this has %d arguments",
			len(t.Grid))
	case size != len(t.Values) || size == 0:
		return fmt.Errorf("it has %d values for a grid of %d points", len(t.Values), size)
	case size > MaxTableValues:
		return fmt.Errorf("it has %d values, and the limit is %d", size, MaxTableValues)
	case slices.ContainsFunc(t.Values, func(v float64) bool { return !Finite(v) }):
		return errors.New("its values must be finite")
	}
	return nil
}

// Call returns the table as a function of formulas.
func (t Table) Call(name string) func([]formula.Argument) (*formula.Node, error) {
	function := sync.OnceValue(func() formula.Function { return formula.NewTable(t.Grid, t.Values, t.Nearest) })
	return func(args []formula.Argument) (*formula.Node, error) {
		if err := t.check(); err != nil {
			return nil, fmt.Errorf("the table %s: %w", name, err)
		}
		if len(args) != len(t.Grid) {
			return nil, fmt.Errorf("the table %s takes %d arguments, not %d", name, len(t.Grid), len(args))
		}
		nodes := make([]*formula.Node, len(args))
		for i, arg := range args {
			var err error
			nodes[i], err = arg.Formula()
			if err != nil {
				return nil, err
			}
		}
		return formula.Call(function(), nodes...), nil
	}
}

// TableOf arranges rows, each with the arguments and then the value, in any order.
func TableOf(rows [][]float64) (t Table, err error) {
	const rounding = 1e-9 // of an argument's range: two points closer than that are one
	arguments := len(rows[0]) - 1
	if slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != arguments+1 }) || arguments < 1 ||
		arguments > formula.MaxAxes {
		return t, errors.New(
			"every point needs one, two or three arguments and then a value, " +
				"as in [300, 15], and all the same number")
	}
	size := 1
	for arg := range arguments {
		points := make([]float64, len(rows))
		for i, row := range rows {
			points[i] = row[arg]
		}
		slices.Sort(points)
		gap := rounding * (points[len(points)-1] - points[0])
		points = slices.CompactFunc(points, func(a, b float64) bool { return max(a-b, b-a) <= gap })
		t.Grid, size = append(t.Grid, points), size*len(points)
	}
	places := map[int]float64{}
	for _, row := range rows {
		place := 0
		for arg, points := range t.Grid {
			place = place*len(points) + sort.Search(len(points), func(i int) bool { return points[i] > row[arg] }) - 1
		}
		if before, twice := places[place]; twice && before != row[arguments] {
			return t, fmt.Errorf("the table is not a grid: the point %v is given twice, with the values %g and %g",
				row[:arguments], before, row[arguments])
		}
		places[place] = row[arguments]
	}
	for place := range size {
		v, given := places[place]
		if !given {
			return t, fmt.Errorf("the table is not a grid: it has no value at %v; "+
				"give one for every combination of the arguments' values",
				field.GridPoint(make([]float64, arguments), t.Grid, place))
		}
		t.Values = append(t.Values, v)
	}
	return t, t.check()
}
