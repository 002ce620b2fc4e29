/* The hits so far for each key of a {number_primes,...} comment: a hash table that keeps its
 * entries in the order of their arrival.  A zeroed table is empty. */
#ifndef SOLOVAY_JOB_QUOTAS_H
#define SOLOVAY_JOB_QUOTAS_H

#include "base/buffer.h"
#include "base/slice.h"

struct quota_entry {
    size_t key_at, key_length;
    uint64_t hits;
};

struct quotas {
    struct buffer entries, keys;
    uint32_t *slots; /* an entry's position plus 1, or 0 */
    size_t slot_count;
};

static inline struct slice quota_key(const struct quotas *quotas, const struct quota_entry *entry)
{
    return (struct slice){quotas->keys.data + entry->key_at,
                          quotas->keys.data + entry->key_at + entry->key_length};
}

uint64_t quotas_hits(const struct quotas *quotas, struct slice key);

/* Adds to a key's hits, and enters the key if it is new.  Returns false when out of memory. */
bool quotas_add(struct quotas *quotas, struct slice key, uint64_t hits);
void quotas_free(struct quotas *quotas);

#endif
