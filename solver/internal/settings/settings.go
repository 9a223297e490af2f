// Package settings reads a run's options from text and writes them as text, lays them over a problem's [solver]
// table, and fills in the defaults. One table serves flags, problem files and saved models.
package settings

import (
	"time"
)

// Settings are solver.Options without the callbacks. That type says what each means. A zero value is not set.
type Settings struct {
	Tol float64

	// These make a run fixed.
	Optimizer                 Optimizer
	Iterations                *int
	Width, HiddenWidth, Depth int
	TestSpace                 TestSpace
	Tests, Points, Cells      []int
	Quadrature                Quadrature
	Grading                   []string
	Init                      Init
	LR                        float64
	Ridge                     *float64

	Mode    Mode
	Seed    *uint64
	Threads int
	MaxTime time.Duration
}

// An Optimizer is a way to train the network.
type Optimizer string

// The optimizers.
const (
	Adam   Optimizer = "adam"
	LSAdam Optimizer = "ls-adam"
	LSGN   Optimizer = "ls-gn"
	LS     Optimizer = "ls"
)

// A Mode is how the weak form gets its spatial derivatives.
type Mode string

// The modes.
const (
	Forward   Mode = "forward"
	Backward  Mode = "backward"
	Ultraweak Mode = "ultraweak"
)

// A TestSpace is a family of test functions.
type TestSpace string

// The test spaces.
const (
	Sine       TestSpace = "sine"
	Polynomial TestSpace = "polynomial"
)

// An Init is a way to draw the first weights.
type Init string

// The starts.
const (
	Glorot Init = "glorot"
	Spread Init = "spread"
)

// A Quadrature is a kind of integration rule.
type Quadrature string

// The rules.
const (
	Random Quadrature = "random"
	Gauss  Quadrature = "gauss"
)
