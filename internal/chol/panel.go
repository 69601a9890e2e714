package chol

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// panelRows is the number of rows eliminated in one pass over the matrix.
	// It is a multiple of tileCols, and two strips of this height fit in a
	// 32 kB level 1 cache.
	panelRows = 10 * tileCols

	// minParallel is the least number of columns right of a panel's diagonal
	// block for which starting goroutines pays.
	minParallel = 256

	// negligible is the size, relative to the norm of its column, below which
	// an entry of U is set to zero. The fill of a nearly banded matrix decays
	// geometrically into the subnormal numbers, which are up to a hundred
	// times slower on some processors. The value is far below rounding error,
	// and its square is far above the subnormals.
	negligible = 0x1p-200
)

// A panel is a copy of up to panelRows rows of the matrix, from the diagonal
// rightwards. It is cut into strips of tileCols columns, each contiguous and
// padded with zeros, which is the layout of both operands of the kernel.
type panel struct {
	a          []float64 // the matrix, from the panel's first diagonal entry
	stride     int       // of a
	rows, cols int
	height     int // rows, rounded up to whole tiles

	data []float64 // the strips
	top  []int     // the number of leading rows of each strip that are zero
	tiny []float64 // the size of a negligible entry of each column of the matrix
	col0 int       // the panel's first column in the matrix

	inv [panelRows]float64 // the reciprocals of the diagonal of U
}

// factor is Factor by panels: each is factorised, and then its outer product
// is subtracted from the rows below.
func (p *panel) factor(a []float64, n, stride int, minPivot float64) int {
	p.reset(a, n, stride)
	k := 0
	for k < n {
		p.a, p.col0, p.cols, p.rows = a[k*stride+k:], k, n-k, min(panelRows, n-k)
		done := p.factorDiagonal(minPivot)
		k += done
		if done < p.rows {
			break
		}
		p.eachRightStrip((*panel).solveStrip)
		p.eachRightStrip((*panel).updateBelow)
	}
	p.a = nil
	return k
}

// reset sizes the buffers for the n×n matrix a.
func (p *panel) reset(a []float64, n, stride int) {
	width := strips(n) * tileCols
	p.stride, p.height = stride, min(panelRows, width)
	p.data = resize(p.data, p.height*width)
	p.top = resize(p.top, strips(n))
	p.tiny = resize(p.tiny, width)
	for j := range n {
		p.tiny[j] = negligible * math.Sqrt(math.Abs(a[j*stride+j]))
	}
}

func resize[T int | float64](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// strips returns the number of strips that cover n columns.
func strips(n int) int { return (n + tileCols - 1) / tileCols }

// at returns the panel's data from row i and column j to the end of the strip.
func (p *panel) at(i, j int) []float64 {
	size := p.height * tileCols
	return p.data[j/tileCols*size:][i*tileCols+j%tileCols : size]
}

// eachRightStrip calls do with the first column of each strip right of the
// diagonal block. The calls write to disjoint memory, so neither their order
// nor the number of goroutines affects the result.
func (p *panel) eachRightStrip(do func(p *panel, j int)) {
	if p.cols-p.rows < minParallel {
		for j := p.rows; j < p.cols; j += tileCols {
			do(p, j)
		}
		return
	}
	var (
		taken atomic.Int64
		wg    sync.WaitGroup
	)
	work := func() {
		defer wg.Done()
		for {
			j := p.rows + int(taken.Add(1)-1)*tileCols
			if j >= p.cols {
				return
			}
			do(p, j)
		}
	}
	workers := min(runtime.GOMAXPROCS(0), strips(p.cols-p.rows))
	wg.Add(workers)
	for range workers - 1 {
		go work()
	}
	work()
	wg.Wait()
}

// factorDiagonal factorises the panel's diagonal block and returns the number
// of pivots accepted.
func (p *panel) factorDiagonal(minPivot float64) int {
	for j := 0; j < p.rows; j += tileCols {
		p.solveStrip(j)
		size := min(tileCols, p.rows-j)
		clear(p.at(j, j)[:tileCols*tileCols])
		for i := j; i < j+size; i++ {
			copy(p.at(i, i), p.a[i*p.stride:][i:j+size])
		}
		done := p.factorCorner(j, size, minPivot)
		for i := j; i < j+done; i++ {
			copy(p.a[i*p.stride:][i:j+size], p.at(i, i))
		}
		if done < size {
			return j + done
		}
	}
	return p.rows
}

// factorCorner factorises the size×size block on the diagonal at column j,
// once the strip above it is solved, and returns the number of pivots accepted.
func (p *panel) factorCorner(j, size int, minPivot float64) int {
	corner := p.at(j, j)
	top := p.top[j/tileCols]
	for i := range size {
		first := i - i%tileRows
		if i == first && j+i > top {
			subProduct(corner[i*tileCols:], tileCols, p.at(top, j+i), p.at(top, j), j+i-top)
		}
		row := corner[i*tileCols:][:size]
		for l := first; l < i; l++ {
			above := corner[l*tileCols:][:size]
			u := above[i]
			for c := i; c < size; c++ {
				row[c] -= u * above[c]
			}
		}
		if !acceptable(row[i], minPivot) {
			return i
		}
		row[i] = math.Sqrt(row[i])
		inv := 1 / row[i]
		p.inv[j+i] = inv
		for c := i + 1; c < size; c++ {
			row[c] = flush(row[c]*inv, p.tiny[p.col0+j+c])
		}
	}
	return size
}

// solveStrip computes the part of U in the strip at column j that lies above
// the strip's diagonal, and stores it in both the panel and the matrix.
func (p *panel) solveStrip(j int) {
	rows, width := min(j, p.rows), min(tileCols, p.cols-j)
	top := 0
	for top < rows && isZero(p.a[top*p.stride+j:][:width]) {
		top++
	}
	top -= top % tileRows
	p.top[j/tileCols] = top

	strip := p.at(0, j)
	for i := top; i < rows; i++ {
		dst := strip[i*tileCols:][:tileCols]
		clear(dst[copy(dst, p.a[i*p.stride+j:][:width]):])
	}
	tiny := p.tiny[p.col0+j:][:width]
	for i := top; i < rows; i += tileRows {
		t := strip[i*tileCols:]
		if from := max(top, p.top[i/tileCols]); from < i {
			subProduct(t, tileCols, p.at(from, i), strip[from*tileCols:], i-from)
		}
		solveTile((*tile)(t), p.at(i, i), (*[tileRows]float64)(p.inv[i:]), tiny)
	}
	for i := top; i < rows; i++ {
		copy(p.a[i*p.stride+j:][:width], strip[i*tileCols:])
	}
}

// solveTile overwrites t with U⁻ᵀt. The triangle U has tileRows rows, tileCols
// apart in u, and inv holds the reciprocals of its diagonal. Only the columns
// for which tiny has an entry are solved.
func solveTile(t *tile, u []float64, inv *[tileRows]float64, tiny []float64) {
	const row1, row2, row3 = tileCols, 2 * tileCols, 3 * tileCols
	u = u[:row2+tileRows]
	u01, u02, u03, u12, u13, u23 := u[1], u[2], u[3], u[row1+2], u[row1+3], u[row2+3]
	for c, small := range tiny[:min(len(tiny), tileCols)] {
		x0 := t[c] * inv[0]
		x1 := (t[row1+c] - u01*x0) * inv[1]
		x2 := (t[row2+c] - u02*x0 - u12*x1) * inv[2]
		x3 := (t[row3+c] - u03*x0 - u13*x1 - u23*x2) * inv[3]
		x0, x1, x2, x3 = flush(x0, small), flush(x1, small), flush(x2, small), flush(x3, small)
		t[c], t[row1+c], t[row2+c], t[row3+c] = x0, x1, x2, x3
	}
}

// updateBelow subtracts the panel's outer product from the tileCols rows of the
// matrix that start at row i.
func (p *panel) updateBelow(i int) {
	for j := i; j < p.cols; j += tileCols {
		top := max(p.top[i/tileCols], p.top[j/tileCols])
		if top == p.rows {
			continue
		}
		left, right := p.at(top, i), p.at(top, j)
		for r := i; r < min(i+tileCols, p.cols); r += tileRows {
			if j > i && j+tileCols <= p.cols {
				subProduct(p.a[r*p.stride+j:], p.stride, left[r-i:], right, p.rows-top)
				continue
			}
			// The tile crosses the diagonal or the edge of the matrix.
			var t tile
			subProduct(t[:], tileCols, left[r-i:], right, p.rows-top)
			for l := r; l < min(r+tileRows, p.cols); l++ {
				for c := max(j, l); c < min(j+tileCols, p.cols); c++ {
					p.a[l*p.stride+c] += t[(l-r)*tileCols+c-j]
				}
			}
		}
	}
}

// flush returns v, or zero if v is smaller in size than tiny.
func flush(v, tiny float64) float64 {
	if math.Abs(v) < tiny {
		return 0
	}
	return v
}

func isZero(s []float64) bool {
	for _, v := range s {
		if v != 0 {
			return false
		}
	}
	return true
}
