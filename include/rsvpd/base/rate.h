/* A token bucket that holds one second's worth. Zeroed, it is full. */
#pragma once

#include "rsvpd/base/util.h"

struct rate {
	uint64_t last_ms;
	uint64_t spent; /* in thousandths of an event */
};

static inline bool rate_admit(struct rate *rate, uint32_t per_second, uint64_t now_ms)
{
	uint64_t earned = MIN(now_ms - rate->last_ms, SECONDS(1)) * per_second;

	rate->last_ms = now_ms;
	rate->spent -= MIN(rate->spent, earned);
	if (rate->spent + SECONDS(1) > SECONDS(per_second))
		return false;
	rate->spent += SECONDS(1);
	return true;
}
