/* A request to stop, raised by a signal handler and polled by long loops. */
#pragma once

void interrupt_raise(int signal_number);

/* The number of the signal that was caught, or 0. Among several ranks it is as of the last
 * interrupt_agree, so that all act alike. */
int interrupt_pending(void);

/* Shares the signals of all ranks, and returns interrupt_pending(). Every rank must call it. */
int interrupt_agree(void);
