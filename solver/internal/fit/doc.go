// Package fit finds the parameters with which a model comes nearest to some readings, and their standard errors.
// It knows nothing of PDEs: the model is any function that can be computed to a tolerance.
//
// # The steps
//
// With readings y, the model's values m(θ), and W the diagonal matrix of the weights 1/σᵢ, it minimises ‖r‖², where
//
//	r = W (y − m(θ)).
//
// The method is Levenberg and Marquardt's with a trust region (Moré, Lecture Notes in Mathematics 630, 1978). It works
// in the coordinates zⱼ = asinh(θⱼ/sⱼ), where sⱼ is a small share of the guess. So a step multiplies a large
// parameter, and can take a small one through zero. A coordinate to which the readings are very sensitive,
// as they are to a date, is stretched until they are not. J = W ∂m/∂z comes from finite differences, and the step
//
//	δ = (JᵀJ + λI)⁻¹ Jᵀ r
//
// from J's singular value decomposition, with the least λ ≥ 0 for which ‖δ‖ is within the region's radius. Singular
// values that the error of the differences could have made are left out. The radius follows the ratio of the actual
// reduction of ‖r‖² to the predicted one.
//
// # The model's own error
//
// An error e of the model moves the minimiser by at most ‖We‖/s standard errors, where s is the standard deviation of
// a weighted reading. The fit starts at a loose tolerance, and tightens that until the bound is small, if it may.
//
// # The statistics
//
// For n readings and p parameters, s is 1 if the σᵢ are given, and ‖r‖/√(n − p) otherwise. The covariance of z is
//
//	(s² + ‖We‖²) (JᵀJ)⁺,
//
// which is that of the linearised model, widened by the model's own error. If a χ² test rejects the given σᵢ, then s
// is taken from the residuals after all. A parameter with a share in a left-out singular vector has no standard error.
package fit
