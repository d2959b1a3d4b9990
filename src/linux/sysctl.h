/* Sysctls that hold one number. The format gives a path below /proc/sys, and false sets errno. */
#pragma once

#include "rsvpd/base/util.h"

bool sysctl_read(long *value, const char *format, ...) PRINTF_LIKE(2, 3);
bool sysctl_write(long value, const char *format, ...) PRINTF_LIKE(2, 3);
