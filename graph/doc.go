// Package graph states the network and the residual loss as gorgonia expression
// graphs, made of a few fused ops, and differentiates them.
//
// Backward mode is gorgonia's symbolic differentiation. Forward mode is a pass
// over a graph that applies each op's tangent rule. It carries a value and its
// tangents as one jet: a [Matrix] whose part 0 is the value at a tile of
// points, one point to a row, and whose part i is the derivative along axis i.
//
// The graphs work on one tile at a time and belong to a [Machine], which one
// goroutine may use at a time. Misuse, such as mismatched sizes, panics.
// Most programs want package solver instead.
package graph
