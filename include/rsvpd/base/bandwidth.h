/* Bandwidth as people write it. Values are in bit/s, and the multiples are decimal. */
#pragma once

#include "rsvpd/base/util.h"

#define BANDWIDTH_MAX UINT64_C(1000000000000000) /* 1000T */
#define BANDWIDTH_UNLIMITED UINT64_MAX

struct bandwidth_text {
	char text[24];
};

#define BANDWIDTH_TEXT(bps) (bandwidth_format(bps).text)

/*
 * Takes 100M, 100m, 100 Mbps, 100 Mbit/s, 0.1G or 100000000. Returns NULL, or what is wrong as the
 * rest of a sentence that starts with the value.
 */
const char *bandwidth_parse(const char *text, uint64_t *bps);
/* Exact, such as 250M or 9.95328G. */
struct bandwidth_text bandwidth_format(uint64_t bps);

/*
 * RSVP and the IGPs carry a rate: bytes per second, in a float. It has 24 bits of precision, so it
 * is read as the roundest number that gives the same float: 333M stays 333M. False for a rate that
 * is negative, not a number or above BANDWIDTH_MAX.
 */
bool bandwidth_from_rate(float rate, uint64_t *bps);
float bandwidth_to_rate(uint64_t bps);
