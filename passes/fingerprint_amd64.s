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

// AVX2 takes four hashes in Y, with T and U for scratch, and multiplies only their halves.
#define FOLD4(Y, T) \
	VPSRLQ $32, Y, T; \
	VPXOR  T, Y, Y

#define TIMES4(Y, T, U, LOW, HIGH) \
	VPSHUFD  $0xf5, Y, T; \
	VPMULUDQ LOW, T, T;   \
	VPMULUDQ HIGH, Y, U;  \
	VPMULUDQ LOW, Y, Y;   \
	VPADDQ   T, U, T;     \
	VPSLLQ   $32, T, T;   \
	VPADDQ   T, Y, Y

// STEP8 takes the hashes in Y0 and Y3 one factor further. Side by side, they hide each other's latency.
#define STEP8(LOW, HIGH) \
	TIMES4(Y0, Y1, Y2, LOW, HIGH); \
	TIMES4(Y3, Y4, Y5, LOW, HIGH); \
	FOLD4(Y0, Y1);                 \
	FOLD4(Y3, Y4)

#define ADD8(COLUMN) \
	VPADDQ (COLUMN)(BX*1), Y0, Y0; \
	VPADDQ 32(COLUMN)(BX*1), Y3, Y3

// func hashEdgesAVX2(src, dst *int64, lengths *float64, groups int, factors *[3]uint64, lanes *[8]uint64)
TEXT ·hashEdgesAVX2(SB), NOSPLIT, $0-48
	MOVQ         src+0(FP), SI
	MOVQ         dst+8(FP), DI
	MOVQ         lengths+16(FP), DX
	MOVQ         groups+24(FP), CX
	MOVQ         factors+32(FP), AX
	VPBROADCASTD (AX), Y8
	VPBROADCASTD 4(AX), Y9
	VPBROADCASTD 8(AX), Y10
	VPBROADCASTD 12(AX), Y11
	VPBROADCASTD 16(AX), Y12
	VPBROADCASTD 20(AX), Y13
	VPXOR        Y6, Y6, Y6
	VPXOR        Y7, Y7, Y7
	XORL         BX, BX

group:
	VMOVDQU (DX)(BX*1), Y0
	VMOVDQU 32(DX)(BX*1), Y3
	FOLD4(Y0, Y1)
	FOLD4(Y3, Y4)
	STEP8(Y8, Y9)
	ADD8(SI)
	STEP8(Y10, Y11)
	ADD8(DI)
	STEP8(Y12, Y13)
	VPADDQ  Y0, Y6, Y6
	VPADDQ  Y3, Y7, Y7
	ADDQ    $64, BX
	DECQ    CX
	JNZ     group

	MOVQ    lanes+40(FP), AX
	VMOVDQU Y6, (AX)
	VMOVDQU Y7, 32(AX)
	VZEROUPPER
	RET
