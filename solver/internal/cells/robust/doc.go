// Package robust is the loss on cells: the rows of each cell, and the unknowns on its faces.
// It does not know how the mesh was chosen, or how the rows are solved.
//
// The loss is the paper's rᵀG⁻¹r, with test functions that are local to a cell, so that the Gram matrix G is
// factorised cell by cell. That is a discontinuous Petrov-Galerkin method in its primal form (Demkowicz and
// Gopalakrishnan, Comput. Math. Appl. 66, 2013) whose trial functions are networks.
//
// # Spaces
//
// A cell K of degree p has the trial function u, a network of package basis, and the test functions v, which are the
// polynomials of degree p + 2. Each face between two cells has two more unknowns: a value û of degree p, and a flux q̂
// of degree p − 1, or p if the face is curved. They alone join the networks. A field that is only continuous has no q̂,
// and one like a pressure has neither.
//
// # The loss
//
// For −∇·F + S = 0 the residual of the weak form on K, and the inner product of the test functions, are
//
//	r(v)    = ∫ S·v + F·∇v − Σ ∫ q̂·v over the faces − Σ ∫ (F·n − θ·m)·v over the boundary facets,
//	G(v, w) = ∫ κ ∇v·∇w + (c + ε) v·w.
//
// The loss is the sum over the cells and the fields of
//
//	weight·( rᵀG⁻¹r + Σ ∫ γ (u − û)² + (τ/γ) (F·n − q̂)² over the faces + Σ ∫ γ′ m² over the boundary facets ).
//
// With G = UᵀU the first term is ‖U⁻ᵀr‖², and applying U⁻ᵀ is called whitening. So all of the loss is a sum of
// squares of rows that are linear in the unknowns. The symbols are:
//
//	κ   the mean diffusion on K, plus the mean speed of advection times h/2p
//	c   the mean magnitude of the reaction
//	ε   the conductance from K to whatever fixes the level of u, over K's volume (resistance.go)
//	γ   the penalty, about 2p·κ/h + c·h/2p
//	τ   0.02, or 30 for a wave
//	m   the misfit of a condition: u − g for Dirichlet's, and otherwise F·n + β·u − g, with the Robin coefficient β
//	θ   Nitsche's parameter (Juntunen and Stenberg, Math. Comp. 78, 2009): γ/(γ + β); for Dirichlet's 0, or γ in time
//	γ′  γ for Dirichlet's condition, and otherwise γ/(γ/√τ + β)²
//
// Some cases depart from these formulas:
//
//   - The constant test function has a far smaller ε, so that each cell nearly keeps its balance (conservation).
//   - An equation without a flux has a multiple of the mass matrix for G (sourceWeight).
//   - A point source is a term of S, and adds its strength times v at its place.
//   - Where nothing fixes a field's level, one more row pins the mean of one cell to zero.
//
// # Where that is done
//
// [Loss.Rows] finds what each cell's matrix depends on, so that equal cells share one. [Rows.Assemble] evaluates the
// formulas for the matrix's columns, and [Rows.Loads] evaluates the same ones on the data. [Rows.Indicate] turns the
// residual into error indicators.
//
//	∫ S·v + F·∇v                   residuals and sumTerms, in residual.go
//	the terms of u on a face       setInterface, in residual.go
//	the terms of û and q̂           addStrips, in strips.go
//	the terms of a boundary facet  setBoundary and setCondition, in residual.go
//	G                              whiten, in element.go
//	γ, τ, θ and γ′                 penalty in weights.go; addInterface and addBoundaries in element.go
package robust
