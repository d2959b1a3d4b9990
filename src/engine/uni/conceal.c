/*
 * The last look at each message to an edge node. With hiding on, an object gets through only if it
 * is listed here, so that one which we learn to pass on later cannot give the core away.
 */
#include "uni/uni.h"

#include "rsvpd/wire/delivery.h"
#include "rsvpd/wire/gmpls.h"

/* Our own entry, without a node ID. */
static void put_own_entry(struct writer *out, struct span route)
{
	struct route_hop hop;
	bool has_address = false;

	while (route_next(&route, ROUTE_RECORDED, &hop)) {
		bool is_address = route_hop_has_address(&hop);

		if (is_address && hop.flags & RECORD_NODE_ID && !has_address)
			continue;
		if (is_address && has_address)
			break;
		has_address |= is_address;
		writer_bytes(out, hop.raw);
	}
}

/* The last router that the route names. In a Path, labels are too rare to mark the entries. */
static struct span far_edge_entry(struct span route)
{
	struct span rest = route, entry = { 0 };
	struct route_hop hop;

	while (route_next(&rest, ROUTE_RECORDED, &hop))
		if (route_hop_has_address(&hop))
			entry = span_from(route, (size_t)(hop.raw.data - route.data));
	return entry;
}

/* An address that we do not know may be the core's. A VPN's route has no room for such a one. */
static bool is_edge_hop(const struct interface *uni, struct span entry)
{
	struct route_hop hop;

	return route_next(&entry, ROUTE_RECORDED, &hop) &&
	       !uni_is_core_address(uni, &hop.prefix.addr) &&
	       (uni->config.uni.vpn || ted_find_node(uni->engine->ted, &hop.prefix.addr));
}

/*
 * From the egress core node on. Routers differ in what they record, so the TE database says where
 * that is. If it cannot, only the last router remains.
 */
static struct span egress_entries(const struct ted *ted, struct span route,
				  const struct addr *destination)
{
	const struct te_node *edge = ted_find_node(ted, destination), *core = NULL;
	struct span rest = route, entries = { 0 };
	struct route_hop hop;

	while (route_next(&rest, ROUTE_RECORDED, &hop)) {
		const struct te_node *node = ted_find_node(ted, &hop.prefix.addr);

		if (node && node != core && node != edge) {
			core = node;
			entries = span_from(route, (size_t)(hop.raw.data - route.data));
		}
	}
	return core && uni_is_attached(edge, core) ? entries : far_edge_entry(route);
}

/* Section 4. */
static void put_recorded_route(struct writer *out, const struct interface *uni,
			       const struct wire_message *message, struct span route)
{
	enum uni_rro policy = uni->config.uni.rro;
	bool cuts = policy == UNI_RRO_EGRESS_ONLY && message->type == WIRE_RESV;
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer kept = writer_over(buffer, sizeof(buffer));
	struct span edge = far_edge_entry(route);

	if (policy == UNI_RRO_REMOVE)
		return;
	if (!uni_conceals(uni) && (policy == UNI_RRO_KEEP || cuts)) {
		if (cuts)
			route = egress_entries(uni->engine->ted, route,
					       &message->session.destination);
		wire_put_route(out, CLASS_RECORD_ROUTE, route);
		return;
	}
	if (!cuts)
		put_own_entry(&kept, route);
	if (is_edge_hop(uni, edge) && edge.data != route.data)
		writer_bytes(&kept, edge);
	wire_put_route(out, CLASS_RECORD_ROUTE, writer_span(&kept));
}

/* The whole core speaks as the one router that the edge node knows. */
static void put_error(struct writer *out, const struct neighbor *to,
		      const struct wire_message *message)
{
	const struct wire_error *error = &message->error;
	bool is_from_edge = !to->interface->config.uni.vpn &&
			    !uni_is_core_address(to->interface, &error->node) &&
			    (addr_equal(&error->node, &message->session.destination) ||
			     addr_equal(&error->node, &message->session.extended_id));

	wire_put_error(out, &(struct wire_error){ .node = is_from_edge ? error->node
								       : neighbor_local_address(to),
						  .flags = error->flags,
						  .code = error->code,
						  .value = error->value });
}

static bool is_harmless(const struct wire_message *message, uint8_t class)
{
	/*
	 * They name no router but the edge nodes, or we have written them ourselves for this link.
	 */
	static const uint8_t classes[] = {
		CLASS_SESSION,
		CLASS_RSVP_HOP,
		CLASS_TIME_VALUES,
		CLASS_STYLE,
		CLASS_FLOWSPEC,
		CLASS_FILTER_SPEC,
		CLASS_SENDER_TEMPLATE,
		CLASS_SENDER_TSPEC,
		CLASS_ADSPEC,
		CLASS_RESV_CONFIRM,
		CLASS_LABEL,
		CLASS_LABEL_REQUEST,
		CLASS_HELLO,
		CLASS_MESSAGE_ID,
		CLASS_MESSAGE_ID_ACK,
		CLASS_MESSAGE_ID_LIST,
		CLASS_RECOVERY_LABEL,
		CLASS_UPSTREAM_LABEL,
		CLASS_LABEL_SET,
		CLASS_PROTECTION,
		CLASS_CHALLENGE,
		CLASS_SUGGESTED_LABEL,
		CLASS_ACCEPTABLE_LABEL_SET,
		CLASS_RESTART_CAP,
		CLASS_CAPABILITY,
		CLASS_NOTIFY_REQUEST,
		CLASS_ADMIN_STATUS,
		CLASS_SESSION_ATTRIBUTE,
		CLASS_LSP_TUNNEL_INTERFACE_ID,
	};
	bool is_path = message->type == WIRE_PATH || message->type == WIRE_RECOVERY_PATH;

	/*
	 * In a Path these come from the other edge node; in anything else, perhaps from the core.
	 */
	if (class == CLASS_EXPLICIT_ROUTE || class == CLASS_LSP_ATTRIBUTES ||
	    class == CLASS_LSP_REQUIRED_ATTRIBUTES)
		return is_path;
	return memchr(classes, class, sizeof(classes));
}

struct span uni_filter(const struct neighbor *to, struct span message, struct writer *out)
{
	const struct interface *uni = to->interface;
	struct wire_raw_object object;
	struct wire_message view;
	struct span objects;

	if (!uni_faces_edge(uni) || (!uni_conceals(uni) && uni->config.uni.rro == UNI_RRO_KEEP))
		return message;
	wire_decode(message, &view);
	wire_begin(out, view.type, view.send_ttl);
	wire_set_flags(out, view.flags);
	for (objects = view.objects; wire_next_object(&objects, &object);) {
		if (object.class == CLASS_RECORD_ROUTE)
			put_recorded_route(out, uni, &view,
					   span_from(object.bytes, WIRE_OBJECT_HEADER_SIZE));
		else if (object.class == CLASS_ERROR_SPEC && uni_conceals(uni))
			put_error(out, to, &view);
		else if (!uni_conceals(uni) || is_harmless(&view, object.class))
			writer_bytes(out, object.bytes);
	}
	return wire_finish(out);
}
