/* The exit statuses of the program. */
#ifndef MIDSPIN_BASE_STATUS_H
#define MIDSPIN_BASE_STATUS_H

enum { EXIT_INTERNAL = 1, EXIT_BAD_INPUT = 2, EXIT_NOT_SOLVED = 3, EXIT_NOT_WRITTEN = 4, EXIT_STOPPED = 75 };

#endif
