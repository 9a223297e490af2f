// Package solver solves a [problems.Problem] with a neural network, and
// estimates how accurate the answer is.
//
// [Solve] makes one of two kinds of run. A run to a tolerance puts a small tanh
// network in each cell of an adaptive tree, and finds all their last layers by
// least squares. A fixed run trains one network on the whole box, or one in each cell, as the paper
// does. Both minimise rᵀG⁻¹r, where r = Bω − l is the residual of the weak form.
//
// Concurrent solves are safe.
package solver
