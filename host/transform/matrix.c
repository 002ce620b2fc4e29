/* The shape of a transform: its matrix, and the radices of its levels.  The constants were chosen
 * by timing `bench/lengths` on a Zen 5. */
#include "transform/layout.h"

/* Threads can share a transform from this many points up.  Below that, moving the data between
 * their caches takes longer than they save. */
enum { MIN_SHARED_POINTS = 12288 };

/* Each piece has a head to finish, so it gets at least this many times the columns that wait. */
enum { MIN_PIECE_IN_HEADS = 4, MAX_PIECES = 16 };

/* A strip has about this many vectors of points.  With their weights, they fit in the second-level
 * cache. */
enum { STRIP_VECTORS = 1024 };

/* Rows whose starts are a power of 2 apart would compete for the same sets of a cache.  A matrix of
 * up to this many vectors fits in the first-level cache in any case. */
enum { MAX_UNPADDED_VECTORS = 256 };

/* Returns the rows that suit a spread number.  Few and long rows are the quickest, as long as a
 * group of them fits in the second-level cache.  Threads need a group each. */
static uint32_t best_rows(uint32_t points, uint32_t width)
{
    if (points < MIN_SHARED_POINTS)
        return width == 8 ? 16 : 4; /* the fewest that need no level of radix 2 */
    if (width == 8)
        return points < 1 << 14 ? 16 : points < 1 << 18 ? 32 : 128;
    return points < 1 << 18 ? 16 : 64;
}

bool choose_matrix(struct layout *layout)
{
    const uint32_t width = layout->matrix.width, vectors = layout->points / width;
    const uint32_t waiting = MAX(layout->head + layout->tail, 2);
    uint32_t rows = MAX(4, width);
    if (layout->points % (width * rows) != 0 || vectors / rows < waiting)
        return false;
    while (width > 1 && rows < best_rows(layout->points, width) && vectors % (2 * rows) == 0 &&
           vectors / (2 * rows) >= waiting)
        rows *= 2;
    const uint32_t columns = vectors / rows, groups = rows / width;
    uint32_t pieces = layout->points < MIN_SHARED_POINTS ? 1 : MIN(groups, MAX_PIECES);
    while (pieces > 1 && columns / pieces < MIN_PIECE_IN_HEADS * waiting)
        pieces /= 2;
    layout->matrix = (struct matrix){width,
                                     rows,
                                     columns,
                                     .row_stride = columns | (vectors > MAX_UNPADDED_VECTORS),
                                     .strip = rows == 4 ? columns : STRIP_VECTORS / rows,
                                     .pieces = pieces};
    return true;
}

/* Adds a level that splits the nodes of *size vectors, and makes that the size of their children.
 */
static void add_level(struct transform *transform, uint32_t radix, uint32_t *size)
{
    transform->levels[transform->level_count++] = (struct level){radix, *size};
    *size /= radix;
}

/* Adds the fewest levels whose radices multiply to a power of 2, with no radix 2 where 4 will do.
 */
static void add_even_levels(struct transform *transform, uint32_t product, uint32_t max_radix,
                            uint32_t *size)
{
    while (product > 1) {
        const uint32_t radix = product == 16 ? 4 : MIN(product, max_radix >= 8 ? 8 : 4);
        add_level(transform, radix, size);
        product /= radix;
    }
}

/* Returns a radix of 6, 10 or 12 that saves a level in a row of this size, or 1.  It takes the
 * factors of 2 that would otherwise need a level of their own.  A real node cannot be split by such
 * a radix, so in a cyclic transform it must be the last. */
static uint32_t mixed_radix(uint32_t size, uint32_t max_radix, bool cyclic)
{
    static const uint32_t radices[] = {6, 10, 12};
    const uint32_t bits_a_level = max_radix >= 8 ? 3 : 2, bits = (uint32_t)__builtin_ctz(size);
    const uint32_t spare = 1U << bits % bits_a_level;
    for (size_t i = 0; i < COUNT_OF(radices); i++) {
        const uint32_t radix = radices[i], odd = radix >> __builtin_ctz(radix);
        if (radix <= max_radix && radix == spare * odd && size % radix == 0 &&
            (!cyclic || size >> bits == odd))
            return radix;
    }
    return 1;
}

void transform_shape(struct transform *transform, const struct layout *layout, bool cyclic)
{
    const struct matrix *matrix = &layout->matrix;
    uint32_t size = matrix->rows * matrix->columns;
    *transform = (struct transform){.cyclic = cyclic};
    add_level(transform, 4, &size);
    add_even_levels(transform, matrix->rows / 4, layout->max_radix, &size);
    transform->column_levels = transform->level_count;
    if (matrix->width > 1) {
        size *= matrix->width; /* this level's nodes are groups of rows */
        add_level(transform, matrix->width, &size);
    }
    const uint32_t mixed = mixed_radix(size, layout->max_radix, cyclic);
    add_even_levels(transform, 1U << __builtin_ctz(size / mixed), layout->max_radix, &size);
    transform->real_level = transform->level_count - (size == 1);
    if (mixed > 1)
        add_level(transform, mixed, &size);
    for (uint32_t radix = 3; radix <= MAX_ODD_RADIX; radix += 2)
        while (size % radix == 0)
            add_level(transform, radix, &size);
}
