#include "textflag.h"

// NARROW loads eight 64-bit IDs into Y. One that does not fit becomes all ones.
#define NARROW(ids, Y) \
	VMOVDQU  (ids), Y0;         \
	VSHUFPS  $0xdd, 32(ids), Y0, Y4; \
	VSHUFPS  $0x88, 32(ids), Y0, Y0; \
	VPXOR    Y, Y, Y;           \
	VPCMPEQD Y, Y4, Y4;         \
	VPXOR    Y10, Y4, Y4;       \
	VPOR     Y4, Y0, Y0;        \
	VPERMQ   $0xd8, Y0, Y

// PAIR loads the codes at two offsets on the stack into lanes i and i+1 of X0.
#define PAIR(i) \
	MOVQ    (4*i)(SP), R10;             \
	MOVL    R10, R11;                   \
	SHRQ    $32, R10;                   \
	VPINSRW $i, (BX)(R11*1), X0, X0;    \
	VPINSRW $(i+1), (BX)(R10*1), X0, X0

// CODES replaces eight indexes by their codes. One out of range counts as the last.
// Single loads are faster than a gather instruction.
#define CODES(Y) \
	VPMINUD   Y8, Y, Y0;  \
	VPSLLVD   Y7, Y0, Y0; \
	VMOVDQU   Y0, (SP);   \
	PAIR(0);              \
	PAIR(2);              \
	PAIR(4);              \
	PAIR(6);              \
	VPMOVZXWD X0, Y;      \
	VPAND     Y13, Y, Y

// LENGTHS turns four lengths into codes. What is too negative becomes the least integer.
#define LENGTHS(offset, Y, X) \
	VMOVUPD     offset(DX), Y; \
	VSUBPD      Y15, Y, Y;     \
	VMULPD      Y14, Y, Y;     \
	VMINPD      Y11, Y, Y;     \
	VCVTTPD2DQY Y, X

// func markAVX2(marks *byte, codes, src, dst unsafe.Pointer, length *float64, groups int, threshold, scale float64, sign, doubt, last, mask, shift int32, wide bool)
TEXT ·markAVX2(SB), NOSPLIT, $32-85
	MOVQ         marks+0(FP), AX
	MOVQ         codes+8(FP), BX
	MOVQ         src+16(FP), SI
	MOVQ         dst+24(FP), DI
	MOVQ         length+32(FP), DX
	MOVQ         groups+40(FP), CX
	VBROADCASTSD threshold+48(FP), Y15
	VBROADCASTSD scale+56(FP), Y14
	VBROADCASTSS sign+64(FP), Y9
	VBROADCASTSS doubt+68(FP), Y12
	VBROADCASTSS last+72(FP), Y8
	VPCMPEQD     Y10, Y10, Y10
	VBROADCASTSS mask+76(FP), Y13
	VBROADCASTSS shift+80(FP), Y7
	VPSRLD       $1, Y10, Y11
	VCVTDQ2PD    X11, Y11      // the greatest integer
	MOVBLZX      wide+84(FP), R9

loop:
	TESTL   R9, R9
	JNZ     wide
	VMOVDQU (SI), Y2
	VMOVDQU (DI), Y3
	ADDQ    $32, SI
	ADDQ    $32, DI
	JMP     test

wide:
	NARROW(SI, Y2)
	NARROW(DI, Y3)
	ADDQ $64, SI
	ADDQ $64, DI

test:
	CODES(Y2)
	CODES(Y3)
	VPMAXUD  Y2, Y3, Y5
	VPCMPEQD Y13, Y5, Y5
	VPSIGND  Y9, Y3, Y3
	VPADDD   Y2, Y3, Y0
	VPABSD   Y0, Y0
	VPADDD   Y12, Y0, Y0

	LENGTHS(0, Y2, X2)
	LENGTHS(32, Y3, X3)
	VINSERTI128 $1, X3, Y2, Y2

	VPCMPGTD  Y2, Y0, Y2
	VPOR      Y2, Y5, Y2
	VMOVMSKPS Y2, R8
	MOVB      R8, (AX)

	INCQ AX
	ADDQ $64, DX
	DECQ CX
	JNZ  loop
	VZEROUPPER
	RET
