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

// axisLabel matches an axis's name, with a unit as in "X (mm)", "x [m]" or "x / m" or without.
var axisLabel = regexp.MustCompile(`^'?([xyz])'?\s*(\(.*\)|\[.*\]|/\s*\pL{1,2})?$`)

// findHeader returns the line above the first row of numbers that names the most
// axes, and of such lines the last. It returns nil if none names any.
func findHeader(sample []line, separators []byte, dims int) *header {
	var best *header
	for i, l := range sample {
		if isAllNumbers(l.text, separators, dims) {
			break
		}
		// Backwards, so that the earlier separator wins a tie.
		for _, separator := range slices.Backward(separators) {
			h := readHeader(l, separator)
			if h.named() > 0 && (best == nil || h.named() >= best.named()) && !h.isProse(sample[i+1:], separators) {
				best = h
			}
		}
	}
	return best
}

// isAllNumbers reports whether text can be split into nothing but dims or more numbers.
func isAllNumbers(text string, separators []byte, dims int) bool {
	return slices.ContainsFunc(separators, func(separator byte) bool {
		cells := slices.DeleteFunc(cellsOf(text, separator), func(cell string) bool { return cell == "" })
		return len(cells) >= dims && !slices.ContainsFunc(cells, func(cell string) bool { return !IsNumber(cell) })
	})
}

func readHeader(l line, separator byte) *header {
	h := &header{line: l, separator: separator}
	for _, cell := range cellsOf(strings.TrimLeft(l.text, "#% "), separator) {
		if separator == spaces && strings.IndexAny(cell, "([") == 0 {
			continue // the unit of the column before
		}
		name := ""
		if match := axisLabel.FindStringSubmatch(strings.ToLower(cell)); match != nil {
			name = match[1]
		}
		h.names, h.labels = append(h.names, name), append(h.labels, cell)
	}
	return h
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
func (h *header) columns(dims int) ([]int, error) {
	columns := make([]int, dims)
	for axis, name := range axisNames[:dims] {
		columns[axis] = slices.Index(h.names, name)
		if columns[axis] < 0 {
			return nil, missingColumn(h.line, name, dims)
		}
		if slices.Contains(h.names[columns[axis]+1:], name) {
			return nil, errorf(h.row, "two columns are named %s; rename one", name)
		}
	}
	return columns, nil
}

func missingColumn(header line, name string, dims int) error {
	return errorf(header.row, "the header %s has no column %s; the solution needs %s", quote(header.text), name, listAxes(dims))
}

func listAxes(dims int) string { return []string{"x", "x and y", "x, y and z"}[dims-1] }

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}
