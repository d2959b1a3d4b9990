/* The networks of net_gmpls.h, and the search for what an edge node must not learn. */
#include "net_gmpls.h"

#include "net_private.h"

#include <stdio.h>

#define LINKS_SIZE 4096

void net_set_policy(struct net *net, const char *router, const char *peer, const char *policy)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'uni': {%s}}]}", peer, policy);
}

struct net *net_between_edges(void **state, const char *policy)
{
	static const char *const peers[] = { "up", "down", "side" };
	struct net *net = net_between_peers(state, "");

	for (size_t i = 0; i < ARRAY_SIZE(peers); i++) {
		net_set_policy(net, "r", peers[i],
			       net_text(net, "'edge-node': '%s'", net_id(net, peers[i])));
		net_set_policy(net, "r", peers[i], policy);
	}
	net_run(net, 1);
	return net;
}

struct net *net_overlay(void **state, const char *policy)
{
	static const char *const unis[][3] = {
		{ "e1", "c1", "1.0" }, { "e2", "c3", "2.0" }, { "e2", "c3", "2.4" },
		{ "e3", "c1", "3.0" }, { "e3", "c4", "3.4" },
	};
	char buffer[LINKS_SIZE];
	struct text links = text_over(buffer, sizeof(buffer));

	for (size_t i = 0; i < ARRAY_SIZE(unis); i++)
		text_printf(&links,
			    ", {'between': ['%s', '%s'], 'subnet': '192.168.%s/30', 'metric': %zu,"
			    " 'bandwidth': '100M', 'uni': {%s}}",
			    unis[i][0], unis[i][1], unis[i][2], i + 1, policy);
	return net_build(
		state,
		"{'routers': [{'name': 'c1'}, {'name': 'c2'}, {'name': 'c3'}, {'name': 'c4'},"
		"  {'name': 'e1', 'edge': true, 'router-id': '172.16.0.1'},"
		"  {'name': 'e2', 'edge': true, 'router-id': '172.16.0.2'},"
		"  {'name': 'e3', 'edge': true, 'router-id': '172.16.0.3'}],"
		" 'links': [{'between': ['c1', 'c2']},"
		"  {'between': ['c2', 'c3'], 'bandwidth': '100M', 'admin-groups': [1]},"
		"  {'between': ['c1', 'c4'], 'metric': 20}, {'between': ['c4', 'c3']}%s]}",
		links.data);
}

const char *net_heard_rro(struct net *net, const char *router)
{
	struct wire_descriptor descriptor = { 0 };

	assert_true(wire_next_descriptor(&net_last(net, .to = router, .type = WIRE_RESV)->wire,
					 &descriptor));
	return net_hops(net, descriptor.recorded_route, ROUTE_RECORDED);
}

static void assert_not_in(const struct net_message *message, const struct addr *address)
{
	const struct packet *packet = &message->sent.packet;
	/* A checksum, Send_TTL and length can spell an address by chance. */
	const struct span objects = span_from(packet->message, WIRE_HEADER_SIZE);

	if (addr_equal(address, &packet->source) || addr_equal(address, &packet->destination) ||
	    (objects.data &&
	     memmem(objects.data, objects.length, address->bytes, addr_size(address))))
		net_fail("a %s to %s at %ju ms has %s", wire_type_name(message->wire.type),
			 message->to, (uintmax_t)message->time_ms, ADDR_TEXT(address));
}

void assert_core_is_hidden(struct net *net)
{
	size_t searched = 0;

	net_for_each_message (message, net, .from = NULL) {
		if (!message->sent.to || !message->sent.to->edge)
			continue;
		searched++;
		for (size_t i = 0; i < 2 * net->topology->link_count; i++) {
			const struct topology_end *end = topology_end_at(net->topology, i);

			if (end->router->edge || end->far->router->edge)
				continue;
			assert_not_in(message, topology_router_id(end->router));
			assert_not_in(message, topology_end_address(end));
		}
	}
	assert_int_not_equal(searched, 0);
}
