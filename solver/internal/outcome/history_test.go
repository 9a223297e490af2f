package outcome

import "testing"

func TestRecordsAreDenseEarlyAndFewInAll(t *testing.T) {
	for _, total := range []int{5, 60, 1000, 8000, 1_000_000} {
		var r Outcome
		for i := range total {
			if Due(i, total) {
				r.AddRecord(Record{Iteration: i})
			}
		}
		for i, rec := range r.History[1:] {
			before := r.History[i].Iteration
			gap := rec.Iteration - before
			if before < 20 && gap > 1 || gap > max(1, before/4) || gap > total/50+1 {
				t.Errorf("of %d iterations, %d follows %d", total, rec.Iteration, before)
			}
		}
		if n := len(r.History); n < min(total, 30) || n > 130 {
			t.Errorf("%d iterations have %d records", total, n)
		}
	}
}

func TestThinningKeepsTheEarlyRecordsAndTheLast(t *testing.T) {
	var r Outcome
	for i := range 5000 {
		r.AddRecord(Record{Iteration: i, Loss: 1})
		r.AddRecord(Record{Iteration: i, Loss: 2})
	}
	for i, rec := range r.History {
		if i <= 20 && rec.Iteration != i || i > 0 && rec.Iteration <= r.History[i-1].Iteration || rec.Loss != 2 {
			t.Fatalf("record %d is %+v", i, rec)
		}
	}
	if n := len(r.History); n > 200 || r.History[n-1].Iteration != 4999 {
		t.Errorf("there are %d records, and the last is %+v", n, r.History[n-1])
	}
}
