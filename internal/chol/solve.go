package chol

import "gonum.org/v1/gonum/floats"

const (
	// minVector is the least length at which gonum's vector routines repay
	// the cost of calling them.
	minVector = 16

	// minNormal is the least positive number that is not subnormal. Smaller
	// entries of a solution are set to zero: with a banded factor a solution
	// can decay to them and stay there, which slows every later row.
	minNormal = 0x1p-1022
)

// SolveU overwrites x[:n] with U⁻¹x, where U is the upper triangle of the
// leading n×n block of u, whose rows start stride apart.
func SolveU(u []float64, n, stride int, x []float64) {
	for i := n - 1; i >= 0; i-- {
		row, rest := u[i*stride:][i+1:n], x[i+1:n]
		s := x[i]
		if len(row) >= minVector {
			s -= floats.Dot(row, rest)
		} else {
			// The newest entry comes last, so that the others need not wait for it.
			for j := len(row) - 1; j >= 0; j-- {
				s -= row[j] * rest[j]
			}
		}
		x[i] = flush(s/u[i*stride+i], minNormal)
	}
}

// SolveUT is like SolveU, but overwrites x[:n] with U⁻ᵀx.
func SolveUT(u []float64, n, stride int, x []float64) {
	for i := range n {
		row, rest := u[i*stride:][i+1:n], x[i+1:n]
		s := flush(x[i]/u[i*stride+i], minNormal)
		x[i] = s
		if len(row) < minVector {
			for j, v := range row {
				rest[j] -= s * v
			}
		} else if s != 0 {
			floats.AddScaled(rest, -s, row)
		}
	}
}
