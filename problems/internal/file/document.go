package file

import (
	"errors"
	"fmt"
	"regexp"
	"sort"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A value is a TOML value that remembers its place in the file, which decoding
// into structs or maps would lose.
type value struct {
	kind  unstable.Kind // Table for inline tables too, and Array for arrays of tables
	name  string        // the last part of key
	key   string        // dotted; the items of an array have the array's
	line  int
	text  string            // of a scalar
	items []*value          // of an array or a table, in the file's order
	index map[string]*value // of a table

	declared bool // a table that has had its header or braces
}

// get returns an entry of a table, or nil. A table that is absent has no entries.
func (v *value) get(name string) *value {
	if v == nil {
		return nil
	}
	return v.index[name]
}

func (v *value) entries() []*value {
	if v == nil {
		return nil
	}
	return v.items
}

// add appends an entry to a table.
func (v *value) add(name string, line int) *value {
	entry := &value{kind: unstable.Table, name: name, key: strings.TrimPrefix(v.key+"."+name, "."), line: line}
	if v.index == nil {
		v.index = map[string]*value{}
	}
	v.items, v.index[name] = append(v.items, entry), entry
	return entry
}

// document reads the TOML of a problem file.
type document struct {
	file     string
	text     string
	newlines []int // their offsets in text
	parser   unstable.Parser
	root     value
}

// maxDepth bounds the nesting of tables and lists. A problem needs four levels.
const maxDepth = 16

// pasted undoes what word processors and web pages do to TOML's punctuation.
var pasted = strings.NewReplacer(
	"“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "−", "-", "–", "-",
	"\u00a0", " ", "\u2009", " ", "\u202f", " ", "\u3000", " ", "\u200b", "",
)

func readDocument(file, text string) (*value, error) {
	d := &document{file: file, text: pasted.Replace(text), root: value{kind: unstable.Table}}
	for i := range len(d.text) {
		if d.text[i] == '\n' {
			d.newlines = append(d.newlines, i)
		}
	}
	d.parser.Reset([]byte(d.text))
	table := &d.root
	for d.parser.NextExpression() {
		var err error
		if n := d.parser.Expression(); n.Kind == unstable.KeyValue {
			err = d.keyValue(table, n, 0)
		} else {
			table, err = d.header(n)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := d.parser.Error(); err != nil {
		return nil, d.syntaxError(err)
	}
	return &d.root, nil
}

func (d *document) lineOf(r unstable.Range) int {
	return sort.SearchInts(d.newlines, int(r.Offset)) + 1
}

func (d *document) twice(v *value, line int) error {
	return &statement.Error{File: d.file, Line: line, Key: v.key,
		Message: fmt.Sprintf("given twice, here and on line %d; keep one", v.line)}
}

func (d *document) tooDeep(line int) error {
	return &statement.Error{File: d.file, Line: line,
		Message: fmt.Sprintf("tables and lists are nested more than %d deep", maxDepth)}
}

// walk follows the dotted key of n from table, creating what is missing.
func (d *document) walk(table *value, n *unstable.Node) (v *value, line int, existed bool, err error) {
	v = table
	for parts, depth := n.Key(), 0; parts.Next(); depth++ {
		name := string(parts.Node().Data)
		line = d.lineOf(parts.Node().Raw)
		if depth > maxDepth {
			return nil, 0, false, d.tooDeep(line)
		}
		if v.kind != unstable.Table {
			return nil, 0, false, d.twice(v, line)
		}
		existed = v.get(name) != nil
		if existed {
			v = v.get(name)
		} else {
			v = v.add(name, line)
		}
	}
	return v, line, existed, nil
}

// header returns the table that a [header] or [[header]] opens.
func (d *document) header(n *unstable.Node) (*value, error) {
	v, line, existed, err := d.walk(&d.root, n)
	switch {
	case err != nil:
		return nil, err
	case n.Kind == unstable.ArrayTable && (!existed || v.kind == unstable.Array):
		item := &value{kind: unstable.Table, key: v.key, line: line}
		v.kind, v.items = unstable.Array, append(v.items, item)
		return item, nil
	case n.Kind == unstable.ArrayTable || v.kind != unstable.Table || v.declared:
		return nil, d.twice(v, line)
	}
	v.declared = true
	return v, nil
}

func (d *document) keyValue(table *value, n *unstable.Node, depth int) error {
	v, line, existed, err := d.walk(table, n)
	if err != nil {
		return err
	}
	if existed {
		return d.twice(v, line)
	}
	return d.fill(v, n.Value(), depth)
}

func (d *document) fill(v *value, n *unstable.Node, depth int) error {
	if depth > maxDepth {
		return d.tooDeep(v.line)
	}
	v.kind, v.text = n.Kind, string(n.Data)
	if n.Kind == unstable.InlineTable {
		v.kind, v.declared = unstable.Table, true
	}
	for children := n.Children(); children.Next(); {
		var err error
		if child := children.Node(); v.kind == unstable.Table {
			err = d.keyValue(v, child, depth+1)
		} else {
			item := &value{key: v.key, line: max(v.line, d.lineOf(child.Raw))}
			v.items = append(v.items, item)
			err = d.fill(item, child, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// syntaxHints recognise the usual mistakes in a line that is not TOML, without its comment.
var syntaxHints = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile("^```"), "remove the Markdown fence around the problem"},
	{regexp.MustCompile(`^[^"]*("[^"]*"[^"]*)*"[^"]*$`), "a closing quote is missing"},
	{regexp.MustCompile(`\\`), "write formulas without backslashes, as in \"sin(pi*x)\""},
	{regexp.MustCompile(`^[^="]*[^\x00-\x7f][^="]*=`), "put a key that is not plain ASCII in quotes"},
	{regexp.MustCompile(`^[\w-]+\s*:|\{\s*\w+\s*:`), "write key = value"},
	{regexp.MustCompile(`=\s*-?\d+,\d+$`), "write decimals with a point, as in 0.5"},
	{regexp.MustCompile(`^[^"]*([=\[,\s-]\.\d|\d\.([\s,\]}eE]|$))`),
		"a number needs a digit on both sides of its point, as in 0.5 and 5.0"},
	{regexp.MustCompile(`=\s*\([^()]*,`), "write a list in square brackets"},
	{regexp.MustCompile(`^[^"]*=[^"]*([*/^(π]|\b[a-zA-Z]\w*\s*([-+,\]}]|$)|\dx\d)`),
		"put formulas and words in quotes, as in \"2*pi\""},
}

func (d *document) syntaxError(err error) error {
	e := &statement.Error{File: d.file, Message: "not valid TOML: " + err.Error()}
	var syntax *unstable.ParserError
	if !errors.As(err, &syntax) {
		return e
	}
	// The highlight is a part of the parser's input, so its capacity gives its offset.
	offset := min(max(cap(d.parser.Data())-cap(syntax.Highlight), 0), len(strings.TrimRight(d.text, "\n")))
	e.Line = d.lineOf(unstable.Range{Offset: uint32(offset)})
	if opening, quotes := unclosedQuotes(d.text); quotes != "" && opening <= offset {
		e.Line = d.lineOf(unstable.Range{Offset: uint32(opening)})
		e.Message = fmt.Sprintf("the text that opens here with %s is never closed; end it with %[1]s", quotes)
		return e
	}
	line, _, _ := strings.Cut(d.text[strings.LastIndexByte(d.text[:offset], '\n')+1:], "\n")
	line, _, _ = strings.Cut(line, "#")
	line = strings.Map(printable, strings.TrimSpace(line))
	e.Message = fmt.Sprintf("`%s` is not valid TOML: %s", formula.Shorten(line), strings.Map(printable, syntax.Message))
	for _, h := range syntaxHints {
		if h.pattern.MatchString(line) {
			e.Message = fmt.Sprintf("`%s` is not valid TOML; %s", formula.Shorten(line), h.hint)
			break
		}
	}
	return e
}

// quoted matches a comment, a closed string, or else the opening of a string of several lines.
var quoted = regexp.MustCompile(`#.*|(?s:""".*?"""|'''.*?''')|"""|'''|"(\\.|[^"\n])*"|'[^'\n]*'`)

// unclosedQuotes returns the triple quotes that open a string which has no end, and their offset.
func unclosedQuotes(text string) (offset int, quotes string) {
	for _, at := range quoted.FindAllStringIndex(text, -1) {
		if match := text[at[0]:at[1]]; match == `"""` || match == "'''" {
			return at[0], match
		}
	}
	return 0, ""
}

// printable keeps control characters of a damaged file away from the terminal.
func printable(r rune) rune {
	if r < ' ' || '\x7f' <= r && r < '\u00a0' {
		return ' '
	}
	return r
}
