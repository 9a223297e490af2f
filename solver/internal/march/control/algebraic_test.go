package control

import "testing"

func TestAlgebraicControlTriesTheOtherRemedyWhenOneIsFutile(t *testing.T) {
	v := Algebraic{Strictness: 1}
	if length := v.Retry(1, 0.5, Miss{Distance: 3, Others: 2}); length != 0 {
		t.Errorf("an error that the other fields pass on is retried with the length %v", length)
	}
	if length := v.Retry(1, 0.5, Miss{Distance: 3}); length != 1 || v.Strictness != 8 {
		t.Errorf("a distance gives the length %v and the strictness %v", length, v.Strictness)
	}
	if length := v.Retry(1, 0.5, Miss{Distance: 3}); length != 0.5 || v.Strictness != 1 {
		t.Errorf("after better cells did nothing, the length is %v and the strictness %v", length, v.Strictness)
	}
	for retries := 2; v.Retry(1, 0.5, Miss{Distance: 3}) > 0; retries++ {
		if retries == mostRetries {
			t.Fatal("it never gives up")
		}
	}
}
