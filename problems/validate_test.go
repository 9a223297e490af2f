package problems_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

func TestValidateRefusesTheCaseWithoutASolution(t *testing.T) {
	p, err := problems.Load("testdata/cases/refuse-no-solution.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	_, err = p.Validate()
	problemtest.WantError(t, err, ".toml:9: boundary", "source and fluxes do not balance")
}

// opaque returns p with each field hidden in a Go function.
func opaque(p *problems.Problem) *problems.Problem {
	q := *p
	q.Diffusion, q.Boundary = slices.Clone(p.Diffusion), maps.Clone(p.Boundary)
	for axis, in := range p.Domain {
		var breaks []float64
		for _, f := range append([]problems.Field{p.Reaction, p.Source, p.Exact}, p.Diffusion...) {
			breaks = append(breaks, field.Field(f).Breaks(axis, in.Min, in.Max)...)
		}
		q.Interfaces = append(q.Interfaces, breaks)
	}
	hide := func(f problems.Field) problems.Field {
		if field.Field(f).IsZero() {
			return f
		}
		return problems.Func(func(x []float64) float64 { return f.At(x...) })
	}
	for i := range q.Diffusion {
		q.Diffusion[i] = hide(q.Diffusion[i])
	}
	for side, c := range q.Boundary {
		q.Boundary[side] = problems.Condition{Kind: c.Kind, Value: hide(c.Value), Robin: hide(c.Robin)}
	}
	q.Source, q.Reaction, q.Exact = hide(q.Source), hide(q.Reaction), hide(q.Exact)
	return &q
}

func TestValidateSeesThroughGoFunctions(t *testing.T) {
	for _, name := range solvable(t) {
		p, err := problems.Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		q := opaque(p)
		if warnings, err := q.Validate(); err != nil || len(warnings) > 0 {
			t.Errorf("%s: warnings %q, error %v", name, warnings, err)
		}
		if p.Exact == (problems.Field{}) || field.Field(p.Source).IsZero() {
			continue
		}
		q.Source = problems.Field(field.Field(q.Source).Negated())
		if warnings, err := q.Validate(); err != nil || len(warnings) != 1 {
			t.Errorf("%s with the source negated: warnings %q, error %v", name, warnings, err)
		}
	}
}

func TestValidateRefusesProblemsBuiltInGo(t *testing.T) {
	for want, change := range map[string]func(*problems.Problem){
		"domain: there are 0 intervals": func(p *problems.Problem) { p.Domain = nil },
		"not finite":                    func(p *problems.Problem) { p.Domain[0].Max = math.NaN() },
		"no condition on xmin, xmax":    func(p *problems.Problem) { p.Boundary = nil },
		"no valid Kind": func(p *problems.Problem) {
			p.Boundary[problems.XMin] = problems.Condition{}
		},
		`did you mean "xmin"`:        func(p *problems.Problem) { p.Boundary["Xmin"] = p.Boundary[problems.All] },
		"diffusion must be positive": func(p *problems.Problem) { p.Diffusion = make([]problems.Field, 2) },
		"equation.reaction":          func(p *problems.Problem) { p.Reaction = problems.Constant(math.Inf(1)) },
		"y = 2 is outside":           func(p *problems.Problem) { p.Interfaces = [][]float64{nil, {2}} },
		"a 1D problem takes PointSources": func(p *problems.Problem) {
			p.PointSources = []problems.PointSource{{At: 0.5, Strength: 1}}
		},
	} {
		p := &problems.Problem{Domain: []problems.Interval{{Min: 0, Max: 1}, {Min: 0, Max: 1}},
			Boundary: map[problems.Side]problems.Condition{problems.All: problems.Dirichlet(problems.Field{})}}
		change(p)
		_, err := p.Validate()
		problemtest.WantError(t, err, want)
	}
}

func BenchmarkValidate(b *testing.B) {
	for _, name := range []string{"smooth1d", "smooth2d", "testdata/cases/peak2d.toml", "testdata/cases/cube.toml"} {
		b.Run(strings.TrimPrefix(name, "testdata/cases/"), func(b *testing.B) {
			for b.Loop() {
				p, err := problems.Load(name, nil)
				if err == nil {
					_, err = p.Validate()
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
