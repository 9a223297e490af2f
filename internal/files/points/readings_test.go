package points

import (
	"fmt"
	"strings"
	"testing"
)

func TestReadings(t *testing.T) {
	want := Wanted{Axes: []string{"x", "t"}, Fields: []string{"T", "c"}}
	for text, readings := range map[string]string{
		"x,t,T,c\n1,2,3,4\n5,6,,7\n8,9,NaN\n":                  "[{2 [1 2] T 3 0} {2 [1 2] c 4 0} {3 [5 6] c 7 0}]",
		"Log\n\nTime (s);T (°C);X;Sigma\n2;3,5;1;0,1\n4;;1;\n": "[{4 [1 2] T 3.5 0.1}]",
		",x,t,C,sigma_c,probe\n0,1,2,3,0.5,left\n":             "[{2 [1 2] c 3 0.5}]",
		"x\tt\tT\n1\t2\t36,517\n1\t3\t0,5\n":                   "[{2 [1 2] T 36.517 0} {3 [1 3] T 0.5 0}]",
		"1 2 3 4\n":                                            "[{1 [1 2] T 3 0} {1 [1 2] c 4 0}]",
		"x,t,temp\n1,2,3\n":                                    `unknown column "temp"`,
		"x,t,T,y\n1,2,3,4\n":                                   `unknown column "y"`,
		"x,t\n1,2\n":                                           "no column has readings",
		"1,2,3\n1.5,2,3\n":                                     "no header says",
		"x,t,T\n1,2,3\n1,2,hot\n":                              `row 3: T: "hot" is not a finite number`,
		"x,t,T\n1,,3\n":                                        "row 2: t: the cell is empty",
		"x,t,T,sigma\n1,2,3,0\n":                               "row 2: sigma is 0",
		"x,t,T,sigma\n1,2,3,\n":                                "row 2: sigma: the cell is empty",
		"x,t,T\n" + strings.Repeat("1,2,3\n", 5):               "more than 4 readings",
	} {
		all, _, err := ReadReadings(strings.NewReader(text), want, 4)
		if got := fmt.Sprint(all); got != readings && (err == nil || !strings.Contains(err.Error(), readings)) {
			t.Errorf("%q gives %s, %v; want %s", text, got, err, readings)
		}
	}
}

func TestNoReadingIsLostInSilence(t *testing.T) {
	for text, want := range map[string]string{
		"id,x,u\na,1,2\n# 3,4,5\n":       `row 3, "# 3,4,5", is left out`,
		"x,u,\n1,2,3\n":                  "column 3 has numbers but no name",
		"1.5*\n1.5,2\n2.5,3\n":           "start at row 2",
		"x,u,sigma,Sigma\n1,2,0.1,0.2\n": "two columns are named sigma",
	} {
		_, warnings, err := ReadReadings(strings.NewReader(text), Wanted{Axes: []string{"x"}, Fields: []string{"u"}}, 9)
		if got := fmt.Sprint(warnings, err); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}
