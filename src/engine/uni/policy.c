/* The choices that RFC 4208 leaves to a core node, each as the interface is configured. */
#include "uni/uni.h"

#include "gmpls/gmpls.h"

#define ERO_CTYPE 1

/* An LSP whose Path came over a UNI is that edge node's alone, and no other LSP can become its. */
static bool changes_hands(const struct lsp *lsp, const struct neighbor *from)
{
	return lsp && lsp->upstream->interface != from->interface &&
	       (uni_faces_edge(lsp->upstream->interface) || uni_faces_edge(from->interface));
}

/* At the egress edge node, a session address that is a link's pins the connection to that link. */
static bool arrives_on_other_link(const struct received *rx)
{
	const struct addr *destination = &rx->message.session.destination;
	const struct interface *arrival = rx->neighbor->interface;

	if (!uni_faces_core(arrival) || engine_has_id(rx->engine, destination))
		return false;
	list_for_each (struct interface, other, &rx->engine->interfaces.items, link)
		if (other != arrival && uni_faces_core(other) && other->host_link &&
		    link_has_address(other->host_link, destination))
			return true;
	return false;
}

bool uni_check_path(const struct lsp *lsp, const struct received *rx,
		    const struct lsp_request *request, struct cause *cause)
{
	const struct interface *uni = rx->neighbor->interface;
	const struct wire_message *path = &rx->message;

	if (changes_hands(lsp, rx->neighbor))
		return refuse(cause, cause_policy(POLICY_NOT_THE_EDGE_NODE));
	if (arrives_on_other_link(rx))
		return refuse(cause, cause_routing(CAUSE_PINNED, ROUTING_NO_ROUTE));
	if (!uni_faces_edge(uni))
		return true;
	/*
	 * The overlay model is point-to-point, and the adjacencies of VPNs are for core nodes to
	 * make.
	 */
	if (path->session.kind == SESSION_P2MP || vpn_of_adjacency(path->tunnel_interface.id))
		return refuse(cause, cause_policy(POLICY_NOT_PERMITTED));
	if (uni->config.uni.ero == UNI_ERO_REJECT && wire_has(path, CLASS_EXPLICIT_ROUTE))
		return refuse(cause, cause_plain(ERROR_UNKNOWN_CLASS,
						 CLASS_EXPLICIT_ROUTE << 8 | ERO_CTYPE));
	return uni_check_addresses(uni, path, cause) && uni_check_limits(lsp, rx, request, cause);
}

bool uni_check_exit(const struct lsp *lsp, const struct interface *interface, struct cause *cause)
{
	bool is_from_edge = lsp->upstream && uni_faces_edge(lsp->upstream->interface);

	if (!uni_faces_edge(interface))
		return true;
	/* An LSP that a core node starts would carry that node's address in its very name. */
	if (lsp_is_multipoint(lsp) || (interface->config.uni.hide && !is_from_edge &&
				       uni_is_core_address(interface, &lsp->key.sender)))
		return refuse(cause,
			      cause_on_interface(cause_policy(POLICY_NOT_PERMITTED), interface));
	return true;
}

/* Inner routers that were given the edge node's address would write to it from their own. */
static enum uni_notify notify_policy(const struct interface *interface)
{
	enum uni_notify policy =
		uni_faces_edge(interface) ? interface->config.uni.notify : UNI_NOTIFY_PASS;

	return policy == UNI_NOTIFY_PASS && uni_conceals(interface) ? UNI_NOTIFY_REWRITE : policy;
}

bool uni_rewrites_notify(const struct interface *from)
{
	enum uni_notify policy = notify_policy(from);

	return policy == UNI_NOTIFY_REWRITE || (policy == UNI_NOTIFY_INSERT && uni_conceals(from));
}

struct addr uni_notify_address(const struct interface *from, const struct addr *asked,
			       const struct addr *own)
{
	if (addr_is_set(asked) ? uni_rewrites_notify(from)
			       : notify_policy(from) == UNI_NOTIFY_INSERT)
		return *own;
	return uni_may_notify(from) ? *asked : (struct addr){ 0 };
}

bool uni_may_notify(const struct interface *to)
{
	return notify_policy(to) != UNI_NOTIFY_REMOVE;
}

bool uni_may_relay_notify(const struct interface *to)
{
	return !uni_faces_edge(to) || to->config.uni.forward_notify;
}

bool uni_pauses_tear(const struct in_path *in)
{
	const struct interface *interface = in->lsp->upstream->interface;

	return uni_faces_edge(interface) && interface->config.uni.graceful_deletion &&
	       !admin_is_deleting(in);
}

static bool maps(const struct neighbor *neighbor)
{
	return uni_faces_edge(neighbor->interface) && neighbor->interface->config.uni.map_resv_tear;
}

bool uni_maps_resv_tear(const struct out_path *out)
{
	const struct neighbor *upstream = out->in->lsp->upstream;

	return upstream && (maps(upstream) || maps(out->branch->neighbor));
}
