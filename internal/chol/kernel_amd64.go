//go:build !noasm && !gccgo && !safe

package chol

var useAVX2 = hasAVX2FMA()

// subProduct is subProductGo, in assembly if the processor allows.
func subProduct(c []float64, stride int, a, b []float64, k int) {
	if !useAVX2 {
		subProductGo(c, stride, a, b, k)
		return
	}
	// The assembly checks no bounds.
	_, _, _ = c[(tileRows-1)*stride+tileCols-1], a[(k-1)*tileCols+tileRows-1], b[k*tileCols-1]
	subProductAVX2(&c[0], stride, &a[0], &b[0], k)
}

// hasAVX2FMA reports whether the processor has AVX2 and FMA, and the operating
// system saves the registers that they use.
func hasAVX2FMA() bool {
	// From the description of CPUID and XGETBV in Intel's manual, volume 2.
	const (
		basicLeaf     = 1
		fmaOSXSaveAVX = 1<<12 | 1<<27 | 1<<28 // in ECX of the basic leaf
		extendedLeaf  = 7
		avx2          = 1 << 5      // in EBX of the extended leaf
		xmmYMM        = 1<<1 | 1<<2 // in XCR0
	)
	if maxLeaf, _, _ := cpuid(0); maxLeaf < extendedLeaf {
		return false
	}
	_, _, ecx := cpuid(basicLeaf)
	_, ebx, _ := cpuid(extendedLeaf)
	return ecx&fmaOSXSaveAVX == fmaOSXSaveAVX && ebx&avx2 != 0 && xcr0()&xmmYMM == xmmYMM
}

//go:noescape
func subProductAVX2(c *float64, stride int, a, b *float64, k int)

func cpuid(leaf uint32) (eax, ebx, ecx uint32)

func xcr0() uint32
