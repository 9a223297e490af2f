package points

import (
	"fmt"
	"slices"
	"strings"
)

// layoutWithoutHeader takes the first columns of numbers for the axes.
func layoutWithoutHeader(rows []line, separators []byte, want Wanted) (best layout, warnings []string, err error) {
	var spare, most int
	for _, separator := range separators {
		width, numeric := shape(rows, separator)
		if len(numeric) < len(want.Axes) {
			continue
		}
		l := layout{separator: separator, width: width, columns: numeric[:len(want.Axes)]}
		if n := l.countPoints(rows); n > most {
			best, spare, most = l, len(numeric)-len(want.Axes), n
		}
	}
	if most == 0 {
		last := rows[len(rows)-1]
		return best, nil, errorf(last.row, "%s is not a point; the solution needs %s as numbers, one point to a row",
			quote(last.text), want.list())
	}

	// A row with one readable coordinate is a damaged point, not a title.
	first := slices.IndexFunc(rows, func(row line) bool {
		return slices.ContainsFunc(best.coordinates(row.text), IsNumber)
	})
	titles, rows := rows[:first], rows[first:]
	best.firstRow = rows[0].row
	if first > 0 && spare > 0 && len(cellsOf(titles[first-1].text, best.separator)) == best.width {
		return best, nil, missingColumn(titles[first-1], want.Axes[0], want)
	}
	if len(separators) > 1 && commasAreAmbiguous(rows, want) {
		return best, nil, errorf(rows[0].row,
			"a comma in %s may mark decimals or separate cells; put a header above it that names every column",
			quote(rows[0].text))
	}
	if first > 0 {
		warnings = append(warnings,
			fmt.Sprintf("no header names %s, so the points start at row %d, below %s",
				want.list(), best.firstRow, quote(titles[first-1].text)))
	}
	if spare > 0 && !want.readings {
		warnings = append(warnings,
			fmt.Sprintf("no header names the %d columns of numbers, so they are read in order, starting with %s; "+
				"add a header to choose", len(want.Axes)+spare, want.Axes[0]))
	}
	return best, warnings, nil
}

// shape returns the commonest number of cells in the rows that have a number,
// and the columns in which at least half of the rows of that width have one.
func shape(rows []line, separator byte) (width int, numeric []int) {
	byWidth := map[int][][]string{}
	for _, row := range rows {
		if cells := cellsOf(row.text, separator); slices.ContainsFunc(cells, IsNumber) {
			byWidth[len(cells)] = append(byWidth[len(cells)], cells)
			if len(byWidth[len(cells)]) >= len(byWidth[width]) {
				width = len(cells)
			}
		}
	}
	for column := range width {
		if 2*count(byWidth[width],
			func(cells []string) bool { return IsNumber(cells[column]) }) >= len(byWidth[width]) {
			numeric = append(numeric, column)
		}
	}
	return width, numeric
}

// commasAreAmbiguous reports whether every row is whole numbers between commas,
// and so many that they could be coordinates with decimal commas.
func commasAreAmbiguous(rows []line, want Wanted) bool {
	return !slices.ContainsFunc(rows, func(row line) bool {
		text := strings.TrimSpace(row.text)
		return strings.Trim(text, "0123456789,+-−eE") != "" ||
			strings.Count(strings.Trim(text, ","), ",") < len(want.Axes)
	})
}
