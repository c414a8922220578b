/* CRC-32C (Castagnoli), as in iSCSI and ext4. That of "123456789" is 0xe3069283. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* `crc` is that of the bytes before these, or 0. */
uint32_t crc32c(uint32_t crc, const void *bytes, size_t count);

/* The same without the processor's instruction. */
uint32_t crc32c_portable(uint32_t crc, const void *bytes, size_t count);
