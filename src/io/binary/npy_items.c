#include "io/binary/npy_items.h"

#include <pthread.h>
#include <string.h>

#include "base/scalar.h"
#include "io/binary/codes.h"

Encoding npy_encoding(const NpyHeader *header)
{
    if (header->size == 1)
        return ENCODING_BYTE;
    return header->size == 2 || (header->size == 4 && header->kind == 'f') ? ENCODING_FLOAT
                                                                           : ENCODING_DOUBLE;
}

int64_t npy_room(const NpyHeader *header, int64_t count)
{
    return room_for(max_int(header->size * count, encoding_bytes(npy_encoding(header), count)));
}

/* IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction. */
static double half_value(uint16_t bits)
{
    int exponent = bits >> 10 & 31, fraction = bits & 1023;
    double size = exponent == 31  ? (fraction ? NAN : INFINITY)
                  : exponent == 0 ? ldexp(fraction, -24)
                                  : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static double item_value(const NpyHeader *header, const char *bytes)
{
    union {
        int16_t i2;
        uint16_t u2;
        int32_t i4;
        uint32_t u4;
        int64_t i8;
        uint64_t u8;
        long double extended;
    } item;
    bool is_signed = header->kind == 'i';
    switch (header->size) {
    case 2:
        memcpy(&item, bytes, 2);
        return header->kind == 'f' ? half_value(item.u2) : is_signed ? item.i2 : item.u2;
    case 4:
        memcpy(&item, bytes, 4);
        return is_signed ? (double)item.i4 : (double)item.u4;
    case 8:
        memcpy(&item, bytes, 8);
        return is_signed ? (double)item.i8 : (double)item.u8;
    default:
        memcpy(&item, bytes, sizeof item.extended);
        return (double)item.extended;
    }
}

/* A signed byte's code is its value plus 128, so that the dictionary rises. */
static double signed_bytes[UINT8_MAX + 1];

static void fill_signed_bytes(void)
{
    for (int code = 0; code <= UINT8_MAX; code++)
        signed_bytes[code] = code + INT8_MIN;
}

/* Returns the dictionary, if any. */
static const double *convert_bytes(const NpyHeader *header, uint8_t *codes, int32_t count)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    for (int32_t e = 0; header->kind == 'b' && e < count; e++)
        codes[e] = codes[e] != 0;
    if (header->kind != 'i')
        return NULL;
    for (int32_t e = 0; e < count; e++)
        codes[e] ^= (uint8_t)INT8_MIN;
    pthread_once(&once, fill_signed_bytes);
    return signed_bytes;
}

PackedColumn npy_convert(const NpyHeader *header, void *room, int32_t count)
{
    PackedColumn view = {npy_encoding(header), count, .codes = room};
    int64_t size = header->size, own_size = encoding_bytes(view.encoding, 1);
    if (size == 1)
        view.dictionary = convert_bytes(header, room, count);
    else if (header->swapped)
        codes_swap_bytes(room, count, header->size);
    if (size == 1 || (header->kind == 'f' && size == own_size))
        return view;
    for (int64_t k = 0; k < count; k++) {
        int64_t e = own_size > size ? count - 1 - k : k; /* so that no unread item is overwritten */
        double value = item_value(header, (const char *)room + e * size);
        if (view.encoding == ENCODING_FLOAT)
            ((float *)room)[e] = (float)value;
        else
            ((double *)room)[e] = value;
    }
    return view;
}
