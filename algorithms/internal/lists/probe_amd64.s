#include "go_asm.h"
#include "textflag.h"

// The numbers 0 to 15, a byte each.
DATA lanes<>+0(SB)/8, $0x0706050403020100
DATA lanes<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL lanes<>(SB), RODATA|NOPTR, $16

// Constants.
#define RANK_AT     Z16 // where 8 entries have their ranks, in 32-bit lanes
#define DISTANCE_AT Z17 // and their distances, in 64-bit lanes
#define AFTER_LAST  Z18
#define INFINITE    Z19
#define NO_SLACK    Z20
#define ONE         Z21
#define FOUR        Z22
#define EIGHT       Z23
#define TWELVE      Z24

// Of the current probe, in every lane.
#define LENGTH Z25
#define STOP   Z26 // the earlier of the two lists' stops
#define LIMIT  Z27

// LOCATE leaves the first entry of a list in AX, the number to read in CX, and the last of those in DX.
#define LOCATE(base, list) \
	MOVQ    list(base), AX;          \
	MOVL    probe_entries(base), CX; \
	ADDL    $3, CX;                  \
	ANDL    $~3, CX;                 \
	CMPQ    CX, R13;                 \
	CMOVQHI R13, CX;                 \
	CMPQ    CX, (list+8)(base);      \
	CMOVQHI (list+8)(base), CX;      \
	LEAQ    (CX)(CX*1), DX;          \
	LEAQ    -16(AX)(DX*8), DX

// NEXT_LINE moves AX on by four entries, unless that would pass the last.
#define NEXT_LINE \
	LEAQ    64(AX), BX; \
	CMPQ    BX, DX;     \
	CMOVQLS BX, AX

#define FETCH(list) \
	LOCATE(DI, list); \
	PREFETCHT0 (AX);  \
	NEXT_LINE;        \
	PREFETCHT0 (AX);  \
	NEXT_LINE;        \
	PREFETCHT0 (AX);  \
	PREFETCHT0 (DX)

// STOP_OF takes the last rank that is read, unless the list ends there without an entry at distance 0.
#define STOP_OF(list, last) \
	MOVQ    Entry_Distance(DX), BX; \
	CMPQ    CX, (list+8)(SI);       \
	CMOVQNE R15, BX;                \
	MOVL    (DX), last;             \
	TESTQ   BX, BX;                 \
	CMOVLNE R12, last

// LOAD turns a list into a vector of ranks and two of distances, and notes its stop.
#define LOAD(list, ranks, far, near, last) \
	LOCATE(SI, list);                    \
	TESTQ        CX, CX;                 \
	JEQ          undecided;              \
	STOP_OF(list, last);                 \
	VMOVDQU64    (AX), far;              \
	NEXT_LINE;                           \
	VMOVDQU64    (AX), Z8;               \
	NEXT_LINE;                           \
	VMOVDQU64    (AX), near;             \
	NEXT_LINE;                           \
	VMOVDQU64    (AX), Z9;               \
	VMOVDQA64    RANK_AT, Z10;           \
	VPERMI2D     Z8, far, Z10;           \
	VMOVDQA64    RANK_AT, Z11;           \
	VPERMI2D     Z9, near, Z11;          \
	VINSERTI64X4 $1, Y11, Z10, ranks;    \
	VPERMT2Q     Z8, DISTANCE_AT, far;   \
	VPERMT2Q     Z9, DISTANCE_AT, near;  \
	MOVL         $-1, BX;                \
	SHLXL        CX, BX, BX;             \
	KMOVW        BX, K1;                 \
	VMOVDQA32    AFTER_LAST, K1, ranks

// QUARTER moves each of the 16 positions in Z8 to another, where their entry there is no later than ours.
#define QUARTER(position, ranks, theirRanks) \
	VPERMD    theirRanks, position, Z9; \
	VPCMPUD   $2, ranks, Z9, K1;        \
	VMOVDQA32 position, K1, Z8

// LOOK marks the positions in Z8 where their entry so many places further on is no later than ours.
#define LOOK(places, ranks, theirRanks, marks) \
	VALIGND $places, theirRanks, AFTER_LAST, Z9; \
	VPERMD  Z9, Z8, Z9;                          \
	VPCMPUD $2, ranks, Z9, marks

// SEARCH finds the last of their entries that is no later than each of ours, and marks K2 where there is
// one. Two rounds of three independent comparisons take less time than four rounds of one.
#define SEARCH(ranks, theirRanks) \
	VPXORQ  Z8, Z8, Z8;                 \
	VPERMD  theirRanks, Z8, Z9;         \
	VPCMPUD $2, ranks, Z9, K2;          \
	QUARTER(FOUR, ranks, theirRanks);   \
	QUARTER(EIGHT, ranks, theirRanks);  \
	QUARTER(TWELVE, ranks, theirRanks); \
	LOOK(1, ranks, theirRanks, K1);     \
	LOOK(2, ranks, theirRanks, K3);     \
	LOOK(3, ranks, theirRanks, K4);     \
	VPADDD  ONE, Z8, K1, Z8;            \
	VPADDD  ONE, Z8, K3, Z8;            \
	VPADDD  ONE, Z8, K4, Z8

// CROSS carries 8 entries over the edge, given the positions of their bounds in Y8. K2 has the
// entries that have a bound, K3 those that count, and K4 the one at the stop.
#define CROSS(distances, theirFar, theirNear, slacks) \
	VPMOVZXDQ Y8, Z9;                  \
	VPERMI2Q  theirNear, theirFar, Z9; \
	VPBLENDMQ Z9, INFINITE, K2, Z9;    \
	VADDPD    LENGTH, distances, Z10;  \
	VPSUBQ    Z9, Z10, Z10;            \
	VPMINSQ   Z10, slacks, K3, slacks; \
	VPMAXSQ   distances, Z9, Z9;       \
	VPCMPQ    $6, LENGTH, Z9, K4, K1;  \
	KORB      K1, K7, K7

// CARRY leaves the least slack of each lane in slacks. It marks K7 if a bound at the stop is above the length.
#define CARRY(ranks, far, near, theirRanks, theirFar, theirNear, slacks) \
	SEARCH(ranks, theirRanks);                  \
	VPCMPUD       $1, LIMIT, ranks, K5;         \
	VPCMPUD       $1, STOP, ranks, K5, K3;      \
	VPCMPUD       $0, STOP, ranks, K5, K4;      \
	VMOVDQA64     NO_SLACK, slacks;             \
	CROSS(far, theirFar, theirNear, slacks);    \
	VEXTRACTI64X4 $1, Z8, Y8;                   \
	KSHIFTRW      $8, K2, K2;                   \
	KSHIFTRW      $8, K3, K3;                   \
	KSHIFTRW      $8, K4, K4;                   \
	CROSS(near, theirFar, theirNear, slacks)

// func compareByVectors(probes, next []probe)
TEXT ·compareByVectors(SB), NOSPLIT, $0-48
	MOVQ probes_base+0(FP), SI
	MOVQ probes_len+8(FP), R8
	MOVQ next_base+24(FP), DI
	MOVQ next_len+32(FP), R9
	MOVQ $16, R13
	MOVL $const_afterLast, R12
	XORL R15, R15

	MOVL         $1, AX
	VPBROADCASTD AX, ONE
	VPSLLD       $2, ONE, FOUR
	VPSLLD       $3, ONE, EIGHT
	VPADDD       FOUR, EIGHT, TWELVE
	VPMOVZXBD    lanes<>(SB), RANK_AT
	VPSLLD       $2, RANK_AT, RANK_AT
	VPMOVZXBQ    lanes<>(SB), DISTANCE_AT
	VPSLLQ       $1, DISTANCE_AT, DISTANCE_AT
	VPBROADCASTQ AX, Z0
	VPADDQ       Z0, DISTANCE_AT, DISTANCE_AT
	VPTERNLOGD   $0xff, Z0, Z0, AFTER_LAST
	VPSRLQ       $1, AFTER_LAST, NO_SLACK
	MOVQ         $const_infinite, AX
	VPBROADCASTQ AX, INFINITE

fetch:
	TESTQ R9, R9
	JEQ   compare
	FETCH(probe_u)
	FETCH(probe_v)
	ADDQ  $probe__size, DI
	DECQ  R9
	TESTQ R8, R8
	JEQ   fetch

compare:
	TESTQ R8, R8
	JEQ   done
	LOAD(probe_u, Z0, Z1, Z2, R10)
	LOAD(probe_v, Z3, Z4, Z5, R11)
	CMPL         R11, R10
	CMOVLCS      R11, R10
	VPBROADCASTD R10, STOP
	VPBROADCASTD probe_limit(SI), LIMIT
	VPBROADCASTQ probe_length(SI), LENGTH
	KXORW        K7, K7, K7
	CARRY(Z0, Z1, Z2, Z3, Z4, Z5, Z6)
	CARRY(Z3, Z4, Z5, Z0, Z1, Z2, Z7)

	// Both slacks are reduced at once, the forward one in the even lanes.
	VPUNPCKLQDQ Z7, Z6, Z8
	VPUNPCKHQDQ Z7, Z6, Z9
	VPMINSQ     Z9, Z8, Z8
	VALIGNQ     $4, Z8, Z8, Z9
	VPMINSQ     Z9, Z8, Z8
	VALIGNQ     $2, Z8, Z8, Z9
	VPMINSQ     Z9, Z8, Z8
	VMOVDQU     X8, probe_forward(SI)
	KORTESTB    K7, K7
	SETNE       probe_direct(SI)

advance:
	ADDQ $probe__size, SI
	DECQ R8
	JMP  fetch

undecided:
	MOVB $1, probe_direct(SI)
	JMP  advance

done:
	VZEROUPPER
	RET
