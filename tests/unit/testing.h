/* cmocka, with the headers that it needs before it, and a seeded choice for property tests. */
#pragma once

#include "rsvpd/base/hash.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static inline size_t random_below(uint64_t *seed, size_t limit)
{
	return (size_t)(random_next(seed) % limit);
}
