/* Size classes with free lists, under one lock. */
#include "base/os/pool.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

#include "base/os/cap.h"

/* Sizes rise by a quarter from class to class: finer classes waste less, but are reused less. */
enum { CLASSES = 24, SLAB = 4 * HUGE_PAGE, LINE = 64 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *free_lists[CLASSES]; /* linked through the blocks' first bytes */
static char *slab;
static size_t slab_left, slabs;

void *huge_map(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
}

static int class_of(size_t bytes, size_t *size)
{
    int rank = 0;
    for (*size = POOL_LEAST + LINE; *size < bytes; rank++)
        *size += *size / 4 / LINE * LINE;
    return rank;
}

/* A slab is never given back, so under a cap the slabs may take only a small share of it. */
static bool add_slab(void)
{
    const double most_share = 1.0 / 16;
    if ((double)(slabs + 1) * SLAB > most_share * memory_cap() || !cap_charge(SLAB))
        return false;
    char *fresh = huge_map(SLAB);
    if (!fresh) {
        cap_refund(SLAB);
        return false;
    }
    slab = fresh;
    slab_left = SLAB;
    slabs++;
    return true;
}

static void *cut(size_t size)
{
    if (slab_left < size && !add_slab())
        return NULL;
    slab_left -= size;
    slab += size;
    return slab - size;
}

void *pool_take(size_t bytes)
{
    size_t size;
    int rank = class_of(bytes, &size);
    pthread_mutex_lock(&lock);
    void *used = free_lists[rank], *block = used ? used : cut(size);
    if (used)
        free_lists[rank] = *(void **)used;
    pthread_mutex_unlock(&lock);
    return used ? memset(used, 0, bytes) : block;
}

void pool_return(void *block, size_t bytes)
{
    size_t size;
    int rank = class_of(bytes, &size);
    pthread_mutex_lock(&lock);
    *(void **)block = free_lists[rank];
    free_lists[rank] = block;
    pthread_mutex_unlock(&lock);
}
