package points

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// plainForm respells the typographic minus, the decimal comma and Fortran's exponent.
var plainForm = strings.NewReplacer("−", "-", "–", "-", ",", ".", "D", "e", "d", "e")

// parseNumber reads a finite decimal number with either decimal mark.
func parseNumber(cell string) (float64, bool) {
	unusual := func(c rune) bool { return (c < '0' || c > '9') && !strings.ContainsRune(".eE+-", c) }
	if strings.ContainsFunc(cell, unusual) {
		cell = plainForm.Replace(cell)
		if strings.ContainsFunc(cell, unusual) {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil
}

// IsNumber reports whether a cell is a finite number, with either decimal mark.
func IsNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

// AsText keeps a spreadsheet from running a cell as a formula.
func AsText(cell string) string {
	trimmed := strings.TrimSpace(cell)
	if trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) && !IsNumber(trimmed) {
		return "'" + cell
	}
	return cell
}

var (
	// oneGroup is a number whose comma may mark the decimals or the thousands.
	oneGroup = regexp.MustCompile(`^[-+−–]?[1-9]\d{0,2},\d{3}$`)
	// grouped is a number with separators between its thousands.
	grouped = regexp.MustCompile(`^[-+−–]?\d{1,3}([,.'’\pZ]\d{3})+([.,]\d*)?$`)
)

const ungroup = "save the numbers without thousands separators"

// isGrouped reports whether a cell would be a number but for its thousands separators.
func isGrouped(cell string) bool { return !IsNumber(cell) && grouped.MatchString(cell) }

// A numberReader reads the coordinates of a file, which must keep to one decimal mark.
type numberReader struct {
	commaIsDecimal bool // even in 1,234
	mark           byte // the first one met
	markRow        int
}

func (n *numberReader) read(cell string, row int) (float64, error) {
	v, ok := parseNumber(cell)
	switch {
	case cell == "":
		return 0, errors.New("the cell is empty")
	case isGrouped(cell):
		return 0, fmt.Errorf("%s is not a plain number; %s", quote(cell), ungroup)
	case !ok:
		return 0, fmt.Errorf("%s is not a finite number", quote(cell))
	}
	at := strings.IndexAny(cell, ".,")
	if at < 0 {
		return v, nil
	}
	if n.mark == 0 {
		n.mark, n.markRow = cell[at], row
	}
	if cell[at] != n.mark {
		return 0, fmt.Errorf("%s has %q where row %d has %q; use one decimal mark, and %s",
			quote(cell), cell[at], n.markRow, n.mark, ungroup)
	}
	if n.mark == ',' && !n.commaIsDecimal {
		if oneGroup.MatchString(cell) {
			return 0, fmt.Errorf("the comma in %s may mark decimals or thousands; use a decimal point, and %s",
				quote(cell), ungroup)
		}
		n.commaIsDecimal = true
	}
	return v, nil
}
