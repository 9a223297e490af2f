package points

import (
	"fmt"
	"strings"
)

// markedRows keeps count of the rows that start with "# " and yet look like rows of the table. Such a row may
// have been commented out, or have a label such as "# 3" in its first column.
type markedRows struct {
	// readPoints says to read one whose mark is in a column of text. That suits points to evaluate, where
	// a row too many does no harm, and not readings, where it would change the fit.
	readPoints    bool
	read, skipped tally
}

// A tally counts some rows, and remembers the first.
type tally struct {
	first line
	count int
}

func (t *tally) add(l line) {
	if t.count == 0 {
		t.first = l
	}
	t.count++
}

func (t tally) String() string {
	text := fmt.Sprintf("row %d, %s,", t.first.row, quote(t.first.text))
	if t.count > 1 {
		text += fmt.Sprintf(" like %d more,", t.count-1)
	}
	return text
}

// admit reports whether a marked row is to be read.
func (m *markedRows) admit(row line, l layout) bool {
	isPoint := l.isPoint(row.text)
	if isPoint && m.readPoints {
		m.read.add(row)
		return true
	}
	cells := cellsOf(strings.TrimLeft(row.text, "# \t"), l.separator)
	numbers := count(cells, IsNumber)
	if isPoint || numbers > 0 && len(cells) == l.width && (l.separator != spaces || numbers >= len(l.columns)) {
		m.skipped.add(row)
	}
	return false
}

func (m *markedRows) warnings() (warnings []string) {
	if m.read.count > 0 {
		warnings = append(warnings, fmt.Sprint(m.read, " starts with # but is read, since it holds a point"))
	}
	if m.skipped.count > 0 {
		warnings = append(warnings,
			fmt.Sprint(m.skipped, " is left out as a comment; if its # belongs to a label, put that in quotes"))
	}
	return warnings
}
