/*
 * RFC 3630 section 3 leaves the thresholds to the implementation, but asks for a limit to the rate.
 */
#include "database/pacing.h"

#define PERCENT 100

/* That a link is full, or no longer full, matters however small the step. */
static bool is_significant(uint64_t old_bps, uint64_t new_bps, uint64_t threshold_bps)
{
	return !old_bps || !new_bps ||
	       MAX(old_bps, new_bps) - MIN(old_bps, new_bps) >= threshold_bps;
}

uint64_t advertisement_due_ms(const struct advertisement *advertisement,
			      const struct igp_pacing *pacing)
{
	const struct igp_offer *sent = &advertisement->sent, *current = &advertisement->current;
	uint64_t threshold_bps = current->bandwidth_bps / PERCENT * pacing->threshold_percent;
	bool differs = false, significant = false;

	if (!advertisement->was_sent || sent->bandwidth_bps != current->bandwidth_bps ||
	    sent->admin_groups != current->admin_groups)
		return 0;
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++) {
		uint64_t old_bps = sent->unreserved_bps[priority];
		uint64_t new_bps = current->unreserved_bps[priority];

		differs |= old_bps != new_bps;
		significant |=
			old_bps != new_bps && is_significant(old_bps, new_bps, threshold_bps);
	}
	if (!differs)
		return TIME_NEVER;
	if (advertisement->refused)
		return 0;
	return advertisement->sent_ms + (significant
						 ? pacing->hold_down_ms
						 : MAX(pacing->hold_down_ms, pacing->max_delay_ms));
}

void advertisement_sent(struct advertisement *advertisement, uint64_t now_ms)
{
	advertisement->sent = advertisement->current;
	advertisement->was_sent = true;
	advertisement->sent_ms = now_ms;
}
