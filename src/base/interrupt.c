#include "base/interrupt.h"

#include <stdatomic.h>

static atomic_int pending;

void interrupt_raise(int signal_number)
{
    pending = signal_number;
}

int interrupt_pending(void)
{
    return pending;
}
