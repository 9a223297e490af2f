package quad

import "math"

// gaussOrder is the largest Gauss rule that [Spread] puts on a panel.
const gaussOrder = 16

// Spread lays about that many points on the part from…to of a cell, evenly or
// graded toward either end.
//
// Grading is the paper's, scaled from (0, π): half of the panels have the edges
// exp(−s), for s evenly spaced in [0, 15], and the others share the rest evenly.
func Spread(cell int, from, to float64, points int, gauss bool, graded [2]bool) []Segment {
	order, panels := 0, max(1, points/2)
	if gauss {
		order = gaussOrder
		if graded[0] || graded[1] {
			order /= 2
		}
		panels = (points + order - 1) / order
		order = max(2, (points+panels-1)/panels)
	}
	even := Segment{Cell: cell, From: from, To: to, Panels: panels, Points: order}
	each, far := panels/2, (to-from)/math.Pi
	if graded[0] && graded[1] {
		each /= 2
	}
	near := far * math.Exp(-15)
	segment := func(from, to float64, panels int, origin float64) Segment {
		return Segment{Cell: cell, From: from, To: to, Panels: panels, Points: order, Graded: panels > 1,
			Origin: origin}
	}
	var before, after []Segment
	if graded[0] && each > 1 {
		before = []Segment{segment(from, from+near, 1, 0), segment(from+near, from+far, each-1, from)}
		even.From, even.Panels = from+far, even.Panels-each
	}
	if graded[1] && each > 1 {
		after = []Segment{segment(to-far, to-near, each-1, to), segment(to-near, to, 1, 0)}
		even.To, even.Panels = to-far, even.Panels-each
	}
	return append(append(before, even), after...)
}

// Share divides total among parts in proportion to their sizes, giving each at least least.
func Share(total, least int, sizes []float64) []int {
	shares := make([]int, len(sizes))
	rest, whole := float64(max(0, total-least*len(sizes))), 0.0
	for _, s := range sizes {
		whole += s
	}
	sum, given := 0.0, 0
	for i, s := range sizes {
		sum += s
		upTo := int(math.Round(rest * sum / whole))
		shares[i], given = least+upTo-given, upTo
	}
	return shares
}
