#include "linalg/kernels/kernels.h"

#include <stddef.h>

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels, avx512_bytes_kernels;

const Kernels *kernels = &portable_kernels;

const Kernels *kernels_at(int index)
{
    const Kernels *usable[4];
    int count = 0;
#ifdef __x86_64__
    __builtin_cpu_init();
    bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512bw");
    if (avx512 && __builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512vbmi"))
        usable[count++] = &avx512_bytes_kernels;
    if (avx512)
        usable[count++] = &avx512_kernels;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        usable[count++] = &avx2_kernels;
#endif
    usable[count++] = &portable_kernels;
    return index < count ? usable[index] : NULL;
}

__attribute__((constructor)) static void choose_kernels(void)
{
    kernels = kernels_at(0);
}
