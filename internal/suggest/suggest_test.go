package suggest

import "testing"

func TestNearest(t *testing.T) {
	known := []string{"diffusion", "source", "sin", "sinh", "x", "xmin", "xmax", "iterations"}
	for word, want := range map[string]string{
		"difusion": "diffusion", "suorce": "source", "SIN": "sin", "sni": "sin", "x_max": "xmax",
		"X": "x", "iter": "iterations", "q": "", "": "", "temperature": "",
	} {
		if got := Nearest(word, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}
