package solver

import (
	"time"
)

// An Optimizer is a way to train the network.
type Optimizer string

// The optimizers.
const (
	Adam   Optimizer = "adam"    // Adam on all weights
	LSAdam Optimizer = "ls-adam" // least squares for ω, Adam for the hidden weights
	LSGN   Optimizer = "ls-gn"   // least squares for ω, damped Gauss-Newton for the hidden weights
	LS     Optimizer = "ls"      // least squares for ω alone, as a run to a tolerance does
)

// A Mode is how the weak form gets its spatial derivatives.
type Mode string

// The modes.
const (
	Forward   Mode = "forward"   // tangents pushed through the network
	Backward  Mode = "backward"  // one reverse sweep for each spanning function
	Ultraweak Mode = "ultraweak" // all derivatives moved to the test functions
)

// A TestSpace is a family of test functions.
type TestSpace string

// The test spaces.
const (
	Sine       TestSpace = "sine"       // the Laplacian's eigenfunctions
	Polynomial TestSpace = "polynomial" // continuous piecewise polynomials
)

// An Init is a way to draw the first weights.
type Init string

// The starts.
const (
	Glorot Init = "glorot" // Glorot-uniform weights and zero biases
	Spread Init = "spread" // a first layer whose transitions are spread over the box
)

// A Quadrature is a kind of integration rule.
type Quadrature string

// The rules.
const (
	Random Quadrature = "random" // two mirrored random points in each cell, drawn at every iteration
	Gauss  Quadrature = "gauss"  // fixed Gauss-Legendre points
)

// Options say how to solve. A field left at its zero value is taken from the
// problem's [solver] table, or else has the default given here.
//
// A run is to a tolerance or fixed. Tol sets aside the table's settings for a
// fixed run, and any of those given here sets aside the table's tolerance. With
// neither, the run is to a tolerance of 1e-6.
type Options struct {
	// Tol is the relative error, ‖∇(u − u*)‖/‖∇u*‖, to be reached. In time it is the largest L² error of each
	// field, relative to its largest L² distance from its mean over space and time. Such a run cannot be fixed.
	Tol float64

	// These make a run fixed. With Tol, Iterations limits the rounds of
	// refinement, Optimizer may be LS or LSGN and is taken as LS, and the others
	// are errors, unless they are those of a [Result].
	Optimizer   Optimizer  // default LSAdam
	Iterations  *int       // default 1000, or 100 for LSGN; LS takes none
	Width       int        // N; default 32, or 64 in 3D
	HiddenWidth int        // of the layers before the last; default Width
	Depth       int        // layers; default 3
	TestSpace   TestSpace  // default Sine if all sides are Dirichlet and the data have no breaks
	Tests       []int      // test functions for each axis, or one number for all; default about 2N in all
	Points      []int      // quadrature points likewise; by default they keep their ratio to Tests
	Quadrature  Quadrature // default Random, or Gauss for LSGN and for Polynomial
	Grading     []string   // sides, such as "xmin", toward which points and cells shrink; empty but not nil for none
	Init        Init       // default Glorot
	LR          float64    // Adam's learning rate; default 1e-3
	Ridge       *float64   // λ; default 1e-8
	// Cells puts a network in each cell of a grid with so many along each axis, or one number for all. Width, Tests and
	// Points are then those of one cell. The default is none, or 2 for a problem that one network on
	// the box cannot take.
	Cells []int

	// These apply to every run.
	Mode    Mode    // default Forward
	Seed    *uint64 // default 1
	Threads int     // default GOMAXPROCS; the result does not depend on it
	// default one minute with Tol, five in time, else no limit; Solve returns within a second of it
	MaxTime time.Duration

	// The callbacks may be nil. They run on the goroutine that called Solve.

	// Progress is called after every iteration, round or step in time.
	Progress func(Progress)
	// Warn is called with each of the result's warnings as it arises.
	Warn func(string)
	// Checkpoint is called soon after the start and then every few seconds, with
	// a result that can be saved and resumed. An error from it ends the run.
	Checkpoint func(*Result) error
}

// Progress describes a run that is under way.
type Progress struct {
	// Iteration counts those done, of Iterations. A run to a tolerance counts
	// rounds, and its Iterations is 0.
	Iteration, Iterations int
	Width                 int
	Loss                  float64
	EstimatedError        float64 // NaN during a fixed run
	Elapsed               time.Duration
	// A run in time counts passes through the interval, and has no Loss. Time is the moment that this one has reached,
	// and Share how far on that is, up to 1.
	Time, Share float64
}

// Set sets the option that has this name as a flag or in the [solver] table,
// such as "test-space", from its text. The error says what is allowed.
func (o *Options) Set(key, value string) error {
	s := o.settings()
	if err := s.Set(key, value); err != nil {
		return err
	}
	set := optionsOf(s)
	set.Progress, set.Warn, set.Checkpoint = o.Progress, o.Warn, o.Checkpoint
	*o = set
	return nil
}

// Texts returns the options that are set, by key, as [Options.Set] reads them.
func (o Options) Texts() map[string]string { return o.settings().Texts() }
