package points

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// CheckTable refuses a file of which [ReadTable] might drop a row, or take the wrong column for the value.
// name is the table's own.
func CheckTable(r io.Reader, name string) error {
	lines := newLineReader(r)
	sample, err := lines.sample()
	if err != nil {
		return err
	}
	l, _, err := findTableLayout(sample)
	if err != nil {
		return err
	}
	first := slices.IndexFunc(sample, func(row line) bool { return row.row == l.firstRow })
	titles, rows := sample[:first], slices.DeleteFunc(slices.Clone(sample[first:]), line.isComment)
	lines.pending = sample
	return cmp.Or(l.checkTitles(titles), l.checkHeaders(titles, name), l.checkUnused(rows), l.checkComments(lines))
}

// damagedNumber matches a number with a mark, a sign of comparison or a short unit, as in 300*, <0.1 or 20 °C.
// It does not match a unit such as 1/s, nor words such as "2024 survey".
var damagedNumber = regexp.MustCompile(`^[^\pL\d/]*\d[^\pL/]*(\pL{1,2}([^\pL/]+|$))*$`)

// checkTitles refuses a row above the first point that looks like one: all of its numbers do, or it comes last
// and one does. A row such as "run,5" may stand above a header.
func (l layout) checkTitles(titles []line) error {
	titles = slices.DeleteFunc(slices.Clone(titles), line.isComment)
	for i, title := range titles {
		cells := l.coordinates(title.text)
		numbers := count(cells, damagedNumber.MatchString)
		isLast := i == len(titles)-1
		if numbers == len(l.columns) || numbers > 0 && isLast {
			return errorf(title.row, "%s is neither a header nor a row of plain numbers; mend it, "+
				`or put "# " in front of it to leave it out`, quote(title.text))
		}
	}
	return nil
}

// checkHeaders refuses a header by which the value is in another column than the one that is read.
func (l layout) checkHeaders(titles []line, name string) (err error) {
	value := l.columns[len(l.columns)-1]
	for _, title := range titles {
		h := readHeader(title, l.separator, Wanted{})
		if len(h.labels) <= slices.Max(l.columns) || l.separator == spaces && len(h.labels) != l.width {
			continue
		}
		var names []string
		for _, label := range h.labels {
			names = append(names, nameIn(label))
		}
		named := slices.Index(names, name)
		if named < 0 {
			named = slices.IndexFunc(names, func(own string) bool { return strings.EqualFold(own, name) })
		}
		var axes []string
		for _, column := range l.columns {
			axes = append(axes, h.names[column])
		}
		isTime := names[value] == timeName || strings.EqualFold(names[value], "time")
		switch {
		case named == value:
			return nil
		case named >= 0 && (slices.Contains(l.columns, named) || !title.isComment()):
			err = errorf(title.row, "the header %s has %s in column %d, but the table's value would be read from "+
				"column %d; put the arguments first and the value last, all as plain numbers, or rename the table",
				quote(title.text), name, named+1, value+1)
		case isTime || !slices.Contains(axes, "") && !slices.IsSorted(axes):
			err = errorf(title.row, "the header %s ends with %s, which would be read as the table's value; put "+
				"the arguments first and the value last, or name that %s", quote(title.text), names[value], name)
		}
	}
	return err
}

// checkUnused refuses a column that is passed over as text, though it is of numbers, most of them damaged.
func (l layout) checkUnused(rows []line) error {
	for column := range l.width {
		if slices.Contains(l.columns, column) {
			continue
		}
		var plain int // Dates and codes look like damaged numbers, but have no plain ones among them.
		var damaged tally
		for _, row := range rows {
			switch cells := cellsOf(row.text, l.separator); {
			case column >= len(cells):
			case IsNumber(cells[column]):
				plain++
			case isGrouped(cells[column]):
				return errorf(row.row, "%s is not a plain number; %s", quote(cells[column]), ungroup)
			case damagedNumber.MatchString(cells[column]):
				damaged.add(row)
			}
		}
		if plain > 0 && damaged.count > plain {
			return errorf(damaged.first.row, "column %d of %s is not a plain number; mend that column, or remove it",
				column+1, quote(damaged.first.text))
		}
	}
	return nil
}

// checkComments refuses a row that is a point but for a label that starts like a comment.
func (l layout) checkComments(lines *lineReader) error {
	for {
		row, err := lines.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case row.isComment() && l.isPoint(row.text):
			return errorf(row.row, "%s may be a comment or a point; remove the row, or put its label in quotes",
				quote(row.text))
		}
	}
}
