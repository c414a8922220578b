/* A request to stop, raised by a signal handler and polled by long loops. */
#pragma once

void interrupt_raise(int signal_number);

/* The signal's number, or 0. */
int interrupt_pending(void);
