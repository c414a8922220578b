/* AVX-512 with its instructions for bytes: VNNI multiplies them, and VBMI permutes them. */
#ifdef __x86_64__
#define KERNELS avx512_bytes_kernels
#define VECTOR_BYTES 64
#include "linalg/kernels/define_table.h"
#endif
