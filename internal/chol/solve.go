package chol

// SolveU overwrites x[:n] with U⁻¹x, where U is the leading n×n block of u.
func SolveU(u []float64, n, stride int, x []float64) {
	for i := n - 1; i >= 0; i-- {
		s := x[i]
		for j := i + 1; j < n; j++ {
			s -= u[i*stride+j] * x[j]
		}
		x[i] = s / u[i*stride+i]
	}
}

// SolveUT overwrites x[:n] with U⁻ᵀx, where U is the leading n×n block of u.
func SolveUT(u []float64, n, stride int, x []float64) {
	for i := 0; i < n; i++ {
		s := x[i] / u[i*stride+i]
		x[i] = s
		for j := i + 1; j < n; j++ {
			x[j] -= s * u[i*stride+j]
		}
	}
}
