/* An entry is the interface that the message leaves by, and then our label if that is wanted. */
#include "lsp/record.h"

#include "gmpls/gmpls.h"
#include "protect/protect.h"

bool record_has_us(const struct received *rx, struct span route)
{
	struct route_hop hop;

	/*
	 * In a VPN our addresses may be another router's too, and the core is one hop that cannot
	 * loop.
	 */
	while (!rx->vpn && route_next(&route, ROUTE_RECORDED, &hop))
		if (route_hop_has_address(&hop) &&
		    engine_owns_address(rx->engine, &hop.prefix.addr))
			return true;
	return false;
}

/* The next subobject that is no label. Empty at the end. */
static struct span next_place(struct span *route)
{
	struct route_hop hop;

	while (route_next(route, ROUTE_RECORDED, &hop))
		if (hop.kind != HOP_LABEL)
			return hop.raw;
	return (struct span){ 0 };
}

static bool is_same_route(const struct wire_raw_object *a, const struct wire_raw_object *b)
{
	struct span rest_a = span_from(a->bytes, WIRE_OBJECT_HEADER_SIZE), place;
	struct span rest_b = span_from(b->bytes, WIRE_OBJECT_HEADER_SIZE);

	if (a->class != CLASS_RECORD_ROUTE || b->class != CLASS_RECORD_ROUTE)
		return false;
	while ((place = next_place(&rest_a)).length)
		if (!span_equal(place, next_place(&rest_b)))
			return false;
	return !next_place(&rest_b).length;
}

bool record_is_same_path(struct span before, struct span after)
{
	struct wire_raw_object a, b;

	while (wire_next_object(&before, &a))
		if (!wire_next_object(&after, &b) ||
		    !(span_equal(a.bytes, b.bytes) || is_same_route(&a, &b)))
			return false;
	return !after.length;
}

static void put_interface(struct writer *route, const struct neighbor *to, uint8_t flags)
{
	const struct addr address = neighbor_local_address(to);
	struct route_hop hop =
		interface_speaks(to->interface, TE_ENCODING_RFC3477)
			? ero_unnumbered_hop(&address, to->interface->config.unnumbered.local_id)
			: ero_address_hop(&address);

	hop.flags = flags;
	route_put(route, ROUTE_RECORDED, &hop);
}

static void put_one_label(struct writer *route, const struct lsp *lsp, uint32_t label,
			  uint8_t flags)
{
	const struct route_hop hop = { .kind = HOP_LABEL,
				       .flags = RECORD_GLOBAL_LABEL | flags,
				       .label_ctype = lsp->request.generalized
							      ? LABEL_CTYPE_GENERALIZED
							      : LABEL_CTYPE_MPLS,
				       .id = label };

	if (lsp->request.flags & SESSION_LABEL_RECORDING && label != LABEL_NONE)
		route_put(route, ROUTE_RECORDED, &hop);
}

static void put_label(struct writer *route, const struct lsp *lsp)
{
	put_one_label(route, lsp, lsp->installed ? lsp->in_label : LABEL_NONE, 0);
}

void record_put_downstream(struct writer *route, const struct branch *branch)
{
	const struct interface *interface = branch->neighbor->interface;
	/*
	 * The draft's section 6.1. In a repair the Path takes the bypass, and records no such link.
	 */
	bool shows_protection = branch->lsp->request.flags & SESSION_LOCAL_PROTECTION;
	const struct route_hop link = {
		.kind = HOP_UNNUMBERED_DRAFT,
		.flags = shows_protection ? backup_flags(branch) & RECORD_PROTECTION_AVAILABLE : 0,
		.id = interface->config.unnumbered.local_id
	};

	/* The draft's subobject names no router, so our ID goes under it to reveal loops. */
	if (interface_speaks(interface, TE_ENCODING_DRAFT))
		route_put(route, ROUTE_RECORDED, &link);
	put_interface(route, branch->neighbor, 0);
	/* In a tree it would grow messages that are already full, and have them split again. */
	if (!lsp_is_multipoint(branch->lsp))
		put_label(route, branch->lsp);
	if (branch->lsp->request.bidirectional)
		put_one_label(route, branch->lsp, branch->lsp->gmpls->reverse_label,
			      HOP_UPSTREAM_LABEL);
}

/* RFC 4561: so that a router of another area can tell where a bypass must end. */
static void put_node_id(struct writer *route, const struct lsp *lsp, uint8_t protection)
{
	struct route_hop hop = ero_address_hop(lsp_own_id(lsp));

	hop.flags = RECORD_NODE_ID | protection;
	route_put(route, ROUTE_RECORDED, &hop);
}

/* RFC 4561 section 4, case 2: nothing in a Path says whether it is a bypass's. */
static bool may_be_bypass_to_other_address(const struct lsp *lsp)
{
	return lsp->local_leaves && !lsp_is_multipoint(lsp) && !lsp->request.generalized &&
	       !lsp->request.wants_protection &&
	       !addr_equal(&lsp->key.session.destination, lsp_own_id(lsp));
}

void record_put_upstream(struct writer *route, const struct lsp *lsp, uint8_t protection)
{
	const struct gmpls *gmpls = lsp->gmpls;

	if (lsp->request.wants_protection)
		put_node_id(route, lsp, protection);
	if (!lsp_is_merged(lsp))
		put_interface(route, lsp->upstream, protection);
	put_label(route, lsp);
	/* At the very end, where it cannot be taken for that of the router before. */
	if (may_be_bypass_to_other_address(lsp))
		put_node_id(route, lsp, 0);
	/* RFC 3473 section 5.2.1, and RFC 4003 section 2.2. */
	if (lsp->request.bidirectional)
		put_one_label(route, lsp, gmpls->reverse.label, HOP_UPSTREAM_LABEL);
	if (gmpls && gmpls->exit) {
		put_interface(route, gmpls->exit, 0);
		put_one_label(route, lsp, gmpls->dictated.downstream, 0);
		put_one_label(route, lsp, gmpls->reverse_label, HOP_UPSTREAM_LABEL);
	}
}
