#include "textflag.h"

// FOLD mixes the high half of each hash into its low half.
#define FOLD \
	VPSRLQ $32, Z0, Z1; \
	VPXORQ Z1, Z0, Z0

// func hashEdgesAVX512(src, dst *int64, lengths *float64, groups int, factors *[3]uint64, lanes *[8]uint64)
TEXT ·hashEdgesAVX512(SB), NOSPLIT, $0-48
	MOVQ         src+0(FP), SI
	MOVQ         dst+8(FP), DI
	MOVQ         lengths+16(FP), DX
	MOVQ         groups+24(FP), CX
	MOVQ         factors+32(FP), AX
	VPBROADCASTQ (AX), Z3
	VPBROADCASTQ 8(AX), Z4
	VPBROADCASTQ 16(AX), Z5
	VPXORQ       Z2, Z2, Z2
	XORL         BX, BX

group:
	VMOVDQU64 (DX)(BX*1), Z0
	FOLD
	VPMULLQ   Z3, Z0, Z0
	FOLD
	VPADDQ    (SI)(BX*1), Z0, Z0
	VPMULLQ   Z4, Z0, Z0
	FOLD
	VPADDQ    (DI)(BX*1), Z0, Z0
	VPMULLQ   Z5, Z0, Z0
	FOLD
	VPADDQ    Z0, Z2, Z2
	ADDQ      $64, BX
	DECQ      CX
	JNZ       group

	MOVQ      lanes+40(FP), AX
	VMOVDQU64 Z2, (AX)
	VZEROUPPER
	RET
