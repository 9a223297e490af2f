package slice

import (
	"math"
	"slices"
	"testing"
)

// An empty list must stay nil, since JSON and the results tell that from an empty one.
func TestMap(t *testing.T) {
	if got := Map([]float64{4, 9}, math.Sqrt); !slices.Equal(got, []float64{2, 3}) || Map([]float64{}, math.Sqrt) != nil {
		t.Errorf("got %v", got)
	}
}

func TestScatter(t *testing.T) {
	got := []float64{1, 2, 3}
	Scatter(got, []int{2, 0}, []float64{7, 8})
	if !slices.Equal(got, []float64{8, 2, 7}) {
		t.Errorf("got %v", got)
	}
}
