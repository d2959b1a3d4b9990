/* What LSP ping asks of the engine. */
#include "rsvpd/engine/lookup.h"

#include "lsp/forwarding.h"
#include "protect/protect.h"
#include "tunnel/head.h"

static const struct lsp *find_lsp(const struct engine *engine, const struct lsp_query *query)
{
	const struct lsp_identity *wanted = &query->lsp;
	const struct lsp_key key = {
		.session = { .kind = wanted->multipoint ? SESSION_P2MP : SESSION_P2P,
			     .destination = wanted->destination,
			     .extended_id = wanted->extended_id,
			     .tunnel_id = wanted->tunnel_id },
		.sender = wanted->sender,
		.lsp_id = wanted->lsp_id,
	};
	const struct lsp *found = NULL;

	for (const struct lsp *lsp = session_first(engine, &key); lsp; lsp = session_next(lsp))
		if (lsp_key_equal(&lsp->key, &key) && lsp->in_label != LABEL_NONE &&
		    (!found || lsp->in_label == query->label))
			found = lsp;
	return found;
}

static struct addr egress_address(const struct lsp *lsp)
{
	if (lsp->local_leaves)
		lsp_for_each_leaf (leaf, lsp)
			if (leaf->local)
				return leaf->destination;
	return (struct addr){ 0 };
}

static enum leaf_place place_leaf(const struct lsp *lsp, const struct addr *destination,
				  struct signalled_hop *out)
{
	for (const struct leaf *leaf = NULL; (leaf = leaf_next_to(lsp, destination, leaf));) {
		const struct branch *branch = leaf->out ? leaf->out->branch : NULL;
		struct fwd_backup backup;

		if (leaf->in->lsp != lsp || !leaf_is_up(leaf) ||
		    !addr_equal(&leaf->destination, destination))
			continue;
		if (!branch)
			return LEAF_HERE;
		if (forwarding_hop(branch->neighbor, branch->label, &out->hop)) {
			backup_describe(branch, &out->hop, &backup);
			out->ends_in_null = branch->label == LABEL_IMPLICIT_NULL;
			return LEAF_DOWNSTREAM;
		}
	}
	return LEAF_ELSEWHERE;
}

bool engine_lookup_lsp(const struct engine *engine, const struct lsp_query *query,
		       struct lsp_binding *out)
{
	const struct lsp *lsp = find_lsp(engine, query);

	if (!lsp)
		return false;
	*out = (struct lsp_binding){ .in_label = lsp->in_label, .egress = egress_address(lsp) };
	out->leaf_place = place_leaf(lsp, &query->leaf, &out->towards_leaf);
	if (out->leaf_place == LEAF_HERE)
		out->egress = query->leaf;
	return true;
}

bool engine_lookup_tunnel(const struct engine *engine, const char *name, const struct addr *leaf,
			  struct tunnel_entrance *out)
{
	const struct tunnel *tunnel = tunnel_find(engine, name);
	const struct lsp *lsp = tunnel && tunnel->carrier ? tunnel->carrier->active : NULL;
	struct fwd_entry entry = { 0 };
	struct hop_list list;

	*out = (struct tunnel_entrance){ .leaf_count = tunnel ? tunnel->config->leaf_count : 0 };
	if (!lsp)
		return tunnel;
	out->lsp = (struct lsp_identity){ .multipoint = lsp_is_multipoint(lsp),
					  .destination = lsp->key.session.destination,
					  .extended_id = lsp->key.session.extended_id,
					  .sender = lsp->key.sender,
					  .tunnel_id = lsp->key.session.tunnel_id,
					  .lsp_id = lsp->key.lsp_id };
	if (addr_is_set(leaf)) {
		out->hop_count = place_leaf(lsp, leaf, &out->towards_leaf) == LEAF_DOWNSTREAM;
		out->hops[0] = out->towards_leaf.hop;
		return true;
	}
	lsp_hops(lsp, &list, &entry);
	out->hop_count = entry.hop_count;
	memcpy(out->hops, entry.hops, entry.hop_count * sizeof(*entry.hops));
	return true;
}

struct addr engine_lookup_leaf(const struct engine *engine, const char *name, size_t index)
{
	return tunnel_find(engine, name)->config->leaves[index].destination;
}

bool engine_lookup_link(const struct engine *engine, uint32_t ifindex, const struct addr *peer,
			struct link_binding *out)
{
	const struct interface *interface = interface_find_by_index(engine, ifindex);

	if (!interface)
		return false;
	*out = (struct link_binding){ .router_id = *engine_id(engine, peer->family),
				      .address = interface_address(interface, peer),
				      .local_id = interface->config.unnumbered.local_id,
				      .mtu = interface_mtu(interface),
				      .faces_customer = interface->config.uni.role == UNI_CORE };
	return true;
}

bool engine_lookup_address(const struct engine *engine, uint32_t ifindex,
			   const struct addr *address)
{
	const struct link *link = link_find(engine, ifindex);

	return ifindex ? link && link_has_address(link, address)
		       : engine_owns_address(engine, address);
}
