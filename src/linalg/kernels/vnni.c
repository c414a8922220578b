#ifdef __x86_64__
#define KERNELS vnni_kernels
#define VECTOR_BYTES 64
#include "linalg/kernels/define_table.h"
#endif
