/* Each stated limit holds, is answered with an error, and leaves the rest working. */
#include "net_peers.h"

#define IPV6_ADDRESS "20010db8 00000000 00000000 00000001 "

/* Without a pause, and through our own writers, since there are thousands. */
static void send_paths(struct net *net, uint16_t count, bool from_many_neighbors)
{
	struct net_message *path = net_compose_path(net, "up", "r", "r", 0);

	for (uint16_t i = 0; i < count; i++) {
		struct wire_session session = path->wire.session;
		struct wire_sender sender = path->wire.sender;
		struct writer *out = net_writer(net);

		if (from_many_neighbors) {
			session.tunnel_id = i;
			wire_put_hop(out, &(struct wire_hop){
						  .address = addr_from_ipv4(0xac100000U + i) });
		} else {
			sender.lsp_id = i;
		}
		wire_put_session(out, &session);
		wire_put_sender(out, CLASS_SENDER_TEMPLATE, &sender);
		net_set_objects(net, path, out);
		net_send(net, path);
	}
	net_run(net, 10);
}

static void a_session_has_at_most_1024_lsps(void **state)
{
	struct net *net = net_between_peers(state, "");

	send_paths(net, 1025, false);
	assert_int_equal(net_counters(net, "r").lsps, 1024);
	assert_int_equal(net_count(net, .type = WIRE_RESV), 1024);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR, .code = 23, .value = 2), 1);
	net_peer_says(net, "up", WIRE_PATH, PATH_TO_R);
	net_heard(net, "up", WIRE_RESV);
}

static void a_router_has_at_most_4096_neighbours_and_forgets_idle_ones(void **state)
{
	struct net *net = net_between_peers(state, "'keep-multiplier': 1");

	send_paths(net, 4097, true);
	assert_int_equal(net_counters(net, "r").neighbors, 4096);
	assert_int_equal(net_counters(net, "r").lsps, 4096);
	assert_int_equal(net_counters(net, "r").refused, 1);
	net_run(net, SECONDS(68 + 60));
	assert_int_equal(net_counters(net, "r").neighbors, 0);
}

static void say_route_of(struct net *net, size_t hops)
{
	struct writer *route = net_writer(net);

	net_put_large_object(route, CLASS_EXPLICIT_ROUTE, 1, LOOSE("0a000202"), hops);
	net_peer_says_more(net, "up", WIRE_PATH, PATH, route);
}

static void an_explicit_route_has_at_most_4096_bytes(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_set_mtu(net, "r", "down", 9000);
	say_route_of(net, 512);
	assert_int_equal(net_heard(net, "down", WIRE_PATH)->wire.explicit_route.length, 4096);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	say_route_of(net, 513);
	assert_refused(net, "up", WIRE_PATH_ERR, 23, 2);
}

static void a_path_that_is_too_large_for_the_next_link_is_refused(void **state)
{
	struct net *net = net_between_peers(state, "");

	say_route_of(net, 200);
	assert_refused(net, "up", WIRE_PATH_ERR, 23, 3);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

static void an_ipv6_address_in_an_ipv4_message_is_of_an_unknown_ctype(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "up", WIRE_PATH,
		      "0028 0108" IPV6_ADDRESS "00000005" IPV6_ADDRESS HOP TIME_VALUES REQUEST
		      "0018 0b08" IPV6_ADDRESS "00000002" TSPEC);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x0108);
	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES REQUEST "0018 0b08" IPV6_ADDRESS "00000002" TSPEC);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x0b08);
	net_peer_says(net, "down", WIRE_RESV, "0014 0f02" IPV6_ADDRESS RESV);
	assert_refused(net, "down", WIRE_RESV_ERR, 14, 0x0f02);
	net_peer_says(net, "up", WIRE_PATH, P2MP_PATH S2L("09") "0014 3202" IPV6_ADDRESS);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x3202);
}

/* A refusal is made of the objects of the message, so without them there can be none. */
static void a_message_that_is_both_unknown_and_incomplete_gets_no_answer(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, HOP "0004 7c01");
	assert_silent(net);
	net_peer_says(net, "down", WIRE_RESV, SESSION DOWN_HOP "0004 7c01");
	assert_silent(net);
	net_peer_says(net, "up", WIRE_PATH, SESSION HOP P2MP_SENDER "0004 7c01");
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").refused, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_session_has_at_most_1024_lsps),
		NET_TEST(a_router_has_at_most_4096_neighbours_and_forgets_idle_ones),
		NET_TEST(an_explicit_route_has_at_most_4096_bytes),
		NET_TEST(a_path_that_is_too_large_for_the_next_link_is_refused),
		NET_TEST(an_ipv6_address_in_an_ipv4_message_is_of_an_unknown_ctype),
		NET_TEST(a_message_that_is_both_unknown_and_incomplete_gets_no_answer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
