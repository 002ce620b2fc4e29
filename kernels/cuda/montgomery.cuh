/* The Montgomery product on a GPU.  A residue is any value below R: n is subtracted only when
 * the result's top is too large, so no full comparison is needed.  These are real calls, so that a
 * kernel holds one copy of each product and its hot loop stays in the instruction cache. */
#ifndef SOLOVAY_KERNELS_CUDA_MONTGOMERY_CUH
#define SOLOVAY_KERNELS_CUDA_MONTGOMERY_CUH

#include "tile.cuh"

#include "../space.h"

/* Subtracts n from L + 1 limbs, until they fit in L with a top limb of at most `ceiling`. */
template <int L> LANE_FN void subtract_to(word *x, const word *n, word ceiling)
{
    while (x[L] != 0 || x[L - 1] > ceiling) {
        tile_subtract<L>(x, n, false);
        x[L] = subtract_borrow(x[L], 0, true);
    }
}

/* Reduces the sum into x, and doubles it if the top bit of *doubling says so. */
template <int L>
LANE_FN void finish_product(word *x, tile_sum<L> &sum, const word *n, word inverse, bool doubles,
                            word doubling)
{
    word quotient[L], total[2 * L + 1];
    reduce_low(sum, quotient, n, inverse);
    tile_total(total, sum, L);
    word *result = total + L;
    /* Around a doubling the value is kept to about n or R/2, so that one subtraction does each
     * time. */
    const word ceiling = doubles ? max(n[L - 1], 0x80000000U) : 0xffffffffU;
    subtract_to<L>(result, n, ceiling);
    if (doubles) {
        tile_shift<L + 1>(result, result, 0, doubling >> 31);
        subtract_to<L>(result, n, ceiling);
    }
    UNROLLED
    for (int i = 0; i < L; i++)
        x[i] = result[i];
}

template <int L, bool doubles>
static __device__ __noinline__ void square_in_registers(word *number, const word *modulus,
                                                        word inverse, uint32_t count, word doubling)
{
    word x[L], n[L];
    tile_load<L>(x, number);
    tile_load<L>(n, modulus);
    ROLLED
    for (; count > 0; count--, doubling <<= 1) {
        tile_sum<L> sum = {};
        word doubled[L];
        tile_shift<L>(doubled, x, 0, 1);
        set_square(sum, x, doubled, 0);
        finish_product(x, sum, n, inverse, doubles, doubling);
    }
    tile_store<L>(number, x);
}

template <int L>
static __device__ __noinline__ void multiply_in_registers(word *out, const word *left,
                                                          const word *right, const word *modulus,
                                                          word inverse)
{
    word a[L], b[L], n[L];
    tile_sum<L> sum = {};
    tile_load<L>(a, left);
    tile_load<L>(b, right);
    add_product(sum, a, b);
    tile_load<L>(n, modulus);
    finish_product(a, sum, n, inverse, false, 0);
    tile_store<L>(out, a);
}

constexpr int tile_words = TILE_LIMBS * PITCH;

/* `out` = 2^shift `in`, over whole tiles.  Returns the top limb of `in`. */
LANE_FN word shift_tiles(word *out, const word *in, int tiles, word shift)
{
    word below = 0;
    ROLLED
    for (; tiles > 0; tiles--, in += tile_words, out += tile_words) {
        word x[TILE_LIMBS], shifted[TILE_LIMBS];
        tile_load<TILE_LIMBS>(x, in);
        tile_shift<TILE_LIMBS>(shifted, x, below, shift);
        tile_store<TILE_LIMBS>(out, shifted);
        below = x[TILE_LIMBS - 1];
    }
    return below;
}

/* x -= n.  Returns all ones if that borrows. */
LANE_FN word subtract_tiles(word *x, const word *n, int tiles)
{
    word borrow = 0;
    ROLLED
    for (; tiles > 0; tiles--, x += tile_words, n += tile_words) {
        word a[TILE_LIMBS], b[TILE_LIMBS];
        tile_load<TILE_LIMBS>(a, x);
        tile_load<TILE_LIMBS>(b, n);
        subtract_borrow(0, borrow, false);
        tile_subtract<TILE_LIMBS>(a, b, true);
        borrow = subtract_borrow(0, 0, true);
        tile_store<TILE_LIMBS>(x, a);
    }
    return borrow;
}

struct tiled_product {
    word *out, *quotient;
    const word *a, *b, *n; /* for a square, b is 2a */
    word inverse;
    int tiles;
    bool square;
};

/* Starts tile column k with the carry from the last one, and with a square's diagonal tile. */
LANE_FN void start_column(tile_sum<TILE_LIMBS> &sum, const tiled_product &p, int k,
                          const word *carry)
{
    constexpr int N = TILE_LIMBS;
    if (p.square && k % 2 == 0) {
        word x[N], doubled[N];
        tile_load<N>(x, p.a + k / 2 * tile_words);
        tile_load<N>(doubled, p.b + k / 2 * tile_words);
        set_square(sum, x, doubled, doubled[0] << 31);
        add_limbs(sum, carry, false);
    } else {
        add_limbs(sum, carry, true);
    }
}

/* Tile column k takes a_i b_(k-i) and quotient_i n_(k-i), through one copy of the tile product. */
LANE_FN void add_column(tile_sum<TILE_LIMBS> &sum, const tiled_product &p, int k)
{
    const int lowest = max(0, k - p.tiles + 1), first = p.square ? k / 2 + 1 : lowest;
    const int reducing = min(k, p.tiles) - lowest;
    const word *x = p.a + first * tile_words, *y = p.b + (k - first) * tile_words;
    ROLLED
    for (int left = max(min(k + 1, p.tiles) - first, 0) + reducing; left > 0; left--) {
        if (left == reducing) {
            x = p.quotient + lowest * tile_words;
            y = p.n + (k - lowest) * tile_words;
        }
        word a[TILE_LIMBS], b[TILE_LIMBS];
        tile_load<TILE_LIMBS>(a, x);
        tile_load<TILE_LIMBS>(b, y);
        add_product(sum, a, b);
        x += tile_words;
        y -= tile_words;
    }
}

/* `out` may be an operand: a column writes only a tile that no later column reads. */
static __device__ __noinline__ void multiply_in_tiles(word *out, word *quotient, const word *a,
                                                      const word *b, const word *n, word inverse,
                                                      int tiles, bool square, bool doubles,
                                                      word doubling)
{
    constexpr int N = TILE_LIMBS;
    const tiled_product p = {out, quotient, a, b, n, inverse, tiles, square};
    word total[2 * N + 1] = {};
    ROLLED
    for (int k = 0; k < 2 * tiles - 1; k++) {
        tile_sum<N> sum = {};
        start_column(sum, p, k, total + N);
        add_column(sum, p, k);
        if (k < tiles) {
            word low[N], limbs[N];
            tile_load<N>(low, n);
            reduce_low(sum, limbs, low, inverse);
            tile_store<N>(quotient + k * tile_words, limbs);
            tile_total(total, sum, N);
        } else {
            tile_total(total, sum, 0);
            tile_store<N>(out + (k - tiles) * tile_words, total);
        }
    }
    tile_store<N>(out + (tiles - 1) * tile_words, total + N);
    word overflow = total[2 * N];
    if (doubles)
        overflow =
            __funnelshift_l(shift_tiles(out, out, tiles, doubling >> 31), overflow, doubling >> 31);
    while (overflow != 0)
        overflow += subtract_tiles(out, n, tiles);
}

/* space->product is a constant in each kernel: its limbs, or 0 for tiles. */

LANE_FN void mont_multiply(const struct space *space, uint32_t v, word *out, const word *a,
                           const word *b)
{
    const word *n = slot(space, v, SLOT_MODULUS), inverse = STATE(space, v, STATE_INVERSE);
#define MULTIPLY_AT(L)                                                                             \
    if (space->product == (L))                                                                     \
        multiply_in_registers<L>(out, a, b, n, inverse);
    REGISTER_WIDTHS(MULTIPLY_AT)
    if (space->product == 0)
        multiply_in_tiles(out, slot(space, v, SLOT_QUOTIENT), a, b, n, inverse,
                          (int)space->shape.limbs / TILE_LIMBS, false, false, 0);
}

LANE_FN void mont_square(const struct space *space, uint32_t count, bool doubles)
{
    word *x = slot(space, 0, SLOT_X), *doubled = slot(space, 0, SLOT_DOUBLED);
    const word *n = slot(space, 0, SLOT_MODULUS), inverse = STATE(space, 0, STATE_INVERSE);
    word doubling = doubles ? STATE(space, 0, STATE_DOUBLING) : 0;
#define SQUARE_AT(L)                                                                               \
    if (space->product == (L) && doubles)                                                          \
        square_in_registers<L, true>(x, n, inverse, count, doubling);                              \
    else if (space->product == (L))                                                                \
        square_in_registers<L, false>(x, n, inverse, count, 0);
    REGISTER_WIDTHS(SQUARE_AT)
    const int tiles = (int)space->shape.limbs / TILE_LIMBS;
    ROLLED
    for (; space->product == 0 && count > 0; count--, doubling <<= 1) {
        shift_tiles(doubled, x, tiles, 1);
        multiply_in_tiles(x, slot(space, 0, SLOT_QUOTIENT), x, doubled, n, inverse, tiles, true,
                          doubles, doubling);
    }
}

#endif
