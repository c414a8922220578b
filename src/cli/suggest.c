#include "cli/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "base/scalar.h"

enum { LONGEST_WORD = 32, LEAST_PREFIX = 3 };

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, substitutions and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int m, const char *b, int n)
{
    int64_t d[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = fewer(fewer(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                d[i][j] = fewer(d[i][j], d[i - 2][j - 2] + 1);
        }
    return (int)d[m][n];
}

void suggestion_consider(Suggestion *suggestion, const char *word)
{
    const char *typed = suggestion->typed;
    int m = (int)strnlen(typed, LONGEST_WORD), n = (int)strnlen(word, LONGEST_WORD);
    int distance = edit_distance(typed, m, word, n);
    bool within = fewer(m, n) >= LEAST_PREFIX && (strstr(word, typed) || strstr(typed, word));
    bool near = within || distance <= (more(m, n) + 1) / 3;
    if (near && (!suggestion->nearest || distance < suggestion->distance)) {
        suggestion->nearest = word;
        suggestion->distance = distance;
    }
}
