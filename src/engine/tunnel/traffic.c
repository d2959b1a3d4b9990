/* Putting a tunnel's prefixes into whichever of its LSPs is to carry them. */
#include "tunnel/head.h"

#include "lsp/forwarding.h"
#include "lsp/report.h"
#include "restart/restart.h"

void tunnel_undeclare_prefixes(struct tunnel *tunnel, const struct tunnel_config *kept)
{
	const struct engine_host *host = &tunnel->engine->host;
	const struct tunnel_config *config = tunnel->config;

	for (size_t i = 0; tunnel->prefixes_declared && i < config->prefix_count; i++) {
		const struct fwd_key key = { .match = FWD_PREFIX, .prefix = config->prefixes[i] };

		if (kept && tunnel_config_has_prefix(kept, &key.prefix))
			continue;
		host->fwd->remove(host->dataplane, &key);
		tunnel->engine->prefixes_changed = true;
	}
	tunnel->prefixes_declared &= kept != NULL;
	tunnel->forwarding_digest = 0;
}

/* RFC 3209 section 2.6. An adjacency's own label is already off its interface's MTU. */
static uint32_t mtu_of(const struct lsp *lsp)
{
	uint32_t mtu = UINT16_MAX;

	list_for_each (struct branch, branch, &lsp->branches, link)
		if (branch->reserved_leaves)
			mtu = MIN(mtu, payload_mtu(branch_mtu(branch), branch->label));
	return mtu;
}

static void set_carrier(struct tunnel *tunnel, struct head *carrier)
{
	const struct head *previous = tunnel->carrier;

	tunnel->carrier = carrier;
	if (!previous != !carrier) {
		tunnel->since_ms = tunnel->engine->now_ms;
		tunnel_tell(tunnel, carrier ? EVENT_TUNNEL_UP : EVENT_TUNNEL_DOWN);
	} else if (carrier != previous) {
		tunnel_record(carrier, TUNNEL_TOOK_TRAFFIC, 0);
	}
}

static bool is_held(const struct tunnel *tunnel, const struct lsp *lsp, struct fwd_entry entry)
{
	for (size_t i = 0; i < tunnel->config->prefix_count; i++) {
		entry.key = (struct fwd_key){ .match = FWD_PREFIX,
					      .prefix = tunnel->config->prefixes[i] };
		if (restart_holds_entry(lsp, &entry))
			return true;
	}
	return false;
}

/* The standby carries traffic only while the primary cannot. */
void tunnel_declare_forwarding(struct tunnel *tunnel)
{
	const struct engine_host *host = &tunnel->engine->host;
	struct head *head =
		&tunnel->heads[tunnel->heads[PATH_PRIMARY].active ? PATH_PRIMARY : PATH_STANDBY];
	struct fwd_entry entry = { 0 };
	struct hop_list hops;
	uint64_t digest;

	if (head->active)
		lsp_hops(head->active, &hops, &entry);
	set_carrier(tunnel, entry.hop_count ? head : NULL);
	if (!tunnel->carrier) {
		tunnel->mtu = 0;
		tunnel_undeclare_prefixes(tunnel, NULL);
		return;
	}
	entry.multipoint = lsp_is_multipoint(head->active);
	entry.mtu = tunnel->mtu = mtu_of(head->active);
	if (is_held(tunnel, head->active, entry))
		return;
	digest = forwarding_digest(tunnel->engine, &entry);
	for (size_t i = 0; digest != tunnel->forwarding_digest && i < tunnel->config->prefix_count;
	     i++) {
		entry.key = (struct fwd_key){ .match = FWD_PREFIX,
					      .prefix = tunnel->config->prefixes[i] };
		host->fwd->set(host->dataplane, &entry, tunnel);
		tunnel->engine->prefixes_changed = true;
	}
	tunnel->forwarding_digest = digest;
	tunnel->prefixes_declared = true;
}

/* A tunnel that cannot take its traffic is not up. */
void tunnel_forwarding_failed(void *context, void *owner, const char *reason)
{
	const struct cause cause = cause_routing(CAUSE_FORWARDING, ROUTING_LABEL_ALLOCATION);
	struct engine *engine = context;
	struct tunnel *tunnel = owner;

	engine->counters.forwarding_failures++;
	/* An equal entry, as for the next LSP, must be written all the same. */
	tunnel->forwarding_digest = 0;
	log_limited(engine->host.logger, &engine->tunnel_log, engine->now_ms, LEVEL_ERROR,
		    "tunnel \"%s\": cannot forward into it: %s", tunnel->config->name, reason);
	if (tunnel->carrier && tunnel->carrier->active)
		lsp_report(tunnel->carrier->active, &cause);
}
