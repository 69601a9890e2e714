//go:build !noasm && !gccgo && !safe

#include "textflag.h"

// ROWBYTES is the size of tileCols floats.
#define ROWBYTES 96

// START clears the sums for one row of C and starts to fetch that row.
#define START(row, s0, s1, s2) \
	PREFETCHT0 (row);   \
	PREFETCHT0 48(row); \
	PREFETCHT0 88(row); \
	VXORPD     s0, s0, s0; \
	VXORPD     s1, s1, s1; \
	VXORPD     s2, s2, s2

// ACCUMULATE adds one entry of A times the row of B in Y12 to Y14.
#define ACCUMULATE(offset, s0, s1, s2) \
	VBROADCASTSD offset(SI), Y15; \
	VFMADD231PD  Y12, Y15, s0;    \
	VFMADD231PD  Y13, Y15, s1;    \
	VFMADD231PD  Y14, Y15, s2

// SUBTRACT takes the sums from one row of C.
#define SUBTRACT(row, s0, s1, s2) \
	VMOVUPD (row), Y12;   \
	VMOVUPD 32(row), Y13; \
	VMOVUPD 64(row), Y14; \
	VSUBPD  s0, Y12, Y12; \
	VSUBPD  s1, Y13, Y13; \
	VSUBPD  s2, Y14, Y14; \
	VMOVUPD Y12, (row);   \
	VMOVUPD Y13, 32(row); \
	VMOVUPD Y14, 64(row)

// func subProductAVX2(c *float64, stride int, a, b *float64, k int)
TEXT ·subProductAVX2(SB), NOSPLIT, $0-40
	MOVQ c+0(FP), R8
	MOVQ stride+8(FP), DX
	MOVQ a+16(FP), SI
	MOVQ b+24(FP), DI
	MOVQ k+32(FP), CX
	LEAQ (R8)(DX*8), R9
	LEAQ (R9)(DX*8), R10
	LEAQ (R10)(DX*8), R11
	START(R8, Y0, Y1, Y2)
	START(R9, Y3, Y4, Y5)
	START(R10, Y6, Y7, Y8)
	START(R11, Y9, Y10, Y11)
	PCALIGN $32

loop:
	VMOVUPD (DI), Y12
	VMOVUPD 32(DI), Y13
	VMOVUPD 64(DI), Y14
	ACCUMULATE(0, Y0, Y1, Y2)
	ACCUMULATE(8, Y3, Y4, Y5)
	ACCUMULATE(16, Y6, Y7, Y8)
	ACCUMULATE(24, Y9, Y10, Y11)
	ADDQ    $ROWBYTES, SI
	ADDQ    $ROWBYTES, DI
	DECQ    CX
	JNZ     loop

	SUBTRACT(R8, Y0, Y1, Y2)
	SUBTRACT(R9, Y3, Y4, Y5)
	SUBTRACT(R10, Y6, Y7, Y8)
	SUBTRACT(R11, Y9, Y10, Y11)
	VZEROUPPER
	RET

// func cpuid(leaf uint32) (eax, ebx, ecx uint32)
TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, eax+8(FP)
	MOVL BX, ebx+12(FP)
	MOVL CX, ecx+16(FP)
	RET

// func xcr0() uint32
TEXT ·xcr0(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET
