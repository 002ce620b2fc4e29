#include "job/quotas.h"

#include <zlib.h>

static struct quota_entry *entry_at(const struct quotas *quotas, size_t position)
{
    return BUFFER_ITEMS(&quotas->entries, struct quota_entry) + position;
}

/* Returns the key's slot, or the empty slot where it belongs.  The table is never full. */
static uint32_t *find_slot(const struct quotas *quotas, struct slice key)
{
    for (size_t at = crc32_z(0, (const Bytef *)key.at, slice_length(key));; at++) {
        uint32_t *slot = &quotas->slots[at % quotas->slot_count];
        if (*slot == 0 || slices_equal(quota_key(quotas, entry_at(quotas, *slot - 1)), key))
            return slot;
    }
}

uint64_t quotas_hits(const struct quotas *quotas, struct slice key)
{
    const uint32_t slot = quotas->slots ? *find_slot(quotas, key) : 0;
    return slot ? entry_at(quotas, slot - 1)->hits : 0;
}

bool quotas_add(struct quotas *quotas, struct slice key, uint64_t hits)
{
    const uint32_t count = (uint32_t)BUFFER_COUNT(&quotas->entries, struct quota_entry);
    if (count >= quotas->slot_count / 2) {
        uint32_t *slots = calloc((size_t)4 * count + 64, sizeof *slots);
        if (!slots)
            return false;
        free(quotas->slots);
        quotas->slots = slots;
        quotas->slot_count = (size_t)4 * count + 64;
        for (uint32_t i = 0; i < count; i++)
            *find_slot(quotas, quota_key(quotas, entry_at(quotas, i))) = i + 1;
    }
    uint32_t *slot = find_slot(quotas, key);
    if (*slot == 0) {
        const struct quota_entry entry = {quotas->keys.size, slice_length(key), 0};
        buffer_add(&quotas->keys, key.at, slice_length(key));
        if (!quotas->keys.failed)
            buffer_add(&quotas->entries, &entry, sizeof entry);
        if (quotas->keys.failed || quotas->entries.failed)
            return false;
        *slot = count + 1;
    }
    entry_at(quotas, *slot - 1)->hits += hits;
    return true;
}

void quotas_free(struct quotas *quotas)
{
    buffer_free(&quotas->entries);
    buffer_free(&quotas->keys);
    free(quotas->slots);
    *quotas = (struct quotas){0};
}
