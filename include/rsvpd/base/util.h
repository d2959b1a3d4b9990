/* Small macros that every module needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define UNUSED __attribute__((unused))
#define PRINTF_LIKE(format_index, first_argument)                                                  \
	__attribute__((format(printf, format_index, first_argument)))

#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif

/* Times are milliseconds on a monotonic clock. */
#define SECONDS(count) ((uint64_t)(count)*1000)
#define TIME_NEVER UINT64_MAX
#define MICROSECONDS_PER_MS 1000
#define MICROSECONDS_PER_SECOND 1000000

/* The exit status of every program for a wrong command line. */
#define EXIT_USAGE 2
