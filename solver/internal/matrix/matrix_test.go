package matrix

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(rows, cols int) Dense {
		m := Zeros(rows, cols)
		for i := range m.Data {
			m.Data[i] = rng.NormFloat64()
		}
		return m
	}
	twin := func(m Dense) *mat.Dense { return mat.NewDense(m.Rows(), m.Cols, m.Data) }
	for _, cols := range []int{1, 5} {
		a, b, sparse := random(7, 4), random(4, cols), Sparse{}
		for k, v := range a.Data {
			sparse = sparse.With(k/a.Cols, k%a.Cols, v)
		}
		var want mat.Dense
		want.Mul(twin(a), twin(b))
		want.Scale(6, &want)
		var flipped Sparse
		for _, e := range sparse {
			flipped = flipped.With(int(e.Column), int(e.Row), e.Value)
		}
		for name, add := range map[string]func(dst Dense){
			"dense":      func(dst Dense) { dst.AddProduct(1, a.Times(6), b.Transposed().View().T()) },
			"scaled":     func(dst Dense) { Scaled{2, a}.Add(dst, 3, b) },
			"sparse":     func(dst Dense) { sparse.Add(dst, 6, b) },
			"transposed": func(dst Dense) { flipped.AddTransposed(dst, 6, b) },
		} {
			got := Zeros(7, cols)
			add(got)
			if !mat.EqualApprox(twin(got), &want, 1e-13) {
				t.Errorf("%s, with %d columns: got %v", name, cols, got.Data)
			}
		}
	}
}
