/*
 * The Paths of real routers, byte for byte, at a router that has the addresses which they name:
 * first as their egress, then as a transit router with an egress behind it.
 */
#include "net.h"
#include "net_pcap.h"

#include <stdlib.h>

#define PATHS_MAX 32
#define ADDRESSES_MAX 16

struct real_path {
	struct blob *bytes;
	struct addr source, destination;
	struct wire_message wire;
};

static struct real_path paths[PATHS_MAX];
static size_t path_count;

static void keep_if_new_path(const struct capture_packet *packet, void *context UNUSED)
{
	struct real_path *path = &paths[path_count];

	for (size_t i = 0; i < path_count; i++)
		if (span_equal(paths[i].wire.bytes, packet->payload))
			return;
	if (wire_decode(packet->payload, &path->wire) != WIRE_OK || path->wire.type != WIRE_PATH)
		return;
	assert_true(++path_count < PATHS_MAX && blob_set(&path->bytes, packet->payload));
	path->source = packet->source;
	path->destination = packet->destination;
	wire_decode(blob_span(path->bytes), &path->wire);
}

struct addresses {
	size_t count;
	struct addr items[ADDRESSES_MAX];
};

static void add_address(struct addresses *all, const struct addr *address)
{
	for (size_t i = 0; i < all->count; i++)
		if (addr_equal(&all->items[i], address))
			return;
	assert_true(all->count < ADDRESSES_MAX);
	all->items[all->count++] = *address;
}

/* The hops of the explicit route, in order, and then the destinations. */
static struct addresses addresses_in(const struct real_path *path)
{
	struct span route = path->wire.explicit_route, objects = path->wire.objects;
	struct addresses all = { 0 };
	struct route_hop hop;
	struct wire_s2l s2l;

	while (route_next(&route, ROUTE_EXPLICIT, &hop))
		add_address(&all, &hop.prefix.addr);
	add_address(&all, &path->destination);
	while (wire_next_s2l(&objects, &s2l)) {
		while (route_next(&s2l.route, ROUTE_EXPLICIT, &hop))
			add_address(&all, &hop.prefix.addr);
		add_address(&all, &s2l.destination);
	}
	return all;
}

static void set_address(struct net *net, const char *router, const char *peer,
			const struct addr *address)
{
	net_set_address(net, router, peer, net_text(net, "%s/24", ADDR_TEXT(address)));
}

/* real - r - next. The egress, r or next, has each address that is not on one of the links. */
static struct net *replay(void **state, const struct real_path *path, bool in_transit)
{
	const struct addresses all = addresses_in(path);
	char buffer[ADDRESSES_MAX * sizeof(struct addr_text)];
	struct text owned = text_over(buffer, sizeof(buffer));
	struct net_message *message;
	struct net *net;

	text_printf(&owned, "'172.16.1.1/32'");
	for (size_t i = 1 + in_transit; i < all.count; i++)
		text_printf(&owned, ", '%s/32'", ADDR_TEXT(&all.items[i]));
	net = net_build(state,
			"{'ted': false,"
			" 'routers': [{'name': 'real', 'host': true, 'router-id': '172.16.0.1'},"
			"  {'name': 'r', 'router-id': '172.16.0.2', 'addresses': [%s],"
			"   'config': {'interface': [{'name': 'real'}]}},"
			"  {'name': 'next', 'router-id': '172.16.0.3', 'addresses': [%s]}],"
			" 'links': [{'between': ['real', 'r'], 'subnet': '172.17.1.0/30'},"
			"  {'between': ['r', 'next'], 'subnet': '172.17.2.0/30'}]}",
			in_transit ? "" : owned.data, in_transit ? owned.data : "");
	set_address(net, "real", "r", &path->wire.hop.address);
	set_address(net, "r", "real", &all.items[0]);
	if (in_transit) {
		struct addr near_end = all.items[1];

		near_end.bytes[3] ^= 0x80;
		set_address(net, "r", "next", &near_end);
		set_address(net, "next", "r", &all.items[1]);
	}
	message = net_compose(net, "real", "r", WIRE_PATH);
	net_set_bytes(net, message, path->wire.bytes);
	message->sent.packet.source = path->source;
	message->sent.packet.destination = path->destination;
	message->sent.packet.ttl = path->wire.send_ttl;
	message->sent.packet.router_alert = true;
	net_send(net, message);
	net_run(net, 100);
	return net;
}

static size_t count_leaves(struct span objects)
{
	struct wire_s2l s2l;
	size_t count = 0;

	while (wire_next_s2l(&objects, &s2l))
		count++;
	return count;
}

static void assert_valid_resv(struct net *net, const struct wire_message *path)
{
	const struct net_message *message = net_last(net, .to = "real", .type = WIRE_RESV);
	const struct wire_message *resv = &message->wire;
	struct wire_descriptor flow = { 0 };

	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_true(addr_equal(&message->sent.packet.destination, &path->hop.address));
	assert_memory_equal(&resv->session, &path->session, sizeof(path->session));
	assert_int_equal(resv->hop.handle, path->hop.handle);
	assert_int_equal(resv->style,
			 path->attribute.flags & SESSION_SE_STYLE ? STYLE_SE : STYLE_FF);
	assert_true(wire_next_descriptor(resv, &flow));
	assert_true(addr_equal(&flow.filter.address, &path->sender.address));
	assert_int_equal(flow.filter.lsp_id, path->sender.lsp_id);
	assert_int_equal(flow.filter.subgroup.id, path->sender.subgroup.id);
	assert_true(flow.has_label && flow.flowspec.rate == path->tspec.rate);
	assert_int_equal(flow.recorded_route.length > 0, wire_has(path, CLASS_RECORD_ROUTE));
	assert_int_equal(count_leaves(flow.objects), count_leaves(path->objects));
}

/* tshark finds 15 different Paths of LSP tunnels in them. */
static void replay_tunnels(void **state, bool in_transit)
{
	size_t count = 0;

	pcap_each_packet("*/*cap", keep_if_new_path, NULL);
	for (size_t i = 0; i < path_count; i++) {
		struct net *net;

		if (paths[i].wire.session.kind == SESSION_IP)
			continue;
		net = replay(state, &paths[i], in_transit);
		assert_valid_resv(net, &paths[i].wire);
		assert_int_equal(net_counters(net, "next").lsps, in_transit);
		count++;
	}
	assert_int_equal(count, 15);
}

static void each_real_path_of_a_tunnel_gets_a_valid_resv_from_an_egress(void **state)
{
	replay_tunnels(state, false);
}

static void each_real_path_of_a_tunnel_gets_a_valid_resv_through_a_transit_router(void **state)
{
	replay_tunnels(state, true);
}

static void each_real_path_of_a_plain_flow_gets_unknown_ctype(void **state)
{
	size_t count = 0;

	pcap_each_packet("*/*cap", keep_if_new_path, NULL);
	for (size_t i = 0; i < path_count; i++) {
		struct net *net;

		if (paths[i].wire.session.kind != SESSION_IP)
			continue;
		net = replay(state, &paths[i], false);
		assert_int_equal(net_count(net, .from = "r"), 1);
		assert_int_equal(net_count(net, .type = WIRE_PATH_ERR, .code = 14, .value = 0x0101),
				 1);
		count++;
	}
	assert_int_not_equal(count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(each_real_path_of_a_tunnel_gets_a_valid_resv_from_an_egress),
		NET_TEST(each_real_path_of_a_tunnel_gets_a_valid_resv_through_a_transit_router),
		NET_TEST(each_real_path_of_a_plain_flow_gets_unknown_ctype),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
