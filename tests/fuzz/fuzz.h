/* What every fuzzer of RSVP messages needs. */
#pragma once

#include "rsvpd/wire/message.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Unlike assert(), it stays in an optimised build. */
#define REQUIRE(condition) fuzz_require(condition, #condition, __FILE__, __LINE__)

static inline void fuzz_require(bool holds, const char *condition, const char *file, int line)
{
	if (holds)
		return;
	fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
	abort();
}

/*
 * A copy of the input with the right length and checksum, without which few mutations would get
 * past the header. It is allocated at its exact size, so that an overrun is seen; free its `data`.
 */
static inline struct writer fuzz_repair(struct span input)
{
	struct writer copy = writer_over(malloc(input.length), input.length);

	REQUIRE(copy.data || !input.length);
	writer_bytes(&copy, input);
	if (copy.length >= WIRE_HEADER_SIZE)
		wire_finish(&copy);
	return copy;
}
