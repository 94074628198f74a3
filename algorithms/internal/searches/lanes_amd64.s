#include "go_asm.h"
#include "textflag.h"

// These are the twins of lanes.go. Each operation is one loop, and a step for each of two instruction sets.
// A vertex's eight cells take 64 bytes in each array. An edge takes 16 bytes, and an arc 12.

#define EQUAL $0x00
#define LESS $0x11

// AHEAD is so many edges as take about as long as memory does to answer.
#define AHEAD 8

// ROW turns a vertex into the offset of its cells.
#define ROW(vertex, offset) \
	MOVL vertex, offset; \
	SHLQ $6, offset

// SLACK gives some lanes' slacks for an edge of a length: from + length − min(to, limit).
#define SLACK(from, to, length, limit, slack, scratch) \
	VADDPD from, length, slack; \
	VMINPD to, limit, scratch;  \
	VSUBPD scratch, slack, slack

// BOTH_WAYS lowers forward and backward to some lanes' slacks, for an edge between the offsets AX and DX of the block R14.
#define BOTH_WAYS(at, u, v, length, limit, slack, scratch, forward, backward) \
	VMOVUPD at(BX)(AX*1), u;                    \
	VMOVUPD at(BX)(DX*1), v;                    \
	VMOVUPD (block_limit+at)(R14), limit;       \
	SLACK(u, v, length, limit, slack, scratch); \
	VMINPD  slack, forward, forward;            \
	SLACK(v, u, length, limit, slack, scratch); \
	VMINPD  slack, backward, backward

// These begin an edge, take one block, and leave four lanes of the least slacks in Y8 and Y9.
#define RATE_BEGIN_AVX2 VBROADCASTSD (R10), Y4; VMOVAPD Y11, Y8; VMOVAPD Y11, Y9
#define RATE_BLOCK_AVX2 BOTH_WAYS(0, Y0, Y1, Y4, Y2, Y5, Y6, Y8, Y9); BOTH_WAYS(32, Y0, Y1, Y4, Y2, Y5, Y6, Y8, Y9)
#define RATE_END_AVX2

#define RATE_BEGIN_AVX512 VBROADCASTSD (R10), Z4; VMOVAPD Z11, Z8; VMOVAPD Z11, Z9
#define RATE_BLOCK_AVX512 BOTH_WAYS(0, Z0, Z1, Z4, Z2, Z5, Z6, Z8, Z9)
#define RATE_END_AVX512 VEXTRACTF64X4 $1, Z8, Y0; VEXTRACTF64X4 $1, Z9, Y1; VMINPD Y0, Y8, Y8; VMINPD Y1, Y9, Y9

// RATE counts the edges down in R11. It gathers marks in the word at DI, with CX as the place of the next two. R12 and R13
// have the offsets of a later edge's ends, and R15 counts the blocks down.
#define RATE(BEGIN, BLOCK, END) \
	MOVQ         blocks_base+0(FP), AX;     \
	MOVQ         (AX), AX;                  \
	VBROADCASTSD block_below(AX), Y13;      \
	MOVQ         src_base+24(FP), R8;       \
	MOVQ         dst_base+48(FP), R9;       \
	MOVQ         lengths_base+72(FP), R10;  \
	MOVQ         lengths_len+80(FP), R11;   \
	MOVQ         barred+96(FP), AX;         \
	VMOVUPD      (AX), X12;                 \
	MOVQ         least_base+104(FP), SI;    \
	MOVQ         marks_base+128(FP), DI;    \
	XORL         R12, R12;                  \
	XORL         R13, R13;                  \
	TESTQ        R11, R11;                  \
	JZ           done;                      \
word:                                       \
	MOVQ         $0, (DI);                  \
	XORL         CX, CX;                    \
edge:                                       \
	CMPQ         R11, $AHEAD;               \
	JLE          test;                      \
	ROW((4*AHEAD)(R8), R12);                \
	ROW((4*AHEAD)(R9), R13);                \
test:                                       \
	ROW((R8), AX);                          \
	ROW((R9), DX);                          \
	BEGIN;                                  \
	MOVQ         blocks_len+8(FP), R15;     \
block:                                      \
	MOVQ         blocks_base+0(FP), R14;    \
	MOVQ         -8(R14)(R15*8), R14;       \
	MOVQ         block_distance(R14), BX;   \
	PREFETCHT0   (BX)(R12*1);               \
	PREFETCHT0   (BX)(R13*1);               \
	BLOCK;                                  \
	DECQ         R15;                       \
	JNZ          block;                     \
	END;                                    \
	VUNPCKLPD    Y9, Y8, Y0;                \
	VUNPCKHPD    Y9, Y8, Y1;                \
	VMINPD       Y1, Y0, Y0;                \
	VEXTRACTF128 $1, Y0, X1;                \
	VMINPD       X1, X0, X0;                \
	VADDPD       X12, X0, X0;               \
	VMOVUPD      X0, (SI);                  \
	VCMPPD       LESS, X13, X0, X0;         \
	VMOVMSKPD    X0, AX;                    \
	SHLQ         CX, AX;                    \
	ORQ          AX, (DI);                  \
	ADDQ         $4, R8;                    \
	ADDQ         $4, R9;                    \
	ADDQ         $8, R10;                   \
	ADDQ         $16, SI;                   \
	DECQ         R11;                       \
	JZ           done;                      \
	ADDL         $2, CX;                    \
	CMPL         CX, $64;                   \
	JNE          edge;                      \
	ADDQ         $8, DI;                    \
	JMP          word;                      \
done:                                       \
	VZEROUPPER;                             \
	RET

// These load the block R8 and the cells at offset AX, and test the arc to offset DX. That leaves the carry set if it may help.
#define PICK_BEGIN_AVX2 \
	VMOVUPD      block_limit(R8), Y14;      \
	VMOVUPD      (block_limit+32)(R8), Y15; \
	VBROADCASTSD block_below(R8), Y13;      \
	VMOVUPD      (BX)(AX*1), Y0;            \
	VMOVUPD      32(BX)(AX*1), Y1

#define PICK_ARC_AVX2 \
	VBROADCASTSD -8(SI)(CX*1), Y4;             \
	SLACK(Y0, (BX)(DX*1), Y4, Y14, Y8, Y6);    \
	SLACK(Y1, 32(BX)(DX*1), Y4, Y15, Y9, Y6);  \
	VMINPD       Y9, Y8, Y8;                   \
	VCMPPD       LESS, Y13, Y8, Y8;            \
	VMOVMSKPD    Y8, AX;                       \
	NEGL         AX

#define PICK_BEGIN_AVX512 \
	VMOVUPD      block_limit(R8), Z14; \
	VBROADCASTSD block_below(R8), Z13; \
	VMOVUPD      (BX)(AX*1), Z0

#define PICK_ARC_AVX512 \
	VADDPD.BCST -8(SI)(CX*1), Z0, Z8; \
	VMINPD      (BX)(DX*1), Z14, Z6;  \
	VSUBPD      Z6, Z8, Z8;           \
	VCMPPD      LESS, Z13, Z8, K1;    \
	KMOVB       K1, AX;               \
	NEGL        AX

// PICK goes from the last arc to the first, and shifts the marks into DI.
#define PICK(BEGIN, ARC) \
	MOVQ  b+0(FP), R8;            \
	MOVQ  block_distance(R8), BX; \
	MOVQ  arcs_base+16(FP), SI;   \
	MOVQ  arcs_len+24(FP), CX;    \
	XORL  DI, DI;                 \
	ROW(u+8(FP), AX);             \
	BEGIN;                        \
	IMULQ $12, CX;                \
	TESTQ CX, CX;                 \
	JZ    done;                   \
arc:                              \
	ROW(-12(SI)(CX*1), DX);       \
	ARC;                          \
	ADCQ  DI, DI;                 \
	SUBQ  $12, CX;                \
	JNZ   arc;                    \
done:                             \
	VZEROUPPER

// These load the block AX, and follow the edge at SI from offset AX to offset DX. That leaves a bit in R12 for each lane that improves.
// Register 10 has ones, and register 11 the bits of a link's hops. Y12 and K7 are set if hops count: the least number above 0 has the bits of 1.
#define RELAX_BEGIN_AVX2 \
	VMOVUPD      block_limit(AX), Y14;      \
	VMOVUPD      (block_limit+32)(AX), Y15; \
	VPCMPEQQ     Y11, Y11, Y11;             \
	VPSRLQ       $63, Y11, Y10;             \
	VPSRLQ       $32, Y11, Y11;             \
	VBROADCASTSD block_below(AX), Y12;      \
	VPCMPEQQ     Y10, Y12, Y12

#define RELAX_FOUR(at, limit, improved) \
	VADDPD    at(BX)(AX*1), Y4, Y0;  \
	VMOVUPD   at(BX)(DX*1), Y1;      \
	VPAND     at(R8)(AX*1), Y11, Y2; \
	VPADDQ    Y10, Y2, Y2;           \
	VMOVDQU   at(R8)(DX*1), Y3;      \
	VPAND     Y3, Y11, Y5;           \
	VPCMPGTQ  Y2, Y5, Y5;            \
	VPAND     Y12, Y5, Y5;           \
	VCMPPD    EQUAL, Y1, Y0, Y6;     \
	VPAND     Y6, Y5, Y5;            \
	VCMPPD    LESS, Y1, Y0, Y6;      \
	VPOR      Y6, Y5, Y5;            \
	VCMPPD    LESS, limit, Y0, Y6;   \
	VPAND     Y6, Y5, Y5;            \
	VBLENDVPD Y5, Y0, Y1, Y1;        \
	VMOVUPD   Y1, at(BX)(DX*1);      \
	VPOR      Y9, Y2, Y2;            \
	VBLENDVPD Y5, Y2, Y3, Y3;        \
	VMOVDQU   Y3, at(R8)(DX*1);      \
	VMOVUPD   at(R9)(DX*1), Y1;      \
	VBLENDVPD Y5, Y4, Y1, Y1;        \
	VMOVUPD   Y1, at(R9)(DX*1);      \
	VMOVMSKPD Y5, improved

#define RELAX_EDGE_AVX2 \
	VBROADCASTSD 8(SI), Y4;   \
	VMOVQ        R13, X9;     \
	VPBROADCASTQ X9, Y9;      \
	RELAX_FOUR(0, Y14, R12);  \
	RELAX_FOUR(32, Y15, R13); \
	SHLL         $4, R13;     \
	ORL          R13, R12

#define RELAX_BEGIN_AVX512 \
	VMOVUPD       block_limit(AX), Z14; \
	VPTERNLOGQ    $0xff, Z11, Z11, Z11; \
	VPSRLQ        $63, Z11, Z10;        \
	VPSRLQ        $32, Z11, Z11;        \
	VPCMPEQQ.BCST block_below(AX), Z10, K7

#define RELAX_EDGE_AVX512 \
	VBROADCASTSD 8(SI), Z4;                \
	VPBROADCASTQ R13, Z9;                  \
	VADDPD       (BX)(AX*1), Z4, Z0;       \
	VMOVUPD      (BX)(DX*1), Z1;           \
	VPANDQ       (R8)(AX*1), Z11, Z2;      \
	VPADDQ       Z10, Z2, Z2;              \
	VPANDQ       (R8)(DX*1), Z11, Z3;      \
	VPCMPGTQ     Z2, Z3, K7, K2;           \
	VCMPPD       EQUAL, Z1, Z0, K2, K2;    \
	VCMPPD       LESS, Z1, Z0, K1;         \
	KORB         K2, K1, K1;               \
	VCMPPD       LESS, Z14, Z0, K1, K1;    \
	VPORQ        Z9, Z2, Z2;               \
	VMOVUPD      Z0, K1, (BX)(DX*1);       \
	VMOVDQU64    Z2, K1, (R8)(DX*1);       \
	VMOVUPD      Z4, K1, (R9)(DX*1);       \
	KMOVB        K1, R12

// RELAX counts the edges down in CX, and those that help up in DI. R13 has the link to an edge's start.
#define RELAX(BEGIN, EDGE) \
	MOVQ       b+0(FP), AX;            \
	BEGIN;                             \
	MOVQ       block_distance(AX), BX; \
	MOVQ       block_links(AX), R8;    \
	MOVQ       block_length(AX), R9;   \
	MOVQ       block_pending(AX), R10; \
	MOVQ       edges_base+8(FP), SI;   \
	MOVQ       edges_len+16(FP), CX;   \
	XORL       DI, DI;                 \
	TESTQ      CX, CX;                 \
	JZ         done;                   \
edge:                                  \
	CMPQ       CX, $AHEAD;             \
	JLE        follow;                 \
	ROW((16*AHEAD)(SI), AX);           \
	ROW((16*AHEAD+4)(SI), DX);         \
	PREFETCHT0 (R8)(AX*1);             \
	PREFETCHT0 (R8)(DX*1);             \
	PREFETCHT0 (R9)(DX*1);             \
follow:                                \
	MOVL       (SI), R13;              \
	MOVL       4(SI), R11;             \
	ROW(R13, AX);                      \
	ROW(R11, DX);                      \
	INCL       R13;                    \
	SHLQ       $32, R13;               \
	EDGE;                              \
	ORB        R12, (R10)(R11*1);      \
	NEGL       R12;                    \
	ADCQ       $0, DI;                 \
	ADDQ       $16, SI;                \
	DECQ       CX;                     \
	JNZ        edge;                   \
done:                                  \
	VZEROUPPER

// func rateAVX2(blocks []*block, src, dst []uint32, lengths []float64, barred *slacks, least []slacks, marks []uint64)
TEXT ·rateAVX2(SB), NOSPLIT, $0-152
	VBROADCASTSD ·unreached(SB), Y11
	RATE(RATE_BEGIN_AVX2, RATE_BLOCK_AVX2, RATE_END_AVX2)

// func rateAVX512(blocks []*block, src, dst []uint32, lengths []float64, barred *slacks, least []slacks, marks []uint64)
TEXT ·rateAVX512(SB), NOSPLIT, $0-152
	VBROADCASTSD ·unreached(SB), Z11
	RATE(RATE_BEGIN_AVX512, RATE_BLOCK_AVX512, RATE_END_AVX512)

// func pickAVX2(b *block, u uint32, arcs []sketch.Arc) uint64
TEXT ·pickAVX2(SB), NOSPLIT, $0-48
	PICK(PICK_BEGIN_AVX2, PICK_ARC_AVX2)
	MOVQ DI, ret+40(FP)
	RET

// func pickAVX512(b *block, u uint32, arcs []sketch.Arc) uint64
TEXT ·pickAVX512(SB), NOSPLIT, $0-48
	PICK(PICK_BEGIN_AVX512, PICK_ARC_AVX512)
	MOVQ DI, ret+40(FP)
	RET

// func relaxAVX2(b *block, edges []sketch.Edge) int
TEXT ·relaxAVX2(SB), NOSPLIT, $0-40
	RELAX(RELAX_BEGIN_AVX2, RELAX_EDGE_AVX2)
	MOVQ DI, ret+32(FP)
	RET

// func relaxAVX512(b *block, edges []sketch.Edge) int
TEXT ·relaxAVX512(SB), NOSPLIT, $0-40
	RELAX(RELAX_BEGIN_AVX512, RELAX_EDGE_AVX512)
	MOVQ DI, ret+32(FP)
	RET

// func prefetchEnds(distance *float64, arcs []sketch.Arc)
TEXT ·prefetchEnds(SB), NOSPLIT, $0-32
	MOVQ  distance+0(FP), BX
	MOVQ  arcs_base+8(FP), SI
	MOVQ  arcs_len+16(FP), CX
	TESTQ CX, CX
	JZ    done

arc:
	ROW((SI), DX)
	PREFETCHT0 (BX)(DX*1)
	ADDQ       $12, SI
	DECQ       CX
	JNZ        arc

done:
	RET
