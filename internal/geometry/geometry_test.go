package geometry

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// layout returns the unit box with the domain and one datum as formulas, in which a, b and c are the given shapes.
func layout(t testing.TB, dims int, inside, datum string, shapes ...*formula.Node) *Layout {
	t.Helper()
	parse := func(text string) *formula.Node {
		n, err := formula.Parse(text, formula.Scope{Axes: dims, Name: func(name string) (*formula.Node, error) {
			return shapes[name[0]-'a'], nil
		}})
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	l := &Layout{Dims: dims, Inside: parse(inside), Data: []field.Field{field.Formula(parse(datum), datum)},
		Boundaries: []Boundary{{Rank: 1}}}
	for axis := range dims {
		l.Box.Hi[axis], l.Planes = 1, append(l.Planes, []float64{0, 1})
	}
	return l
}

func start(t testing.TB, l *Layout) *Start {
	t.Helper()
	s, err := l.Start(nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// refined cuts each leaf of a start a few more times, at random or at round numbers.
func refined(rng *rand.Rand, s *Start) *Start {
	var cut func(n *Node, depth int)
	cut = func(n *Node, depth int) {
		if axis := rng.IntN(s.Dims); n.Kids[0] == nil && depth > 0 {
			n.Divide(axis, n.Lo[axis]+n.Length(axis)*[]float64{0.5, 0.25, 0.05 + 0.9*rng.Float64()}[rng.IntN(3)])
			depth--
		}
		if n.Kids[0] != nil {
			cut(n.Kids[0], depth)
			cut(n.Kids[1], depth)
		}
	}
	cut(s.Top, 4-s.Dims)
	out := &Start{Body: NewBody(s.Top, InTurn)}
	out.Faces, out.Walls = out.Links(InTurn)
	return out
}

// measures returns the integral of the datum, the measure of the boundary, that of the
// interfaces, and by how much any part misses the divergence theorem.
func measures(s *Start, order int) (volume, boundary, interfaces, miss float64) {
	balance := make([]float64, len(s.Parts))
	vector := func(x Point) Point { return Point{math.Sin(2*x[0] + x[1]), x[0] * x[1] * x[1], math.Exp(x[2] - x[1])} }
	divergence := func(x Point) float64 {
		return 2*math.Cos(2*x[0]+x[1]) + 2*x[0]*x[1] + float64(s.Dims-2)*math.Exp(x[2]-x[1])
	}
	for i, p := range s.Parts {
		rule := p.Rule(order, p.Tile.Box)
		for k, w := range rule.Weights {
			x := rule.At(k)
			volume, balance[i] = volume+w*p.Data[0].At(x[:]), balance[i]-w*divergence(x)
		}
	}
	for _, link := range slices.Concat(s.Faces, s.Walls) {
		rule := link.Rule(order, s.Box)
		for k, w := range rule.Weights {
			flow := w * dot(vector(rule.At(k)), rule.Normal(k))
			balance[link.Ends[0]] += flow
			if link.Wall == nil {
				balance[link.Ends[1]] -= flow
			}
		}
		if link.Wall != nil {
			boundary += floats.Sum(rule.Weights)
		} else if link.Parts[0].Material != link.Parts[1].Material {
			interfaces += floats.Sum(rule.Weights)
		}
	}
	return volume, boundary, interfaces, floats.Norm(balance, math.Inf(1))
}

// A figure is a layout with its measures. NaN is for one that is not known.
type figure struct {
	name                         string
	layout                       *Layout
	volume, boundary, interfaces float64
}

func (f figure) check(t *testing.T, rng *rand.Rand, order int, within float64) {
	t.Helper()
	s := start(t, f.layout)
	for range 2 {
		volume, boundary, interfaces, miss := measures(s, order)
		off := []float64{volume - f.volume, boundary - f.boundary, interfaces - f.interfaces, miss}
		if slices.ContainsFunc(off, func(v float64) bool { return math.Abs(v) > within }) || math.IsNaN(miss+volume) {
			t.Errorf("%s, on %d tiles: volume, boundary, interfaces and divergence are off by %.1e",
				f.name, len(s.Leaves), off)
		}
		s = refined(rng, s)
	}
}

func disc(x, y, r float64) *formula.Node { return Ellipsoid([]float64{x, y}, []float64{r, r}) }

// star returns a random polygon around the middle, with its area and perimeter.
func star(rng *rand.Rand, n int) (shape *formula.Node, area, perimeter float64) {
	var vertices [][2]float64
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.8*rng.Float64()) / float64(n))
		r := 0.05 + 0.4*rng.Float64()
		vertices = append(vertices, [2]float64{0.5 + r*cos, 0.5 + r*sin})
	}
	for i, a := range vertices {
		b := vertices[(i+1)%n]
		area, perimeter = area+turn([2]float64{}, a, b)/2, perimeter+math.Hypot(a[0]-b[0], a[1]-b[1])
	}
	if rng.IntN(2) == 0 {
		slices.Reverse(vertices)
	}
	return Polygon(vertices), area, perimeter
}

func randomFigures(t *testing.T, rng *rand.Rand) []figure {
	const pi = math.Pi
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	x, y, r, q := between(0.45, 0.55), between(0.45, 0.55), between(0.05, 0.14), between(0.05, 0.14)
	sin, cos := math.Sincos([]float64{0, pi / 2, between(0, 7)}[rng.IntN(3)])
	tiny, thin := math.Pow(10, between(-5.3, -4)), math.Pow(10, between(-8, -3))
	d := between(math.Abs(r-q), r+q)
	alpha, beta := math.Acos((d*d+r*r-q*q)/(2*d*r)), math.Acos((d*d+q*q-r*r)/(2*d*q))
	lens := r*r*(alpha-math.Sin(2*alpha)/2) + q*q*(beta-math.Sin(2*beta)/2)
	polygon, area, perimeter := star(rng, 4+rng.IntN(30))
	at := func(distance, radius float64) *formula.Node { return disc(x+distance*cos, y+distance*sin, radius) }
	length := 0.6 * math.Hypot(1, q)
	return []figure{
		{"a hole", layout(t, 2, "!a", "1", disc(x, y, r)), 1 - pi*r*r, 4 + 2*pi*r, 0},
		{"a tiny hole", layout(t, 2, "!a", "1", disc(x, y, tiny)), 1 - pi*tiny*tiny, 4 + 2*pi*tiny, 0},
		{"tangent discs", layout(t, 2, "a || b", "1", at(0, r), at(r+q, q)), pi * (r*r + q*q), 2 * pi * (r + q), 0},
		{"a disc that touches from inside", layout(t, 2, "a", "b ? 3 : 1", at(0, r+q), at(r, q)),
			pi * ((r+q)*(r+q) + 2*q*q), 2 * pi * (r + q), 2 * pi * q},
		{"a disc that touches the box", layout(t, 2, "!a", "1", disc(x, r, r)), 1 - pi*r*r, 4 + 2*pi*r, 0},
		{"a lens", layout(t, 2, "a && b", "1", at(0, r), at(d, q)), lens, 2 * (r*alpha + q*beta), 0},
		{"a thin ring", layout(t, 2, "1", "a && !b ? 2 : 1", at(0, r+thin), at(0, r)), 1 + pi*thin*(2*r+thin), 4,
			2 * pi * (2*r + thin)},
		{"a thin cap", layout(t, 2, fmt.Sprint("a && y > ", y+r-thin), "1", at(0, r)), math.NaN(), math.NaN(), 0},
		{"a half disc", layout(t, 2, "a && b", "1", at(0, r), Slab(0, x, 9)), pi * r * r / 2, (2 + pi) * r, 0},
		{"a polygon", layout(t, 2, "a", "1", polygon), area, perimeter, 0},
		{"a polygon of another material", layout(t, 2, "1", "1 + a", polygon), 1 + area, 4, perimeter},
		{"a sliver", layout(t, 2, "!a", "1", Polygon([][2]float64{{0.2, y}, {0.8, y + 0.6*q}, {0.8, y + 0.6*q + thin},
			{0.2, y + thin}})), 1 - 0.6*thin, 4 + 2*length + 2*thin, 0},
		{"triangles with one edge", layout(t, 2, "a || b", "1", Polygon([][2]float64{{0, 0}, {x, 0}, {x, y}}),
			Polygon([][2]float64{{0, 0}, {x, y}, {0, y}})), x * y, 2 * (x + y), 0},
		{"an ellipse", layout(t, 2, "a", "1", Ellipsoid([]float64{x, y}, []float64{3 * r, q / 3})), pi * r * q,
			math.NaN(), 0},
		{"one circle in two spellings", layout(t, 2, "a", fmt.Sprintf("sqrt((x - %v)^2 + (y - %v)^2) < %v ? 2 : 1", x,
			y, r), at(0, r)), 2 * pi * r * r, 2 * pi * r, 0},
		{"a diamond", layout(t, 2, fmt.Sprintf("abs(x - %v) + abs(y - %v) < %v", x, y, r), "1"), 2 * r * r,
			4 * math.Sqrt2 * r, 0},
		{"a wave", layout(t, 2, fmt.Sprintf("y < %v + %v*sin(6*pi*x)", y, r), "1"), y, math.NaN(), 0},
		{"a squircle", layout(t, 2, fmt.Sprintf("(x - %v)^4 + (y - %v)^4 < %v^4", x, y, r), "1"),
			4 * r * r * math.Pow(math.Gamma(1.25), 2) / math.Gamma(1.5), math.NaN(), 0},
	}
}

func TestRandomFiguresAreMeasuredToRounding(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 1))
		for _, f := range randomFigures(t, rng) {
			within := 2e-12
			if strings.Contains(f.name, "touch") || strings.Contains(f.name, "tangent") { // rounding leaves it open whether they touch along 1e-8
				within = 3e-8
			}
			t.Run(fmt.Sprint(f.name, " ", seed), func(t *testing.T) { f.check(t, rng, 24, within) })
		}
	}
}

func TestSolidsAreMeasuredToManyDigits(t *testing.T) {
	const pi = math.Pi
	ball := func(x, y, z, r float64) *formula.Node { return Ellipsoid([]float64{x, y, z}, []float64{r, r, r}) }
	rng := rand.New(rand.NewPCG(1, 1))
	prism, area, perimeter := star(rng, 6)
	const r, d = 0.3, 0.2 * 1.5 // of two balls, and between their centres
	lens := pi * (4*r + d) * (2*r - d) * (2*r - d) / 12
	for _, f := range []figure{
		{"a ball that touches the box", layout(t, 3, "a", "1", ball(0.5, 0.5, 0.5, 0.5)), pi / 6, pi, 0},
		{"a core", layout(t, 3, "1", "1 + a", ball(0.4, 0.5, 0.55, 0.2)), 1 + 4*pi*0.008/3, 6, 4 * pi * 0.04},
		{"a pipe", layout(t, 3, "a && !b", "1", disc(0.5, 0.5, 0.5), disc(0.5, 0.5, 0.25)), pi * 3 / 16,
			pi*3/8 + pi*1.5, 0},
		{"a prism", layout(t, 3, "a && b", "1", prism, Slab(2, 0.2, 0.7)), area / 2, 2*area + perimeter/2, 0},
		{"crossing balls", layout(t, 3, "a && b", "1", ball(0.4, 0.4, 0.45, r), ball(0.6, 0.6, 0.55, r)), lens,
			4 * pi * r * (r - d/2), 0},
		{"a drilled ball", layout(t, 3, "a && !b", "1", ball(0.5, 0.5, 0.5, 0.5), disc(0.5, 0.5, 0.3)), pi * 0.512 / 6,
			2 * pi * 0.8 * (0.5 + 0.3), 0},
		{"crossing cylinders", layout(t, 3, "a && (y - 0.5)^2 + (z - 0.5)^2 < 0.09", "1", disc(0.5, 0.5, 0.4)),
			math.NaN(), math.NaN(), 0},
	} {
		t.Run(f.name, func(t *testing.T) { f.check(t, rng, 12, 1e-8) })
	}
}

func TestSeparatePiecesAreSeparateParts(t *testing.T) {
	s := start(t, layout(t, 2, "abs(x + 0.1*y - 0.53) > 1e-6", "1"))
	left, right := s.Locate(Point{0.47999, 0.5}), s.Locate(Point{0.48001, 0.5})
	if left < 0 || right < 0 || left == right || s.Locate(Point{0.48, 0.5}) != -1 ||
		s.Locate(Point{0.48 - 1e-6 + 1e-10, 0.5}) != left {
		t.Errorf("the two sides of a slit are the parts %d and %d", left, right)
	}
}

func TestCornersAreFoundAndCutThrough(t *testing.T) {
	s := start(t, layout(t, 2, "a && !b", "1", Polygon([][2]float64{{0.1, 0.1}, {0.9, 0.2}, {0.3, 0.8}}),
		disc(0.4, 0.35, 0.05)))
	if len(s.Corners) != 3 {
		t.Fatalf("the corners are %v", s.Corners)
	}
	for _, x := range s.Corners {
		for _, i := range s.Touching(x) {
			if b := s.Parts[i].Tile.Box; s.inside(b, 0, x[0]) || s.inside(b, 1, x[1]) {
				t.Errorf("%v is inside %v", x, b)
			}
		}
	}
}

func TestSelfCrossing(t *testing.T) {
	for want, polygons := range map[bool][][][2]float64{
		true:  {{{0, 0}, {1, 1}, {1, 0}, {0, 1}}, {{0, 0}, {2, 0}, {1, 0}}, {{0, 0}, {2, 0}, {2, 1}, {1, 0}, {0, 1}}},
		false: {{{0, 0}, {1, 0}, {0, 1}}, {{0, 0}, {1, 0}, {2, 0}, {2, 2}, {1, 0.5}, {0, 2}}},
	} {
		for _, vertices := range polygons {
			if _, _, got := SelfCrossing(vertices); got != want {
				t.Errorf("%v: got %v", vertices, got)
			}
		}
	}
}
