// Package lsq solves linear least-squares problems: a dense one with a ridge
// ([System]), and a sparse one made of dense blocks that share some of their
// unknowns in pairs ([Plan], [Factors]). It knows nothing of equations.
//
// gonum's LAPACK factorises every panel and solves the triangles. The blocked
// updates between its panels are plain matrix products and go to our kernels
// directly, which leaves gonum's process-wide BLAS setting alone.
//
// No result depends on the number of threads.
package lsq
