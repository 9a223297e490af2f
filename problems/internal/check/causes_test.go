package check_test

import (
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

// Each cause is given where it is true, and nothing is said of a problem that only looks like that.
// A ? in the file stands for the one thing in which the two differ.
func TestCausesAndTheirLookAlikes(t *testing.T) {
	const fixed, insulated = problemtest.Fixed, problemtest.Insulated
	file := problemtest.File
	inTime := func(text string) string { return strings.Replace(text, "[domain]", "[domain]\nt = [0, 1]", 1) }
	inside := func(where, text string) string {
		return strings.Replace(text, "[domain]", "[domain]\ninside = '"+where+"'", 1)
	}
	const drift = "u = 'lap(u) = dx(?) + u'"
	for _, c := range []struct{ cause, text, holds, alike string }{
		{"no finite limit", file(2, "", insulated+"\nymin = { dirichlet = '?' }"), "log(x)", "x*log(x)"},
		{"no finite limit", file(2, "", insulated+"\nymin = { dirichlet = '?' }"), "x/x^1.5", "x/x^0.5"},
		{"has no integral", file(1, "u = 'lap(u) = ?'", fixed), "1/(x - 0.5)^2", "u/(x - 0.5)^2"},
		{"has no integral", file(1, "u = 'lap(u) = 1/abs(x - 0.5) + u/?'", fixed), "2", "(x - 0.5)^2"},
		{"must be finite", file(1, "source = 'sqrt(?)'", fixed), "x - 0.1", "x"},
		{"must be finite", file(2, "", "all = { neumann = 'log(?) - u*nx^2' }"), "x - 2", "x + 2"},
		{"must be finite", file(1, "", "all = { dirichlet = 1 }", "exp(?/x)/exp(?/x)"), "100", "0.01"},
		{"must be positive", file(1, "diffusion = '?'", fixed), "x > 0.1", "x^70"},
		{"must be positive", file(2, "diffusion = ['x < 0.5', '?']", fixed), "x < 0.5", "1"},
		{"wrong sign", file(2, "u = 'dx(dx(u)) + ?*dy(dy(u)) = 1'", fixed), "(x - 0.5)", "x"},
		{"not positive definite", file(2, "diffusion = [[1, 0], [?, 1]]", fixed), "2.001", "2"},
		{"do not balance", file(1, "source = 'sin(pi*x) - ?'", insulated), "0.63", "0.63662"},
		{"do not balance", file(1, "source = 'x - 0.501'", insulated) + "[solver]\ntol = ?", "1e-4", "1e-2"},
		{"no manufactured source", file(1, "source = 'manufactured'", "all = { dirichlet = '0.5^?' }",
			"abs(x - 0.5)^?"), "1", "2"},
		{"has no condition here", file(1, "a = 'lap(a) = 1'\nb = 'lap(b) = a'",
			"all = { dirichlet = { a = 0 } }\nxmin = { dirichlet = { b = 0 } }\n?"), "", "xmax = { neumann = { b = 0 } }"},
		{"has no condition", file(2, "u = 'lap(u) = 1'", "xmin = { dirichlet = 0 }\n?"), "", insulated},
		{"two conditions", file(2, "", fixed+"\na = { where = 'x < 0.5', neumann = 0 }\n"+
			"b = { where = 'x > ?', neumann = 1 }"), "0.4", "0.5"},
		{"touches no part", file(2, "", fixed+"\na = { where = 'x > ?', neumann = 0 }"), "1.001", "0.999"},
		{"come first", file(2, "", fixed+"\nxmin = { neumann = 0 }\na = { where = 'x + y < ?', neumann = 1 }"),
			"1.1", "0.9"},
		{"domain is empty", inside("x^2 + y^2 < ?", file(2, "", fixed)), "-1e-4", "1e-4"},
		{"separate pieces", inside("abs(x - 0.5) > 0.1", file(1, "reaction = ?", insulated+"\nxmin = { dirichlet = 0 }")),
			"0", "1"},
		{"outside the domain", inside("x < 0.5", file(2, "point_sources = [{ at = [?, 0.5], strength = 1 }]", fixed)),
			"0.501", "0.499"},
		{"outside the domain", inside("x < 0.5", file(1, "", fixed)) + "[outputs]\nv = 'at(u, ?)'", "0.501", "0.5"},
		{"no part of the boundary", inside("x < ?", file(1, "", fixed)) + "[outputs]\nv = 'flux(u, xmax)'", "0.9", "1.1"},
		{"write inside(s)", file(2, "", fixed) + "[shapes]\ns = { x = [0.2, 0.5], y = [0.2, 0.5] }\n" +
			"[outputs]\nv = 'mean(u, ?)'", "s", "inside(s)"},
		{"write inside(s)", file(2, "", fixed) + "[shapes]\ns = { x = [0, ?] }\n[outputs]\nv = 'mean(u, s)'", "0.5", "1"},
		{"write inside(s)", file(2, "diffusion = '?'", fixed+"\ns = { neumann = 0 }") +
			"[shapes]\ns = { x = [0, 0.5] }\n[outputs]\nv = 'mean(u, s)'", "1 + s", "1"},
		{"nowhere in the domain", file(1, "", fixed) + "[outputs]\nv = 'mean(u, inside(x > ?))'", "1", "0.999"},
		{"its own inside", file(1, "", fixed) + "[parameters]\n? = 1\n[outputs]\nv = 'mean(u, inside(x > 0.5))'",
			"inside", "outside"},
		{"second argument", file(1, "", fixed) + "[outputs]\nv = '?'", "inside(x > 0)", "mean(u, inside(x > 0))"},
		{"runs backward", inTime(file(1, "u = '? = lap(-u)'", fixed)) + "[initial]\nu = 0", "dt(u)", "-dt(u)"},
		{"capacity is negative", inTime(file(1, "capacity = '?'", fixed)) + "[initial]\nu = 0", "x - 0.5", "x > 0.5"},
		{"carry 1 of the fields in", inTime(file(1, "u = 'dt(u) + ?*dx(u) = 0'", "xmin = { dirichlet = 0 }")) +
			"[initial]\nu = 0", "(x - 2)", "(1 - x)"},
		{"has no effect", "[domain]\nx = [0, 1]\n?\n[equation]\ncapacity = 2\n[boundary]\n" + fixed + "\n[initial]\nu = 0",
			"", "t = [0, 1]"},
		{"no equation has dt", inTime(file(1, "u = '? = lap(u)'", fixed)) + "[initial]\nu = 0", "t*u", "dt(t*u)"},
		{"does not start from", inTime(file(1, "", "all = { dirichlet = 'x' }", "x")) + "[initial]\nu = '?'",
			"1.001*x", "sqrt(x^2)"},
		{"does not satisfy the equation", file(1, "u = 'dx(u*dx(u)) = ?'", "all = { dirichlet = 'sqrt(1 + 3*x)' }",
			"sqrt(1 + 3*x)"), "1e-6", "0"},
		{"does not satisfy the equation", file(1, "u = 'dx((1 + 9*x)*dx(u)) = ?*u'",
			"all = { dirichlet = 'log(1 + 9*x)*nx^2' }", "log(1 + 9*x)"), "1e-6", "0"},
		{"does not satisfy the equation", file(1, "u = 'dx((1 + 9*x)*dx(u)) = ?'\nv = 'lap(v) = 0'",
			"all = { dirichlet = { u = 'log(1 + 9*x)', v = 'x' } }", "log(1 + 9*x)") + "v = 'x'", "1e-6", "0"},
		{"does not satisfy the condition", file(1, "u = 'dx(u*dx(u)) = 0'", "all = { dirichlet = '1 + ?*x' }",
			"sqrt(1 + x)"), "0.414", "0.4142136"},
		{"write div([x*u])", file(1, drift, insulated), "x*u", "sin(pi*x)*u"},
		{"out as dx(u)", file(1, drift, insulated), "1*u", "u"},
		{"neumann or robin on ymin", file(2, "u = 'lap(u) = ?(2*u)'", fixed+"\nymin = { neumann = 0 }"), "dy", "dx"},
		{"no part of the flux", file(1, "u = 'lap(u) = dx(u^2)'", fixed+"\nxmax = { ? = 0 }"), "neumann", "dirichlet"},
		{"no part of the flux", file(1, "u = 'lap(u) = ? + u'", insulated), "dx(2*u)", "div([2*u])"},
		{"no part of the flux", file(1, "c = 'lap(c) = dx(v*c) + c'\nv = 'lap(v) = 1'",
			"all = { neumann = { c = 0 }, dirichlet = { v = ? } }"), "1", "0"},
	} {
		said := func(with string) string {
			warnings, err := problemtest.Validate(strings.ReplaceAll(c.text, "?", with))
			if err != nil {
				return err.Error()
			}
			return strings.Join(warnings, "; ")
		}
		if got := said(c.holds); !strings.Contains(got, c.cause) {
			t.Errorf("with %q: %q lacks %q", c.holds, got, c.cause)
		}
		if got := said(c.alike); got != "" {
			t.Errorf("with %q, which only looks like %q: %q", c.alike, c.cause, got)
		}
	}
}
