/* A link goes by its far end where that has a name, else by its near end and the far router. */
#include "rsvpd/te/name.h"

#include "rsvpd/wire/route.h"

static void put(struct writer *route, enum route_hop_kind kind, const struct addr *address,
		uint32_t id)
{
	route_put(route, ROUTE_EXPLICIT,
		  &(struct route_hop){ .kind = kind, .prefix = prefix_of_host(address), .id = id });
}

void te_link_put_hops(struct writer *route, const struct te_link *link)
{
	const struct te_link_spec *spec = &link->spec;

	if (spec->local_id && spec->encoding == TE_ENCODING_DRAFT) {
		put(route, HOP_UNNUMBERED_DRAFT, &spec->from, spec->local_id);
	} else if (spec->remote_id) {
		put(route, HOP_UNNUMBERED, &spec->to, spec->remote_id);
	} else if (!spec->local_id && addr_is_set(&spec->remote_address)) {
		put(route, HOP_PREFIX, &spec->remote_address, 0);
	} else {
		if (spec->local_id)
			put(route, HOP_UNNUMBERED, &spec->from, spec->local_id);
		else if (addr_is_set(&spec->local_address))
			put(route, HOP_PREFIX, &spec->local_address, 0);
		put(route, HOP_PREFIX, &spec->to, 0);
	}
}
