package summary

import (
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/outcome"
)

func TestAnswersKeepTheirOrderAndUnknownFiguresAreNull(t *testing.T) {
	text, err := Marshal(&outcome.Outcome{
		Status: outcome.Converged, EstimatedError: math.NaN(),
		Outputs: []outcome.Reading{{Name: `z"`, Value: 1, Error: 0.5}, {Name: "a", Value: math.Inf(1), Error: math.NaN()}},
		Fields: []outcome.Field{
			{Name: "p"}, {Name: "u", Flows: []outcome.Reading{{Name: "all", Value: -3}}, Inflow: -3, Source: 4},
		},
	})
	for _, want := range []string{
		`{"status":"converged",`, `"tol":null`, `"estimated_error":null`, `"warnings":[]`,
		`"outputs":{"z\"":{"value":1,"error":0.5},"a":{"value":null,"error":null}}`,
		`"flows":{"u":{"all":-3}}`, `"balance":{"u":{"inflow":-3,"source":4,"net":1}}`,
	} {
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %s; %v", text, want, err)
		}
	}
}
