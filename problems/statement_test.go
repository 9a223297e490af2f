package problems

import (
	"reflect"
	"testing"

	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A field that one of the two conversions forgot would be lost in silence.
func TestEveryFieldReachesTheStatementAndComesBack(t *testing.T) {
	var p Problem
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		switch {
		case !v.CanSet():
		case v.Type() == reflect.TypeFor[Field]():
			v.Set(reflect.ValueOf(Func(func([]float64) float64 { return 0 })))
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				fill(v.Field(i))
			}
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0))
		case v.Kind() == reflect.Array:
			fill(v.Index(0))
		case v.Kind() == reflect.Map:
			key, item := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(key)
			fill(item)
			v.Set(reflect.MakeMap(v.Type()))
			v.SetMapIndex(key, item)
		case v.Kind() == reflect.String:
			v.SetString("name")
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		default:
			v.Set(reflect.ValueOf(2).Convert(v.Type()))
		}
	}
	fill(reflect.ValueOf(&p).Elem())
	p.Name, p.parameters = "", map[string]float64{"k": 1}
	if back := problemOf(p.statement()); !reflect.DeepEqual(back, &p) {
		t.Errorf("%+v, want %+v", *back, p)
	}
}

func TestKindsOfConditionAgreeWithTheStatement(t *testing.T) {
	got := [...]statement.ConditionKind{statement.KindDirichlet, statement.KindNeumann, statement.KindRobin}
	for i, want := range []ConditionKind{KindDirichlet, KindNeumann, KindRobin} {
		if int(got[i]) != int(want) {
			t.Errorf("kind %d is %d in a statement", want, got[i])
		}
	}
}
