/* Messages that no engine wrote: made for a scripted peer, or altered on their way. */
#include "net_private.h"

#define SCRIPTED_TTL 255
#define SCRIPTED_PRIORITY 7
#define SCRIPTED_REFRESH_MS 30000
#define SCRIPTED_PACKET_SIZE 1500

struct writer *net_writer(struct net *net)
{
	net->writer = writer_over(net->writer_buffer, sizeof(net->writer_buffer));
	return &net->writer;
}

/* Takes the first object of this class out of `objects`, which are in a buffer of ours. */
static bool move_object(struct writer *objects, uint8_t class, struct writer *out)
{
	struct span rest = writer_span(objects);
	struct wire_raw_object object;

	while (wire_next_object(&rest, &object)) {
		if (object.class != class)
			continue;
		writer_bytes(out, object.bytes);
		if (rest.length)
			memmove(objects->data + (object.bytes.data - objects->data), rest.data,
				rest.length);
		objects->length -= object.bytes.length;
		return true;
	}
	return false;
}

/* A `removed` class of -1 removes nothing. */
static void rewrite(struct net *net, struct net_message *message, enum wire_type type,
		    struct span added, int removed)
{
	static uint8_t buffer[WIRE_MESSAGE_MAX], pending_buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct writer pending = writer_over(pending_buffer, sizeof(pending_buffer));
	struct span objects = span_from(message->sent.packet.message, WIRE_HEADER_SIZE);
	struct wire_raw_object object;

	writer_bytes(&pending, added);
	wire_begin(&out, type, message->wire.send_ttl);
	while (wire_next_object(&objects, &object))
		if (object.class != removed && !move_object(&pending, object.class, &out))
			writer_bytes(&out, object.bytes);
	writer_bytes(&out, writer_span(&pending));
	assert_false(out.overflow);
	net_set_bytes(net, message, wire_finish(&out));
}

void net_set_objects(struct net *net, struct net_message *message, const struct writer *objects)
{
	rewrite(net, message, message->wire.type, writer_span(objects), -1);
}

void net_remove_objects(struct net *net, struct net_message *message, enum wire_class class)
{
	rewrite(net, message, message->wire.type, (struct span){ 0 }, (int)class);
}

void net_set_type(struct net *net, struct net_message *message, enum wire_type type)
{
	rewrite(net, message, type, (struct span){ 0 }, -1);
}

struct net_message *net_compose(struct net *net, const char *router, const char *peer,
				enum wire_type type)
{
	const struct topology_end *end = net_end(net, router, peer);
	struct net_message *message = net_allocate(net, sizeof(*message));

	message->from = end->router->name;
	message->to = end->far->router->name;
	message->sent =
		(struct sim_packet){ .from = end->router,
				     .to = end->far->router,
				     .in = end->far,
				     .packet = { .source = *topology_end_address(end),
						 .destination = *topology_end_address(end->far),
						 .ttl = SCRIPTED_TTL,
						 .ifindex = sim_ifindex(end->far) },
				     .delay_ms = end->delay_ms };
	message->wire.send_ttl = SCRIPTED_TTL;
	net_set_type(net, message, type);
	return message;
}

static void put_hop_and_refresh(struct writer *out, const struct topology_end *end, uint32_t handle)
{
	struct wire_hop hop = { .address = *topology_end_address(end), .handle = handle };

	if (end->id && end->link->encoding == TE_ENCODING_RFC3477)
		hop.interface = (struct wire_interface){ hop.address, end->id };
	wire_put_hop(out, &hop);
	wire_put_time_values(out, SCRIPTED_REFRESH_MS);
}

struct net_message *net_compose_path(struct net *net, const char *router, const char *peer,
				     const char *destination, uint64_t bandwidth_bps)
{
	struct net_message *message = net_compose(net, router, peer, WIRE_PATH);
	struct packet *packet = &message->sent.packet;
	float rate = bandwidth_to_rate(bandwidth_bps);
	struct writer *out = net_writer(net);

	packet->source = net_resolve(net, router);
	packet->destination = net_resolve(net, destination);
	packet->router_alert = true;
	wire_put_session(out, &(struct wire_session){ .kind = SESSION_P2P,
						      .destination = packet->destination,
						      .extended_id = packet->source,
						      .tunnel_id = 1 });
	put_hop_and_refresh(out, message->sent.in->far, 0);
	wire_put_label_request(out, &(struct wire_label_request){ .ctype = LABEL_REQUEST_PLAIN,
								  .l3pid = L3PID_IPV4 });
	wire_put_session_attribute(
		out, &(struct wire_session_attribute){ .setup_priority = SCRIPTED_PRIORITY,
						       .hold_priority = SCRIPTED_PRIORITY,
						       .flags = SESSION_SE_STYLE,
						       .name = span_of_string("scripted") });
	wire_put_sender(out, CLASS_SENDER_TEMPLATE,
			&(struct wire_sender){
				.kind = SESSION_P2P, .address = packet->source, .lsp_id = 1 });
	wire_put_traffic(out, CLASS_SENDER_TSPEC,
			 &(struct wire_traffic){ .service = SERVICE_GENERAL,
						 .rate = rate,
						 .bucket_size = SCRIPTED_PACKET_SIZE,
						 .peak_rate = rate,
						 .max_packet_size = SCRIPTED_PACKET_SIZE });
	net_set_objects(net, message, out);
	return message;
}

struct net_message *net_compose_resv(struct net *net, const struct net_message *path,
				     uint32_t label)
{
	struct net_message *message =
		net_compose(net, path->to, path->sent.in->interface, WIRE_RESV);
	struct wire_traffic flowspec = path->wire.tspec;
	struct span objects = path->wire.objects;
	struct writer *out = net_writer(net);
	struct wire_s2l s2l;

	flowspec.service = SERVICE_CONTROLLED_LOAD;
	if (wire_has(&path->wire, CLASS_ADSPEC))
		flowspec.max_packet_size = MIN(flowspec.max_packet_size, path->wire.adspec.mtu);
	wire_put_session(out, &path->wire.session);
	put_hop_and_refresh(out, path->sent.in, path->wire.hop.handle);
	wire_put_style(out, path->wire.attribute.flags & SESSION_SE_STYLE ? STYLE_SE : STYLE_FF);
	wire_put_traffic(out, CLASS_FLOWSPEC, &flowspec);
	wire_put_sender(out, CLASS_FILTER_SPEC, &path->wire.sender);
	wire_put_label(out, label);
	while (wire_next_s2l(&objects, &s2l))
		wire_put_address(out, CLASS_S2L_SUB_LSP, &s2l.destination);
	net_set_objects(net, message, out);
	return message;
}

void net_send(struct net *net, const struct net_message *message)
{
	struct packet packet = message->sent.packet;

	packet.ifindex = sim_ifindex(message->sent.in->far);
	packet.via = *topology_end_address(message->sent.in);
	sim_send(net->sim, message->sent.from, &packet);
}
