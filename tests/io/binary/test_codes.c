/* The word-wise routines on packed columns against their entries, one at a time, at every length
 * around the ends of their words and blocks. */
#include "io/binary/codes.h"
#include "io/binary/store/crc32c.h"
#include "io/data/cell_hash.h"
#include "support/suite.h"

enum { LONGEST = 1100 };

static PackedColumn draw_codes(Encoding encoding, int32_t count, const double *dictionary,
                               uint8_t *codes, Random *random)
{
    memset(codes, 0, LONGEST);
    for (int32_t e = 0; e < count; e++)
        packed_set_code(encoding, codes, (uint64_t)e, random_below(random, 4));
    return (PackedColumn){encoding, count, NULL, codes, dictionary};
}

START_TEST(hashes_and_counts_are_those_of_the_entries)
{
    const double dictionary[256] = {2, 0, -0.5, 0};
    Random random = {1};
    uint8_t codes[LONGEST];
    for (int32_t count = 0; count < LONGEST; count++) {
        PackedColumn column = draw_codes(_i % 2 ? ENCODING_BYTE : ENCODING_TWO_BIT, count,
                                         _i / 2 ? dictionary : NULL, codes, &random);
        uint64_t seed = random_bits(&random), hash = 0;
        int64_t nonzeros = 0;
        for (int32_t e = 0; e < count; e++) {
            hash += cell_hash(seed, e, packed_value(&column, e));
            nonzeros += packed_value(&column, e) != 0;
        }
        ck_assert(cells_hash(seed, &column) == hash && codes_count_nonzeros(&column) == nonzeros);
    }
}

START_TEST(a_lone_gap_is_found_from_any_earlier_entry)
{
    for (int32_t gap = 0; gap < LONGEST; gap++) {
        uint8_t codes[LONGEST] = {0};
        packed_set_code(ENCODING_TWO_BIT, codes, (uint64_t)gap, 1);
        PackedColumn column = {ENCODING_TWO_BIT, LONGEST, NULL, codes, (double[]){2, NAN, 1, 0}};
        ck_assert(codes_find_gap(&column, 0) == gap && codes_find_gap(&column, gap / 2) == gap &&
                  codes_find_gap(&column, gap) == gap &&
                  codes_find_gap(&column, gap + 1) == LONGEST);
    }
}

START_TEST(ranges_of_codes_close_up_in_place)
{
    Random random = {2};
    for (int32_t count = 1; count < 300; count++) {
        uint8_t codes[LONGEST], expected[LONGEST] = {0};
        PackedColumn column = draw_codes(ENCODING_TWO_BIT, count, NULL, codes, &random);
        Range ranges[LONGEST];
        int32_t runs = 0, kept = 0;
        for (int32_t e = random_below(&random, 3); e < count; e += random_below(&random, 3)) {
            ranges[runs].begin = e;
            for (int32_t left = 1 + random_below(&random, 50); left > 0 && e < count; left--)
                packed_set_code(ENCODING_TWO_BIT, expected, (uint64_t)kept++,
                                packed_code(&column, e++));
            ranges[runs++].end = e;
        }
        ck_assert_int_eq(codes_select(&column, ranges, runs, codes), kept);
        ck_assert(memcmp(codes, expected, (size_t)encoding_bytes(ENCODING_TWO_BIT, kept)) == 0);
    }
}

START_TEST(the_checksum_is_the_same_with_and_without_the_instruction)
{
    ck_assert(crc32c_portable(0, "123456789", 9) == 0xe3069283);
    Random random = {3};
    uint8_t bytes[100];
    for (size_t count = 0; count < sizeof bytes; count++) {
        bytes[count] = (uint8_t)random_bits(&random);
        uint32_t head = crc32c_portable(0, bytes, count / 3);
        ck_assert(crc32c_portable(head, bytes + count / 3, count - count / 3) ==
                  crc32c(0, bytes, count));
    }
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("codes", &tests);
    tcase_add_loop_test(tests, hashes_and_counts_are_those_of_the_entries, 0, 4);
    tcase_add_test(tests, a_lone_gap_is_found_from_any_earlier_entry);
    tcase_add_test(tests, ranges_of_codes_close_up_in_place);
    tcase_add_test(tests, the_checksum_is_the_same_with_and_without_the_instruction);
    return suite;
}
