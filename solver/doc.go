// Package solver solves a [problems.Problem] with a neural network, and
// estimates how accurate the answer is.
//
// The network is u = g + ω·(ξ h(x)): h is a tanh network whose N outputs, times
// a cut-off ξ that vanishes on the Dirichlet sides, are the spanning functions,
// and g takes the Dirichlet data. With M test functions the residual of the
// weak form is r = Bω − l, and the loss is rᵀG⁻¹r.
//
// [Solve] either runs a fixed number of iterations on a given network, as the
// paper does, or chooses and refines everything until a tolerance is met.
// Concurrent solves are safe.
package solver
