/* An entry is the interface that the message leaves by, and then our label if that is wanted. */
#include "lsp/record.h"

#include "gmpls/gmpls.h"

bool record_has_us(const struct received *rx, struct span route)
{
	struct route_hop hop;

	/* In a VPN our addresses may be another router's too, and the core is one hop that cannot
	 * loop. */
	while (!rx->vpn && route_next(&route, ROUTE_RECORDED, &hop))
		if ((hop.kind == HOP_PREFIX || hop.kind == HOP_UNNUMBERED) &&
		    engine_owns_address(rx->engine, &hop.prefix.addr))
			return true;
	return false;
}

static void put_interface(struct writer *route, const struct neighbor *to)
{
	const struct addr address = neighbor_local_address(to);
	const struct route_hop hop =
		interface_speaks(to->interface, TE_ENCODING_RFC3477)
			? ero_unnumbered_hop(&address, to->interface->config.unnumbered.local_id)
			: ero_address_hop(&address);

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
	const struct route_hop link = { .kind = HOP_UNNUMBERED_DRAFT,
					.id = interface->config.unnumbered.local_id };

	/* The draft's subobject names no router, so our ID goes under it to reveal loops. */
	if (interface_speaks(interface, TE_ENCODING_DRAFT))
		route_put(route, ROUTE_RECORDED, &link);
	put_interface(route, branch->neighbor);
	/* In a tree it would grow messages that are already full, and have them split again. */
	if (!lsp_is_multipoint(branch->lsp))
		put_label(route, branch->lsp);
	if (branch->lsp->request.bidirectional)
		put_one_label(route, branch->lsp, branch->lsp->gmpls->reverse_label,
			      HOP_UPSTREAM_LABEL);
}

void record_put_upstream(struct writer *route, const struct lsp *lsp)
{
	const struct gmpls *gmpls = lsp->gmpls;

	put_interface(route, lsp->upstream);
	put_label(route, lsp);
	/* RFC 3473 section 5.2.1, and RFC 4003 section 2.2. */
	if (lsp->request.bidirectional)
		put_one_label(route, lsp, gmpls->reverse.label, HOP_UPSTREAM_LABEL);
	if (gmpls && gmpls->exit) {
		put_interface(route, gmpls->exit);
		put_one_label(route, lsp, gmpls->dictated.downstream, 0);
		put_one_label(route, lsp, gmpls->reverse_label, HOP_UPSTREAM_LABEL);
	}
}
