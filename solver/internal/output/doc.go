// Package output takes numbers from a solution, each with an estimate of its error: the outputs that a problem asks
// for, and each field's extremes, mean and flows through the boundary.
//
// # The error of the solution
//
// A quantity J is read from a solution u, and compared with that of another solution v. An integral or a flow is a
// sum J = Σ Jₖ over the cells, and its error is estimated by
//
//	θ·(|J(u) − J(v)| + w·Σ |Jₖ(u) − Jₖ(v)|) + pollution + the error of the quadrature + rounding.
//
// The sum stands for a difference that vanishes by chance. For a value at a point it is replaced by the largest
// difference in the point's cell. Let ρ be the error of the better solution as a share of the distance between the
// two. In general θ is 1, and w is ρ. But if u is v solved again with more in every cell, their difference is the
// error of v, and that of u is smaller by a θ that falls with ρ (the saturation assumption of hierarchical estimates:
// Bank and Smith, SIAM J. Numer. Anal. 30, 1993). Pollution is a small share of the relative error of u,
// for what both have in common. See error.go. An output is a formula of quantities, and its error adds up
// what each one's error does to it.
//
// # Integrals
//
// Each cell has a Gauss rule. Where the integrand switches with the solution, the rule follows the zeros of an
// interpolant of the switch. Where rules of two orders disagree, the cell is bisected, and at a singularity the
// totals of successive levels are extrapolated by Aitken's Δ² process, much as in QUADPACK's QAGS. See integral.go.
//
// # Extremes
//
// Every local maximum of the samples starts a local search, as long as it could overtake the best. See extreme.go.
//
// # Quantities with no finite value
//
// A piecewise polynomial is bounded, so its samples cannot show that the true solution is not. The leading term of
// the true solution is known at a point source, and package corner finds it at corners and edges. That term is put
// into the quantity's formula, which then grows as some r^−α with the distance r. An extreme or a value at the
// place is unbounded if it grows at all, and an integral if α reaches the number of dimensions across the place.
// See unbounded.go. A formula that is singular by itself shows in the bisection or in the search.
package output
