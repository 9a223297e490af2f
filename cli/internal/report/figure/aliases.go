package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/problems"
)

// Aliases stand in the pictures for the user's names whose letters the font lacks, as it does Chinese ones.
// An alias is the name's kind and its place among those, as in field1 or output3.
type Aliases [][2]string

// AliasesOf returns those of a problem's fields and outputs.
func AliasesOf(p *problems.Problem) Aliases {
	var outputs []string
	for _, o := range p.Outputs {
		outputs = append(outputs, o.Name)
	}
	return Aliases{}.with("field", p.Fields()).with("output", outputs)
}

func (a Aliases) with(kind string, names []string) Aliases {
	for i, name := range names {
		if !chart.CanDraw(name) {
			a = append(a, [2]string{name, fmt.Sprint(kind, i+1)})
		}
	}
	return a
}

// Apply returns a figure with the aliases in place of their names.
func (a Aliases) Apply(f chart.Figure) chart.Figure {
	// One name may begin with another.
	longestFirst := slices.SortedStableFunc(slices.Values(a), func(p, q [2]string) int { return len(q[0]) - len(p[0]) })
	var pairs []string
	for _, pair := range longestFirst {
		pairs = append(pairs, pair[:]...)
	}
	return f.Relabelled(strings.NewReplacer(pairs...).Replace)
}

// Key says what the aliases stand for, or returns "" if there are none.
func (a Aliases) Key() string {
	if len(a) == 0 {
		return ""
	}
	var parts []string
	for _, pair := range a {
		parts = append(parts, pair[1]+" is "+pair[0])
	}
	return "The pictures' font lacks some letters, so in them " + strings.Join(parts, ", ") + "."
}
