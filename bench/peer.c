/* peer TEST FILE | peer range LOW HIGH | peer version */
#include "peer.h"

#include <stdlib.h>
#include <string.h>

static bool filter(const struct peer_test *test, const char *path)
{
    FILE *file = fopen(path, "re");
    char *line = NULL;
    size_t capacity = 0;
    bool written = file != NULL;
    for (ssize_t length; written && (length = getline(&line, &capacity, file)) > 0;) {
        line[length - 1] = '\0';
        written = !test->passes(line) || puts(line) >= 0;
    }
    free(line);
    return file && fclose(file) == 0 && written;
}

int main(int argc, char **argv)
{
    const char *version = peer_start();
    bool done = argc == 2 ? puts(version) >= 0 : argc == 4 && peer_range(argv[2], argv[3]);
    for (const struct peer_test *test = peer_tests; argc == 3 && test->name; test++)
        if (strcmp(test->name, argv[1]) == 0)
            done = filter(test, argv[2]);
    return done && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
