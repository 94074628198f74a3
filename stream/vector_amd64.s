#include "textflag.h"

// NARROW packs the eight integers in Y0 and Y1 into Y0. It jumps to stop if one of them is
// negative or above the bound in Y8.
#define NARROW \
	VSHUFPS $0xdd, Y1, Y0, Y2; \
	VSHUFPS $0x88, Y1, Y0, Y0; \
	VPMAXUD Y8, Y0, Y1;        \
	VPXOR   Y8, Y1, Y1;        \
	VPOR    Y2, Y1, Y1;        \
	VPTEST  Y1, Y1;            \
	JNZ     stop;              \
	VPERMQ  $0xd8, Y0, Y0

// func validLengthsAVX2(lengths []float64, most float64) int
TEXT ·validLengthsAVX2(SB), NOSPLIT, $0-40
	MOVQ         lengths_base+0(FP), SI
	MOVQ         lengths_len+8(FP), CX
	VBROADCASTSD most+24(FP), Y8
	ANDQ         $-8, CX
	XORL         AX, AX

next:
	CMPQ AX, CX
	JE   stop

	// Lengths order as their bits do. A top bit gets set by a sign, or by going above the bound.
	VMOVDQU (SI)(AX*8), Y0
	VMOVDQU 32(SI)(AX*8), Y1
	VPSUBQ  Y0, Y8, Y2
	VPSUBQ  Y1, Y8, Y3
	VPOR    Y0, Y1, Y0
	VPOR    Y2, Y3, Y2
	VPOR    Y0, Y2, Y0
	VTESTPD Y0, Y0
	JNZ     stop
	ADDQ    $8, AX
	JMP     next

stop:
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET

// AHEAD prefetches the entry of ID i of the group at DX. A gather alone keeps few cache misses under way.
#define AHEAD(i) \
	MOVQ       (8*i)(SI)(DX*8), R8; \
	PREFETCHT0 (BX)(R8*4)

// func findDirectAVX2(ids []int64, out []uint32, direct *atomic.Uint32, last uint32) (done int, worst uint32)
TEXT ·findDirectAVX2(SB), NOSPLIT, $0-76
	MOVQ         ids_base+0(FP), SI
	MOVQ         ids_len+8(FP), CX
	MOVQ         out_base+24(FP), DI
	MOVQ         direct+48(FP), BX
	VBROADCASTSS last+56(FP), Y8
	VPCMPEQD     Y9, Y9, Y9
	VPXOR        Y10, Y10, Y10
	ANDQ         $-8, CX
	XORL         AX, AX

next:
	CMPQ       AX, CX
	JE         stop
	LEAQ       64(AX), DX
	CMPQ       DX, CX
	CMOVQGE    AX, DX
	AHEAD(0)
	AHEAD(1)
	AHEAD(2)
	AHEAD(3)
	AHEAD(4)
	AHEAD(5)
	AHEAD(6)
	AHEAD(7)
	VMOVDQU    (SI)(AX*8), Y0
	VMOVDQU    32(SI)(AX*8), Y1
	NARROW
	VMOVDQA    Y9, Y1
	VPXOR      Y2, Y2, Y2
	VPGATHERDD Y1, (BX)(Y0*4), Y2
	VPADDD     Y9, Y2, Y2
	VPMAXUD    Y2, Y10, Y10
	VMOVDQU    Y2, (DI)(AX*4)
	ADDQ       $8, AX
	JMP        next

stop:
	VEXTRACTI128 $1, Y10, X0
	VPMAXUD      X10, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, DX
	MOVQ         AX, done+64(FP)
	MOVL         DX, worst+72(FP)
	VZEROUPPER
	RET

// func findRunAVX2(ids []int64, out []uint32, first uint64, last uint32) int
TEXT ·findRunAVX2(SB), NOSPLIT, $0-72
	MOVQ         ids_base+0(FP), SI
	MOVQ         ids_len+8(FP), CX
	MOVQ         out_base+24(FP), DI
	VPBROADCASTQ first+48(FP), Y9
	VBROADCASTSS last+56(FP), Y8
	ANDQ         $-8, CX
	XORL         AX, AX

next:
	CMPQ    AX, CX
	JE      stop
	VMOVDQU (SI)(AX*8), Y0
	VMOVDQU 32(SI)(AX*8), Y1
	VPSUBQ  Y9, Y0, Y0
	VPSUBQ  Y9, Y1, Y1
	NARROW
	VMOVDQU Y0, (DI)(AX*4)
	ADDQ    $8, AX
	JMP     next

stop:
	MOVQ AX, ret+64(FP)
	VZEROUPPER
	RET

// func prefetch(addresses []unsafe.Pointer)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ addresses_base+0(FP), SI
	MOVQ addresses_len+8(FP), CX
	XORL AX, AX

next:
	CMPQ       AX, CX
	JE         stop
	MOVQ       (SI)(AX*8), DX
	PREFETCHT0 (DX)
	INCQ       AX
	JMP        next

stop:
	RET
