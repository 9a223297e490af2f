package problems

// A Shape is the points that pass all of the tests that it has. In 3D, a plane shape extends along z.
type Shape struct {
	// Box has an interval for each of the first axes. The zero Interval is unbounded.
	Box []Interval
	// Center and Radius make a disc or a ball, or with a radius for each coordinate an ellipse or an ellipsoid.
	Center, Radius []float64
	// Polygon lists vertices, in either orientation.
	Polygon [][2]float64
	// Inside is a formula that is true in the shape. See [Problem.Formula].
	Inside Field
}

// A Table is a function of one, two or three arguments, given by its values on a grid.
// It is linear between the points, and constant beyond them.
type Table struct {
	// Grid has the rising points of each argument.
	// Values has one for each of their combinations, last argument fastest.
	Grid   [][]float64
	Values []float64
	// Nearest makes it take the value of the nearest point.
	Nearest bool
}
