#pragma once

#include <time.h>

static inline double clock_s(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static inline double now_s(void)
{
	return clock_s(CLOCK_MONOTONIC);
}

/* The processor time of this thread, to which other work on the machine adds little. */
static inline double cpu_s(void)
{
	return clock_s(CLOCK_THREAD_CPUTIME_ID);
}
