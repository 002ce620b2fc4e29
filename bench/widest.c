#include "widest.h"

#include "backend/backend.h"

#include <err.h>
#include <math.h>

/* No length takes more bits than this for each of its points. */
enum { MAX_POINT_BITS = 52 };

uint32_t next_length(uint32_t points)
{
    uint32_t next = UINT32_MAX;
    for (size_t i = 0; i < ODD_PARTS; i++) {
        uint32_t length = 4 * odd_parts[i];
        while (length <= points || length < MIN_POINTS)
            length *= 2;
        next = MIN(next, length);
    }
    return next <= MAX_POINTS ? next : 0;
}

void widest_init(struct widest *widest)
{
    *widest = (struct widest){.group.multiplier = 1};
    for (size_t lane = 0; lane < TRANSFORM_MAX_LANES; lane++) {
        mpz_init(widest->values[lane]);
        widest->moduli[lane].n = widest->values[lane];
        widest->group.moduli[lane] = &widest->moduli[lane];
    }
}

void widest_clear(struct widest *widest)
{
    for (size_t lane = 0; lane < TRANSFORM_MAX_LANES; lane++)
        mpz_clear(widest->values[lane]);
}

/* The size is a form's exponent, or else a number of bits.  A form's value is left for later. */
static void set_sizes(struct widest *widest, struct form form, uint32_t size)
{
    for (uint32_t lane = 0; lane < widest->group.count; lane++) {
        form.exponent = size - lane;
        widest->moduli[lane].form = form;
        mpz_set_ui(widest->values[lane], 1);
        if (!form.base)
            mpz_setbit(widest->values[lane], size - 1);
    }
}

bool widest_find(struct widest *widest, struct form form, gmp_randstate_t random)
{
    struct layout *layout = &widest->layout;
    const uint32_t least = MAX(layout->points / 64, TRANSFORM_MAX_LANES) + 1;
    uint32_t size = least;
    /* The load rises with the size, but for dips where the digits' bases repeat. */
    for (uint32_t step = (uint32_t)(layout->points * MAX_POINT_BITS / log2(MAX(form.base, 2)));
         step > 1;) {
        step = (step + 1) / 2;
        set_sizes(widest, form, size + step);
        if (layout_load(layout, &widest->moduli[0], widest->group.multiplier) <=
            layout_capacity(layout))
            size += step;
    }
    for (const uint32_t lowest = MAX(size - MIN(size, 200), least);; size--) {
        set_sizes(widest, form, size);
        if (layout_fit(layout, &widest->group))
            break;
        if (size <= lowest)
            return false;
    }
    for (uint32_t lane = 0; lane < widest->group.count; lane++) {
        mpz_ptr n = widest->values[lane];
        if (form.base) {
            form_value(n, &widest->moduli[lane].form);
        } else {
            mpz_urandomb(n, random, size);
            mpz_setbit(n, size - 1);
            mpz_setbit(n, 0);
        }
    }
    return true;
}

void widest_open(struct lanes *lanes, const struct widest *widest,
                 const struct transform_target *target, gmp_randstate_t random,
                 struct worker *worker)
{
    mpz_t residues[TRANSFORM_MAX_LANES];
    mpz_srcptr loaded[TRANSFORM_MAX_LANES];
    if (!lanes_open(lanes, target, &widest->layout, &widest->group, 2, worker))
        errx(EXIT_FAILURE, "%s", worker->error.message);
    for (uint32_t lane = 0; lane < lanes->count; lane++) {
        mpz_init(residues[lane]);
        mpz_urandomm(residues[lane], random, widest->values[lane]);
        loaded[lane] = residues[lane];
    }
    lanes_load(lanes, lanes_register(lanes, 0), loaded, AS_IT_IS);
    for (uint32_t lane = 0; lane < lanes->count; lane++)
        mpz_clear(residues[lane]);
}

const struct transforms *transforms_named(const char *name)
{
    for (size_t i = 0; backend_at(i); i++) {
        const struct backend *backend = backend_at(i);
        if (backend->transforms && !backend->why_unusable() &&
            (!name || strcmp(backend->name, name) == 0))
            return backend->transforms();
    }
    errx(EXIT_FAILURE, "%s is not a back end with transforms that this CPU can run", name);
}
