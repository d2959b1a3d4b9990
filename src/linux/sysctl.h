/* Sysctls that hold one number. The format gives a path below /proc/sys, and false sets errno. */
#pragma once

#include "rsvpd/base/util.h"

bool sysctl_read(long *value, const char *format, ...) PRINTF_LIKE(2, 3);
bool sysctl_write(long value, const char *format, ...) PRINTF_LIKE(2, 3);

/* False if the kernel was built or started without IPv6. It then answers its dumps with others. */
bool sysctl_has_ipv6(void);
