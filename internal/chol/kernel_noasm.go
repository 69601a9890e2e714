//go:build !amd64 || noasm || gccgo || safe

package chol

func subProduct(c []float64, stride int, a, b []float64, k int) {
	subProductGo(c, stride, a, b, k)
}
