/* The incoming label and its entry. What enters at the ingress is the tunnel's: tunnel/traffic.c.
 */
#include "lsp/forwarding.h"

#include "p2mp/remerge.h"

/* Routers that do not compute a path MTU send a small constant, such as 0 or 500. RFC 791. */
#define SMALLEST_BELIEVED_MTU 576

uint32_t usable_mtu(uint32_t claimed, uint32_t ours)
{
	return claimed >= SMALLEST_BELIEVED_MTU ? MIN(claimed, ours) : ours;
}

uint32_t branch_mtu(const struct branch *branch)
{
	return usable_mtu(branch->flowspec.max_packet_size,
			  interface_mtu(branch->neighbor->interface));
}

static bool hop_of(const struct branch *branch, struct fwd_hop *hop)
{
	const struct interface *interface = branch->neighbor->interface;

	/* Padding too: the hop is digested as memory. */
	memset(hop, 0, sizeof(*hop));
	if (interface->kind == INTERFACE_ADJACENCY_HEAD && interface_is_up(interface)) {
		memcpy(hop, &interface->adjacency->carrier, sizeof(*hop));
	} else if (interface->host_link) {
		hop->ifindex = interface->host_link->ifindex;
		hop->via = branch->neighbor->address;
	} else {
		return false;
	}
	if (branch->label != LABEL_IMPLICIT_NULL)
		hop->labels[hop->label_count++] = branch->label;
	return true;
}

size_t lsp_hops(const struct lsp *lsp, struct fwd_hop hops[FWD_FANOUT_MAX])
{
	size_t count = 0;

	list_for_each (struct branch, branch, &lsp->branches, link)
		if (branch->reserved_leaves && !(lsp_is_multipoint(lsp) && remerge_mutes(branch)))
			count += hop_of(branch, &hops[count]);
	return count;
}

uint64_t forwarding_digest(const struct engine *engine, const struct fwd_entry *entry)
{
	uint64_t rest = (uint64_t)entry->deliver_ifindex << 32 | (uint64_t)entry->mtu << 2 |
			(uint64_t)entry->deliver << 1 | entry->multipoint;

	return engine_digest(engine, rest,
			     (struct span){ (const uint8_t *)entry->hops,
					    entry->hop_count * sizeof(*entry->hops) }) |
	       1;
}

static void undeclare(struct lsp *lsp)
{
	const struct engine_host *host = &lsp->engine->host;
	const struct fwd_key key = { .match = FWD_LABEL, .label = lsp->in_label };

	if (lsp->forwarding_digest)
		host->fwd->remove(host->dataplane, &key);
	lsp->forwarding_digest = 0;
	lsp->installed = false;
}

/* A leaf of a tree always gets a real label: it may become a branch, and must know its packets. */
static uint32_t null_label(const struct lsp *lsp)
{
	enum egress_label setting = lsp->engine->config.egress_label;

	if (!lsp->local_leaves || lsp_is_multipoint(lsp) || setting == EGRESS_REAL_LABEL)
		return LABEL_NONE;
	return setting == EGRESS_IMPLICIT_NULL ? LABEL_IMPLICIT_NULL : LABEL_IPV4_EXPLICIT_NULL;
}

/* An LSP keeps its label for life, unless it was an egress's null and the LSP now goes on. */
static bool assign_label(struct lsp *lsp)
{
	if (lsp->in_label != LABEL_NONE &&
	    (lsp->in_label >= LABEL_FIRST_UNRESERVED || lsp->local_leaves))
		return true;
	lsp->installed = false;
	lsp->in_label = null_label(lsp);
	if (lsp->in_label == LABEL_NONE)
		lsp->in_label = label_allocate(lsp->engine);
	return lsp->in_label != LABEL_NONE;
}

static void set_delivery(const struct lsp *lsp, struct fwd_entry *entry)
{
	const char *name = lsp->engine->config.egress_interface;
	const struct link *link;

	entry->deliver = lsp->local_leaves;
	if (!entry->deliver || !entry->multipoint || !name[0])
		return;
	link = link_find_by_name(lsp->engine, name);
	entry->deliver = link;
	entry->deliver_ifindex = link ? link->ifindex : 0;
}

bool lsp_declare_forwarding(struct lsp *lsp, struct cause *cause)
{
	const struct engine_host *host = &lsp->engine->host;
	struct fwd_hop hops[FWD_FANOUT_MAX];
	struct fwd_entry entry = { .multipoint = lsp_is_multipoint(lsp), .hops = hops };
	uint64_t digest;

	if (!lsp_is_reserved(lsp)) {
		undeclare(lsp);
		return true;
	}
	if (!assign_label(lsp))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_LABEL_ALLOCATION));
	if (lsp->in_label < LABEL_FIRST_UNRESERVED)
		return true;
	entry.key = (struct fwd_key){ .match = FWD_LABEL, .label = lsp->in_label };
	entry.hop_count = lsp_hops(lsp, hops);
	set_delivery(lsp, &entry);
	if (!entry.multipoint && !entry.hop_count && !entry.deliver)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_NO_ROUTE));
	digest = forwarding_digest(lsp->engine, &entry);
	if (digest != lsp->forwarding_digest)
		host->fwd->set(host->dataplane, &entry, lsp);
	lsp->forwarding_digest = digest;
	return true;
}
