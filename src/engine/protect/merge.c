/* RFC 4090 section 7. The LSP keeps its key and its label, so nothing changes downstream. */
#include "protect/protect.h"

#include "lsp/messages.h"
#include "route/ero.h"
#include "uni/uni.h"

#include <stdio.h>
#include <stdlib.h>

/* Not hop by hop, as a detour would come, nor about a link that it names, as over an adjacency. */
static bool came_through_tunnel(const struct received *rx)
{
	const struct wire_hop *hop = &rx->message.hop;

	return !uni_is_border(rx->interface) && !hop->tlvs.length &&
	       !(rx->packet->router_alert && interface_reaches(rx->interface, &hop->address));
}

/* An ingress with no second address cannot change the sender, but it does clear the flag. */
static bool is_backed_up_by(const struct lsp *lsp, const struct wire_message *path)
{
	return lsp->upstream && lsp->request.wants_protection &&
	       lsp->key.lsp_id == path->sender.lsp_id &&
	       (!addr_equal(&lsp->key.sender, &path->sender.address) ||
		(lsp->request.flags & ~path->attribute.flags & SESSION_LOCAL_PROTECTION));
}

/* Among the siblings of a tree, the one that this router feeds. */
static unsigned merit(const struct lsp *lsp, const struct addr *repairer)
{
	const struct te_node *node = ted_find_node(lsp->engine->ted, repairer);

	if (addr_equal(&lsp->upstream->address, repairer) ||
	    (node && node == ted_find_node(lsp->engine->ted, &lsp->upstream->address)))
		return 2;
	return lsp->awaits_backup;
}

static struct lsp *find_protected(const struct received *rx)
{
	const struct wire_message *path = &rx->message;
	const struct lsp_key key = received_key(rx, &path->session, &path->sender);
	struct lsp *best = NULL;

	for (struct lsp *lsp = session_first(rx->engine, &key); lsp; lsp = session_next(lsp))
		if (is_backed_up_by(lsp, path) &&
		    (!best || merit(lsp, &path->hop.address) > merit(best, &path->hop.address)))
			best = lsp;
	return best;
}

static struct neighbor *repairer_of(const struct received *rx)
{
	struct engine *engine = rx->engine;

	if (!engine->merge_interface) {
		struct interface *interface = interface_new(engine, INTERFACE_MERGE);

		if (!interface)
			return NULL;
		snprintf(interface->adjacency->name, sizeof(interface->adjacency->name), "bypass");
		interface->adjacency->up = true;
		interface->adjacency->mtu = UINT16_MAX;
		interface->config.no_refresh_reduction = true;
		engine->merge_interface = interface;
	}
	return neighbor_get(engine->merge_interface, &rx->message.hop.address);
}

static size_t routers_in(const struct engine *engine, struct span recorded_route)
{
	struct merge_point router;
	size_t count = 0;

	while (merge_point_next(engine, &recorded_route, &router))
		count++;
	return count;
}

struct lsp *merge_identify(struct received *rx)
{
	struct lsp *lsp = came_through_tunnel(rx) ? find_protected(rx) : NULL;

	rx->neighbor = lsp ? repairer_of(rx) : NULL;
	if (!rx->neighbor)
		return NULL;
	rx->backup_sender = rx->message.sender.address;
	rx->message.sender.address = lsp->key.sender;
	return lsp;
}

static bool is_backup(const struct received *rx)
{
	return rx->neighbor->interface->kind == INTERFACE_MERGE;
}

/*
 * RFC 4090 section 7.2: a router that has been bypassed may go on refreshing. It may also start a
 * repair of its own, and would tear the LSP down when its state runs out. Of two repairers, the one
 * nearer to the ingress has the traffic.
 */
bool merge_ignores(const struct lsp *lsp, const struct received *rx)
{
	const struct in_path *in = list_first(&lsp->paths, struct in_path, link);
	struct wire_message held;

	if (!lsp_is_merged(lsp) || lsp->upstream == rx->neighbor)
		return false;
	if (!is_backup(rx))
		return true;
	if (!in || lsp_is_multipoint(lsp))
		return false;
	in_path_read(in, &held);
	return routers_in(rx->engine, rx->message.recorded_route) >
	       routers_in(rx->engine, held.recorded_route);
}

static struct merge *merge_new(const struct lsp *lsp)
{
	struct merge *merge = calloc(1, sizeof(*merge));
	struct wire_message path;

	if (!merge || !lsp->path_count)
		return merge;
	lsp_read_path(lsp, &path);
	merge->has_fast_reroute = wire_has(&path, CLASS_FAST_REROUTE);
	merge->fast_reroute = path.fast_reroute;
	return merge;
}

const struct wire_fast_reroute *lsp_fast_reroute(const struct lsp *lsp,
						 const struct wire_message *held)
{
	if (lsp_is_merged(lsp))
		return lsp->merge->has_fast_reroute ? &lsp->merge->fast_reroute : NULL;
	return wire_has(held, CLASS_FAST_REROUTE) ? &held->fast_reroute : NULL;
}

bool merge_accept(struct lsp *lsp, const struct received *rx, struct cause *cause)
{
	struct span route = rx->message.explicit_route;

	if (!is_backup(rx))
		return true;
	/* Section 7.1.1: a route that does not start here is not the LSP's, and must not end it. */
	if (!ero_enter(rx->neighbor->interface, &route, cause))
		return false;
	if (!lsp->merge && !(lsp->merge = merge_new(lsp))) {
		*cause = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
		return false;
	}
	lsp->merge->backup_sender = rx->backup_sender;
	if (lsp->upstream == rx->neighbor)
		return true;
	lsp_set_upstream(lsp, rx->neighbor);
	lsp_record(lsp, LSP_MERGED, NULL);
	list_for_each (struct in_path, in, &lsp->paths, link)
		in->resv_due = true;
	lsp_touch(lsp);
	return true;
}

/* RFC 4090 section 7.2: as if just refreshed, though at the usual period and not a long one. */
bool merge_awaits_backup(struct lsp *lsp)
{
	if (!lsp->request.wants_protection || lsp->upstream->interface->retired)
		return false;
	if (!lsp->awaits_backup)
		list_for_each (struct in_path, in, &lsp->paths, link)
			path_keep_alive(in, interface_refresh_ms(lsp->upstream->interface));
	lsp->awaits_backup = true;
	return true;
}
