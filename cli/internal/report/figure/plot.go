// Package figure composes the pictures of a run, a sweep or a benchmark from their samples and rows: which panels
// there are, and what they are called. Package chart draws them.
package figure

import (
	"github.com/vpinn/vpinn/cli/internal/report/chart"
)

// The files of a run's plots.
const (
	solutionFile = "solution.png"
	detailFile   = "detail.png"
	errorFile    = "error.png"
	cellsFile    = "cells.png"
	historyFile  = "history.png"
	spectrumFile = "spectrum.png"
	overviewFile = "course.png"
	outputsFile  = "outputs.png"
	fitFile      = "fit.png"
)

// Files returns the names that a run's plots may have.
func Files() []string {
	return []string{
		fitFile, solutionFile, detailFile, errorFile, cellsFile, historyFile, spectrumFile, overviewFile, outputsFile,
	}
}

// A Subject is what a plot is about.
type Subject int

// The subjects.
const (
	OfValues   Subject = iota // of the fields or the outputs, which a reader may want to look up
	OfMisfit                  // the distance from an exact solution, or from readings
	OfTraining                // how the solution was reached
)

// A Plot is a figure with the name of its file, and its words on the page.
type Plot struct {
	File, Title, Caption string
	Figure               chart.Figure
}

func newPlot(file, title, caption string, f chart.Figure) *Plot {
	return &Plot{file, title, caption, f}
}

// A Drawing is a plot that has been drawn.
type Drawing struct {
	*Plot
	chart.Picture
}

// Subject says what the plot is about.
func (p *Plot) Subject() Subject {
	switch p.File {
	case solutionFile, detailFile, overviewFile, outputsFile:
		return OfValues
	case errorFile, fitFile:
		return OfMisfit
	}
	return OfTraining
}

// groups splits rows by a key, in the order in which the keys first appear.
func groups[Row any, Key comparable](rows []Row, key func(Row) Key) (split [][]Row) {
	index := map[Key]int{}
	for _, row := range rows {
		k := key(row)
		if _, seen := index[k]; !seen {
			index[k], split = len(split), append(split, nil)
		}
		split[index[k]] = append(split[index[k]], row)
	}
	return split
}

// column returns a figure from each row.
func column[Row any](rows []Row, of func(Row) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = of(row)
	}
	return values
}
