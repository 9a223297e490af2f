// Package points reads coordinates from CSV as spreadsheets and NumPy save it,
// in constant memory.
//
// The first lines decide the layout: the separator, the header or its absence,
// and the decimal mark. Where they allow two readings, the file is refused or
// the choice is reported as a warning.
package points

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// axisNames are the columns that hold coordinates.
var axisNames = []string{"x", "y", "z"}

const timeName = "t"

// AxisNames returns the names of the columns of a point with dims coordinates in space, and perhaps one in time.
func AxisNames(dims int, timed bool) []string {
	if timed {
		return append(slices.Clone(axisNames[:dims]), timeName)
	}
	return slices.Clone(axisNames[:dims])
}

// An Error reports text that cannot be read as points.
type Error struct {
	row     int // 0 if it concerns the whole file
	message string
}

func (e *Error) Error() string {
	if e.row == 0 {
		return e.message
	}
	return fmt.Sprintf("row %d: %s", e.row, e.message)
}

func errorf(row int, format string, args ...any) error {
	return &Error{row, fmt.Sprintf(format, args...)}
}

// A Reader reads one point at a time.
type Reader struct {
	assumed []string // about the layout
	marked  markedRows
	lines   *lineReader
	layout  layout
	numbers numberReader
	text    string   // of the row that was read last
	cells   []string // reused from row to row
}

// NewReader reads the start of r to find how it holds the wanted
// points. Its errors, like those of [Reader.Read], are an [*Error] or come from r.
func NewReader(r io.Reader, want Wanted) (*Reader, error) {
	reader, err := newReader(r, func(sample []line) (layout, []string, error) {
		l, warnings, err := findLayout(sample, want)
		l.names = want.Axes
		return l, warnings, err
	})
	if err != nil {
		return nil, err
	}
	reader.marked.readPoints = !want.readings
	return reader, nil
}

func newReader(r io.Reader, find func([]line) (layout, []string, error)) (*Reader, error) {
	lines := newLineReader(r)
	sample, err := lines.sample()
	if err != nil {
		return nil, err
	}
	found, warnings, err := find(sample)
	if err != nil {
		return nil, err
	}
	lines.pending = slices.DeleteFunc(sample, func(l line) bool {
		return l.row <= found.headerRow || l.row < found.firstRow && !l.isComment()
	})
	numbers := numberReader{commaIsDecimal: found.hasDecimalCommas(lines.pending)}
	return &Reader{assumed: warnings, lines: lines, layout: found, numbers: numbers}, nil
}

// Read fills point with the next one and returns its row, which counts the
// file's lines from 1. After the last point it returns [io.EOF].
func (r *Reader) Read(point []float64) (row int, err error) {
	row, err = r.nextCells()
	if err != nil {
		return 0, err
	}
	if problem := r.layout.misfit(r.cells); problem != "" {
		return 0, errorf(row, "%s", problem)
	}
	for axis, column := range r.layout.columns {
		point[axis], err = r.numbers.read(r.cells[column], row)
		if err != nil {
			return 0, errorf(row, "%s: %v", r.layout.name(axis), err)
		}
	}
	return row, nil
}

// OtherLabels returns those of the columns that hold no coordinate. Without a header they are numbered.
func (r *Reader) OtherLabels() []string {
	var labels []string
	for _, label := range r.layout.labels {
		labels = append(labels, strings.ReplaceAll(label, `""`, `"`))
	}
	for column := len(labels); column < r.layout.width; column++ {
		labels = append(labels, fmt.Sprint("column", column+1))
	}
	return r.others(labels)
}

// Others returns the cells of those columns in the row that was read last. They keep their spaces, but for
// those outside quotes in a row whose coordinates are padded too.
func (r *Reader) Others() []string {
	var cells []cell
	eachCell(r.text, r.layout.separator, func(c cell) { cells = append(cells, c) })
	padded := r.layout.separator == spaces || slices.ContainsFunc(r.layout.columns, func(column int) bool {
		return cells[column].whole(true) != cells[column].whole(false)
	})
	texts := make([]string, len(cells))
	for i, c := range cells {
		texts[i] = c.whole(padded)
	}
	return r.others(texts)
}

func (r *Reader) others(cells []string) (others []string) {
	for column := range r.layout.width {
		switch {
		case slices.Contains(r.layout.columns, column):
		case column < len(cells):
			others = append(others, cells[column])
		default:
			others = append(others, "")
		}
	}
	return others
}

// nextCells splits the next row that is not a comment.
func (r *Reader) nextCells() (row int, err error) {
	l, err := r.lines.next()
	for err == nil && l.isComment() && !r.marked.admit(l, r.layout) {
		l, err = r.lines.next()
	}
	if err != nil {
		return 0, err
	}
	cells, whole := split(r.cells[:0], l.text, r.layout.separator)
	if !whole {
		return 0, errorf(l.row, `a quotation mark is not closed`)
	}
	r.text, r.cells = l.text, cells
	return l.row, nil
}

// Warnings say what was assumed about the file, as far as it has been read.
func (r *Reader) Warnings() []string { return slices.Concat(r.assumed, r.marked.warnings()) }

// quote shows a cell or a line in a message.
func quote(text string) string {
	const limit = 40
	if runes := []rune(strings.TrimSpace(text)); len(runes) > limit {
		return fmt.Sprintf("%q...", string(runes[:limit]))
	}
	return fmt.Sprintf("%q", strings.TrimSpace(text))
}
