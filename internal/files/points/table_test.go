package points

import (
	"fmt"
	"strings"
	"testing"
)

func TestTablesThatAreRead(t *testing.T) {
	for _, text := range []string{
		"300,1.5\n600,2\n",
		"T,k\n300,1.5\n600,2\n",
		"k,x\n1.5,300\n2,600\n",
		",T,k\n0,300,1.5\n1,600,2\n",
		"run,5\nT (K);k (W/mK)\nK;1/s\n300;1,5\n600;2\n",
		"2024 survey\n300,1.5\n600,2\n",
		"# k against T\n300 1.5\n# 450 9\n600 2\n",
		"date,T,k,source\n2024-01-05,300,1.5,A1\n2024-01-06,600,2,B2\n",
	} {
		rows, err := ReadTable(strings.NewReader(text), 9)
		doubt := CheckTable(strings.NewReader(text), "k")
		if fmt.Sprint(rows) != "[[300 1.5] [600 2]]" || err != nil || doubt != nil {
			t.Errorf("%q gives %v, %v, %v", text, rows, err, doubt)
		}
	}
}

// Each of these is read, as a saved run needs it to be, and is refused as a new file.
func TestTablesThatWouldBeMisread(t *testing.T) {
	const rest = "600,2\n900,3\n"
	for text, want := range map[string]string{
		"T,k\n250.5*,1.25\n300*,1.5\n" + rest:     `row 2: "250.5*,1.25" is neither`,
		"T,k\n<300,1.5 a\nn/a,n/a\n" + rest:       `row 2: "<300,1.5 a" is neither`,
		"T,k\n,1.5\n" + rest:                      "row 2",
		"T,k\n300\n" + rest:                       "row 2",
		"1;1.000,5;3\n2;2.000,5;4\n":              "thousands separators",
		"O.5,1\n" + rest:                          "row 1",
		"k,T\n" + rest:                            "has k in column 1",
		"K [W/mK],T [K]\n" + rest:                 "has k in column 1",
		"# k,T\n" + rest:                          "has k in column 1",
		"y,x\n" + rest:                            "ends with x",
		"load,Time (s)\n" + rest:                  "ends with Time",
		"T,k,error\n1,2*,3\n4,5*,6\n":             "has k in column 2",
		"1,2*,3\n4,5*,6\n7,8,9\n":                 "row 1: column 2",
		"id,T,k\n# 1,300,1.5\nb,600,2\nc,900,3\n": "row 2",
	} {
		if _, err := ReadTable(strings.NewReader(text), 9); err != nil {
			t.Errorf("%q cannot be read: %v", text, err)
		}
		if err := CheckTable(strings.NewReader(text), "k"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func TestATableOfGroupedNumbersNamesThem(t *testing.T) {
	_, err := ReadTable(strings.NewReader("T;k\n1\u00a0250;1,5\n2\u00a0500;2\n"), 9)
	if err == nil || !strings.Contains(err.Error(), "row 2") || !strings.Contains(err.Error(), "thousands") {
		t.Errorf("got %v", err)
	}
}
