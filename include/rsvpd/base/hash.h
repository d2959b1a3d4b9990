/* A keyed hash, so that a neighbour cannot choose keys that collide, and a seeded generator. */
#pragma once

#include "rsvpd/base/util.h"

struct hash_key {
	uint64_t k0, k1;
};

/* SipHash-1-3. */
uint64_t hash_bytes(const struct hash_key *key, const void *data, size_t length);

/* SplitMix64: repeatable from any seed, and not for secrets. */
uint64_t random_next(uint64_t *state);
