package chol

// A tile fills twelve of the sixteen AVX registers, which leaves three for a
// row of one operand and one for an entry of the other.
const (
	tileRows = 4
	tileCols = 12
)

type tile = [tileRows * tileCols]float64

// subProductGo computes C −= AᵀB for a tile C whose rows are stride apart. A is
// k×tileRows and B is k×tileCols, with k > 0, and both have rows tileCols apart.
func subProductGo(c []float64, stride int, a, b []float64, k int) {
	// Two columns at a time keep all the sums in scalar registers.
	for j := 0; j < tileCols; j += 2 {
		var s00, s01, s10, s11, s20, s21, s30, s31 float64
		for l := 0; l < k*tileCols; l += tileCols {
			x, y := a[l:l+tileRows:l+tileRows], b[l+j:l+j+2:l+j+2]
			s00 += x[0] * y[0]
			s01 += x[0] * y[1]
			s10 += x[1] * y[0]
			s11 += x[1] * y[1]
			s20 += x[2] * y[0]
			s21 += x[2] * y[1]
			s30 += x[3] * y[0]
			s31 += x[3] * y[1]
		}
		for i, s := range [tileRows][2]float64{{s00, s01}, {s10, s11}, {s20, s21}, {s30, s31}} {
			c[i*stride+j] -= s[0]
			c[i*stride+j+1] -= s[1]
		}
	}
}
