package layout

import "math"

// A cell is the spectrum of what the neurons of one cell have to represent.
//
// Gentle neurons behave like polynomials. On the unit interval the Legendre
// coefficients of tanh(s·x) fall by exp(−asinh(π/s)) with each degree, so N
// neurons span nearly the N lowest modes of a simplex, Σ degreeᵢ/reachᵢ < 1, at
// whose edge the coefficients have fallen by exp(−decay). A larger decay leaks
// less into the modes beyond, but takes larger weights and so more rounding.
type cell struct {
	dims  int
	given [3]int // degrees that the cut-off supplies
	modes []mode
}

type mode struct {
	degrees [3]int
	energy  float64
}

func (c *cell) add(degrees [3]int, energy float64) {
	for axis, given := range c.given {
		degrees[axis] = max(degrees[axis]-given, 0)
	}
	c.modes = append(c.modes, mode{degrees, energy})
}

// fit returns the smallest simplex, and its decay, that leaves an energy below budget.
func (c *cell) fit(budget, mostDecay float64) (reach [3]float64, decay float64) {
	const bins, rounding = 64, 1e-14
	degrees := c.degrees(budget / float64(2*c.dims))
	for scale := 1.0; ; scale *= 1.03 {
		for axis, degree := range degrees[:c.dims] {
			if reach[axis] = 1; degree > 0 {
				reach[axis] = scale * float64(degree+1)
			}
		}
		var profile [bins + 1]float64 // the energy by distance to the simplex's edge; last, what lies beyond
		for _, m := range c.modes {
			at := 0.0
			for axis, degree := range m.degrees[:c.dims] {
				at += float64(degree) / reach[axis]
			}
			profile[min(int(at*bins+1e-9), bins)] += m.energy
		}
		weighted := func(rate, from float64) (sum float64) {
			for bin, energy := range profile[:bins] {
				sum += energy * math.Exp(2*rate*(float64(bin)/bins-from))
			}
			return sum
		}
		for decay = mostDecay; decay > 6 && weighted(decay, 0)*rounding*rounding > budget; {
			decay--
		}
		if weighted(1.5*decay, 1)+profile[bins] <= budget || scale > float64(c.dims+2) {
			return reach, decay
		}
	}
}

// degrees returns for each axis the lowest degree that leaves an energy below budget.
func (c *cell) degrees(budget float64) (degrees [3]int) {
	for axis := range c.dims {
		energies := make([]float64, c.modes[len(c.modes)-1].degrees[axis]+1)
		for _, m := range c.modes {
			energies[m.degrees[axis]] += m.energy
		}
		degree := len(energies) - 1
		for left := budget; degree > 0 && !(energies[degree] > left); degree-- {
			left -= energies[degree]
		}
		degrees[axis] = degree
	}
	return degrees
}

// lattice counts the modes with Σ degreeᵢ/reachᵢ < room.
func lattice(reach []float64, room float64) (count int) {
	if len(reach) == 0 {
		return 1
	}
	for degree := 0.0; degree/reach[0] < room-1e-9; degree++ {
		count += lattice(reach[1:], room-degree/reach[0])
	}
	return count
}
