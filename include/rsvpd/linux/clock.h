/* The time that the engine and its host share. */
#pragma once

#include <stdint.h>
#include <sys/time.h>
#include <time.h>

static inline uint64_t clock_read_us(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static inline uint64_t clock_read_ms(clockid_t clock)
{
	return clock_read_us(clock) / 1000;
}

static inline uint64_t clock_now_ms(void)
{
	return clock_read_ms(CLOCK_MONOTONIC);
}

/* The wait for a time of clock_now_ms(). None if that is past. */
static inline struct timeval clock_until(uint64_t due_ms)
{
	const uint64_t now_ms = clock_now_ms(), delay_ms = due_ms > now_ms ? due_ms - now_ms : 0;

	return (struct timeval){ (time_t)(delay_ms / 1000), (suseconds_t)(delay_ms % 1000 * 1000) };
}
