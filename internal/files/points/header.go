package points

import (
	"regexp"
	"slices"
	"strings"
)

// A header is a line that names at least one axis.
type header struct {
	line
	separator byte
	names     []string // for each column, the axis that it names or ""
	labels    []string // and what it says
}

// Wanted says which columns a file is to have.
type Wanted struct {
	// Axes are some of x, y and z, and then perhaps t.
	Axes []string
	// Fields are names that are never those of axes, as a temperature T is not the time.
	Fields []string

	readings bool // The fields are columns too.
}

// withUnit matches a name, with a unit as in "X (mm)", "x [m]" or "x / m" or without.
var withUnit = regexp.MustCompile(`^'?([\pL_][\pL\d_]*)'?\s*(\(.*\)|\[.*\]|/\s*°?\pL{1,3})?$`)

// nameIn returns the name in a label, or "".
func nameIn(label string) string {
	if match := withUnit.FindStringSubmatch(label); match != nil {
		return match[1]
	}
	return ""
}

// axisOf returns the axis that a label names, or "".
func (w Wanted) axisOf(label string) string {
	name := nameIn(label)
	switch lower := strings.ToLower(name); {
	case slices.Contains(w.Fields, name):
	case slices.Contains(axisNames, lower):
		return lower
	case (lower == timeName || lower == "time") && slices.Contains(w.Axes, timeName):
		return timeName
	}
	return ""
}

// list names the axes for people.
func (w Wanted) list() string {
	last := len(w.Axes) - 1
	return strings.TrimPrefix(strings.Join(w.Axes[:last], ", ")+" and "+w.Axes[last], " and ")
}

// findHeader returns the line above the first row of numbers that names the most
// axes, and of such lines the last. It returns nil if none names any.
func findHeader(sample []line, separators []byte, want Wanted) *header {
	var best *header
	for i, l := range sample {
		if isAllNumbers(l.text, separators, want) || best != nil && best.heads(l, want) {
			break
		}
		// Backwards, so that the earlier separator wins a tie.
		for _, separator := range slices.Backward(separators) {
			h := readHeader(l, separator, want)
			if h.named() > 0 && (best == nil || h.named() >= best.named()) && !h.isProse(sample[i+1:], separators) {
				best = h
			}
		}
	}
	return best
}

// isAllNumbers reports whether text can be split into nothing but len(want.Axes) or more numbers.
func isAllNumbers(text string, separators []byte, want Wanted) bool {
	return slices.ContainsFunc(separators, func(separator byte) bool {
		cells := slices.DeleteFunc(cellsOf(text, separator), func(cell string) bool { return cell == "" })
		return len(cells) >= len(want.Axes) &&
			!slices.ContainsFunc(cells, func(cell string) bool { return !IsNumber(cell) })
	})
}

func readHeader(l line, separator byte, want Wanted) *header {
	h := &header{line: l, separator: separator}
	for _, cell := range cellsOf(strings.TrimLeft(l.text, "#% "), separator) {
		if separator == spaces && strings.IndexAny(cell, "([") == 0 {
			continue // the unit of the column before
		}
		h.names, h.labels = append(h.names, want.axisOf(cell)), append(h.labels, cell)
	}
	for i, label := range h.labels { // beside another column of the time, T is something else
		if nameIn(label) == "T" && count(h.names, func(name string) bool { return name == timeName }) > 1 {
			h.names[i] = ""
		}
	}
	return h
}

// heads reports whether a row has a number below each of the wanted axes.
func (h *header) heads(row line, want Wanted) bool {
	columns, err := h.columns(want)
	return err == nil && layout{separator: h.separator, width: len(h.names), columns: columns}.isPoint(row.text)
}

// named counts the columns that name an axis.
func (h *header) named() int {
	return count(h.names, func(name string) bool { return name != "" })
}

// isProse reports whether h is a title such as "Points along x", which has
// other words, and not as many words as the last of the rows below has cells.
func (h *header) isProse(below []line, separators []byte) bool {
	if h.separator != spaces || h.named() == len(h.names) || len(below) == 0 {
		return false
	}
	return !slices.ContainsFunc(separators, func(separator byte) bool {
		return len(cellsOf(below[len(below)-1].text, separator)) == len(h.names)
	})
}

// columns returns the column of each axis.
func (h *header) columns(want Wanted) ([]int, error) {
	columns := make([]int, len(want.Axes))
	for axis, name := range want.Axes {
		columns[axis] = slices.Index(h.names, name)
		if columns[axis] < 0 {
			return nil, missingColumn(h.line, name, want)
		}
		if slices.Contains(h.names[columns[axis]+1:], name) {
			return nil, errorf(h.row, "two columns are named %s; rename one", name)
		}
	}
	return columns, nil
}

func missingColumn(header line, name string, want Wanted) error {
	return errorf(header.row, "the header %s has no column %s; the solution needs %s",
		quote(header.text), name, want.list())
}

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}
