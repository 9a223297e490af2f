// Package cells discretises an equation by a small tanh network in each cell of a
// k-d tree, and finds all their last layers by one sparse least-squares solve.
// It says how wrong each cell looks, and leaves it to its caller what to refine.
//
// The loss is the paper's rᵀG⁻¹r, with test functions that are local to a cell, so
// that G is factorised cell by cell. Each face between two cells has two unknown
// polynomials, its value and its flux, which glue the networks together. That is a
// discontinuous Petrov-Galerkin method (Demkowicz and Gopalakrishnan, Comput. Math.
// Appl. 66, 2013) whose trial functions are networks.
//
// On a cell, every function is handled through its moments: its means against the
// products of Legendre polynomials, scaled to have a mean square of one. A cell is
// a box, whose moments have closed forms, or is cut by a curve and needs dense matrices.
//
// In time, the fields are a [Vector] of a [Space], a [Stepper] solves one implicit stage after
// another with one matrix, and a [Film] holds the networks at every moment.
package cells
