package march

import "testing"

func TestVigilTriesTheOtherRemedyWhenOneIsFutile(t *testing.T) {
	v, step := vigil{strictness: 1}, trial{length: 1, spatial: 0.5}
	if length := v.retryAfter(step, miss{distance: 3, others: 2}); length != 0 {
		t.Errorf("an error that the other fields pass on is retried with the length %v", length)
	}
	if length := v.retryAfter(step, miss{distance: 3}); length != 1 || v.strictness != 8 {
		t.Errorf("a distance gives the length %v and the strictness %v", length, v.strictness)
	}
	if length := v.retryAfter(step, miss{distance: 3}); length != 0.5 || v.strictness != 1 {
		t.Errorf("after better cells did nothing, the length is %v and the strictness %v", length, v.strictness)
	}
	for retries := 2; v.retryAfter(step, miss{distance: 3}) > 0; retries++ {
		if retries == mostRetries {
			t.Fatal("it never gives up")
		}
	}
}
