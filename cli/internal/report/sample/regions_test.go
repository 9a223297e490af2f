package sample

import "testing"

// The core is a C of iron with an air gap, and has a coil round its back.
func TestOnlyMaterialsAreRegions(t *testing.T) {
	const core = `
[domain]
x = [-10, 10]
y = [-10, 10]
[shapes]
outer = { x = [-5, 5], y = [-5, 5] }
window = { x = [-3, 3], y = [-3, 3] }
gap = { x = [2, 6], y = [-1, 1] }
a = { x = [-3, -2], y = [-2, 2] }
b = { x = [-6, -5], y = [-2, 2] }
[boundary]
all = { dirichlet = 0 }
[outputs]
B = "mean(gap*dx(u))"
[equation]
`
	for _, equation := range []string{
		"diffusion = '1/(1 + 9*(outer && !window && !gap))'\nsource = '5*(a - b)'",
		"u = '-div((outer && !window && !gap ? 0.1 : 1)*grad(u)) = -3*a + 3*b'",
	} {
		r := solve(t, core+equation, 0.5)
		region := (&Snapshot{Body: r.Internal().Parts()}).Regions(Grid{{-10, 10}, {-10, 10}})
		seen, numbers := map[string]int{}, map[int]bool{}
		for k := range 20 * 20 {
			x, y := float64(k%20)-9.5, float64(k/20)-9.5
			in := func(from, to, height float64) bool { return from < x && x < to && -height < y && y < height }
			material := "air"
			switch {
			case in(-3, -2, 2):
				material = "a"
			case in(-6, -5, 2):
				material = "b"
			case in(-5, 5, 5) && !in(-3, 3, 3) && !in(2, 6, 1):
				material = "iron"
			}
			if number, known := seen[material]; known && number != region(x, y) {
				t.Fatalf("%s: the %s at (%v, %v) is another region than before", equation, material, x, y)
			}
			seen[material], numbers[region(x, y)] = region(x, y), true
		}
		if len(numbers) != 4 {
			t.Errorf("%s: the regions are %v", equation, seen)
		}
	}
}
