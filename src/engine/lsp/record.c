/* An entry is the interface that the message leaves by, and then our label if that is wanted. */
#include "lsp/record.h"

#include "route/ero.h"

bool record_has_us(const struct engine *engine, struct span route)
{
	struct route_hop hop;

	while (route_next(&route, ROUTE_RECORDED, &hop))
		if ((hop.kind == HOP_PREFIX || hop.kind == HOP_UNNUMBERED) &&
		    engine_owns_address(engine, &hop.prefix.addr))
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

static void put_label(struct writer *route, const struct lsp *lsp)
{
	const struct route_hop hop = { .kind = HOP_LABEL,
				       .flags = RECORD_GLOBAL_LABEL,
				       .label_ctype = LABEL_CTYPE_MPLS,
				       .id = lsp->in_label };

	if (lsp->request.flags & SESSION_LABEL_RECORDING && lsp->installed)
		route_put(route, ROUTE_RECORDED, &hop);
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
}

void record_put_upstream(struct writer *route, const struct lsp *lsp)
{
	put_interface(route, lsp->upstream);
	put_label(route, lsp);
}
