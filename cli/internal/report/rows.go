package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
)

// writeRows writes structs as CSV. The columns are the fields' JSON keys,
// without those that hold lists, and nil is an empty cell.
func writeRows[Row any](w io.Writer, rows []Row) error {
	var columns []reflect.StructField
	var header []string
	for _, f := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		if key := f.Tag.Get("json"); key != "" && key != "-" && f.Type.Kind() != reflect.Slice {
			columns, header = append(columns, f), append(header, key)
		}
	}
	records := [][]string{header}
	for _, row := range rows {
		record := make([]string, len(columns))
		for i, f := range columns {
			if v := reflect.Indirect(reflect.ValueOf(row).FieldByIndex(f.Index)); v.IsValid() {
				record[i] = fmt.Sprint(v)
			}
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// groups splits rows by a key, in the order in which the keys first appear.
func groups[Row any, Key comparable](rows []Row, key func(Row) Key) (split [][]Row) {
	index := map[Key]int{}
	for _, row := range rows {
		k := key(row)
		if _, seen := index[k]; !seen {
			index[k], split = len(split), append(split, nil)
		}
		split[index[k]] = append(split[index[k]], row)
	}
	return split
}

// column returns a figure from each row.
func column[Row any](rows []Row, of func(Row) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = of(row)
	}
	return values
}
