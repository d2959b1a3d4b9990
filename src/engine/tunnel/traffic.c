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

static bool push_under(struct fwd_hop *hop, uint32_t label)
{
	if (hop->label_count == FWD_STACK_MAX)
		return false;
	hop->labels[hop->label_count++] = label;
	return true;
}

/*
 * RFC 3032 section 2.1: an explicit null at the bottom says that the packet is not of the family
 * that the LSP's L3PID promises, so that no router before the egress need forward that family.
 * The leaves of a tree pop for themselves, and look at the packet.
 */
static void declare_prefix(struct tunnel *tunnel, struct fwd_entry entry,
			   const struct prefix *prefix)
{
	const struct engine_host *host = &tunnel->engine->host;
	uint32_t null = explicit_null_of(prefix->addr.family);
	struct fwd_backup backup = { 0 };
	struct fwd_hop hop;

	entry.key = (struct fwd_key){ .match = FWD_PREFIX, .prefix = *prefix };
	if (!entry.multipoint && prefix->addr.family != tunnel_family(tunnel->config)) {
		hop = *entry.hops;
		entry.hops = &hop;
		if (push_under(&hop, null))
			entry.mtu = payload_mtu(entry.mtu, null);
		if (entry.backups)
			backup = *entry.backups;
		entry.backups = backup.guard && push_under(&backup.hop, null) ? &backup : NULL;
	}
	host->fwd->set(host->dataplane, &entry, tunnel);
	tunnel->engine->prefixes_changed = true;
}

/* The standby carries traffic only while the primary cannot. */
void tunnel_declare_forwarding(struct tunnel *tunnel)
{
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
	     i++)
		declare_prefix(tunnel, entry, &tunnel->config->prefixes[i]);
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
