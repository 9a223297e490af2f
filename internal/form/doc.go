// Package form is the one thing that is solved. Every problem is lowered to it, whether it was
// given by coefficients or by equations, in a file or in Go, and nothing here says which.
//
// # The equations
//
// For fields u₁ … uₙ on a domain Ω, the equation of each uᵢ is the balance law
//
//	−∇·(w Fᵢ) + w Sᵢ = Σₖ qₖ δ(x − xₖ)
//
// where the flux Fᵢ and the source Sᵢ are functions of x, t, the fields, their gradients and the rates of
// those. So m ∂u/∂t is a part of S. The weight w is [Problem.Solid], and the qₖ are the point sources.
// On each piece of the boundary a field has a value, uᵢ = g, or a flux, w Fᵢ·n + Σⱼ hᵢⱼ uⱼ = g, or is free.
// The weak form, for test functions v that vanish where there is a value, is
//
//	∫ w Fᵢ·∇v + w Sᵢ v + ∮ (Σⱼ hᵢⱼ uⱼ − g) v = Σₖ qₖ v(xₖ).
//
// A [Term] is one summand of the first integral: a coefficient, times a derivative of a field or
// nothing, times a derivative of v. A linear problem is the sum of its terms. A nonlinear one has F
// and S whole as its given terms, and their linearisation as the others.
//
// # What the solver can exploit
//
// The solver finds its fast paths by the methods in scalar.go, which look only at the terms and the layout.
// A [Problem.Scalar] problem is
//
//	−∇·(a∇u + d u + g) + b·∇u + c u = f
//
// and has [Coefficients], which may be Go functions. All data of any other problem are formulas.
//
// # Where more would go
//
// A second derivative is one more [Derivative], as a term's From and its To, with an input in [Jet].
// An unknown number is an [Unknown] of an [Order] of its own, whose equation has [Quantity]s as inputs.
// Vectors and complex fields are lowered to real scalars, and need nothing here. The number of axes is
// fixed by formula.MaxAxes, by geometry.Point and by the stride of [Jet], and the terms do not depend on it.
package form
