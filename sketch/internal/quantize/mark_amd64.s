#include "go_asm.h"
#include "textflag.h"

// BEGIN loads the task at R12. AX is where the next position goes, and CX counts the edges left.
#define BEGIN \
	MOVQ    task_marked(R12), AX; \
	MOVQ    task_codes(R12), BX;  \
	MOVQ    task_src(R12), SI;    \
	MOVQ    task_dst(R12), DI;    \
	MOVQ    task_length(R12), DX; \
	MOVQ    task_edges(R12), CX;  \
	MOVBLZX task_isWide(R12), R9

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

// func markAVX2(t *task, setBits *[256][8]byte) (marked int)
TEXT ·markAVX2(SB), NOSPLIT, $32-24
	MOVQ         t+0(FP), R12
	MOVQ         setBits+8(FP), R13
	BEGIN
	VBROADCASTSD task_threshold(R12), Y15
	VBROADCASTSD task_scale(R12), Y14
	VBROADCASTSS task_sign(R12), Y9
	VBROADCASTSS task_doubt(R12), Y12
	VBROADCASTSS task_last(R12), Y8
	VBROADCASTSS task_greatest(R12), Y13
	VBROADCASTSS task_shift(R12), Y7
	VPCMPEQD     Y10, Y10, Y10
	VPSRLD       $1, Y10, Y11
	VCVTDQ2PD    X11, Y11                 // the greatest integer
	VPXOR        Y6, Y6, Y6               // the group's first position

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

	VPMOVZXBD (R13)(R8*8), Y0
	VPADDD    Y6, Y0, Y0
	VMOVDQU   Y0, (AX)
	POPCNTL   R8, R8
	LEAQ      (AX)(R8*4), AX
	VPSLLD    $3, Y10, Y0
	VPSUBD    Y0, Y6, Y6

	ADDQ $64, DX
	SUBQ $8, CX
	JNZ  loop

	SUBQ task_marked(R12), AX
	SHRQ $2, AX
	MOVQ AX, marked+16(FP)
	VZEROUPPER
	RET

// NARROW16 loads sixteen 64-bit IDs into Z. One out of range becomes the last index.
#define NARROW16(ids, Z) \
	VPMINUQ  (ids), Z16, Z;    \
	VPMINUQ  64(ids), Z16, Z0; \
	VPERMT2D Z0, Z17, Z

// CODES16 replaces sixteen indexes in range by their codes.
#define CODES16(Z) \
	VPSLLVD    Z7, Z, Z0;         \
	KXNORW     K0, K0, K1;        \
	VPXORD     Z, Z, Z;           \
	VPGATHERDD (BX)(Z0*1), K1, Z; \
	VPANDD     Z13, Z, Z

// LENGTHS8 is LENGTHS for eight.
#define LENGTHS8(offset, Z, Y) \
	VMOVUPD    offset(DX), Z; \
	VSUBPD     Z15, Z, Z;     \
	VMULPD     Z14, Z, Z;     \
	VMINPD     Z11, Z, Z;     \
	VCVTTPD2DQ Z, Y

DATA counting<>+0(SB)/8, $0x0706050403020100
DATA counting<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL counting<>(SB), RODATA|NOPTR, $16

// func markAVX512(t *task) (marked int)
TEXT ·markAVX512(SB), NOSPLIT, $0-16
	MOVQ         t+0(FP), R12
	BEGIN
	VBROADCASTSD task_threshold(R12), Z15
	VBROADCASTSD task_scale(R12), Z14
	VPBROADCASTD task_sign(R12), Z9
	VPBROADCASTD task_doubt(R12), Z12
	VPBROADCASTD task_last(R12), Z8
	VPBROADCASTD task_greatest(R12), Z13
	VPBROADCASTD task_shift(R12), Z7
	VPMOVZXDQ    Y8, Z16
	VPMOVZXBD    counting<>(SB), Z6       // the group's positions
	VPADDD       Z6, Z6, Z17              // the low halves of sixteen IDs
	MOVL         $16, R8
	VPBROADCASTD R8, Z10
	MOVL         $0x7fffffff, R8
	VPBROADCASTD R8, Z11
	VCVTDQ2PD    Y11, Z11                 // the greatest integer

loop:
	TESTL   R9, R9
	JNZ     wide
	VPMINUD (SI), Z8, Z2
	VPMINUD (DI), Z8, Z3
	ADDQ    $64, SI
	ADDQ    $64, DI
	JMP     test

wide:
	NARROW16(SI, Z2)
	NARROW16(DI, Z3)
	ADDQ $128, SI
	ADDQ $128, DI

test:
	CODES16(Z2)
	CODES16(Z3)
	VPMAXUD  Z2, Z3, Z5
	VPCMPEQD Z13, Z5, K2
	VPMULLD  Z9, Z3, Z3
	VPADDD   Z2, Z3, Z1
	VPABSD   Z1, Z1
	VPADDD   Z12, Z1, Z1

	LENGTHS8(0, Z2, Y2)
	LENGTHS8(64, Z3, Y3)
	VINSERTI64X4 $1, Y3, Z2, Z2

	VPCMPGTD      Z2, Z1, K3
	KORW          K2, K3, K2
	VPCOMPRESSD.Z Z6, K2, Z1
	VMOVDQU32     Z1, (AX)
	KMOVW         K2, R8
	POPCNTL       R8, R8
	LEAQ          (AX)(R8*4), AX
	VPADDD        Z10, Z6, Z6

	ADDQ $128, DX
	SUBQ $16, CX
	JNZ  loop

	SUBQ task_marked(R12), AX
	SHRQ $2, AX
	MOVQ AX, marked+8(FP)
	VZEROUPPER
	RET
