#include "ecpp/class_group.h"

#include "base/buffer.h"

static const uint32_t unplaced = UINT32_MAX;

/* The group while its forms are being put in order. */
struct ordering {
    int64_t d;
    const struct quadratic_form *sorted; /* all the reduced forms, by a and then by b */
    uint32_t *places;                    /* each sorted form's index in the group, or `unplaced` */
    uint32_t placed;                     /* the size of the subgroup so far */
    struct class_group *group;
};

static void list_reduced_forms(struct buffer *list, int64_t d)
{
    for (int64_t a = 1; 3 * a * a <= d; a++) {
        for (int64_t b = (a + d) % 2 == 0 ? 2 - a : 1 - a; b <= a; b += 2) {
            const struct quadratic_form form = {a, b, (b * b + d) / (4 * a)};
            if (4 * a * form.c == b * b + d && (form.c > a || (form.c == a && b >= 0)))
                buffer_add(list, &form, sizeof form);
        }
    }
}

/* Returns the reduced form in the class of the one that has this a and b. */
static struct quadratic_form reduced(int64_t a, int64_t b, int64_t d)
{
    for (;;) {
        b %= 2 * a;
        b += b > a ? -2 * a : b <= -a ? 2 * a : 0;
        const int64_t c = (b * b + d) / (4 * a);
        if (a < c || (a == c && b >= 0))
            return (struct quadratic_form){a, b, c};
        a = c;
        b = -b;
    }
}

/* gcd = u x + v y, and it is not negative. */
struct bezout {
    int64_t gcd, u, v;
};

static struct bezout bezout_of(int64_t x, int64_t y)
{
    if (y == 0)
        return (struct bezout){llabs(x), x < 0 ? -1 : 1, 0};
    const struct bezout rest = bezout_of(y, x % y);
    return (struct bezout){rest.gcd, rest.v, rest.u - x / y * rest.v};
}

/* Dirichlet's composition.  With s = (b1 + b2) / 2 and e = gcd(a1, a2, s) = u a1 + v a2 + w s, the
 * product has a = a1 a2 / e^2 and b = b2 + 2 (a2 / e) (v (s - b2) - w c2). */
static struct quadratic_form product_of_forms(struct quadratic_form f, struct quadratic_form g,
                                              int64_t d)
{
    const int64_t s = (f.b + g.b) / 2;
    const struct bezout first = bezout_of(f.a, g.a), second = bezout_of(first.gcd, s);
    const int64_t e = second.gcd;
    const int64_t multiple = (second.u * first.v * (s - g.b) - second.v * g.c) % (f.a / e);
    return reduced(f.a / e * (g.a / e), g.b + 2 * (g.a / e) * multiple, d);
}

static int compare_forms(const void *left, const void *right)
{
    const struct quadratic_form *f = left, *g = right;
    return f->a != g->a ? (int)(f->a - g->a) : (int)(f->b - g->b);
}

static uint32_t *place_of(const struct ordering *ordering, struct quadratic_form form)
{
    const struct quadratic_form *found =
        bsearch(&form, ordering->sorted, ordering->group->size, sizeof form, compare_forms);
    ASSERT(found);
    return &ordering->places[found - ordering->sorted];
}

static void place(struct ordering *ordering, struct quadratic_form form)
{
    *place_of(ordering, form) = ordering->placed;
    ordering->group->forms[ordering->placed++] = form;
}

/* Returns a form that is not in the subgroup so far, but whose p-th power is.  There is one for
 * each prime p of the subgroup's index. */
static struct quadratic_form form_of_order(const struct ordering *ordering, uint32_t p)
{
    for (const struct quadratic_form *form = ordering->sorted;; form++) {
        struct quadratic_form power = *form;
        uint32_t order = 1;
        for (; *place_of(ordering, power) == unplaced; order++)
            power = product_of_forms(power, *form, ordering->d);
        if (order % p != 0)
            continue;
        power = *form;
        for (uint32_t exponent = 1; exponent < order / p; exponent++)
            power = product_of_forms(power, *form, ordering->d);
        return power;
    }
}

static uint32_t largest_prime_of(uint32_t n)
{
    uint32_t p = 2;
    while (p < n) {
        if (n % p == 0)
            n /= p;
        else
            p++;
    }
    return p;
}

/* Each level adds the subgroup's multiples by the powers of one more form. */
static void order_forms(struct ordering *ordering)
{
    struct class_group *group = ordering->group;
    for (uint32_t i = 0; i < group->size; i++)
        ordering->places[i] = unplaced;
    place(ordering, ordering->sorted[0]);
    while (ordering->placed < group->size) {
        const uint32_t size = ordering->placed, p = largest_prime_of(group->size / size);
        const struct quadratic_form generator = form_of_order(ordering, p);
        group->degrees[group->levels++] = p;
        for (uint32_t i = 0; i < size * (p - 1); i++)
            place(ordering, product_of_forms(group->forms[i], generator, ordering->d));
    }
    for (uint32_t i = 0; i < group->size; i++)
        group->inverses[i] =
            *place_of(ordering, reduced(group->forms[i].a, -group->forms[i].b, ordering->d));
}

bool class_group_init(struct class_group *group, uint32_t d)
{
    struct buffer sorted = {0};
    list_reduced_forms(&sorted, d);
    const uint32_t size = (uint32_t)BUFFER_COUNT(&sorted, struct quadratic_form);
    *group = (struct class_group){size, .forms = calloc(size + 1, sizeof *group->forms),
                                  .inverses = calloc(size + 1, sizeof *group->inverses)};
    struct ordering ordering = {d, BUFFER_ITEMS(&sorted, struct quadratic_form),
                                calloc(size + 1, sizeof *ordering.places), 0, group};
    const bool has_memory =
        size > 0 && !sorted.failed && group->forms && group->inverses && ordering.places;
    if (has_memory)
        order_forms(&ordering);
    free(ordering.places);
    buffer_free(&sorted);
    return has_memory;
}

void class_group_clear(struct class_group *group)
{
    free(group->forms);
    free(group->inverses);
}
