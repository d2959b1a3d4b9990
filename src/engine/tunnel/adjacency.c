/* A tunnel as a link: an unnumbered interface of ours, and a link in the TE database (RFC 4206). */
#include "tunnel/head.h"

#include "lsp/admission.h"
#include "lsp/forwarding.h"
#include "lsp/review.h"
#include "route/trace.h"

#include <stdio.h>

static void withdraw_link(struct tunnel *tunnel)
{
	struct ted *ted = tunnel->engine->ted;
	struct te_link *link = ted_find_link(ted, TE_ORIGIN_ADJACENCY, tunnel->config->name);

	if (link)
		ted_remove_link(ted, link);
}

void tunnel_remove_adjacency(struct tunnel *tunnel)
{
	if (!tunnel->adjacency)
		return;
	withdraw_link(tunnel);
	tunnel->adjacency->adjacency->tunnel = NULL;
	if (tunnel->adjacency->kind == INTERFACE_BYPASS)
		review_request(tunnel->engine, REVIEW_PROTECTION);
	interface_retire(tunnel->adjacency);
	tunnel->adjacency = NULL;
}

void adjacency_carries(struct interface *adjacency, uint8_t hold_priority)
{
	struct adjacency *state = adjacency->adjacency;
	struct tunnel *tunnel = state->tunnel;
	bool promotes = tunnel && hold_priority < tunnel_hold_priority(tunnel);

	/* RFC 4206 section 6.3. It never goes back down, which would cost another move. */
	state->best_hold_priority = MIN(state->best_hold_priority, hold_priority);
	for (size_t i = 0; promotes && i < tunnel_head_count(tunnel); i++)
		head_want_move(&tunnel->heads[i], MOVE_CHANGED);
}

bool tunnel_create_adjacency(struct tunnel *tunnel)
{
	struct interface *interface = interface_new(tunnel->engine, INTERFACE_ADJACENCY_HEAD);

	if (!interface)
		return false;
	snprintf(interface->adjacency->name, sizeof(interface->adjacency->name), "%s",
		 tunnel->config->name);
	interface->adjacency->tunnel = tunnel;
	interface->adjacency->best_hold_priority = TE_LOWEST_PRIORITY;
	interface->config.unnumbered.local_id = tunnel->config->adjacency.local_id;
	tunnel->adjacency = interface;
	return true;
}

/* RFC 3477 section 3: the tail says who it is and what it calls the link. The draft's does not. */
static struct wire_interface far_end(const struct leaf *leaf)
{
	const struct te_node *node = ted_find_node(leaf->in->lsp->engine->ted, &leaf->destination);
	struct wire_interface end = { node ? node->id : leaf->destination, 0 };
	struct wire_message resv;

	wire_decode_objects(blob_span(leaf->out->resv_objects), &resv);
	return resv.tunnel_interface.id ? resv.tunnel_interface : end;
}

/* RFC 4206 section 3.1: the adjacency shares every risk of the links under it. */
static void inherit_risks(struct te_link_spec *spec, const struct leaf *leaf)
{
	struct te_path path;

	trace_leaf(leaf, &path);
	for (size_t i = 0; i < path.length; i++) {
		const struct te_link_spec *under = &path.links[i]->spec;

		for (size_t j = 0; j < under->srlg_count && spec->srlg_count < TE_SRLGS_MAX; j++) {
			size_t known = 0;

			while (known < spec->srlg_count && spec->srlgs[known] != under->srlgs[j])
				known++;
			if (known == spec->srlg_count)
				spec->srlgs[spec->srlg_count++] = under->srlgs[j];
		}
	}
}

static void advertise_link(struct tunnel *tunnel, const struct leaf *leaf)
{
	const struct interface *interface = tunnel->adjacency;
	const struct unnumbered_config *unnumbered = &interface->config.unnumbered;
	struct te_link_spec spec = { .from = tunnel->engine->config.router_id,
				     .to = unnumbered->remote_router_id,
				     .local_id = unnumbered->local_id,
				     .remote_id = unnumbered->remote_id,
				     .encoding = unnumbered->encoding,
				     .te_metric = tunnel->config->adjacency.te_metric,
				     .igp_metric = tunnel->config->adjacency.te_metric,
				     .bandwidth_bps = interface->pool.capacity_bps };

	inherit_risks(&spec, leaf);
	ted_set_link(tunnel->engine->ted, TE_ORIGIN_ADJACENCY, tunnel->config->name, &spec);
}

static void bring_up(struct tunnel *tunnel, const struct lsp *lsp)
{
	const struct leaf *leaf = best_leaf(lsp, &lsp->key.session.destination);
	const struct wire_interface end = far_end(leaf);
	struct interface *interface = tunnel->adjacency;
	struct unnumbered_config *unnumbered = &interface->config.unnumbered;
	struct adjacency *state = interface->adjacency;

	if (!state->up || state->digest != tunnel->forwarding_digest ||
	    unnumbered->remote_id != end.id ||
	    !addr_equal(&unnumbered->remote_router_id, &end.router) ||
	    unnumbered->encoding != tunnel->config->adjacency.encoding)
		interface_changed(interface);
	state->up = true;
	state->awaited = false;
	state->bidirectional = lsp->request.bidirectional;
	state->digest = tunnel->forwarding_digest;
	state->mtu = tunnel->mtu;
	lsp_first_hop(lsp, &state->carrier);
	unnumbered->remote_router_id = end.router;
	unnumbered->remote_id = end.id;
	unnumbered->encoding = tunnel->config->adjacency.encoding;
	admission_set_capacity(interface, lsp->request.constraints.bandwidth_bps);
	if (tunnel->owner == TUNNEL_CONFIGURED_BY_HAND)
		advertise_link(tunnel, leaf);
}

/* An LSP from before the tunnel became this adjacency means nothing to the tail. */
static bool is_announced(const struct adjacency_config *config, const struct lsp *lsp)
{
	struct wire_message path;

	if (config->encoding == TE_ENCODING_DRAFT)
		return !lsp_is_multipoint(lsp) && lsp->key.session.tunnel_id == config->local_id;
	in_path_read(list_first(&lsp->paths, struct in_path, link), &path);
	return path.tunnel_interface.id == config->local_id;
}

void tunnel_update_adjacency(struct tunnel *tunnel)
{
	if (!tunnel->config->adjacency.local_id ||
	    (!tunnel->adjacency && !tunnel_create_adjacency(tunnel)))
		return;
	if (tunnel->carrier && is_announced(&tunnel->config->adjacency, tunnel->carrier->active)) {
		bring_up(tunnel, tunnel->carrier->active);
	} else if (tunnel->adjacency->adjacency->up &&
		   !(interface_is_awaited(tunnel->adjacency) &&
		     tunnel->heads[PATH_PRIMARY].state == PATH_SIGNALLING)) {
		tunnel->adjacency->adjacency->up = false;
		interface_changed(tunnel->adjacency);
		withdraw_link(tunnel);
		if (tunnel->owner != TUNNEL_CONFIGURED_BY_HAND)
			tunnel_expire(tunnel);
	}
}
