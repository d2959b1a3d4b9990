/* The arithmetic of soft state: RFC 2205 section 3.7. */
#include "lsp/messages.h"

#define SLEW_MAX_PERCENT 30

uint64_t refresh_lifetime_ms(const struct engine *engine, uint32_t refresh_ms)
{
	/* L = (K + 0.5) * 1.5 * R, rounded up. */
	return ((uint64_t)refresh_ms * (2U * engine->config.keep_multiplier + 1) * 3 + 3) / 4;
}

uint64_t refresh_jitter_ms(const struct engine *engine, uint32_t refresh_ms)
{
	return (refresh_ms + 1) / 2 + engine_random(engine) % refresh_ms;
}

uint32_t refresh_period_ms(const struct neighbor *to, uint32_t last_ms, bool is_refresh)
{
	uint32_t wanted_ms = interface_refresh_ms(to->interface);
	uint64_t most_ms =
		is_refresh ? (uint64_t)last_ms * (100 + SLEW_MAX_PERCENT) / 100 : last_ms;

	return last_ms ? (uint32_t)MIN(wanted_ms, most_ms) : wanted_ms;
}
