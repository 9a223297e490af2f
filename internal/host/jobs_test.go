package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestAFailedJobDoesNotStopTheOthers(t *testing.T) {
	broken := errors.New("broken")
	var done []int
	err := Jobs{
		N: 4, Workers: 1,
		Do:   func(i int) error { return []error{nil, broken, nil, nil}[i] },
		Done: func(i int) { done = append(done, i) },
	}.Run(t.Context())
	if !errors.Is(err, broken) || !slices.Equal(done, []int{0, 2, 3}) {
		t.Errorf("got %v after %v", err, done)
	}
}

func TestAJobThatHangsIsAbandoned(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	never := make(chan bool)
	defer close(never)
	err := Jobs{N: 1, Do: func(int) error { cancel(); <-never; return nil }}.Run(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "broken\n") {
			t.Errorf("got %s", got)
		}
	}()
	t.Error(Jobs{N: 1, Do: func(int) error { panic("broken") }}.Run(t.Context()))
}
