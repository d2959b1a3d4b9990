/* A tunnel as a bypass: an interface that no route can name, and that only repaired LSPs take. */
#include "tunnel/head.h"

#include "lsp/admission.h"
#include "lsp/forwarding.h"
#include "lsp/review.h"
#include "rsvpd/base/bandwidth.h"

static bool create_interface(struct tunnel *tunnel)
{
	struct interface *interface;

	if (!tunnel_create_adjacency(tunnel))
		return false;
	interface = tunnel->adjacency;
	interface->kind = INTERFACE_BYPASS;
	interface->config.neighbor = tunnel->config->leaves->destination;
	/* Some routers take no summary refresh through a bypass. */
	interface->config.no_refresh_reduction = true;
	admission_set_capacity(interface, BANDWIDTH_UNLIMITED);
	return true;
}

void tunnel_update_bypass(struct tunnel *tunnel)
{
	const struct lsp *lsp = tunnel->carrier ? tunnel->carrier->active : NULL;
	uint64_t reserved_bps = lsp ? lsp->request.constraints.bandwidth_bps : 0;
	struct adjacency *state;
	bool is_new = !tunnel->adjacency;

	if (!tunnel->config->bypass_for[0] || (is_new && !create_interface(tunnel)))
		return;
	state = tunnel->adjacency->adjacency;
	if (is_new || state->digest != tunnel->forwarding_digest ||
	    state->reserved_bps != reserved_bps) {
		interface_changed(tunnel->adjacency);
		review_request(tunnel->engine, REVIEW_PROTECTION);
	}
	/* Its last LSP may have been made for another destination. */
	state->up =
		lsp &&
		addr_equal(&lsp->key.session.destination, &tunnel->adjacency->config.neighbor) &&
		lsp_first_hop(lsp, &state->carrier);
	state->digest = tunnel->forwarding_digest;
	state->mtu = tunnel->mtu;
	state->reserved_bps = reserved_bps;
}

struct interface *bypass_find_automatic(const struct engine *engine, const char *name)
{
	const struct tunnel *tunnel = tunnel_find_owned(engine, name, TUNNEL_FOR_PROTECTION);

	return tunnel ? tunnel->adjacency : NULL;
}

struct interface *bypass_open(struct engine *engine, struct tunnel_config *config)
{
	struct tunnel *tunnel = tunnel_set(engine, config, TUNNEL_FOR_PROTECTION);

	if (!tunnel)
		return NULL;
	engine->automatic_bypasses++;
	if (!create_interface(tunnel)) {
		tunnel_remove(tunnel);
		return NULL;
	}
	tunnel_watch_use(tunnel);
	return tunnel->adjacency;
}

const struct tunnel_config *bypass_configured(const struct interface *interface)
{
	const struct tunnel *tunnel =
		interface->kind == INTERFACE_BYPASS ? interface->adjacency->tunnel : NULL;

	return tunnel && tunnel->owner == TUNNEL_CONFIGURED_BY_HAND ? tunnel->config : NULL;
}

struct span bypass_recorded_route(const struct interface *bypass)
{
	const struct tunnel *tunnel = bypass->adjacency->tunnel;
	const struct leaf *leaf = tunnel && tunnel->carrier ? best_leaf(tunnel->carrier->active,
									&bypass->config.neighbor)
							    : NULL;

	return blob_span(leaf ? leaf->recorded : NULL);
}

uint64_t bypass_room_bps(const struct interface *bypass)
{
	const struct adjacency *state = bypass->adjacency;

	return state->reserved_bps - MIN(state->reserved_bps, state->guaranteed_bps);
}

/* As the wire has them, since what is reserved has been rounded for it. */
bool bypass_has_room(const struct interface *bypass, uint64_t bps)
{
	const struct adjacency *state = bypass->adjacency;

	return bandwidth_to_rate(state->guaranteed_bps + bps) <=
	       bandwidth_to_rate(state->reserved_bps);
}

static void resize(struct tunnel *tunnel)
{
	tunnel->config->constraints.bandwidth_bps = tunnel->adjacency->adjacency->wanted_bps;
	head_want_move(&tunnel->heads[PATH_PRIMARY], MOVE_CHANGED);
}

void bypass_grow(struct interface *bypass)
{
	struct tunnel *tunnel = bypass->adjacency->tunnel;

	if (tunnel && tunnel->owner == TUNNEL_FOR_PROTECTION &&
	    bypass->adjacency->wanted_bps > tunnel->config->constraints.bandwidth_bps)
		resize(tunnel);
}

void bypass_shrink(struct tunnel *tunnel)
{
	if (tunnel->adjacency->adjacency->wanted_bps < tunnel->config->constraints.bandwidth_bps)
		resize(tunnel);
}
