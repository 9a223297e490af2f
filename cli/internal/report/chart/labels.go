package chart

import (
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
)

// CanDraw reports whether the font has all the letters of a text. It has Latin, Greek and Cyrillic ones.
func CanDraw(text string) bool {
	face := font.DefaultCache.Lookup(sans(1), 1).Face
	return !strings.ContainsFunc(text, func(letter rune) bool {
		glyph, err := face.GlyphIndex(nil, letter)
		return err != nil || glyph == 0
	})
}

// Relabelled returns a copy of the figure in which each title, label and name has gone through replace.
func (f Figure) Relabelled(replace func(string) string) Figure {
	out := make(Figure, len(f))
	for i, row := range f {
		for _, p := range row {
			out[i] = append(out[i], p.relabelled(replace))
		}
	}
	return out
}

func (b Blank) relabelled(func(string) string) Panel { return b }

func (l Lines) relabelled(replace func(string) string) Panel {
	l.Title, l.X.Label, l.Y.Label = replace(l.Title), replace(l.X.Label), replace(l.Y.Label)
	l.Series = slices.Clone(l.Series)
	for i, s := range l.Series {
		l.Series[i].Name = replace(s.Name)
	}
	return l
}

func (m Map) relabelled(replace func(string) string) Panel {
	m.Title, m.X.Label, m.Y.Label = replace(m.Title), replace(m.X.Label), replace(m.Y.Label)
	colors := *m.Colors
	colors.axis.Label, colors.scale.label = replace(colors.axis.Label), replace(colors.scale.label)
	m.Colors = &colors
	return m
}
