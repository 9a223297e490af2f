package points

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// ReadTable reads at most limit rows of arguments and then a value. A header that names x, y or
// z says which columns are the arguments. Otherwise all columns of numbers count, in order.
//
// A saved run holds its tables' files, so what this makes of a file must never change. [CheckTable] refuses
// the new files that it would misread.
func ReadTable(r io.Reader, limit int) (rows [][]float64, err error) {
	reader, err := newReader(r, findTableLayout)
	for err == nil {
		row := make([]float64, len(reader.layout.columns))
		_, err = reader.Read(row)
		if err == nil {
			rows = append(rows, row)
		}
		if len(rows) > limit {
			return nil, errorf(0, "there are more than %d rows, the limit", limit)
		}
	}
	if errors.Is(err, io.EOF) {
		return rows, nil
	}
	return nil, err
}

func findTableLayout(sample []line) (best layout, _ []string, _ error) {
	separators, sample := declaredSeparators(sample)
	rows := slices.DeleteFunc(slices.Clone(sample), line.isComment)
	most := 0
	for _, separator := range separators {
		width, numeric := shape(rows, separator)
		l := layout{separator: separator, width: width, columns: numeric}
		if len(numeric) > 1 && l.countPoints(rows) > most {
			best, most = l, l.countPoints(rows)
		}
	}
	if most == 0 {
		if err := groupedNumberIn(rows); err != nil {
			return best, nil, err
		}
		return best, nil, errorf(0,
			"there are no rows of numbers; give the arguments and then the value, one point to a row")
	}
	// A row with as many cells and one readable number is a damaged point, not a title.
	first := slices.IndexFunc(rows, func(row line) bool {
		cells := best.coordinates(row.text)
		return len(cells) == len(best.columns) && IsNumber(cells[0]) || best.isPoint(row.text)
	})
	best.firstRow = rows[first].row
	for _, title := range slices.Backward(sample) {
		if h := readHeader(title, best.separator, Wanted{}); title.row < best.firstRow && best.follow(h) {
			break
		}
	}
	for _, column := range best.columns {
		best.names = append(best.names, fmt.Sprint("column ", column+1))
	}
	return best, nil, nil
}

// follow orders a table's columns by a header, if that has a label for each, and reports whether it named any axis.
func (l *layout) follow(h *header) bool {
	if len(h.names) < l.width && len(h.names) <= slices.Max(l.columns) {
		return false
	}
	// pandas writes an index with no label before the columns.
	if l.columns[0] == 0 && len(l.columns) > 2 && h.labels[0] == "" && h.labels[1] != "" {
		l.columns = l.columns[1:]
	}
	var axes, others []int
	for _, name := range axisNames {
		if column := slices.Index(h.names, name); slices.Contains(l.columns, column) {
			axes = append(axes, column)
		}
	}
	for _, column := range l.columns {
		if !slices.Contains(axes, column) {
			others = append(others, column)
		}
	}
	if len(others) == 1 {
		l.columns = append(axes, others...)
	}
	return axes != nil
}

// groupedNumberIn names the first number with thousands separators, in rows that could not be read.
func groupedNumberIn(rows []line) error {
	for _, row := range rows {
		for _, separator := range []byte{'\t', ';', '|', ','} {
			for _, cell := range cellsOf(row.text, separator) {
				if isGrouped(cell) {
					return errorf(row.row, "%s is not a plain number; %s", quote(cell), ungroup)
				}
			}
		}
	}
	return nil
}
