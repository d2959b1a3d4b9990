/* What the responder and the probes share. */
#pragma once

#include "rsvpd/base/rate.h"
#include "rsvpd/base/timer.h"
#include "rsvpd/ping/frame.h"
#include "rsvpd/ping/ping.h"

#define PROBLEM_SIZE 256
/* With its headers and labels, a message still fits the length field of IP. */
#define MESSAGE_SIZE_MAX 65000

struct ping {
	const struct ping_ops *ops;
	void *host;
	const struct logger *logger;
	struct ping_config config;
	struct ping_counters counters;
	struct log_limit log_limit;
	struct timer_wheel timers; /* their context is the ping */

	struct rate rate;
	struct list delayed;
	size_t delayed_count;

	struct list probes;
	uint32_t last_sequence;

	uint8_t message[MESSAGE_SIZE_MAX]; /* the one that is being written */
};

static inline uint64_t ping_now_ms(const struct ping *ping)
{
	return ping->ops->now_us(ping->host) / MICROSECONDS_PER_MS;
}

#define log_echo(ping, ...)                                                                        \
	log_limited((ping)->logger, &(ping)->log_limit, ping_now_ms(ping), LEVEL_WARNING,          \
		    __VA_ARGS__)

/* A hop as a mapping. `family` is for one whose neighbour is not known. */
struct echo_mapping ping_map_hop(const struct ping *ping, const struct signalled_hop *hop,
				 enum addr_family family);
/* Drops the replies that are still to be sent. */
void responder_forget(struct ping *ping);
