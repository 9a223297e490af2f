package solver

import (
	"reflect"
	"testing"
)

// fill gives every exported field, at any depth, a value of its own. It leaves out functions and the problem.
func fill(v reflect.Value, count *int) {
	*count++
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && field.Name != "Problem" {
				fill(value, count)
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), count)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), count)
	case reflect.Func:
	default:
		v.Set(reflect.ValueOf(*count).Convert(v.Type()))
	}
}

func TestResultLosesNothingThroughItsInternalTwin(t *testing.T) {
	var r Result
	fill(reflect.ValueOf(&r).Elem(), new(int))
	if back := resultOf(r.outcome()); !reflect.DeepEqual(*back, r) {
		t.Errorf("got %+v, want %+v", *back, r)
	}
}
