package points

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A layout says where the coordinates are.
type layout struct {
	separator byte
	width     int   // cells in a row
	columns   []int // the cell of each axis
	headerRow int   // 0 if there is none
	firstRow  int
	names     []string // of those cells, for messages
	labels    []string // of all cells, if there is a header
}

func (l layout) name(i int) string {
	if l.names != nil {
		return l.names[i]
	}
	return fmt.Sprint("coordinate ", i+1)
}

// misfit says why a row's cells cannot be matched with the columns, or returns "".
func (l layout) misfit(cells []string) string {
	if len(cells) > l.width && slices.ContainsFunc(cells[l.width:], func(cell string) bool { return cell != "" }) {
		message := fmt.Sprintf("%d cells, where the table has %d; name every column in the header", len(cells), l.width)
		if l.separator == ',' {
			message += ", and with decimal commas separate the cells by semicolons"
		}
		return message
	}
	for axis, column := range l.columns {
		if column >= len(cells) {
			return fmt.Sprintf("%s has no cell for %s", quote(strings.Join(cells, string(l.separator))), l.name(axis))
		}
	}
	if l.separator == spaces && len(cells) < l.width { // Spaces do not show which one is missing.
		return fmt.Sprintf("%d cells, where the table has %d; fill every cell, or separate them by commas",
			len(cells), l.width)
	}
	return ""
}

func (l layout) isPoint(text string) bool {
	cells := cellsOf(text, l.separator)
	return l.misfit(cells) == "" &&
		!slices.ContainsFunc(l.columns, func(column int) bool { return !IsNumber(cells[column]) })
}

func (l layout) countPoints(rows []line) int {
	return count(rows, func(row line) bool { return l.isPoint(row.text) })
}

// coordinates returns the cells of a row that should hold coordinates, as far as it has them.
func (l layout) coordinates(text string) (found []string) {
	cells := cellsOf(text, l.separator)
	for _, column := range l.columns {
		if column < len(cells) {
			found = append(found, cells[column])
		}
	}
	return found
}

// hasDecimalCommas reports whether the rows show that a comma in a number marks its decimals.
func (l layout) hasDecimalCommas(rows []line) bool {
	proof := func(cell string) bool {
		return strings.Contains(cell, ",") && IsNumber(cell) && !oneGroup.MatchString(cell)
	}
	return l.separator == ';' || slices.ContainsFunc(rows, func(row line) bool {
		return slices.ContainsFunc(l.coordinates(row.text), proof)
	})
}

// declaration matches the line by which Excel is told the separator.
var declaration = regexp.MustCompile(`^"?(?i:sep)=([\t;,| ])"?[\t;, ]*$`)

// declaredSeparators returns those that the file may have, and the sample without a line that declares one.
func declaredSeparators(sample []line) ([]byte, []line) {
	if len(sample) > 0 {
		if match := declaration.FindStringSubmatch(sample[0].text); match != nil {
			return []byte(match[1]), sample[1:]
		}
	}
	return []byte{'\t', ';', '|', ',', spaces}, sample
}

// findLayout chooses the layout under which most of the sample reads as points.
func findLayout(sample []line, want Wanted) (_ layout, warnings []string, _ error) {
	separators, sample := declaredSeparators(sample)
	h := findHeader(sample, separators, want)
	rows := slices.DeleteFunc(slices.Clone(sample), func(l line) bool {
		return l.isComment() || h != nil && l.row <= h.row
	})
	if len(rows) == 0 && h != nil { // The labels in the first column may all look like comments.
		rows = slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return l.row <= h.row || !h.heads(l, want) })
	}
	if len(rows) == 0 {
		return layout{}, nil, errorf(0, "there are no points; give %s, one point to a row", want.list())
	}
	if h == nil {
		return layoutWithoutHeader(rows, separators, want)
	}
	columns, err := h.columns(want)
	if err != nil {
		return layout{}, nil, err
	}
	// NumPy writes a header as it is given, so the rows may have another separator.
	best := layout{
		separator: h.separator, width: len(h.names), columns: columns, headerRow: h.row, firstRow: h.row + 1,
		labels: h.labels,
	}
	for _, separator := range separators {
		l := best
		l.separator = separator
		if l.countPoints(rows) > best.countPoints(rows) && l.fills(rows) {
			best = l
		}
	}
	units := best.coordinates(rows[0].text)
	if len(rows) > 1 && len(units) == len(want.Axes) && count(units, unit.MatchString) == len(want.Axes) {
		best.firstRow = rows[1].row
		warnings = append(warnings,
			fmt.Sprintf("row %d is taken as units (%s); the numbers are not converted",
				rows[0].row, strings.Join(units, ", ")))
	}
	return best, warnings, nil
}

// unit matches a unit of length or of time, or any word in brackets.
var unit = regexp.MustCompile(`^(?i:[kdcmµμun]?m|(milli|centi|kilo)?met(er|re)s?|in|inch(es)?|ft|feet|mil|` +
	`[mµμun]?s|sec(ond)?s?|min(ute)?s?|h|hr|hours?|d|days?|-|\(\D*\)|\[\D*\])$`)

// fills reports whether some row has a cell for every column.
func (l layout) fills(rows []line) bool {
	return slices.ContainsFunc(rows, func(row line) bool { return len(cellsOf(row.text, l.separator)) >= l.width })
}
