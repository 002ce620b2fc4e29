/* A generated table gives exactly its values, or a refusal; and refusals are the exception. */
#include "../fuzz/layouts.h"
#include "check.h"

int main(int count, char **arguments)
{
    (void)count, (void)arguments;
    const uint32_t tables = getenv("SOLOVAY_TEST_LIGHTLY") ? 1000 : 10000;
    struct buffer text = {0};
    uint32_t refused = 0;
    for (uint32_t i = 0; i < tables; i++) {
        const uint8_t seed[] = {(uint8_t)i, (uint8_t)(i >> 8), (uint8_t)(i >> 16)};
        const enum reading_outcome outcome = read_generated_table(&text, seed, sizeof seed);
        CHECK(outcome != MISREAD, "table %u:\n%.2000s", i, buffer_string(&text));
        refused += outcome == REFUSED;
    }
    /* A third of the indices have wide gaps, and only a name can then settle the choice. */
    CHECK(refused < tables / 16, "%u of %u were refused", refused, tables);
    buffer_free(&text);
    return 0;
}
