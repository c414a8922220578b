/* The kernels on packed columns, in every instruction set, against the plain loop. */
#include "base/arena.h"
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "support/suite.h"

enum { MOST = 1303, MOST_FIRST = 6, LENGTHS = 72 };

static const struct {
    Encoding encoding;
    bool dictionary;
} FORMS[] = {{ENCODING_TWO_BIT, false},
             {ENCODING_TWO_BIT, true},
             {ENCODING_BYTE, false},
             {ENCODING_BYTE, true},
             {ENCODING_FLOAT, false}};

static double values[MOST + MOST_FIRST], b[MOST];

/* The codes end where their block does, so that the sanitizer sees a read too far. */
static PackedColumn draw_column(int form, int32_t count, Random *source, Arena *arena)
{
    Encoding encoding = FORMS[form].encoding;
    double *dictionary = ALLOC(arena, double, encoding_codes(encoding));
    for (int code = 0; code < encoding_codes(encoding); code++)
        dictionary[code] = FORMS[form].dictionary ? random_normal(source) : code;
    void *codes = ALLOC(arena, uint8_t, encoding_bytes(encoding, count));
    for (int32_t e = 0; e < count; e++) {
        if (encoding == ENCODING_FLOAT) {
            values[e] = ((float *)codes)[e] = (float)random_normal(source);
        } else {
            int code = random_below(source, encoding_codes(encoding));
            packed_set_code(encoding, codes, e, code);
            values[e] = dictionary[code];
        }
    }
    return (PackedColumn){encoding, count, NULL, codes, FORMS[form].dictionary ? dictionary : NULL};
}

static void check_doubles(const Kernels *k, const PackedColumn *column, int first, int32_t n)
{
    double out[MOST + 1], sum[MOST + 1], dot = 0, size = 0;
    for (int32_t i = 0; i <= n; i++)
        out[i] = sum[i] = 7;
    int32_t place[MOST] = {0};
    for (int32_t i = 0; i < n; i++)
        place[i] = first + i * 5 % n;
    k->pick(out, column, place, n);
    for (int32_t i = 0; i < n; i++)
        ASSERT_NEAR(out[i], values[place[i]], 0);
    k->decode(out, column, first, n);
    k->add_packed(sum, -0.5, column, first, n);
    for (int32_t i = 0; i < n; i++) {
        ASSERT_NEAR(out[i], values[first + i], 0);
        ASSERT_NEAR(sum[i], 7 - 0.5 * values[first + i], 0);
        dot += values[first + i] * b[i];
        size += fabs(values[first + i] * b[i]);
    }
    ASSERT_NEAR(out[n] + sum[n], 14, 0);
    ASSERT_NEAR(k->dot_packed(column, first, b, n), dot, 1e-14 * size);
}

static void check_moments(const Kernels *k, const PackedColumn *column, const double *v)
{
    Moments m = k->moments_packed(column, v, 0.5);
    double size = 0;
    for (int32_t i = 0; i < column->count; i++) {
        m.sum -= (v ? v[i] : 1) * (values[i] - 0.5);
        m.squares -= (v ? v[i] : 1) * square(values[i] - 0.5);
        size += 1 + square(values[i]);
    }
    ASSERT_AT_MOST(fabs(m.sum) + fabs(m.squares), 1e-14 * size);
}

static void check_implicit(const Kernels *k, const PackedColumn *column, Random *source)
{
    float weight[MOST], t[MOST + 1];
    int32_t n = column->count;
    for (int32_t i = 0; i < n; i++) {
        weight[i] = (float)random_uniform(source);
        t[i] = (float)b[i];
    }
    t[n] = 7;
    ImplicitColumn a = {*column, 0.75, column->encoding == ENCODING_BYTE ? 0.01 : 0.5, weight};
    double dot = k->dot_implicit(&a, t);
    Moments m = k->moments_implicit(&a);
    k->add_implicit(t, -2, &a);
    for (int32_t i = 0; i < n; i++) {
        double x = weight[i] * (values[i] - a.shift) * a.factor;
        ASSERT_NEAR(t[i], b[i] - 2 * x, 2e-6);
        dot -= x * b[i];
        m.sum -= x * weight[i];
        m.squares -= x * x;
    }
    ASSERT_NEAR(t[n], 7.0, 0);
    ASSERT_AT_MOST(fabs(dot) + fabs(m.sum) + fabs(m.squares), 1e-6 * n);
}

static void check_translation(const Kernels *k, const PackedColumn *column, int first, int32_t n)
{
    uint8_t table[256], out[MOST + 1];
    for (int code = 0; code < 256; code++)
        table[code] = (uint8_t)(255 - 77 * code);
    out[n] = 7;
    k->translate(out, column, first, table, n);
    for (int32_t i = 0; i < n; i++)
        ASSERT_NEAR((double)out[i], table[packed_code(column, first + i)], 0);
    ck_assert_int_eq(out[n], 7);
}

/* The first vectors hold the extremes, whose sums are nearest to overflow. */
START_TEST(products_of_bytes_are_exact)
{
    enum { LONGEST = 1 << 16, VECTORS = TILE_LEFT + TILE_WIDEST };
    static uint8_t a[VECTORS][LONGEST], mask[LONGEST];
    const int64_t lengths[] = {BYTE_PADDING, 5 * BYTE_PADDING, LONGEST}, n = lengths[_i];
    Random source = {1};
    const void *vectors[VECTORS];
    int32_t masked = 0;
    for (int v = 0; v < VECTORS; v++) {
        vectors[v] = a[v];
        for (int64_t i = 0; i < n; i++)
            a[v][i] = (uint8_t)(v == 0 ? 0 : v <= TILE_LEFT && v != 2 ? 255 : random_bits(&source));
    }
    for (int64_t i = 0; i < n; i++) {
        mask[i] = i % 3 ? UINT8_MAX : 0;
        masked += a[2][i] & mask[i];
    }
    for (int set = 0; kernels_at(set); set++) {
        const Kernels *k = kernels_at(set);
        double out[TILE_WIDEST][TILE_LEFT];
        ck_assert_int_eq(k->mask_bytes(a[2], mask, n), masked);
        k->tile_bytes(vectors, vectors + TILE_LEFT, n, out[0]);
        for (int t = 0; t < k->byte_right * TILE_LEFT; t++) {
            int64_t sum = 0;
            for (int64_t i = 0; i < n; i++)
                sum += (a[t % TILE_LEFT][i] - LEFT_BIAS) * (int64_t)a[TILE_LEFT + t / TILE_LEFT][i];
            ASSERT_NEAR(out[t / TILE_LEFT][t % TILE_LEFT], (double)sum, 0);
        }
    }
}
END_TEST

START_TEST(matches_the_plain_loop)
{
    Random source = {(uint64_t)_i};
    for (int i = 0; i < MOST; i++)
        b[i] = random_normal(&source);
    for (int set = 0; kernels_at(set); set++)
        for (int length = 0; length < LENGTHS; length++)
            for (int first = 0; first < MOST_FIRST; first++) {
                SCOPED_ARENA(arena);
                int32_t n = length == LENGTHS - 1 ? MOST : length;
                PackedColumn column = draw_column(_i, first + n, &source, &arena);
                check_doubles(kernels_at(set), &column, first, n);
                if (first % 4 == 0 && column.encoding != ENCODING_FLOAT)
                    check_translation(kernels_at(set), &column, first, n);
                if (first == 0) {
                    check_moments(kernels_at(set), &column, length % 2 ? b : NULL);
                    check_implicit(kernels_at(set), &column, &source);
                }
            }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("packed kernels", &tests);
    tcase_add_loop_test(tests, matches_the_plain_loop, 0, COUNT_OF(FORMS));
    tcase_add_loop_test(tests, products_of_bytes_are_exact, 0, 3);
    return suite;
}
