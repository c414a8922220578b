/* Loops over full packed columns, which are decoded in registers. Each loop is written once, and
 * compiled for each form of the codes. */
#pragma once

#include "base/prefetch.h"
#include "base/wide.h"
#include "linalg/kernels/sums.h"

#ifdef __AVX512VBMI__
#include "linalg/kernels/byte_planes.h"
#endif

/* So many vectors are decoded together. */
enum { GROUP = 8, GROUP_ENTRIES = GROUP * LANES };

typedef enum { FORM_TWO_BIT, FORM_BYTE, FORM_BYTE_LOOKED_UP, FORM_FLOAT } Form;

/* Calls `loop` with the column's form as its first argument, and as a constant. */
#define WITH_FORM(column, loop, ...)                                                               \
    ((column)->encoding == ENCODING_TWO_BIT ? loop(FORM_TWO_BIT, __VA_ARGS__)                      \
     : (column)->encoding == ENCODING_FLOAT ? loop(FORM_FLOAT, __VA_ARGS__)                        \
     : (column)->dictionary                 ? loop(FORM_BYTE_LOOKED_UP, __VA_ARGS__)               \
                                            : loop(FORM_BYTE, __VA_ARGS__))

/* Of the entries from `first` on, those in [head, end) start on a byte and fill whole vectors. */
typedef struct {
    int64_t head, end;
    const uint8_t *codes; /* of entry `head` */
    const double *dictionary;
    Lanes four; /* a 2-bit dictionary, laid out for look_up_two_bits */
} Decoder;

/* look_up_two_bits takes vector `v` from a word of codes that all lanes hold. */
enum { WORD_VECTORS = 16 / LANES };

#if VECTOR_BYTES == 64
static inline Lanes repeat_four(const double *dictionary)
{
    return (Lanes)_mm512_broadcast_f64x4(_mm256_loadu_pd(dictionary));
}

static inline Lanes look_up_two_bits(Lanes four, Words word, int v)
{
    Bits index = (Bits)word >> ((Bits){0, 2, 4, 6, 8, 10, 12, 14} + 16 * v);
    return (Lanes)_mm512_permutexvar_pd((__m512i)index, (__m512d)four);
}

static inline Lanes widen_bytes(const uint8_t *codes)
{
    return (Lanes)_mm512_cvtepi64_pd(_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)codes)));
}

static inline Words bytes_as_words(const uint8_t *codes)
{
    return (Words)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)codes));
}
#elif VECTOR_BYTES == 32
static inline Lanes repeat_four(const double *dictionary)
{
    return load(dictionary);
}

/* A double is moved as its two halves, at the places 2 code and 2 code + 1. */
static inline Lanes look_up_two_bits(Lanes four, Words word, int v)
{
    Words code = word >> ((Words){0, 0, 2, 2, 4, 4, 6, 6} + 8 * v);
    Words index = code << 1 | (Words){0, 1, 0, 1, 0, 1, 0, 1};
    return (Lanes)_mm256_permutevar8x32_ps((__m256)four, (__m256i)index);
}

static inline Lanes widen_bytes(const uint8_t *codes)
{
    int32_t four;
    memcpy(&four, codes, sizeof four);
    return (Lanes)_mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(four)));
}

static inline Words bytes_as_words(const uint8_t *codes)
{
    return (Words)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)codes));
}
#else
static inline Words bytes_as_words(const uint8_t *codes)
{
    return (Words){codes[0], codes[1], codes[2], codes[3]};
}
#endif

/* So many bytes of codes, in every lane. */
static inline Words repeat_word(const uint8_t *codes, size_t bytes)
{
    uint32_t word = 0;
    memcpy(&word, codes, bytes);
    return (Words){0} + word;
}

ALWAYS_INLINE Decoder decoder_at(Form form, const PackedColumn *column, int64_t first, int64_t n,
                                 int64_t width)
{
    static const double OWN_VALUES[] = {0, 1, 2, 3};
    Decoder d = {.dictionary = column->dictionary ? column->dictionary : OWN_VALUES};
    if (form == FORM_TWO_BIT) {
        d.head = n < (-first & 3) ? n : -first & 3;
#if VECTOR_BYTES > 16
        d.four = repeat_four(d.dictionary);
#endif
    }
    d.end = d.head + (n - d.head) / width * width;
    Encoding encoding = form == FORM_TWO_BIT ? ENCODING_TWO_BIT
                        : form == FORM_FLOAT ? ENCODING_FLOAT
                                             : ENCODING_BYTE;
    d.codes = (const uint8_t *)column->codes + encoding_bytes(encoding, first + d.head);
    return d;
}

/* The entry that lies i after the head. */
ALWAYS_INLINE double decode_one(Form form, const Decoder *d, uint64_t i)
{
    if (form == FORM_FLOAT)
        return ((const float *)(const void *)d->codes)[i];
    int code = form == FORM_TWO_BIT ? two_bit_code(d->codes, i) : d->codes[i];
    return form == FORM_BYTE ? code : d->dictionary[code];
}

/* The vector that starts i entries after the head. */
ALWAYS_INLINE Lanes decode_lanes(Form form, const Decoder *d, uint64_t i)
{
    typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2)));
    Lanes x = {0};
    if (form == FORM_FLOAT) {
        Narrow narrow;
        memcpy(&narrow, d->codes + i * sizeof(float), sizeof narrow);
        return __builtin_convertvector(narrow, Lanes);
    }
#if VECTOR_BYTES > 16
    if (form == FORM_TWO_BIT)
        return look_up_two_bits(d->four, repeat_word(d->codes + i / 4, LANES / 4), 0);
    if (form == FORM_BYTE)
        return widen_bytes(d->codes + i);
#endif
    EACH (lane, LANES)
        x[lane] = decode_one(form, d, i + lane);
    return x;
}

#ifdef __AVX512VBMI__
typedef BytePlanes GroupTable;
#else
typedef char GroupTable;
#endif

/* Prepares for decode_group, and returns the number of entries for which that is to be used. */
ALWAYS_INLINE int64_t start_groups(Form form, const Decoder *d, GroupTable *table)
{
    enum { WORTH_A_TABLE = 256 };
    int64_t count = (d->end - d->head) / GROUP_ENTRIES * GROUP_ENTRIES;
    if (form != FORM_BYTE_LOOKED_UP)
        return count;
#ifdef __AVX512VBMI__
    if (count >= WORTH_A_TABLE) {
        byte_planes_init(table, d->dictionary);
        return count;
    }
#endif
    (void)table;
    return 0;
}

ALWAYS_INLINE void decode_group(Form form, const Decoder *d, const GroupTable *table, uint64_t i,
                                Lanes *x)
{
    enum { AHEAD = 1024 };
    prefetch_beyond(d->codes + (form == FORM_FLOAT     ? 4 * i
                                : form == FORM_TWO_BIT ? i / 4
                                                       : i),
                    AHEAD);
#ifdef __AVX512VBMI__
    if (form == FORM_BYTE_LOOKED_UP) {
        byte_planes_look_up(table, d->codes + i, x);
        return;
    }
#endif
    (void)table;
#if VECTOR_BYTES > 16
    if (form == FORM_TWO_BIT) {
        EACH (v, GROUP) {
            Words word = repeat_word(d->codes + i / 4 + 4 * (v / WORD_VECTORS), 4);
            x[v] = look_up_two_bits(d->four, word, v % WORD_VECTORS);
        }
        return;
    }
#endif
    EACH (v, GROUP)
        x[v] = decode_lanes(form, d, i + v * LANES);
}

/* Loops over the entries that no whole vector covers. */
// NOLINTBEGIN(bugprone-macro-parentheses)
#define FOR_LOOSE(i, d, n)                                                                         \
    for (int64_t i = (d).head ? 0 : (d).end; i < (n); i = i + 1 == (d).head ? (d).end : i + 1)
// NOLINTEND(bugprone-macro-parentheses)

ALWAYS_INLINE void decode_loop(Form form, double *out, const PackedColumn *column, int64_t first,
                               int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
    GroupTable table;
    Lanes x[GROUP];
    int64_t i = 0;
    for (int64_t end = start_groups(form, &d, &table); i < end; i += GROUP_ENTRIES) {
        decode_group(form, &d, &table, i, x);
        EACH (v, GROUP)
            store(out + d.head + i + v * LANES, x[v]);
    }
    for (; i < d.end - d.head; i += LANES)
        store(out + d.head + i, decode_lanes(form, &d, i));
    FOR_LOOSE (e, d, n)
        out[e] = packed_value(column, first + e);
}

static void decode(double *out, const PackedColumn *column, int64_t first, int64_t n)
{
    WITH_FORM(column, decode_loop, out, column, first, n);
}

ALWAYS_INLINE double dot_loop(Form form, const PackedColumn *column, int64_t first, const double *b,
                              int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
    GroupTable table;
    Lanes s[CHAINS] = {0}, x[GROUP];
    int64_t i = 0;
    for (int64_t end = start_groups(form, &d, &table); i < end; i += GROUP_ENTRIES) {
        decode_group(form, &d, &table, i, x);
        EACH (v, GROUP)
            s[v % CHAINS] += x[v] * load(b + d.head + i + v * LANES);
    }
    for (; i < d.end - d.head; i += LANES)
        s[0] += decode_lanes(form, &d, i) * load(b + d.head + i);
    double result = total_of_chains(s);
    FOR_LOOSE (e, d, n)
        result += packed_value(column, first + e) * b[e];
    return result;
}

static double dot_packed(const PackedColumn *column, int64_t first, const double *b, int64_t n)
{
    return WITH_FORM(column, dot_loop, column, first, b, n);
}

ALWAYS_INLINE void add_loop(Form form, double *out, double factor, const PackedColumn *column,
                            int64_t first, int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
    GroupTable table;
    Lanes x[GROUP];
    int64_t i = 0;
    for (int64_t end = start_groups(form, &d, &table); i < end; i += GROUP_ENTRIES) {
        decode_group(form, &d, &table, i, x);
        EACH (v, GROUP)
            store(out + d.head + i + v * LANES, load(out + d.head + i + v * LANES) + factor * x[v]);
    }
    for (; i < d.end - d.head; i += LANES)
        store(out + d.head + i, load(out + d.head + i) + factor * decode_lanes(form, &d, i));
    FOR_LOOSE (e, d, n)
        out[e] += factor * packed_value(column, first + e);
}

static void add_packed(double *out, double factor, const PackedColumn *column, int64_t first,
                       int64_t n)
{
    WITH_FORM(column, add_loop, out, factor, column, first, n);
}

ALWAYS_INLINE Moments moments_loop(Form form, const PackedColumn *column, const double *v,
                                   double shift)
{
    enum { RUN_OF_REST = 512 };
    const Decoder d = decoder_at(form, column, 0, column->count, LANES);
    GroupTable table;
    Lanes first[CHAINS] = {0}, second[CHAINS] = {0}, x[GROUP];
    int64_t i = 0;
    for (int64_t end = start_groups(form, &d, &table); i < end; i += GROUP_ENTRIES) {
        decode_group(form, &d, &table, i, x);
        EACH (g, GROUP) {
            Lanes shifted = x[g] - shift,
                  weighted = v ? shifted * load(v + i + g * LANES) : shifted;
            first[g % CHAINS] += weighted;
            second[g % CHAINS] += weighted * shifted;
        }
    }
    Moments m = {total_of_chains(first), total_of_chains(second)};
    for (double run[RUN_OF_REST]; i < column->count; i += RUN_OF_REST) {
        int64_t length = column->count - i < RUN_OF_REST ? column->count - i : RUN_OF_REST;
        decode(run, column, i, length);
        Moments part = moments(run, v ? v + i : NULL, shift, length);
        m.sum += part.sum;
        m.squares += part.squares;
    }
    return m;
}

static Moments moments_packed(const PackedColumn *column, const double *v, double shift)
{
    return v ? WITH_FORM(column, moments_loop, column, v, shift)
             : WITH_FORM(column, moments_loop, column, NULL, shift);
}

ALWAYS_INLINE void pick_loop(Form form, double *out, const PackedColumn *column,
                             const int32_t *place, int64_t n)
{
    const Decoder d = decoder_at(form, column, 0, 0, 1);
#pragma GCC unroll 4
    for (int64_t i = 0; i < n; i++)
        out[i] = decode_one(form, &d, (uint32_t)place[i]);
}

static void pick(double *out, const PackedColumn *column, const int32_t *place, int64_t n)
{
    WITH_FORM(column, pick_loop, out, column, place, n);
}
