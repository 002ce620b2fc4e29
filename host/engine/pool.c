#include "engine/pool.h"

struct slab *slab_allocate(struct pool_key key, uint32_t count)
{
    struct slab *slab = malloc(sizeof *slab + count * work_item_size(key.width));
    if (slab)
        *slab = (struct slab){.key = key, .count = count};
    return slab;
}

void slabs_free(struct slab *first)
{
    while (first) {
        struct slab *next = first->next;
        free(first);
        first = next;
    }
}

/* Returns the pool with this key, or null when out of memory.  If there is none it adds an empty
 * pool, which the caller must fill. */
static struct pool *pool_for(struct buffer *pools, struct pool_key key, double now)
{
    for (size_t i = 0; i < BUFFER_COUNT(pools, struct pool); i++)
        if (same_key(BUFFER_ITEMS(pools, struct pool)[i].key, key))
            return BUFFER_ITEMS(pools, struct pool) + i;
    struct pool *pool = buffer_room(pools, sizeof *pool);
    if (pool) {
        *pool = (struct pool){key, .waiting_since = now};
        pools->size += sizeof *pool;
    }
    return pool;
}

bool pools_add(struct buffer *pools, struct slab *slabs, double now)
{
    while (slabs) {
        struct slab *slab = slabs;
        struct pool *pool = pool_for(pools, slab->key, now);
        if (!pool)
            break;
        slabs = slab->next;
        slab->next = NULL;
        *(pool->first ? &pool->last->next : &pool->first) = slab;
        pool->last = slab;
        pool->count += slab->count;
    }
    const bool added = !slabs;
    slabs_free(slabs);
    return added;
}

/* All of the slabs join the pool of the first one's key, so they must have come from one pool. */
bool pools_put_back(struct buffer *pools, struct slab *slabs, double now)
{
    struct pool *pool = pool_for(pools, slabs->key, now);
    if (!pool) {
        slabs_free(slabs);
        return false;
    }
    struct slab *last = slabs;
    for (pool->count += last->count; last->next; pool->count += last->count)
        last = last->next;
    last->next = pool->first;
    pool->last = pool->first ? pool->last : last;
    pool->first = slabs;
    return true;
}

/* Splits the slab *link in two after its first `count` work items, by copying the smaller side.
 * Returns false when out of memory. */
static bool split_slab(struct pool *pool, struct slab **link, uint32_t count)
{
    struct slab *slab = *link;
    const bool copies_front = count <= slab->count / 2;
    struct slab *copy = slab_allocate(slab->key, copies_front ? count : slab->count - count);
    if (!copy)
        return false;
    memcpy(copy->memory, slab_item(slab, copies_front ? 0 : count),
           copy->count * work_item_size(slab->key.width));
    slab->count -= copy->count;
    if (copies_front) {
        slab->first += count;
        copy->next = slab;
        *link = copy;
    } else {
        copy->next = slab->next;
        slab->next = copy;
        pool->last = pool->last == slab ? copy : pool->last;
    }
    return true;
}

struct slab *pools_take(struct buffer *pools, struct pool *pool, size_t count, double now)
{
    struct slab **link = &pool->first;
    for (size_t left = count; left > 0; link = &(*link)->next) {
        if ((*link)->count > left && !split_slab(pool, link, (uint32_t)left))
            return NULL;
        left -= (*link)->count;
    }
    struct slab *taken = pool->first, *rest = *link;
    *link = NULL;
    pool->first = rest;
    pool->count -= count;
    pool->waiting_since = now;
    if (!rest) {
        pools->size -= sizeof *pool;
        *pool = BUFFER_ITEMS(pools, struct pool)[BUFFER_COUNT(pools, struct pool)];
    }
    return taken;
}

struct pool *pools_neighbour(const struct buffer *pools, struct pool_key key)
{
    struct pool *nearest = NULL;
    uint32_t reach = key.width / 4;
    for (size_t i = 0; i < BUFFER_COUNT(pools, struct pool); i++) {
        struct pool *pool = BUFFER_ITEMS(pools, struct pool) + i;
        struct pool_key other = pool->key;
        const uint32_t distance = MAX(other.width, key.width) - MIN(other.width, key.width);
        other.width = key.width;
        if (same_key(other, key) && distance <= reach) {
            nearest = pool;
            reach = distance;
        }
    }
    return nearest;
}

bool pool_is_older(const struct pool *a, const struct pool *b)
{
    const struct work_item *x = slab_item(a->first, 0), *y = slab_item(b->first, 0);
    return x->batch == y->batch ? x->serial < y->serial
                                : x->batch->link.sequence < y->batch->link.sequence;
}

void pools_free(struct buffer *pools)
{
    for (size_t i = 0; i < BUFFER_COUNT(pools, struct pool); i++)
        slabs_free(BUFFER_ITEMS(pools, struct pool)[i].first);
    buffer_free(pools);
}
