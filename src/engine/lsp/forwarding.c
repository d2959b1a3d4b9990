/*
 * The incoming label and its entry. What enters at the ingress is the tunnel's: tunnel/traffic.c.
 */
#include "lsp/forwarding.h"

#include "gmpls/gmpls.h"
#include "p2mp/remerge.h"
#include "protect/protect.h"
#include "restart/restart.h"

#define LABEL_BYTES 4

/*
 * Routers that do not compute a path MTU send a small constant, such as 0 or 500. This is RFC 791's
 * datagram, less the labels of adjacencies on such a link.
 */
#define SMALLEST_BELIEVED_MTU (576 - FWD_STACK_MAX * LABEL_BYTES)

uint32_t usable_mtu(uint32_t claimed, uint32_t ours)
{
	return claimed >= SMALLEST_BELIEVED_MTU ? MIN(claimed, ours) : ours;
}

uint32_t branch_mtu(const struct branch *branch)
{
	return usable_mtu(branch->flowspec.max_packet_size,
			  interface_mtu(branch->neighbor->interface));
}

uint32_t payload_mtu(uint32_t mtu, uint32_t label)
{
	return label == LABEL_IMPLICIT_NULL ? mtu : mtu - MIN(mtu, LABEL_BYTES);
}

bool forwarding_hop(const struct neighbor *neighbor, uint32_t label, struct fwd_hop *hop)
{
	const struct interface *interface = neighbor->interface;

	/* Padding too: the hop is digested as memory. */
	memset(hop, 0, sizeof(*hop));
	if (interface->kind != INTERFACE_LINK && interface_is_up(interface) &&
	    interface->adjacency->digest) {
		memcpy(hop, &interface->adjacency->carrier, sizeof(*hop));
	} else if (interface->host_link) {
		hop->ifindex = interface->host_link->ifindex;
		hop->via = neighbor_next_hop(neighbor);
	} else {
		return false;
	}
	if (label != LABEL_IMPLICIT_NULL && hop->label_count == FWD_STACK_MAX)
		return false;
	if (label != LABEL_IMPLICIT_NULL)
		hop->labels[hop->label_count++] = label;
	return true;
}

void lsp_hops(const struct lsp *lsp, struct hop_list *list, struct fwd_entry *entry)
{
	const struct gmpls *gmpls = lsp->gmpls;
	size_t count = 0;

	list_for_each (struct branch, branch, &lsp->branches, link) {
		if (!branch->reserved_leaves || (lsp_is_multipoint(lsp) && remerge_mutes(branch)) ||
		    !forwarding_hop(branch->neighbor, branch->label, &list->hops[count]))
			continue;
		backup_describe(branch, &list->hops[count], &list->backups[count]);
		if (list->backups[count++].guard)
			entry->backups = list->backups;
	}
	/* RFC 4003 section 2.1. */
	if (gmpls && gmpls->exit)
		count += forwarding_hop(gmpls->exit,
					gmpls->dictated.downstream == LABEL_NONE
						? LABEL_IMPLICIT_NULL
						: gmpls->dictated.downstream,
					&list->hops[count]);
	entry->hops = list->hops;
	entry->hop_count = count;
}

bool lsp_first_hop(const struct lsp *lsp, struct fwd_hop *hop)
{
	struct fwd_entry entry = { 0 };
	struct hop_list list;

	lsp_hops(lsp, &list, &entry);
	if (entry.hop_count)
		memcpy(hop, list.hops, sizeof(*hop));
	return entry.hop_count;
}

uint64_t forwarding_digest(const struct engine *engine, const struct fwd_entry *entry)
{
	uint64_t rest = (uint64_t)entry->deliver_ifindex << 32 | (uint64_t)entry->mtu << 2 |
			(uint64_t)entry->deliver << 1 | entry->multipoint;

	if (entry->backups)
		rest = engine_digest(engine, rest,
				     (struct span){ (const uint8_t *)entry->backups,
						    entry->hop_count * sizeof(*entry->backups) });
	return engine_digest(engine, rest,
			     (struct span){ (const uint8_t *)entry->hops,
					    entry->hop_count * sizeof(*entry->hops) }) |
	       1;
}

void forwarding_declare(struct lsp *owner, const struct fwd_entry *entry, uint64_t *digest)
{
	const struct engine_host *host = &owner->engine->host;
	uint64_t declared = *digest;

	*digest = forwarding_digest(owner->engine, entry);
	if (*digest != declared)
		host->fwd->set(host->dataplane, entry, owner);
}

void forwarding_undeclare(struct engine *engine, uint32_t label, uint64_t *digest)
{
	const struct fwd_key key = { .match = FWD_LABEL, .label = label };

	if (*digest)
		engine->host.fwd->remove(engine->host.dataplane, &key);
	*digest = 0;
}

static void undeclare(struct lsp *lsp)
{
	forwarding_undeclare(lsp->engine, lsp->in_label, &lsp->forwarding_digest);
	lsp->installed = false;
}

/* A leaf of a tree always gets a real label: it may become a branch, and must know its packets. */
static uint32_t null_label(const struct lsp *lsp)
{
	enum egress_label setting = lsp->engine->config.egress_label;

	if (!lsp->local_leaves || lsp_is_multipoint(lsp) || setting == EGRESS_REAL_LABEL)
		return LABEL_NONE;
	if (setting == EGRESS_IMPLICIT_NULL)
		return LABEL_IMPLICIT_NULL;
	return explicit_null_of(lsp->request.l3pid == L3PID_IPV6 ? ADDR_IPV6 : ADDR_IPV4);
}

static bool is_usable(const struct lsp *lsp, uint32_t label)
{
	return label != LABEL_NONE && (label >= LABEL_FIRST_UNRESERVED || lsp->local_leaves) &&
	       labels_allow_incoming(lsp, label);
}

/* An LSP keeps its label for life, unless it stops being an egress or upstream wants another. */
static bool assign_label(struct lsp *lsp)
{
	if (is_usable(lsp, lsp->in_label))
		return true;
	undeclare(lsp);
	label_release(lsp->engine, lsp->in_label);
	lsp->recovered = false;
	lsp->in_label =
		is_usable(lsp, null_label(lsp)) ? null_label(lsp) : labels_allocate_incoming(lsp);
	return lsp->in_label != LABEL_NONE;
}

static void set_delivery(const struct lsp *lsp, struct fwd_entry *entry)
{
	const char *name = lsp->engine->config.egress_interface;
	const struct link *link;

	entry->deliver = lsp->local_leaves && !(lsp->gmpls && lsp->gmpls->exit);
	if (!entry->deliver || !entry->multipoint || !name[0])
		return;
	link = link_find_by_name(lsp->engine, name);
	entry->deliver = link;
	entry->deliver_ifindex = link ? link->ifindex : 0;
}

bool lsp_declare_forwarding(struct lsp *lsp, struct cause *cause)
{
	struct fwd_entry entry = { .multipoint = lsp_is_multipoint(lsp) };
	struct hop_list hops;

	if (!lsp_is_reserved(lsp)) {
		undeclare(lsp);
		return true;
	}
	if (!assign_label(lsp))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_LABEL_ALLOCATION));
	if (lsp->in_label < LABEL_FIRST_UNRESERVED)
		return true;
	entry.key = (struct fwd_key){ .match = FWD_LABEL, .label = lsp->in_label };
	lsp_hops(lsp, &hops, &entry);
	set_delivery(lsp, &entry);
	if (!entry.multipoint && !entry.hop_count && !entry.deliver)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_NO_ROUTE));
	if (!restart_holds_entry(lsp, &entry))
		forwarding_declare(lsp, &entry, &lsp->forwarding_digest);
	return true;
}
