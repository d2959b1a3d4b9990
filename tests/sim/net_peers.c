/* Scripted peers that speak in hexadecimal, so that no writer of ours decides what they say. */
#include "net_peers.h"

#include "net_private.h"

#define REACTION_MS 10

static const char *comma_before(struct net *net, const char *members)
{
	return net_text(net, "%s%s", members[0] ? ", " : "", members);
}

struct net *net_between_peers(void **state, const char *config)
{
	return net_build(
		state,
		"{'routers': [{'name': 'up', 'host': true},"
		"  {'name': 'r', 'config': {'interface': [{'name': 'up', 'bandwidth': '1G'},"
		"    {'name': 'down', 'bandwidth': '1G'}, {'name': 'side', 'bandwidth': "
		"'1G'}]%s%s}},"
		"  {'name': 'down', 'host': true, 'router-id': '10.255.0.9'},"
		"  {'name': 'side', 'host': true}],"
		" 'links': [{'between': ['up', 'r']}, {'between': ['r', 'down']},"
		"  {'between': ['r', 'side']}]}",
		config[0] ? ", " : "", config);
}

struct net *net_with_scripted_lsp(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "down", WIRE_RESV, RESV);
	net_heard(net, "up", WIRE_RESV);
	return net;
}

struct net *net_line(void **state, const char *defaults, const char *tunnel)
{
	struct net *net = net_build(
		state,
		"{'defaults': {%s},"
		" 'routers': [{'name': 'r1'}, {'name': 'r2'}, {'name': 'r3'}, {'name': 'r4'}],"
		" 'links': [{'between': ['r1', 'r2'], 'subnet': '10.0.1.0/24'},"
		"  {'between': ['r2', 'r3'], 'subnet': '10.0.2.0/24', 'bandwidth': '1G'},"
		"  {'between': ['r3', 'r4'], 'subnet': '10.0.3.0/24'}]}",
		defaults);

	net_configure(net, "r1",
		      "{'tunnel': [{'name': 't', 'destination': '10.255.0.4', 'bandwidth': '250M',"
		      " 'prefix': ['192.0.2.0/24']%s}]}",
		      comma_before(net, tunnel));
	net_run(net, 10 * REACTION_MS);
	return net;
}

struct net_message *net_peer_says_bytes(struct net *net, const char *peer, struct span bytes)
{
	struct net_message *message = net_compose(net, peer, "r", WIRE_PATH);

	net_set_bytes(net, message, bytes);
	if (message->wire.type == WIRE_PATH || message->wire.type == WIRE_PATH_TEAR) {
		message->sent.packet.source = net_resolve(net, "up");
		message->sent.packet.destination = net_resolve(net, "down");
		message->sent.packet.router_alert = true;
	}
	net_forget(net);
	net_send(net, message);
	net_run(net, REACTION_MS);
	return message;
}

struct net_message *net_peer_says(struct net *net, const char *peer, enum wire_type type,
				  const char *objects)
{
	return net_peer_says_bytes(net, peer, message_of(type, objects));
}

void net_put_large_object(struct writer *out, uint8_t class, uint8_t ctype, const char *unit,
			  size_t copies)
{
	struct span bytes = bytes_of(unit);

	writer_u16(out, (uint16_t)(WIRE_OBJECT_HEADER_SIZE + copies * bytes.length));
	writer_u8(out, class);
	writer_u8(out, ctype);
	while (copies--)
		writer_bytes(out, bytes);
}

void net_peer_says_more(struct net *net, const char *peer, enum wire_type type, const char *objects,
			const struct writer *more)
{
	struct writer out = writer_over(net_allocate(net, WIRE_MESSAGE_MAX), WIRE_MESSAGE_MAX);

	writer_bytes(&out, message_of(type, objects));
	writer_bytes(&out, writer_span(more));
	net_peer_says_bytes(net, peer, wire_finish(&out));
}

struct net_message *net_heard(struct net *net, const char *peer, enum wire_type type)
{
	assert_int_equal(net_count(net, .from = "r", .to = peer, .type = type), 1);
	return net_last(net, .from = "r", .to = peer, .type = type);
}

const char *net_switched(struct net *net, uint32_t label)
{
	const struct topology_router *router = net_router(net, "r");
	const struct fwd_entry *entry =
		sim_entry(net->sim, router, &(struct fwd_key){ FWD_LABEL, .label = label });

	if (!entry || !entry->hop_count)
		return entry ? "r" : "";
	return net_text(net, "r [%s] %s",
			entry->hops->label_count ? net_text(net, "%u", entry->hops->labels[0]) : "",
			sim_owner(net->sim, &entry->hops->via)->name);
}

uint32_t net_label_of(const struct net_message *resv, uint16_t lsp_id)
{
	struct wire_descriptor descriptor = { 0 };

	while (wire_next_descriptor(&resv->wire, &descriptor))
		if (descriptor.filter.lsp_id == lsp_id && descriptor.has_label)
			return descriptor.label;
	return LABEL_NONE;
}

bool net_has_object(const struct net_message *message, const char *object)
{
	struct span objects = message->wire.objects, wanted = bytes_of(object);
	struct wire_raw_object found;

	while (wire_next_object(&objects, &found))
		if (span_equal(found.bytes, wanted))
			return true;
	return false;
}

void assert_silent(struct net *net)
{
	assert_int_equal(net_count(net, .from = "r"), 0);
}

void assert_refused(struct net *net, const char *peer, enum wire_type type, uint8_t code,
		    uint16_t value)
{
	const struct wire_error *error = &net_heard(net, peer, type)->wire.error;

	assert_int_equal(error->code, code);
	assert_int_equal(error->value, value);
	assert_string_equal(ADDR_TEXT(&error->node), net_id(net, "r"));
	assert_int_equal(net_count(net, .from = "r"), 1);
}
