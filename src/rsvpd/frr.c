/* The host's side of igp.h. */
#include "frr.h"

#include "rsvpd/engine/state.h"
#include "rsvpd/linux/clock.h"

#include <stdlib.h>

static uint64_t now_ms(void *host UNUSED)
{
	return clock_now_ms();
}

static struct ted *ted(void *host)
{
	return engine_ted(((struct frr *)host)->engine);
}

static void ted_changed(void *host)
{
	const struct frr *frr = host;

	engine_ted_changed(frr->engine);
	frr->wake(frr->router);
}

/* The IGP knows only the host's links, and does not cross a UNI: RFC 4208 section 1. */
static void list_offers(void *host)
{
	const struct frr *frr = host;
	struct roster_walk walk = { 0 };
	const struct interface *interface;

	engine_walk_interfaces(frr->engine, &walk);
	while ((interface = engine_walk_next_interface(&walk))) {
		struct interface_view view;
		struct igp_offer offer;

		interface_view(interface, &view);
		if (!view.ifindex || view.uni->role != UNI_NONE)
			continue;
		offer.bandwidth_bps = view.bandwidth_bps;
		offer.admin_groups = view.admin_groups;
		memcpy(offer.unreserved_bps, view.unreserved_bps, sizeof(offer.unreserved_bps));
		igp_offer(frr->igp, view.name, &offer);
	}
}

bool frr_open(struct frr *frr, struct event_base *base, const struct logger *logger)
{
	static const struct igp_ops ops = { now_ms, ted, ted_changed, list_offers };
	struct igp_host host = { .ops = &ops, .host = frr, .base = base, .logger = logger };

	arc4random_buf(&host.key, sizeof(host.key));
	frr->igp = igp_new(&host);
	return frr->igp != NULL;
}
