/* PTX carry chains.  The carry flag lives from one call to the next, and `volatile` keeps the
 * calls in order.  A chain of additions never meets one of subtractions. */
#ifndef SOLOVAY_KERNELS_CUDA_CARRY_CUH
#define SOLOVAY_KERNELS_CUDA_CARRY_CUH

#include "lanes.cuh"

/* Each takes the carry in if `chained`, and leaves the carry out. */

LANE_FN word add_carry(word a, word b, bool chained)
{
    if (chained)
        asm volatile("addc.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
    else
        asm volatile("add.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
}

LANE_FN word subtract_borrow(word a, word b, bool chained)
{
    if (chained)
        asm volatile("subc.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
    else
        asm volatile("sub.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
    return a;
}

/* pair + a b.  The assembler makes one IMAD.WIDE of the two instructions. */
LANE_FN wide multiply_add(wide pair, word a, word b, bool chained)
{
    wide product;
    asm volatile("mul.wide.u32 %0, %1, %2;" : "=l"(product) : "r"(a), "r"(b));
    if (chained)
        asm volatile("addc.cc.u64 %0, %0, %1;" : "+l"(pair) : "l"(product));
    else
        asm volatile("add.cc.u64 %0, %0, %1;" : "+l"(pair) : "l"(product));
    return pair;
}

/* Moves that cost nothing: a pair is two registers. */
LANE_FN wide pair_of(word low, word high)
{
    wide pair;
    asm("mov.b64 %0, {%1, %2};" : "=l"(pair) : "r"(low), "r"(high));
    return pair;
}

LANE_FN word high_half(wide pair)
{
    return narrow(pair >> 32);
}

#endif
