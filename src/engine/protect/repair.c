/* RFC 4090 sections 6.4.3 to 6.5. An LSP stays on its bypass until the ingress replaces it. */
#include "protect/protect.h"

#include "lsp/admission.h"
#include "lsp/maintenance.h"
#include "lsp/messages.h"
#include "route/ero.h"
#include "uni/uni.h"

void repair_traffic(const struct interface *interface)
{
	struct engine *engine = interface->engine;

	if (!engine->last_guard || interface->kind != INTERFACE_LINK)
		return;
	list_for_each (struct neighbor, neighbor, &engine->neighbors.items, link) {
		bool is_void = neighbor->void_epoch == engine->review.epoch + 1;

		if (neighbor->interface != interface || !neighbor->guard ||
		    (neighbor_is_reachable(neighbor) && !is_void))
			continue;
		engine->host.fwd->trip(engine->host.dataplane, neighbor->guard);
		neighbor->guard = 0;
	}
}

/* What follows the merge point's first hop; failing that, the strict hops that led to it. */
static struct span beyond_merge_point(const struct branch *branch, struct span route)
{
	const struct engine *engine = branch->lsp->engine;
	const struct merge_point next_hop = { .address = branch->neighbor->address };
	unsigned routers = branch->backup->flags & RECORD_NODE_PROTECTION ? 2 : 1;
	struct span rest = route;
	struct route_hop hop;

	while (route_next(&rest, ROUTE_EXPLICIT, &hop))
		if (addr_is_set(&hop.prefix.addr) &&
		    merge_point_has(engine, &branch->backup->merge_point, &hop.prefix.addr))
			return rest;
	for (rest = route; routers-- && route_next(&rest, ROUTE_EXPLICIT, &hop) &&
			   (!hop.loose || merge_point_has(engine, &next_hop, &hop.prefix.addr));)
		route = rest;
	return route;
}

/* RFC 4090 section 6.4.4. Without memory the old route stays, and the merge point says so. */
static void reroute(struct leaf *leaf)
{
	const struct branch *branch = leaf->out->branch;
	const struct route_hop first = ero_address_hop(&branch->backup->chosen->address);
	uint8_t buffer[ROUTE_BYTES_MAX + sizeof(first)];
	struct writer route = writer_over(buffer, sizeof(buffer));

	leaf_set_by_ip(leaf, false);
	leaf->computed_links = 0;
	route_put(&route, ROUTE_EXPLICIT, &first);
	writer_bytes(&route, beyond_merge_point(branch, leaf_route(leaf)));
	blob_set(&leaf->route, writer_span(&route));
}

/* The merge point has one lifetime in which to answer. */
static void redirect(struct out_path *out)
{
	const struct engine *engine = out->in->lsp->engine;

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		reroute(leaf);
		if (leaf_is_up(leaf))
			leaf_reserve(leaf, engine->now_ms +
						   refresh_lifetime_ms(engine,
								       engine->config.refresh_ms));
	}
	resv_watch(out);
	advert_free(out->advert);
	receipt_free(out->resv_receipt);
	out->awaits_resv = out->due = true;
	out->retries = 0;
}

static void move_to_bypass(struct branch *branch)
{
	struct backup *backup = branch->backup;
	struct neighbor *lost = branch->neighbor;

	lsp_for_each_out (out, branch->lsp)
		if (out->branch == branch)
			redirect(out);
	admission_release(branch);
	branch->neighbor = backup->chosen;
	branch->neighbor->downstream_lsps++;
	lost->downstream_lsps--;
	neighbor_release(lost);
	branch->label = backup->merge_point.label;
	backup->state = PROTECTION_IN_USE;
	backup->flags |= RECORD_PROTECTION_IN_USE;
	branch->lsp->engine->counters.local_repairs++;
}

void repair_signalling(struct lsp *lsp)
{
	bool any = false;

	list_for_each (struct branch, branch, &lsp->branches, link) {
		if (backup_has_tripped(branch) && neighbor_is_reachable(branch->backup->chosen)) {
			move_to_bypass(branch);
			any = true;
		}
	}
	if (!any)
		return;
	lsp_record(lsp, LSP_REPAIRED, NULL);
	lsp_touch_all(lsp);
	list_for_each (struct in_path, in, &lsp->paths, link)
		maintenance_remind(in);
}

bool merge_point_sent(const struct lsp *lsp, struct neighbor *bypass, struct received *rx)
{
	const struct branch *branch =
		bypass->interface->kind == INTERFACE_BYPASS ? branch_find(lsp, bypass) : NULL;

	if (!branch || !uni_may_speak_for(rx->interface, bypass->interface) ||
	    !merge_point_has(lsp->engine, &branch->backup->merge_point, received_from(rx)))
		return false;
	rx->neighbor = bypass;
	return true;
}

/* RFC 4090 section 6.1.1: an address of ours, and at the ingress another than the LSP has. */
static struct addr own_sender_address(const struct lsp *lsp)
{
	const struct addr *router_id = lsp_own_id(lsp);

	if (!addr_equal(router_id, &lsp->key.sender))
		return *router_id;
	list_for_each (struct interface, interface, &lsp->engine->interfaces.items, link) {
		const struct addr address = interface_address(interface, router_id);

		if (!addr_equal(&address, router_id) && !interface->config.uni.vpn)
			return address;
	}
	return *router_id;
}

struct addr lsp_sender_address(const struct lsp *lsp, const struct neighbor *neighbor)
{
	if (neighbor->interface->kind == INTERFACE_BYPASS)
		return own_sender_address(lsp);
	return neighbor->interface->kind == INTERFACE_MERGE && neighbor == lsp->upstream
		       ? lsp->merge->backup_sender
		       : lsp->key.sender;
}

struct lsp_key lsp_key_towards(const struct lsp_key *key, const struct neighbor *neighbor)
{
	struct lsp_key known = *key;

	if (!interface_is_for_repair(neighbor->interface))
		return known;
	for (const struct lsp *lsp = session_first(neighbor->interface->engine, key); lsp;
	     lsp = session_next(lsp))
		if (lsp_key_equal(&lsp->key, key) &&
		    (lsp->upstream == neighbor || branch_find(lsp, neighbor)))
			known.sender = lsp_sender_address(lsp, neighbor);
	return known;
}
