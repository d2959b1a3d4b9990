/* The link that a Path is about need not be the one that it arrived on, nor have a subnet. */
#include "lsp/messages.h"

#include "neighbor/adjacency.h"
#include "uni/uni.h"

/* RFC 3477 section 4.1. */
static struct interface *link_by_if_id(const struct received *rx)
{
	const struct wire_interface *far_end = &rx->message.hop.interface;
	const struct unnumbered_config *unnumbered = &rx->interface->config.unnumbered;
	struct interface *interface = interface_find_by_remote_id(rx->engine, far_end);

	if (interface)
		return interface->kind == INTERFACE_ADJACENCY_HEAD ? NULL : interface;
	/* Without the far end's ID we can only go by the router. */
	if (!unnumbered->remote_id && addr_equal(&unnumbered->remote_router_id, &far_end->router))
		return rx->interface;
	return NULL;
}

/* RFC 3473 section 8.1: a numbered link, by the previous hop's address on it. */
static struct interface *link_by_address(const struct received *rx)
{
	if (interface_reaches(rx->interface, &rx->message.hop.link_address))
		return rx->interface;
	list_for_each (struct interface, interface, &rx->engine->interfaces.items, link)
		if (!interface->retired && !interface->config.uni.vpn &&
		    interface_reaches(interface, &rx->message.hop.link_address))
			return interface;
	return NULL;
}

enum verdict {
	VERDICT_UNKNOWN,
	VERDICT_RIGHT,
	VERDICT_WRONG,
};

/* The draft's section 5.2: is there a link with this ID from the previous hop to us? */
static enum verdict ask_database(const struct received *rx, uint32_t id)
{
	const struct engine *engine = rx->engine;
	const struct te_node *from = ted_find_node(engine->ted, &rx->message.hop.address);
	enum verdict verdict = VERDICT_UNKNOWN;

	for (const struct te_link *link = from ? from->out : NULL; link; link = link->next_out) {
		bool ends_here = addr_equal(&link->spec.to, &engine->config.router_id);
		bool has_id = id && link->spec.local_id == id;

		if (ends_here && has_id)
			return VERDICT_RIGHT;
		if (ends_here || has_id)
			verdict = VERDICT_WRONG;
	}
	return verdict;
}

static struct interface *link_by_draft_id(const struct received *rx, uint32_t id)
{
	const struct wire_interface far_end = { rx->message.hop.address, id };
	const struct unnumbered_config *unnumbered = &rx->interface->config.unnumbered;
	struct interface *named = interface_find_by_remote_id(rx->engine, &far_end);
	enum verdict verdict;

	/*
	 * Any tunnel may have a link's ID, so what came hop by hop over such a link is about that.
	 */
	if (!named &&
	    !(rx->packet->router_alert && interface_is_unnumbered(rx->interface) &&
	      interface_reaches(rx->interface, &far_end.router) && !unnumbered->remote_id))
		named = adjacency_tail_for_draft(rx->engine, &far_end);
	if (named && named->kind == INTERFACE_ADJACENCY_TAIL)
		return named;
	verdict = ask_database(rx, id);
	if (verdict == VERDICT_WRONG)
		return NULL;
	if (verdict == VERDICT_RIGHT || named == rx->interface)
		return rx->interface;
	return unnumbered->remote_id || (interface_is_unnumbered(rx->interface) &&
					 !interface_reaches(rx->interface, &far_end.router))
		       ? NULL
		       : rx->interface;
}

static struct interface *data_interface(const struct received *rx, struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	struct span route = path->explicit_route;
	struct route_hop first;

	if (addr_is_set(&path->hop.interface.router)) {
		*cause = cause_plain(ERROR_ROUTING, ROUTING_UNKNOWN_INTERFACE);
		cause->link = path->hop.interface;
		return link_by_if_id(rx);
	}
	if (addr_is_set(&path->hop.link_address)) {
		*cause = cause_plain(ERROR_ROUTING, ROUTING_UNKNOWN_INTERFACE);
		return link_by_address(rx);
	}
	if (route_next(&route, ROUTE_EXPLICIT, &first) && first.kind == HOP_UNNUMBERED_DRAFT) {
		struct interface *named = link_by_draft_id(rx, first.id);

		*cause = cause_plain(ERROR_ROUTING, ROUTING_BAD_INITIAL_SUBOBJECT);
		if (named != rx->interface)
			return named;
	}
	/*
	 * RFC 3209 section 4.2.5. TTLs that differ are not proof alone (RFC 2205 section 3.8), so
	 * the previous hop must also be off the link.
	 */
	*cause = cause_plain(ERROR_ROUTING, ROUTING_NON_RSVP_ROUTER);
	if (rx->packet->ttl != path->send_ttl && !path->hop.tlvs.length &&
	    !interface_reaches(rx->interface, &path->hop.address))
		return NULL;
	return rx->interface;
}

/* An edge node speaks for its own links alone, and a control channel has one router at its end. */
static bool may_speak_for(const struct received *rx, const struct interface *data)
{
	const struct addr *control = &data->config.control_address;

	if (addr_is_set(control) && !addr_equal(control, &rx->message.hop.address))
		return false;
	return data == rx->interface || (uni_may_speak_for(rx->interface, data) &&
					 (!uni_faces_edge(data) || addr_is_set(control)));
}

bool path_identify_sender(struct received *rx, struct cause *cause)
{
	struct interface *interface = data_interface(rx, cause);
	struct addr address = rx->message.hop.address;

	if (!interface)
		return false;
	if (!may_speak_for(rx, interface) || !interface_carries(interface, address.family))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_UNKNOWN_INTERFACE));
	if (addr_is_set(&interface->config.control_address))
		address = rx->message.hop.link_address.family == address.family
				  ? rx->message.hop.link_address
				  : interface_peer(interface, address.family);
	rx->vpn = interface->config.uni.vpn;
	rx->neighbor = addr_is_set(&address) ? neighbor_get(interface, &address) : NULL;
	return rx->neighbor || refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
}
