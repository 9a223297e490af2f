package sweep

import (
	"fmt"
	"strings"
	"testing"
)

func TestAxes(t *testing.T) {
	for text, want := range map[string]string{
		"k=1, 2,pi/pi":  "[1 2 1]",
		"k=0.1:0.5:5":   "[0.1 0.2 0.3 0.4 0.5]",
		"k=-0.3:0.1:5":  "[-0.3 -0.2 -0.1 0 0.1]",
		"k=100:1:3:log": "[100 10 1]",
		"k":             "use NAME=",
		"k=1,,2":        "not a finite number",
		"k=1/0":         "not a finite number",
		"k=0:1":         "FROM:TO:COUNT",
		"k=0:1:0.1":     "counts the values",
		"k=0:1:5:log":   "positive", "k=0:1:1e12": "beyond the limit",
	} {
		a, err := ParseAxis(text)
		if fmt.Sprint(a.Values) != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s gives %v, %v; want %s", text, a.Values, err, want)
		}
	}
}
