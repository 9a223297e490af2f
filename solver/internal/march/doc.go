// Package march solves a problem in time to a tolerance.
//
// The equations m·∂u/∂t − ∇·F + S = 0 are discretised first in time, by an implicit Runge-Kutta method of order 5, and
// each stage is then solved as a steady problem on cells that change between the steps (Rothe's method).
//
// Control of the local errors does not bound the global one. So an integration of the interval carries two solutions.
// The coarse one, U, chooses its steps and its cells so that each step adds about a local error ε. The fine one, V,
// follows with steps of half the length and with richer networks, and is the answer. For each field
//
//	estimate = maxₜ ‖U(t) − V(t)‖ / maxₜ ‖V(t) − mean V‖
//
// in the L² norm in space, with what the dense output adds. This is the estimate by a parallel integration with half
// the steps (Shampine and Watts, ACM Trans. Math. Softw. 2, 1976), without their division by 2⁵ − 1: it is U's error,
// and V's is mostly far smaller. The global error is about proportional to ε. So if the estimate is too large, the
// interval is integrated again with ε smaller by as much. The user knows an integration as a pass.
//
// The estimate is blind to what both solutions get wrong alike. Each known kind of that has a file: opening.go for what
// is too fast for the first step, rates.go for a ringing that shows only in a rate, skins.go for a layer too thin for
// either's cells, and global.go for a jump or a kink that travels. history.go measures how errors and
// fields grow, which plans the next integration, and by which cause.go tests why a march has failed.
//
// This package has the two loops: [March.Run] over integrations, and integration.run over steps. Their parts are
//
//	control     the lengths of the steps, the initial layers, and the control of the algebraic error
//	event       the pulses that a step would jump over
//	remesh      the refinement and the coarsening of the cells
//	integrator  one step on given cells, with Newton's method
//	dense       the solution between the steps
//	scale       what the errors are relative to
//	esdirk      the Runge-Kutta method's coefficients
//	vec         linear combinations of vectors
package march
