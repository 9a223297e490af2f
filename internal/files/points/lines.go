package points

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"unicode"

	"github.com/vpinn/vpinn/internal/files/textfile"
)

const (
	sampleLines   = 200     // that decide the layout: far more than a title has, and few enough to stream
	maxLineLength = 1 << 20 // so that a file that is no table cannot fill the memory
	maxCellLines  = 100     // that one row may continue over, before its quotation counts as never closed

	notText = "this is not a text file; save the points as CSV, from a spreadsheet or with numpy.savetxt"
)

// A line is one that has something in a cell.
type line struct {
	row  int
	text string
}

// isComment wants a space after the mark, so as not to pass over a spreadsheet's #N/A.
func (l line) isComment() bool {
	text := strings.TrimSpace(l.text)
	return text == "#" || strings.HasPrefix(text, "# ")
}

// A lineReader gives the lines of a file in any encoding, without the empty rows.
type lineReader struct {
	scanner *bufio.Scanner
	row     int
	pending []line // read ahead, and to be given first
	ahead   []line // looked at for the end of a quotation, and not yet joined
}

func newLineReader(r io.Reader) *lineReader {
	scanner := bufio.NewScanner(textfile.NewReader(r))
	scanner.Buffer(make([]byte, 64<<10), maxLineLength)
	return &lineReader{scanner: scanner}
}

// next returns a row, which goes on over several lines where a quoted cell has line breaks.
func (r *lineReader) next() (line, error) {
	if len(r.pending) > 0 {
		l := r.pending[0]
		r.pending = r.pending[1:]
		return l, nil
	}
	for {
		l, err := r.peek(0)
		if err != nil {
			return line{}, err
		}
		used := 1
		for text, n := l.text, 1; !l.isComment() && n <= maxCellLines && len(text) <= maxLineLength; n++ {
			if state := quotation(text); state != open {
				if state == closed {
					l.text, used = text, n
				}
				break
			}
			more, err := r.peek(n)
			if err != nil { // it comes again, in its turn
				break
			}
			text += "\n" + more.text
		}
		r.ahead = r.ahead[used:]
		if !isEmptyRow(l.text) {
			return l, nil
		}
	}
}

// peek returns the line that many after the next.
func (r *lineReader) peek(n int) (line, error) {
	// After a failed read the scanner offers the part of a line that it has.
	for len(r.ahead) <= n && r.scanner.Err() == nil && r.scanner.Scan() && r.scanner.Err() == nil {
		r.row++
		r.ahead = append(r.ahead, line{r.row, r.scanner.Text()})
	}
	switch err := r.scanner.Err(); {
	case len(r.ahead) > n:
		return r.ahead[n], nil
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, errorf(r.row+1, "the row is longer than 1 MiB; give each point a row of its own")
	case err != nil:
		return line{}, err
	}
	return line{}, io.EOF
}

// The states in which a row's quotations can be.
const (
	closed = iota
	open
	broken // one with a line break ends in the middle of a cell, so it was more likely never closed
)

func quotation(text string) int {
	const separators = ",;|\t "
	for atStart := true; text != ""; {
		if !atStart || text[0] != '"' {
			atStart, text = strings.IndexByte(separators, text[0]) >= 0, text[1:]
			continue
		}
		inside, rest, ends := cutQuoted(text)
		if !ends {
			return open
		}
		if rest != "" && strings.IndexByte(separators, rest[0]) < 0 && strings.Contains(inside, "\n") {
			return broken
		}
		text = rest
	}
	return closed
}

// isEmptyRow reports whether text has only separators and empty cells.
func isEmptyRow(text string) bool {
	content := func(c rune) bool { return !unicode.IsSpace(c) && !strings.ContainsRune(`,;|"`, c) }
	return !strings.ContainsFunc(text, content)
}

// sample consumes the first lines.
func (r *lineReader) sample() (lines []line, err error) {
	for len(lines) < sampleLines {
		l, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if strings.ContainsFunc(l.text, func(c rune) bool { return c < '\t' }) {
			return nil, errorf(0, notText)
		}
		lines = append(lines, l)
	}
	return lines, nil
}

// spaces is the separator that stands for any run of spaces and tabs.
const spaces = ' '

// split appends the cells of a row, trimmed and unquoted, and reports whether the last quotation was closed.
func split(cells []string, text string, separator byte) (_ []string, closed bool) {
	closed = eachCell(text, separator, func(c cell) { cells = append(cells, strings.TrimSpace(c.quoted+c.plain)) })
	return cells, closed
}

// A cell is what lies between two separators. A quotation mark that does not open it is plain text.
type cell struct {
	indent, quoted, plain string // the spaces before it, what its quotation holds, and the rest
	hasQuotes             bool
}

func eachCell(text string, separator byte, visit func(cell)) (closed bool) {
	separators, padding := string(separator), " "
	if separator == spaces {
		separators, padding = " \t", " \t"
		text = strings.TrimRight(text, padding)
	}
	for {
		rest := strings.TrimLeft(text, padding)
		c := cell{indent: text[:len(text)-len(rest)], hasQuotes: strings.HasPrefix(rest, `"`)}
		if c.hasQuotes {
			c.quoted, rest, closed = cutQuoted(rest)
			if !closed {
				visit(c)
				return false
			}
		}
		end := strings.IndexAny(rest, separators)
		if end < 0 {
			c.plain = rest
			visit(c)
			return true
		}
		c.plain, text = rest[:end], rest[end+1:]
		visit(c)
	}
}

// whole returns the text of a cell as its writer meant it. In a padded row, spaces outside quotes are layout.
func (c cell) whole(padded bool) string {
	switch {
	case c.hasQuotes:
		return strings.ReplaceAll(c.quoted, `""`, `"`) + strings.TrimRight(c.plain, " \t")
	case padded:
		return strings.TrimSpace(c.plain)
	}
	return c.indent + c.plain
}

// cutQuoted splits text, which opens with a quotation mark, at the mark that closes it.
func cutQuoted(text string) (inside, rest string, closed bool) {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i:], `""`) {
			return text[1:i], text[i+1:], true
		}
		i++
	}
	return text[1:], "", false
}

func cellsOf(text string, separator byte) []string {
	cells, _ := split(nil, text, separator)
	return cells
}
