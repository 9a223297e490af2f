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
// polynomials of degree p + 2. Each face f between two cells has two more unknowns:
// a value û of degree p and a flux q̂ of degree p − 1. They alone join the networks.
// A field that is only continuous has no q̂, and one like a pressure has neither.
//
// # The loss
//
// For −∇·F + S = 0 the residual of the weak form on K, and the inner product of the test functions, are
//
//	r(v)    = ∫ S·v + F·∇v − Σ ∫ q̂·v over the faces − Σ ∫ (F·n − θ·m)·v over the boundary facets,
//	G(v, w) = ∫ κ ∇v·∇w + (c + ε) v·w.
//
// κ and c are the sizes of the diffusion and the reaction on K. ε is the conductance from K to whatever fixes the
// level of u, for each unit of volume (resistance.go). m is the misfit of a boundary condition, and θ is Nitsche's
// parameter (Juntunen and Stenberg, Math. Comp. 78, 2009). The loss is the sum over the cells and the fields of
//
//	weight·( rᵀG⁻¹r + Σ ∫ γ (u − û)² + (τ/γ) (F·n − q̂)² over the faces + Σ ∫ γ′ m² over the boundary facets ),
//
// where the penalty γ is about κp/h, and τ is small. On a Dirichlet facet γ′ is γ, and on any other about τ/γ.
// With G = UᵀU the first term is ‖U⁻ᵀr‖², so all of the loss
// is a sum of squares of rows that are linear in the unknowns.
//
// # Where that is done
//
// [Loss.Rows] finds what each cell's matrix depends on (shape.go), so that equal
// cells share one. [Rows.Assemble] lays out each matrix and factorises G (element.go,
// strips.go), and evaluates the formulas above for its columns (residual.go).
// [Rows.Loads] evaluates the same formulas on the data. [Rows.Indicate] turns the residual into error indicators.
package robust
