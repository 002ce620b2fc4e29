/* The size of the CPU's last cache, as Linux reports it. */
#include "threads/team.h"

#include "base/text.h"

/* What is assumed if less is reported, or nothing. */
enum { LEAST_BYTES = 2 << 20 };

/* Linux numbers a CPU's caches from the nearest, and has at most this many. */
enum { MAX_CACHES = 5 };

/* Reads the first line of a file about one of the first CPU's caches. */
static bool read_about_cache(char *line, int size, int cache, const char *name)
{
    char path[80];
    format_text(path, sizeof path, "/sys/devices/system/cpu/cpu0/cache/index%d/%s", cache, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    const bool read = fgets(line, size, file) != NULL;
    (void)fclose(file);
    return read;
}

/* Counts the set bits in a mask of hexadecimal digits and commas. */
static size_t count_cpus(const char *mask)
{
    size_t count = 0;
    for (; *mask; mask++)
        if (is_hex_digit(*mask))
            count += (size_t)__builtin_popcountl(strtoul((char[]){*mask, 0}, NULL, 16));
    return count;
}

static size_t find_cache_bytes(void)
{
    char kibibytes[32], sharers[MAX_THREADS / 2];
    for (int cache = MAX_CACHES - 1; cache >= 0; cache--) {
        if (read_about_cache(kibibytes, sizeof kibibytes, cache, "size") &&
            read_about_cache(sharers, sizeof sharers, cache, "shared_cpu_map")) {
            const size_t cpus = count_cpus(sharers);
            return strtoul(kibibytes, NULL, 10) * 1024 / MAX(cpus, 1);
        }
    }
    return 0;
}

size_t cache_bytes_a_thread(void)
{
    static atomic_size_t known;
    size_t bytes = atomic_load_explicit(&known, memory_order_relaxed);
    if (bytes == 0) {
        const size_t found = find_cache_bytes();
        bytes = MAX(found, LEAST_BYTES);
        atomic_store_explicit(&known, bytes, memory_order_relaxed);
    }
    return bytes;
}
