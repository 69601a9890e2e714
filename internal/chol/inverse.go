package chol

import "slices"

// Inverse sets the upper triangle of the n×n matrix dst to (UᵀU)⁻¹, where U is the upper
// triangle of u. The rows of both are n apart. UᵀU should have a diagonal of about 1.
func Inverse(dst, u []float64, n int) {
	// Both U and W = U⁻ᵀ are kept in strips, as in a panel. That of U ends at the diagonal,
	// and that of W starts there. U is padded with the identity.
	count := strips(n)
	width := count * tileCols
	us, ws, inv := make([][]float64, count), make([][]float64, count), slices.Repeat([]float64{1}, width)
	for s := range us {
		j := s * tileCols
		us[s] = make([]float64, (j+tileCols)*tileCols)
		for i := range min(n, j+tileCols) {
			from := max(i, j)
			copy(us[s][i*tileCols+from-j:], u[i*n:][from:min(n, j+tileCols)])
		}
	}
	for i := range n {
		inv[i] = 1 / u[i*n+i]
	}
	tiny := slices.Repeat([]float64{negligible}, tileCols)
	for s := range ws {
		j := s * tileCols
		w := make([]float64, (width-j)*tileCols)
		for c := range tileCols {
			w[c*tileCols+c] = 1
		}
		for i := j; i < width; i += tileRows {
			t, columns := w[(i-j)*tileCols:], us[i/tileCols][i%tileCols:]
			if i > j {
				subProduct(t, tileCols, columns[j*tileCols:], w, i-j)
			}
			solveTile((*tile)(t), columns[i*tileCols:], (*[tileRows]float64)(inv[i:]), tiny)
		}
		ws[s] = w
		for i := 0; i < min(n, j+tileCols); i += tileRows { // these columns of WᵀW
			var t tile
			left := ws[i/tileCols][(s-i/tileCols)*tileCols*tileCols+i%tileCols:]
			subProduct(t[:], tileCols, left, w, width-j)
			for r := i; r < min(n, i+tileRows); r++ {
				for c := max(r, j); c < min(n, j+tileCols); c++ {
					dst[r*n+c] = 0 - t[(r-i)*tileCols+c-j] // unlike −t, never −0
				}
			}
		}
	}
}
