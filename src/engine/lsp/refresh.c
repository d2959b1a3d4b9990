/* The arithmetic of soft state: RFC 2205 section 3.7. */
#include "lsp/messages.h"

#include "neighbor/hello.h"

#define SLEW_MAX_PERCENT 30

uint64_t refresh_lifetime_ms(const struct engine *engine, uint32_t refresh_ms)
{
	/* L = (K + 0.5) * 1.5 * R, rounded up. */
	return ((uint64_t)refresh_ms * (2U * engine->config.keep_multiplier + 1) * 3 + 3) / 4;
}

uint64_t refresh_jitter_ms(const struct neighbor *to, uint32_t refresh_ms)
{
	/* RFC 8370 section 3: a long period is for what has been acknowledged. */
	refresh_ms = MIN(refresh_ms, interface_refresh_ms(to->interface));
	return (refresh_ms + 1) / 2 + engine_random(to->interface->engine) % refresh_ms;
}

uint32_t refresh_period_ms(const struct neighbor *to, uint32_t last_ms, bool is_refresh)
{
	uint32_t wanted_ms = interface_refresh_ms(to->interface);
	uint64_t most_ms =
		is_refresh ? (uint64_t)last_ms * (100 + SLEW_MAX_PERCENT) / 100 : last_ms;

	if (hello_allows_long_refresh(to))
		return MAX(wanted_ms, to->interface->engine->config.long_refresh_ms);
	/* The slow growth is against loss, which acknowledgements rule out. */
	return last_ms && !to->delivery.capable ? (uint32_t)MIN(wanted_ms, most_ms) : wanted_ms;
}
