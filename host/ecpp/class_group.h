/* The class group of a negative fundamental discriminant -d, as its reduced quadratic forms.
 * Private to this folder. */
#ifndef SOLOVAY_ECPP_CLASS_GROUP_H
#define SOLOVAY_ECPP_CLASS_GROUP_H

#include "base/common.h"

/* The form a x^2 + b x y + c y^2, with 4ac - b^2 = d. */
struct quadratic_form {
    int64_t a, b, c;
};

enum { MAX_TOWER_LEVELS = 24 };

/* The forms are in an order that shows a chain of subgroups.  The first degrees[0] forms are a
 * subgroup, so are the first degrees[0] degrees[1], and so on.  Each later run of one of those
 * lengths is a coset of that subgroup.  The degrees are the prime factors of the group's size,
 * largest first. */
struct class_group {
    uint32_t size, levels, degrees[MAX_TOWER_LEVELS];
    struct quadratic_form *forms;
    uint32_t *inverses; /* the index of each form's inverse */
};

/* Returns false when out of memory.  The group is to be cleared either way. */
bool class_group_init(struct class_group *group, uint32_t d);
void class_group_clear(struct class_group *group);

#endif
