#include "cli/signals.h"

#include <signal.h>
#include <stddef.h>

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/scalar.h"

/* timeout(1) and batch systems send one request twice: to the process, and to its group. */
static const double SAME_REQUEST_SECONDS = 1;

static _Atomic double first_caught;

static void end_by(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

static void handle(int number)
{
    if (!interrupt_raised()) {
        first_caught = clock_seconds();
        interrupt_raise(number);
    } else if (clock_seconds() - first_caught > SAME_REQUEST_SECONDS) {
        end_by(number);
    }
}

void signals_catch(void)
{
    static const int NUMBERS[] = {SIGINT, SIGTERM, SIGHUP};
    for (int i = 0; i < COUNT_OF(NUMBERS); i++) {
        struct sigaction old, action = {.sa_handler = handle, .sa_flags = SA_RESTART};
        if (sigaction(NUMBERS[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) /* as by nohup */
            sigaction(NUMBERS[i], &action, NULL);
    }
}

void signals_deliver(void)
{
    if (interrupt_pending())
        end_by(interrupt_pending());
}
