package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	number tokenKind = iota
	name
	symbol // an operator, a parenthesis or a comma
)

type token struct {
	kind  tokenKind
	text  string
	value float64 // of a number
}

func (t token) is(text string) bool { return t.kind == symbol && t.text == text }

// typography maps what papers and word processors write to what we read.
var typography = strings.NewReplacer(
	"−", "-", "–", "-", "‐", "-", "‑", "-", "×", "*", "·", "*", "⋅", "*", "∗", "*", "÷", "/", "⁄", "/",
	"≤", "<=", "≥", ">=", "≠", "!=", "\u200b", "", "\u00ad", "", "𝜋", "π", "µ", "μ",
)

var (
	numberPattern      = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	namePattern        = regexp.MustCompile(`^[\pL_][\pL_0-9]*`)
	qualifiedPattern   = regexp.MustCompile(`^\.(\pL[\pL_0-9]*)`)
	symbolPattern      = regexp.MustCompile(`^(\*\*|<=|>=|==|!=|&&|\|\||[-+*/^<>?:(),!\[\]])`)
	superscriptPattern = regexp.MustCompile(`⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+`)
	superscripts       = strings.NewReplacer("⁻", "-", "⁰", "0", "¹", "1", "²", "2", "³", "3",
		"⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")
)

// foreign says what to write for characters that other languages use.
var foreign = map[rune]string{
	'%':  "there is no remainder operator",
	'=':  "give the right-hand side alone, or compare with ==",
	'&':  `write && for "and"`,
	'|':  `write abs(...) for an absolute value, or || for "or"`,
	'{':  "use round brackets",
	'"':  "a formula cannot hold text in quotes",
	'\'': "a formula cannot hold text in quotes, and a derivative is written dx(u)",
	'\\': "write sin(pi*x), not LaTeX",
	'.':  "write * / ^ without a dot, and a number with one decimal point",
	'#':  "put the comment after the closing quote",
	'∇':  "write grad(u), div([a, b]) or lap(u)",
	'∂':  "write dx(u) or dy(u)",
	'√':  "write sqrt(...)",
}

// Name returns the spelling under which formulas refer to text, if text is a name.
func Name(text string) (canonical string, ok bool) {
	text = typography.Replace(text)
	return text, text != "" && namePattern.FindString(text) == text
}

func tokenize(text string) ([]token, error) {
	text = superscriptPattern.ReplaceAllStringFunc(typography.Replace(text), func(s string) string {
		return "^" + superscripts.Replace(s) + " "
	})
	var tokens []token
	for {
		text = strings.TrimLeftFunc(text, unicode.IsSpace)
		if text == "" {
			return tokens, nil
		}
		t, err := firstToken(text)
		if err != nil {
			return nil, err
		}
		tokens, text = append(tokens, t), text[len(t.text):]
	}
}

func firstToken(text string) (token, error) {
	if s := symbolPattern.FindString(text); s != "" {
		return token{kind: symbol, text: s}, nil
	}
	if s := numberPattern.FindString(text); s != "" {
		value, err := strconv.ParseFloat(s, 64)
		if err != nil {
			return token{}, fmt.Errorf("the number %s is too large", Shorten(s))
		}
		if strings.HasPrefix(text[len(s):], ".") {
			return token{}, fmt.Errorf("the number %s is followed by a stray dot", Shorten(s))
		}
		return token{kind: number, text: s, value: value}, nil
	}
	if s := namePattern.FindString(text); s != "" {
		if member := qualifiedPattern.FindStringSubmatch(text[len(s):]); member != nil {
			bare := member[1]
			if ours := otherSpellings[bare]; ours != "" {
				bare = ours
			}
			return token{}, fmt.Errorf("%q: names have no prefix here; write %s", Shorten(s+member[0]), Shorten(bare))
		}
		return token{kind: name, text: s}, nil
	}
	r, _ := utf8.DecodeRuneInString(text)
	message := fmt.Sprintf("unexpected character %q", r)
	if fix := foreign[r]; fix != "" {
		message += "; " + fix
	}
	return token{}, errors.New(message)
}

// Shorten cuts text to a length that fits on one line of a message.
func Shorten(text string) string {
	// Enough to know a formula by, and short enough to leave room for the rest of a message.
	const limit = 60
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit]) + "..."
	}
	return text
}
