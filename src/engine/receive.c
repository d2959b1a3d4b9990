/*
 * From a packet to the handler of its message. Nothing that fails a check here changes any state.
 */
#include "gmpls/notify.h"
#include "lsp/messages.h"
#include "lsp/report.h"
#include "neighbor/hello.h"
#include "neighbor/integrity.h"
#include "restart/restart.h"
#include "rsvpd/wire/delivery.h"
#include "uni/uni.h"

/* delivery_receive() does all that there is to do. */
static void pass_over(struct received *rx UNUSED)
{
}

static void (*const handlers[WIRE_TYPE_LIMIT])(struct received *rx) = {
	[WIRE_PATH] = path_receive,	      [WIRE_RESV] = resv_receive,
	[WIRE_PATH_ERR] = path_err_receive,   [WIRE_RESV_ERR] = resv_err_receive,
	[WIRE_PATH_TEAR] = path_tear_receive, [WIRE_RESV_TEAR] = resv_tear_receive,
	[WIRE_RESV_CONF] = resv_conf_receive, [WIRE_ACK] = pass_over,
	[WIRE_SREFRESH] = summary_receive,    [WIRE_RECOVERY_PATH] = recovery_path_receive,
	[WIRE_HELLO] = hello_receive,	      [WIRE_NOTIFY] = notify_receive,
};

static void drop_malformed(struct received *rx, enum wire_status status)
{
	struct engine *engine = rx->engine;
	char buffer[32];
	struct text where = text_over(buffer, sizeof(buffer));

	if (status == WIRE_BAD_CHECKSUM)
		engine->counters.bad_checksum++;
	else if (status == WIRE_BAD_TYPE)
		engine->counters.unknown_type++;
	else
		engine->counters.malformed++;
	if (rx->message.bad_class)
		text_printf(&where, " (object class %u)", rx->message.bad_class);
	log_packet(engine, "dropped a message from %s on %s: %s%s", ADDR_TEXT(&rx->packet->source),
		   interface_name(rx->interface), wire_status_name(status), where.data);
}

/* RFC 2205 appendix B: "next hop or previous hop address is illegal". */
static bool has_sound_addresses(struct received *rx)
{
	const struct addr *from = received_from(rx);

	if (addr_is_unicast(from) && from->family == rx->packet->source.family &&
	    !engine_owns_address(rx->engine, from))
		return true;
	rx->message.bad_class = wire_has(&rx->message, CLASS_RSVP_HOP) ? CLASS_RSVP_HOP : 0;
	return false;
}

static bool refuse_ctype(struct cause *cause, struct span objects, enum wire_class class)
{
	struct wire_raw_object object = { 0 };

	while (wire_next_object(&objects, &object) && object.class != class)
		continue;
	return refuse(cause,
		      cause_plain(ERROR_UNKNOWN_CTYPE, (uint16_t)(class << 8 | object.ctype)));
}

static bool is_foreign(const struct received *rx, const struct addr *address)
{
	return addr_is_set(address) && address->family != rx->packet->source.family;
}

/*
 * We signal LSP tunnels in which each address that may go into an IP header is of one family, and
 * of one that we have a router ID in. Anything else is of a C-Type that we do not implement.
 */
static bool is_understood(const struct received *rx, struct cause *cause)
{
	const struct wire_message *message = &rx->message;
	const struct wire_session *session = &message->session;
	struct span objects = message->objects;
	struct wire_s2l s2l;

	if (wire_has(message, CLASS_SESSION) &&
	    (session->kind == SESSION_IP || is_foreign(rx, &session->extended_id) ||
	     !addr_is_set(engine_id(rx->engine, session->extended_id.family))))
		return refuse_ctype(cause, objects, CLASS_SESSION);
	if (is_foreign(rx, &message->sender.address))
		return refuse_ctype(cause, objects, CLASS_SENDER_TEMPLATE);
	if (is_foreign(rx, &message->confirm))
		return refuse_ctype(cause, objects, CLASS_RESV_CONFIRM);
	while (session->kind == SESSION_P2MP && wire_next_s2l(&objects, &s2l))
		if (is_foreign(rx, &s2l.destination))
			return refuse_ctype(cause, s2l.objects, CLASS_S2L_SUB_LSP);
	return !message->refusal_code ||
	       refuse(cause, cause_plain(message->refusal_code, message->refusal_value));
}

/* Between core nodes, the hop of each message names the adjacency, by its ID at either end. */
static uint32_t vpn_of(const struct received *rx)
{
	const struct wire_interface *named = &rx->message.hop.interface;
	const struct interface *interface = rx->interface;

	if (!uni_is_border(interface) && named->id)
		interface = engine_owns_address(rx->engine, &named->router)
				    ? interface_find_by_local_id(rx->engine, named->id)
				    : interface_find_by_remote_id(rx->engine, named);
	return interface && (interface == rx->interface || interface->kind != INTERFACE_LINK)
		       ? interface->config.uni.vpn
		       : 0;
}

static void dispatch(struct received *rx)
{
	const struct wire_message *message = &rx->message;
	struct cause cause;

	rx->vpn = vpn_of(rx);
	if (is_understood(rx, &cause))
		handlers[message->type](rx);
	else if ((message->type == WIRE_PATH || message->type == WIRE_RESV) &&
		 wire_has(message, CLASS_RSVP_HOP))
		refuse_message(rx, NULL, &cause);
	else
		ignore_message(rx);
	if (!rx->neighbor)
		rx->neighbor = neighbor_find(rx->interface, received_from(rx));
	delivery_receive(rx);
	neighbor_count_received(rx);
}

/* What concerns just this transmission comes first, and is no part of the state. */
static void skip_envelope(struct wire_message *message)
{
	struct span rest = message->objects;
	struct wire_raw_object object;

	while (wire_next_object(&rest, &object) &&
	       (object.class == CLASS_INTEGRITY || object.class == CLASS_MESSAGE_ID ||
		object.class == CLASS_MESSAGE_ID_ACK))
		message->objects = rest;
}

static bool is_within_rate(struct received *rx)
{
	struct engine *engine = rx->engine;
	struct neighbor *neighbor = neighbor_find(rx->interface, received_from(rx));

	if (!neighbor || rx->message.type == WIRE_HELLO ||
	    rate_admit(&neighbor->message_rate, engine->config.limits.message_rate, engine->now_ms))
		return true;
	engine->counters.over_rate++;
	log_packet(engine, "dropped a message from %s on %s: it is over its limit of %u a second",
		   ADDR_TEXT(&neighbor->address), interface_name(rx->interface),
		   engine->config.limits.message_rate);
	return false;
}

static bool is_within_edge_rate(struct received *rx)
{
	if (uni_admit_message(rx->interface))
		return true;
	rx->engine->counters.over_rate++;
	log_packet(rx->engine, "dropped a message on %s: the edge node is over its rate",
		   interface_name(rx->interface));
	return false;
}

static bool is_handshake(uint8_t type)
{
	return type == WIRE_CHALLENGE || type == WIRE_RESPONSE;
}

/* `is_vouched_for`: it was in a Bundle that has been admitted as a whole. */
static void take_message(struct received *rx, enum wire_status status, bool is_vouched_for)
{
	rx->neighbor = NULL;
	if (status == WIRE_OK && !handlers[rx->message.type] && !is_handshake(rx->message.type))
		status = WIRE_BAD_TYPE;
	if (status == WIRE_OK && !has_sound_addresses(rx))
		status = WIRE_BAD_VALUE;
	if (status != WIRE_OK) {
		drop_malformed(rx, status);
	} else if (is_handshake(rx->message.type)) {
		if (is_within_rate(rx))
			integrity_shake_hands(rx);
		neighbor_count_received(rx);
	} else if ((is_vouched_for || integrity_admit(rx)) && is_within_rate(rx)) {
		skip_envelope(&rx->message);
		dispatch(rx);
	}
}

/*
 * RFC 2961 section 3.4: each message counts as having come as far as the Bundle. None is a Bundle.
 */
static void unpack(struct received *rx)
{
	struct span contents = wire_bundle_contents(rx->message.bytes);
	uint8_t hops = (uint8_t)(rx->message.send_ttl - rx->packet->ttl);
	bool is_signed = wire_has(&rx->message, CLASS_INTEGRITY);
	struct packet inner = *rx->packet;

	rx->neighbor = NULL;
	if (is_signed && !integrity_admit(rx))
		return;
	neighbor_count_received(rx);
	inner.router_alert = interface_reaches(rx->interface, &inner.source);
	rx->packet = &inner;
	while (wire_next_bundled(&contents, &inner.message) && is_within_edge_rate(rx)) {
		enum wire_status status = wire_decode(inner.message, &rx->message);

		inner.ttl = (uint8_t)(rx->message.send_ttl - hops);
		take_message(rx, status, is_signed);
	}
	rx->packet = NULL;
}

/*
 * The host may lose sight of the link when it pops a bypass's last label. The link towards the
 * sender then stands in, with its keys. Nothing may pass for a neighbour's or an edge node's so.
 */
static struct interface *interface_of(struct engine *engine, const struct packet *packet)
{
	struct interface *interface;
	struct ip_route back;

	if (packet->ifindex)
		return interface_find_by_index(engine, packet->ifindex);
	if (packet->router_alert ||
	    !engine->host.ops->route(engine->host.host, &packet->source, &back) ||
	    !(interface = interface_find_by_index(engine, back.ifindex)))
		return NULL;
	return uni_is_border(interface) || interface_reaches(interface, &packet->source)
		       ? NULL
		       : interface;
}

void engine_receive(struct engine *engine, const struct packet *packet)
{
	struct received rx;
	enum wire_status status;

	engine_read_clock(engine);
	if (engine->stopping || !addr_is_set(&engine->config.router_id))
		return;
	rx.engine = engine;
	rx.packet = packet;
	rx.interface = interface_of(engine, packet);
	if (!rx.interface) {
		const struct link *link = link_find(engine, packet->ifindex);

		engine->counters.wrong_interface++;
		log_packet(engine, "dropped a message from %s on %s: RSVP is not configured there",
			   ADDR_TEXT(&packet->source), link ? link->name : "an unknown link");
		return;
	}
	if (!is_within_edge_rate(&rx))
		return;
	status = wire_decode(packet->message, &rx.message);
	if (status == WIRE_OK && rx.message.type == WIRE_BUNDLE)
		unpack(&rx);
	else
		take_message(&rx, status, false);
}
