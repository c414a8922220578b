/* A signal ends the process at once, unless there is work to save. */
#pragma once

/* From now on SIGINT, SIGTERM and SIGHUP only raise the interrupt. One that comes again after a
 * second or more ends the process at once. */
void signals_catch(void);

/* Ends the process by the signal that was caught, if there was one. */
void signals_deliver(void);
