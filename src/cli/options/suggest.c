#include "cli/options/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "base/scalar.h"

enum { MAX_WORD_LENGTH = 32, MIN_SUBSTRING = 3 };

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, substitutions and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int m, const char *b, int n)
{
    int64_t d[MAX_WORD_LENGTH + 1][MAX_WORD_LENGTH + 1];
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = min_int(min_int(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                d[i][j] = min_int(d[i][j], d[i - 2][j - 2] + 1);
        }
    return (int)d[m][n];
}

void suggestion_consider(Suggestion *suggestion, const char *word)
{
    const char *typed = suggestion->typed;
    int m = (int)strnlen(typed, MAX_WORD_LENGTH), n = (int)strnlen(word, MAX_WORD_LENGTH);
    int distance = edit_distance(typed, m, word, n);
    bool within = min_int(m, n) >= MIN_SUBSTRING && (strstr(word, typed) || strstr(typed, word));
    bool near = within || distance <= (max_int(m, n) + 1) / 3;
    if (near && (!suggestion->nearest || distance < suggestion->distance)) {
        suggestion->nearest = word;
        suggestion->distance = distance;
    }
}
