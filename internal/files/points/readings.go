package points

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A Reading is one cell of a table of measurements.
type Reading struct {
	Row   int
	At    []float64
	Field string
	Value float64
	Sigma float64 // 0 if the table has none
}

// sigmaName labels the standard deviations of all fields. Those of one field are labelled as in sigma_T.
const sigmaName = "sigma"

// missing matches a cell that has no reading.
var missing = regexp.MustCompile(`^(?i:|nan|na|n/a|#n/a|null|none|[-–—])$`)

// A gauge is a column of readings.
type gauge struct {
	field        string
	value, sigma int // its columns; −1 for none
}

// ReadReadings reads at most limit measurements, from a table with the wanted axes and a column for
// some of the wanted fields.
func ReadReadings(r io.Reader, want Wanted, limit int) (readings []Reading, warnings []string, err error) {
	want.readings = true
	reader, err := NewReader(r, want)
	if err != nil {
		return nil, nil, err
	}
	gauges, err := reader.gauges(want)
	for err == nil {
		at := make([]float64, len(want.Axes))
		var row int
		row, err = reader.Read(at)
		if err == nil {
			readings, err = reader.appendReadings(readings, gauges, Reading{Row: row, At: at})
		}
		if len(readings) > limit {
			return nil, nil, errorf(0, "there are more than %d readings, the limit", limit)
		}
	}
	if errors.Is(err, io.EOF) {
		return readings, reader.Warnings(), nil
	}
	return nil, nil, err
}

// appendReadings appends those of the row that was read last.
func (r *Reader) appendReadings(readings []Reading, gauges []gauge, m Reading) (_ []Reading, err error) {
	cell := func(column int) string {
		return strings.Join(r.cells[min(column, len(r.cells)):min(column+1, len(r.cells))], "")
	}
	for _, g := range gauges {
		m.Field = g.field
		if missing.MatchString(cell(g.value)) {
			continue
		}
		m.Value, err = r.numbers.read(cell(g.value), m.Row)
		if err != nil {
			return nil, errorf(m.Row, "%s: %v", g.field, err)
		}
		if g.sigma >= 0 {
			m.Sigma, err = r.numbers.read(cell(g.sigma), m.Row)
			if err != nil {
				return nil, errorf(m.Row, "%s: %v", sigmaName, err)
			} else if m.Sigma <= 0 {
				return nil, errorf(m.Row, "%s is %v, and must be positive", sigmaName, m.Sigma)
			}
		}
		readings = append(readings, m)
	}
	return readings, nil
}

// gauges finds the columns of readings.
func (r *Reader) gauges(want Wanted) (gauges []gauge, err error) {
	names, err := r.columnNames(want)
	if err != nil {
		return nil, err
	}
	numbers := r.layout
	numbers.columns = slices.Clone(numbers.columns)
	for column, name := range names {
		if name != "" {
			numbers.columns = append(numbers.columns, column)
		}
		if !slices.Contains(want.Fields, name) {
			continue
		}
		g := gauge{name, column, slices.Index(names, sigmaName+"_"+name)}
		if g.sigma < 0 && !slices.Contains(want.Fields, sigmaName) {
			g.sigma = slices.Index(names, sigmaName)
		}
		gauges = append(gauges, g)
	}
	if gauges == nil {
		return nil, errorf(0, "no column has readings; name one after its field: %s", strings.Join(want.Fields, ", "))
	}
	r.numbers.commaIsDecimal = numbers.hasDecimalCommas(r.lines.pending)
	return gauges, nil
}

// columnNames returns the field or the sigma that each column has, or "".
func (r *Reader) columnNames(want Wanted) ([]string, error) {
	l, known := r.layout, append(slices.Clone(want.Fields), sigmaName)
	for _, field := range want.Fields {
		known = append(known, sigmaName+"_"+field)
	}
	var numeric []int
	for column := range l.width {
		hasNumber := func(row line) bool {
			cells := cellsOf(row.text, l.separator)
			return !row.isComment() && column < len(cells) && IsNumber(cells[column])
		}
		if !slices.Contains(l.columns, column) && slices.ContainsFunc(r.lines.pending, hasNumber) {
			numeric = append(numeric, column)
		}
	}
	names := make([]string, l.width)
	if l.labels == nil {
		if len(numeric) != len(want.Fields) {
			return nil, errorf(0, "no header says what the columns are; add one, such as %s",
				strings.Join(slices.Concat(want.Axes, want.Fields), ","))
		}
		for i, column := range numeric {
			names[column] = want.Fields[i]
		}
		r.assumed = append(r.assumed,
			"there is no header, so the columns are taken as "+strings.Join(slices.Concat(want.Axes, want.Fields),
				", "))
		return names, nil
	}
	for column, label := range l.labels {
		names[column] = knownAs(nameIn(label), known)
		switch {
		case slices.Contains(l.columns, column):
			names[column] = ""
		case isSigma(names[column], want) && slices.Contains(names[:column], names[column]):
			return nil, errorf(l.headerRow, "two columns are named %s; rename one, as in %s_%s",
				names[column], sigmaName, want.Fields[0])
		case label == "" && column > 0 && slices.Contains(numeric, column): // pandas writes its index first
			r.assumed = append(r.assumed, fmt.Sprintf("column %d has numbers but no name, and is not used", column+1))
		case names[column] != "" || label == "":
		case slices.Contains(numeric, column):
			return nil, errorf(0, "unknown column %s; the columns can be %s", quote(label),
				strings.Join(slices.Concat(want.Axes, known[:len(want.Fields)+1]), ", "))
		default:
			r.assumed = append(r.assumed, fmt.Sprintf("the column %s has no numbers, and is not used", quote(label)))
		}
	}
	return names, nil
}

func isSigma(name string, want Wanted) bool { return name != "" && !slices.Contains(want.Fields, name) }

// knownAs returns the one of some names that a name is, in its own case or else in just one other. It
// is "" if there is none.
func knownAs(name string, known []string) string {
	if slices.Contains(known, name) {
		return name
	}
	alike := slices.DeleteFunc(slices.Clone(known), func(k string) bool { return !strings.EqualFold(k, name) })
	if len(alike) == 1 {
		return alike[0]
	}
	return ""
}
