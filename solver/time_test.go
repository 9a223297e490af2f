package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const (
	rodInTime = "[domain]\nx = [0, 1]\nt = [0, 1]\n"
	insulated = "[boundary]\nall = { neumann = 0 }\n"
	atRest    = "[initial]\nu = 0\n"
)

func valueAt(t *testing.T, r *solver.Result, name string, x ...float64) float64 {
	t.Helper()
	u, _, err := r.FieldAt(name, x...)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func TestInsulatedBodyKeepsItsHeatWhileCellsSplitAndMerge(t *testing.T) {
	t.Parallel()
	const tol, heat = 1e-6, 0.2*1 + 0.1*3
	p := parse(t, rodInTime+insulated+`[equation]
capacity = "x < 0.5 ? 1 : 3"
diffusion = "0.05*(1 + u^2)"
[initial]
u = "0.3 < x < 0.6 ? 1 : 0"
[outputs]
heat = "integral((x < 0.5 ? 1 : 3)*u)"`)
	var widths []int
	r, err := solver.Solve(t.Context(), p, solver.Options{
		Tol: tol, Progress: func(at solver.Progress) { widths = append(widths, at.Width) },
	})
	if err != nil {
		t.Fatal(err)
	}
	if most := slices.Max(widths); most <= widths[0] && most < 3*widths[len(widths)-1] || 2*widths[len(widths)-1] > most {
		t.Errorf("the neurons went from %d over %d to %d", widths[0], most, widths[len(widths)-1])
	}
	for i, got := range r.Course.Series[0] {
		if r.Course.Moments[i] >= 1e-3 && !(math.Abs(got-heat) <= tol*heat) {
			t.Fatalf("at t = %v the heat is %v, want %v", r.Course.Moments[i], got, heat)
		}
	}
}

func TestLongRunReachesTheSteadyAnswer(t *testing.T) {
	t.Parallel()
	const rest = `[equation]
diffusion = "1 + u"
source = "10*x"
[boundary]
xmin = { dirichlet = 1 }
xmax = { neumann = "-u^4" }
` + atRest
	steady, late := solve(t, parse(t, "[domain]\nx = [0, 1]\n"+rest), "tol=1e-9"),
		solve(t, parse(t, "[domain]\nx = [0, 1]\nt = [0, 1e6]\n"+rest), "tol=1e-7")
	for _, x := range []float64{0.1, 0.5, 1} {
		if got, want := valueAt(t, late, "u", x, 1e6), valueAt(t, steady, "u", x); !(math.Abs(got-want) <= 1e-7) {
			t.Errorf("u(%v) ends at %v, want %v", x, got, want)
		}
	}
	if late.Course.Steps > 400 {
		t.Errorf("it took %d steps", late.Course.Steps)
	}
}

// Each problem has an output q, whose value is known.
func TestClosedFormsInTime(t *testing.T) {
	t.Parallel()
	const mean = "[outputs]\nq = 'mean(u)'\n"
	for name, c := range map[string]struct {
		text string
		want float64
	}{
		"a smooth pulse": {
			rodInTime + insulated + atRest + mean + "[equation]\nsource = '1 + 1e6*exp(-((t - 0.637)/1e-6)^2)'",
			1 + math.SqrtPi,
		},
		"a square pulse": {
			rodInTime + insulated + atRest + mean + "[equation]\nsource = 'abs(t - 0.41) < 1e-7 ? 1e7 : 0'", 2,
		},
		"a pulse on a side": {
			rodInTime + atRest + mean + insulated + "xmin = { neumann = '1e4/(1 + ((t - 0.3)/1e-4)^4)' }",
			math.Pi / math.Sqrt2,
		},
		"a table of the time": {
			rodInTime + insulated + atRest + mean +
				"[tables]\ng = { points = [[0.5, 0], [0.5001, 1e4], [0.5002, 0]] }\n[equation]\nsource = 'g(t)'", 1,
		},
		"a thermostat": {
			rodInTime + insulated + atRest + mean + "[equation]\nsource = 'sin(20*pi*t) > 0 ? 3 : -1'", 1,
		},
		"a point source": {
			rodInTime + insulated + atRest + mean + "[equation]\npoint_sources = [{ at = 0.3, strength = '2*t' }]", 1,
		},
		"a side that stores": {
			rodInTime + atRest + "[equation]\ndiffusion = 1e7\nsource = 3\n" + insulated +
				"xmax = { neumann = '-2*dt(u)' }\n" + mean, 1,
		},
		"a stiff decay": {
			"[domain]\nt = [0, 1]\n[equation]\nu = 'dt(u) = 1e9*(cos(t) - u)'\n" + atRest + "[outputs]\nq = 'u'",
			math.Cos(1),
		},
		"a constraint": {
			"[domain]\nt = [0, 1]\n[equation]\nu = 'dt(u) = v'\nv = 'v + u = 1'\n" + atRest + "[outputs]\nq = 'v'",
			math.Exp(-1),
		},
		"a spring": {
			"[domain]\nt = [0, 1]\n[equation]\nu = 'dt(dt(u)) = -100*u'\n" + atRest + "u_t = 10\n[outputs]\nq = 'u'",
			math.Sin(10),
		},
		"a late step of a side's value": {
			rodInTime + atRest + "[equation]\ndiffusion = 0.01\n" + insulated +
				"xmin = { dirichlet = 't > 0.5' }\n[outputs]\nq = 'at(u, 0.1, 0.75)'", math.Erfc(1),
		},
		"Robertson's kinetics": { // by SciPy's Radau
			"[domain]\nt = [0, 1e5]\n[equation]\na = 'dt(a) = 1e4*b*c - 0.04*a'\nb = 'dt(b) = -dt(a) - 3e7*b^2'\n" +
				"c = 'dt(c) = 3e7*b^2'\n" +
				"[initial]\na = 1\nb = 0\nc = 0\n[outputs]\nq = 'a'\n[solver]\ntol = 1e-5", 0.0178659,
		},
		"a pendulum's energy, with what friction has taken": {
			"[domain]\nt = [0, 10]\n[equation]\na = 'dt(dt(a)) = -9.81*sin(a) - 0.1*dt(a)'\nE = 'dt(E) = 0.1*dt(a)^2'\n" +
				"[initial]\na = 2\na_t = 0\nE = 0\n[outputs]\nq = 'E + dt(a)^2/2 - 9.81*cos(a)'\n[solver]\ntol = 1e-4",
			-9.81 * math.Cos(2),
		},
		"a beam": {
			rodInTime + "[equation]\nu = 'm = lap(u)'\nm = 'dt(dt(u)) = -lap(m)'\n[boundary]\nall = { dirichlet = 0 }\n" +
				"[initial]\nu = 'sin(pi*x)'\nu_t = 0\n[outputs]\nq = 'at(u, 0.5)'\n[solver]\ntol = 1e-4",
			math.Cos(math.Pi * math.Pi),
		},
		"a breather of Schrödinger's equation": {
			"[domain]\nx = [-12, 12]\nt = [0, 0.3]\nperiodic = ['x']\n[equation]\n" +
				"u = 'dt(v) = lap(u)/2 + (u^2 + v^2)*u'\nv = '-dt(u) = lap(v)/2 + (u^2 + v^2)*v'\n" +
				"[initial]\nu = '2/cosh(x)'\nv = 0\n[outputs]\nq = 'at(u^2 + v^2, 0)'\n[solver]\ntol = 1e-3\n" +
				"max-time = '30s'", 32 / (5 + 3*math.Cos(4*0.3)),
		},
		"Kuramoto and Sivashinsky's equation, which keeps its mean": {
			"[domain]\nx = [0, '2*pi']\nt = [0, 0.1]\nperiodic = ['x']\n[equation]\nu = 'w = lap(u)'\n" +
				"w = 'dt(u) + 100/16*u*dx(u) + 100/16^2*w + 100/16^4*lap(w) = 0'\n" +
				"[initial]\nu = 'cos(x)*(1 + sin(x))'\n" + mean + "[solver]\ntol = 1e-3\nmax-time = '30s'", 0,
		},
		"Terzaghi's consolidation": {
			rodInTime + "[equation]\nw = 'lap(w) = dx(p)'\np = 'dt(dx(w)) = lap(p)'\n[boundary]\n" +
				"xmin = { dirichlet = { p = 0 }, neumann = { w = 0 } }\n" +
				"xmax = { dirichlet = { w = 0 }, neumann = { p = 0 } }\n[initial]\nw = '-2/pi*cos(pi*x/2)'\n" +
				"[outputs]\nq = 'at(p, 1)'\n[solver]\ntol = 1e-5", math.Exp(-math.Pi * math.Pi / 4),
		},
		"a rectifier, whose current has no rate": { // by SciPy's Radau
			"[domain]\nt = [0, 0.01]\n[equation]\nV = '1e-3*dt(V) = I - V/100'\n" +
				"I = 'I = 1e-12*(exp((5*sin(100*pi*t) - V - I)/0.026) - 1)'\n" +
				"[initial]\nV = 0\n[outputs]\nq = 'V'\n[solver]\ntol = 1e-3", 3.897564,
		},
		"a ball": {
			rodInTime + "symmetry = 'spherical'\n[equation]\ndiffusion = 0.1\n[boundary]\nxmax = { dirichlet = 0 }\n" +
				"[initial]\nu = 'sin(pi*x)/(pi*x)'\n[outputs]\nq = 'at(u, 0)'",
			math.Exp(-0.1 * math.Pi * math.Pi),
		},
		"a cube": {
			rodInTime + "y = [0, 1]\nz = [0, 1]\n[equation]\ndiffusion = 0.02\n" + insulated +
				"[initial]\nu = 'cos(pi*x)*cos(pi*y)*cos(pi*z)'\n[outputs]\nq = 'at(u, 0, 0, 0)'\n[solver]\ntol = 1e-3",
			math.Exp(-0.06 * math.Pi * math.Pi),
		},
		"a ball as a half disc": {
			rodInTime + "y = [-1, 1]\nsymmetry = 'cylindrical'\ninside = 'x^2 + y^2 < 1'\n[equation]\n" +
				"diffusion = 0.1\n[boundary]\nall = { dirichlet = 0 }\n" +
				"[initial]\nu = 'sin(pi*sqrt(x^2 + y^2))/sqrt(x^2 + y^2)'\n[outputs]\nq = 'at(u, 0.3, 0.4)'\n" +
				"[solver]\ntol = 1e-5",
			2 * math.Exp(-0.1*math.Pi*math.Pi),
		},
		"a square drum": {
			"[domain]\nx = [0, 1]\ny = [0, 1]\nt = [0, 5]\n[equation]\nu = 'dt(dt(u)) = lap(u)'\n[boundary]\n" +
				"all = { dirichlet = 0 }\n" +
				"[initial]\nu = 'sin(pi*x)*sin(2*pi*y)'\nu_t = 0\n[outputs]\nq = 'at(u, 0.5, 0.25)'\n[solver]\n" +
				"tol = 1e-4\niterations = 1\nmax-time = '30s'",
			math.Cos(5 * math.Sqrt(5) * math.Pi),
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, parse(t, c.text), "")
			if got := r.Output("q"); !(math.Abs(got.Value-c.want) <= 5*r.Options.Tol*max(1, c.want)) ||
				len(r.Networks()) > 40 {
				t.Errorf("got %v on %d cells, want %v", got, len(r.Networks()), c.want)
			}
		})
	}
}

func TestAnswerHoldsFromTheEndOfEachInitialLayer(t *testing.T) {
	t.Parallel()
	const tol, a = 1e-5, 0.01
	r := solve(t, parse(t, rodInTime+atRest+"[equation]\ndiffusion = 0.01\n"+insulated+
		"xmin = { dirichlet = 't < 0.5 ? 1 : 3' }"), "tol=1e-5")
	for _, moment := range []float64{0.001, 0.0013, 0.501, 0.5013} {
		want := math.Erfc(0.004 / math.Sqrt(4*a*moment))
		if moment > 0.5 {
			want += 2 * math.Erfc(0.004/math.Sqrt(4*a*(moment-0.5)))
		}
		if got := valueAt(t, r, "u", 0.004, moment); !(math.Abs(got-want) <= 10*tol) {
			t.Errorf("at t = %v it is %v, want %v", moment, got, want)
		}
	}
}

// With K and θ − θr both like exp(αh), Richards' equation is linear in K. Without gravity, that makes
// it the heat equation.
func TestValueThatJumpsAgainstANonlinearCapacity(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `[domain]
x = [0, 100]
t = [0, 3600]
[equation]
h = "dt(0.3*exp(0.03*h)) = dx(1e-3*exp(0.03*h)*dx(h))"
[boundary]
all = { dirichlet = -100 }
xmin = { dirichlet = -10 }
[initial]
h = -100`), "tol=1e-2")
	dry, wet := math.Exp(-3), math.Exp(-0.3)
	want := math.Log(dry+(wet-dry)*math.Erfc(20/math.Sqrt(4*3600*1e-3/0.009))) / 0.03
	if got := valueAt(t, r, "h", 20, 3600); !(math.Abs(got-want) <= 0.2) {
		t.Errorf("got %v, want %v", got, want)
	}
}

const fluidAtRest = `y = [0, 1]
[equation]
u = "dt(u) + dot([u, v], grad(u)) + dx(p) = 0.01*lap(u)"
v = "dt(v) + dot([u, v], grad(v)) + dy(p) = 0.01*lap(v)"
p = "div([u, v]) = 0"
[initial]
u = 0
v = 0
[boundary]
`

func TestPressureKeepsUpWithAPiston(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, rodInTime+fluidAtRest+"all = { dirichlet = { u = '1 - cos(3*t)', v = 0 } }"), "tol=1e-3")
	for _, moment := range []float64{0.002, 0.013, 0.11, 0.47, 1} {
		if got, want := valueAt(t, r, "p", 0, 0.5, moment), 1.5*math.Sin(3*moment); !(math.Abs(got-want) <= 1.5e-3) ||
			r.Course.Steps > 300 {
			t.Errorf("at t = %v the pressure is %v after %d steps, want %v", moment, got, r.Course.Steps, want)
		}
	}
}

// The layer at the lid is at first too thin to matter to the flow, and yet sets its pressure.
func TestCavityStartsFromRestInOnePass(t *testing.T) {
	t.Parallel()
	p := parse(t, rodInTime+fluidAtRest+"all = { dirichlet = 0 }\nymax = { dirichlet = { u = '16*x^2*(1 - x)^2*t^2' } }")
	if r := solve(t, p, "tol=3e-2"); r.Iterations != 1 || len(r.Networks()) > 100 {
		t.Errorf("it took %d passes, and ends with %d cells", r.Iterations, len(r.Networks()))
	}
}

// The field b has no first value, and so no size to weigh its equation by.
func TestFieldWithoutARateThatStartsFromNothing(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, rodInTime+insulated+`[equation]
a = "dt(a) = lap(a) - a*(b/1e-9)"
b = "b = lap(b) + 1e-9*a"
[initial]
a = 1`), "")
	if got := valueAt(t, r, "b", 0.5, 1); !(math.Abs(got/1e-9-0.5) <= 1e-6) {
		t.Errorf("b ends at %v", got)
	}
}

func TestBadProblemsInTimeAreRefused(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		insulated: "u has no initial value",
		insulated + atRest + "[equation]\nu = 'dt(dt(u)) = lap(u)'":     "u has no initial rate",
		insulated + atRest + "[outputs]\nq = 'dt(u)'":                   "as in at(dt(u), ...)",
		insulated + atRest + "u_t = 0":                                  "its initial rate follows",
		insulated + atRest + "[equation]\ncapacity = -1":                "negative",
		insulated + atRest + "[equation]\ncapacity = '0.5 - t'":         "negative",
		insulated + atRest + "[equation]\nu = 'dt(u) = -lap(u)'":        "backward",
		insulated + atRest + "[equation]\ndiffusion = -1":               "diffusion",
		atRest + "[equation]\nu = 'dt(u) + dx(u) = 0'":                  "at x = 0",
		insulated + atRest + "[outputs]\nq = 'at(u, 0.5, 2)'":           "outside",
		insulated + atRest + "[equation]\nu = 'dt(dt(dt(u))) = lap(u)'": "time",
	} {
		p, err := problems.Parse("test.toml", []byte(rodInTime+text), nil)
		if err == nil {
			_, err = solver.Solve(t.Context(), p, solver.Options{})
		}
		if _, bad := errors.AsType[*problems.Error](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q, for\n%s", err, want, text)
		}
	}
	_, err := solver.Solve(t.Context(), parse(t, rodInTime+insulated+atRest), solver.Options{Width: 8})
	if !errors.Is(err, solver.ErrBadInput) {
		t.Errorf("a fixed run gives %v", err)
	}
}

func TestBlowUpKeepsTheGoodPart(t *testing.T) {
	t.Parallel()
	r, err := solver.Solve(t.Context(), load(t, "../problems/testdata/time/blow-up.toml"), solver.Options{})
	if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, "blows up near t = 1") ||
		!(0.999 < r.Course.Good && r.Course.Until < 1) {
		t.Fatalf("%v; %+v", err, r.Course)
	}
	r = reloaded(t, r)
	if got := valueAt(t, r, "u", 0.5, 0.999); !(math.Abs(got-1000) <= 0.02) || r.Contains(0.5, 1.5) {
		t.Errorf("u(0.999) is %v", got)
	}
}

// The error grows like eᵗ, while the solution is sin t. So none of the steps' errors shows it.
func TestAmplifiedErrorIsHeldOrOwnedUpTo(t *testing.T) {
	t.Parallel()
	const unstable = "[equation]\nu = 'dt(u) = u + cos(t) - sin(t)'\n" + atRest + "[exact]\nu = 'sin(t)'\n"
	if r := solve(t, parse(t, "[domain]\nt = [0, 12]\n"+unstable), "tol=1e-5"); !(r.RelativeError <= 1e-5) ||
		r.Iterations < 2 {
		t.Errorf("the error is %v after %d passes", r.RelativeError, r.Iterations)
	}
	r, err := solver.Solve(t.Context(), parse(t, "[domain]\nt = [0, 60]\n"+unstable), solver.Options{Tol: 1e-3})
	if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, "good up to t = 2") {
		t.Fatal(err)
	}
	if got := valueAt(t, r, "u", r.Course.Good); !(math.Abs(got-math.Sin(r.Course.Good)) <= 3e-3) {
		t.Errorf("at t = %v, which should be good, u is %v", r.Course.Good, got)
	}
}

func TestRunInTimeResumesWhereItStopped(t *testing.T) {
	t.Parallel()
	p := load(t, "../problems/testdata/time/driven-wall.toml")
	whole := solve(t, p, "threads=1")
	if other := solve(t, p, "threads=3"); other.EstimatedError != whole.EstimatedError {
		t.Errorf("the threads give the estimates %v and %v", whole.EstimatedError, other.EstimatedError)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	half, err := solver.Solve(ctx, p, solver.Options{Progress: func(at solver.Progress) {
		if at.Share > 0.5 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || half.Status != solver.Interrupted {
		t.Fatal(err)
	}
	earliest := 1.0
	r, err := solver.Resume(t.Context(), reloaded(t, half), solver.Options{
		Progress: func(at solver.Progress) { earliest = min(earliest, at.Share) },
	})
	if err != nil || earliest <= 0.5 {
		t.Fatalf("%v, from %v of the interval", err, earliest)
	}
	tighter, err := solver.Resume(t.Context(), reloaded(t, r), solver.Options{Tol: r.Options.Tol / 100})
	if err != nil || !(tighter.EstimatedError <= r.Options.Tol/100) {
		t.Fatal(err)
	}
	loaded, size := reloaded(t, r), math.Abs(whole.Fields[0].Maximum.Value)+math.Abs(whole.Fields[0].Minimum.Value)
	for _, share := range []float64{0.1, 0.5, 0.77, 1} {
		x := []float64{0.7*p.Domain[0].Min + 0.3*p.Domain[0].Max, p.Time.Min + share*(p.Time.Max-p.Time.Min)}
		got, want := valueAt(t, r, "u", x...), valueAt(t, tighter, "u", x...)
		if !(math.Abs(got-want) <= 3*size*r.Options.Tol) || got != valueAt(t, loaded, "u", x...) {
			t.Errorf("u%v is %v, want %v", x, got, want)
		}
	}
}

// The files have u = exp(−π²t/10)·cos(πx), and the second was interrupted.
func TestModelsOfFormatVersion3(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"v3-time.json", "v3-paused.json"} {
		r, err := solver.Load("testdata/" + name)
		if err == nil {
			r, err = solver.Resume(t.Context(), r, solver.Options{})
		}
		if err != nil {
			t.Fatal(err)
		}
		u, grad, err := r.At(0, 0.9)
		if want := math.Exp(-0.09 * math.Pi * math.Pi); err != nil || !(math.Abs(u-want) <= 3e-6) ||
			!(math.Abs(grad[1]+0.1*math.Pi*math.Pi*want) <= 1e-4) || len(r.Course.Series) != 1 {
			t.Errorf("%s: %v, %v, %v", name, u, grad, err)
		}
	}
}

// BenchmarkLongerInterval compares ten times the interval of a periodic solution with the interval itself.
func BenchmarkLongerInterval(b *testing.B) {
	for name, text := range map[string]string{
		"heat": "[equation]\ndiffusion = 0.1\n[boundary]\nxmin = { dirichlet = 'sin(2*pi*t)' }\n" +
			"xmax = { neumann = 0 }\n" + atRest,
		"wave": "[equation]\nu = 'dt(dt(u)) = 4*lap(u)'\n[boundary]\nall = { dirichlet = 0 }\n[initial]\n" +
			"u = 'sin(pi*x)'\nu_t = 0",
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var seconds, working, saved [2]float64
				for i, periods := range []int{10, 100} {
					p := parse(b, fmt.Sprintf("[domain]\nx = [0, 1]\nt = [0, %d]\n%s", periods, text))
					var atEnd float64
					r, err := solver.Solve(b.Context(), p, solver.Options{Progress: func(at solver.Progress) {
						if at.Share == 1 {
							atEnd = host.LiveHeap()
						}
					}})
					if err != nil {
						b.Fatal(err)
					}
					with := host.LiveHeap()
					seconds[i], working[i] = r.Elapsed.Seconds(), atEnd-with
					runtime.KeepAlive(r)
					saved[i] = with - host.LiveHeap()
				}
				b.ReportMetric(seconds[1]/seconds[0], "times-the-time")
				b.ReportMetric(working[1]/working[0], "times-the-working-memory")
				b.ReportMetric(saved[1]/saved[0], "times-the-answer")
			}
		})
	}
}
