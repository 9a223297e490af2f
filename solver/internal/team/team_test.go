package team

import (
	"slices"
	"testing"
	"time"
)

func TestEveryJobRunsOnce(t *testing.T) {
	crew := New(4)
	defer crew.Close()
	for n := range 200 {
		if n%50 == 0 {
			time.Sleep(3 * patience) // the helpers fall asleep
		}
		counts := make([]int, n)
		crew.Split(n, 1+n%7, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				counts[i]++
			}
		})
		if !slices.Equal(counts, slices.Repeat([]int{1}, n)) {
			t.Fatalf("the counts are %v", counts)
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	crew := New(3)
	defer crew.Close()
	defer func() {
		if got := recover(); got != "broken" {
			t.Errorf("recovered %v", got)
		}
	}()
	crew.Run(9, func(_, job int) {
		if job == 8 {
			panic("broken")
		}
	})
}
