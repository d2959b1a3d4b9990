/* The simulator's links and IP delivery, between routers that run no engine. */
#include "net.h"

#define SAMPLES 2000

/* A square, whose side a-b-d is the shorter one. */
static struct net *square(void **state)
{
	return net_build(state,
			 "{'routers': [{'name': 'a', 'host': true}, {'name': 'b', 'host': true},"
			 "             {'name': 'c', 'host': true},"
			 "             {'name': 'd', 'host': true, 'addresses': ['192.0.2.1/24']}],"
			 " 'links': [{'between': ['a', 'b'], 'delay-ms': [3, 30]},"
			 "           {'between': ['b', 'd'], 'delay-ms': 4},"
			 "           {'between': ['a', 'c'], 'metric': 20, 'unnumbered': {}},"
			 "           {'between': ['c', 'd']}]}");
}

/* Wherever the routing table of `a` sends it. */
static const struct net_message *send_to(struct net *net, const char *address, uint8_t ttl,
					 bool alert)
{
	struct packet packet = net_compose(net, "a", "b", WIRE_HELLO)->sent.packet;

	assert_true(addr_parse(address, &packet.destination));
	packet.ifindex = 0;
	packet.ttl = ttl;
	packet.router_alert = alert;
	sim_send(net_sim(net), net_router(net, "a"), &packet);
	return net_last(net, .from = "a");
}

static void plain_packet_is_routed_to_its_destination(void **state)
{
	struct net *net = square(state);
	const struct net_message *message = send_to(net, "192.0.2.77", 9, false);

	assert_string_equal(message->to, "d");
	assert_int_equal(message->sent.packet.ttl, 8);
	assert_int_equal(message->sent.packet.ifindex, sim_ifindex(net_end(net, "d", "b")));
	assert_int_equal(message->sent.delay_ms, 3 + 4);
	assert_string_equal(send_to(net, net_address(net, "d", "b"), 9, false)->to, "d");
	assert_string_equal(send_to(net, net_id(net, "a"), 9, false)->to, "a");
}

static void router_alert_stops_only_where_somebody_listens(void **state)
{
	struct net *net = square(state);

	assert_string_equal(send_to(net, net_id(net, "d"), 9, true)->to, "b");
	sim_set_listening(net_sim(net), net_router(net, "b"), false);
	assert_string_equal(send_to(net, net_id(net, "d"), 9, true)->to, "d");
}

static void packet_is_lost_without_ttl_route_or_neighbor(void **state)
{
	struct net *net = square(state);
	struct packet packet = net_compose(net, "a", "b", WIRE_HELLO)->sent.packet;

	assert_true(send_to(net, net_id(net, "d"), 1, false)->sent.lost);
	assert_false(send_to(net, net_id(net, "b"), 1, false)->sent.lost);
	assert_true(send_to(net, "198.51.100.1", 9, false)->sent.lost);

	packet.ifindex = sim_ifindex(net_end(net, "a", "b"));
	packet.via = *topology_router_id(net_router(net, "c"));
	sim_send(net_sim(net), net_router(net, "a"), &packet);
	assert_string_equal(net_last(net, .from = "a")->to, "");
}

static const char *last_hop_to_d(struct net *net)
{
	return send_to(net, net_id(net, "d"), 9, false)->sent.in->interface;
}

static void routing_follows_failures_and_metrics(void **state)
{
	struct net *net = square(state);

	net_fail_link(net, "b", "d");
	assert_string_equal(last_hop_to_d(net), "c");
	net_restore_link(net, "b", "d");
	assert_string_equal(last_hop_to_d(net), "b");
	net_fail_router(net, "b");
	assert_string_equal(last_hop_to_d(net), "c");
	net_restart(net, "b");
	assert_string_equal(last_hop_to_d(net), "b");
	net_set_metric(net, "a", "c", 9);
	assert_string_equal(last_hop_to_d(net), "c");
}

static void routing_follows_a_new_address(void **state)
{
	struct net *net = square(state);

	net_set_address(net, "d", "c", "203.0.113.9/30");
	assert_string_equal(send_to(net, "203.0.113.9", 9, false)->to, "d");
	assert_true(send_to(net, "10.0.4.2", 9, false)->sent.lost);
}

/* The engine of r counts what arrives from h as malformed. */
static struct net *host_and_router(void **state)
{
	return net_build(state,
			 "{'routers': [{'name': 'h', 'host': true},"
			 "             {'name': 'r', 'config': {'interface': [{'name': 'h'}]}}],"
			 " 'links': [{'between': ['h', 'r'], 'delay-ms': 10}]}");
}

static void send_junk(struct net *net, size_t count)
{
	struct net_message *junk = net_compose(net, "h", "r", WIRE_PATH);

	while (count--)
		net_send(net, junk);
}

static void packet_takes_the_delay_and_dies_with_its_link(void **state)
{
	struct net *net = host_and_router(state);

	send_junk(net, 1);
	net_run(net, 9);
	assert_int_equal(net_counters(net, "r").malformed, 0);
	net_run(net, 1);
	assert_int_equal(net_counters(net, "r").malformed, 1);

	send_junk(net, 1);
	net_fail_link(net, "h", "r");
	net_restore_link(net, "h", "r");
	net_run(net, SECONDS(1));
	assert_int_equal(net_counters(net, "r").malformed, 1);
}

/* The ranges are five standard deviations wide on each side. */
static void faults_happen_as_often_as_asked(void **state)
{
	static const struct {
		struct sim_faults faults;
		uint64_t on_time_min, on_time_max, total_min, total_max;
	} cases[] = {
		{ { .loss = 0.1 }, 1733, 1867, 1733, 1867 },
		{ { .duplication = 0.1 }, SAMPLES, SAMPLES, 2133, 2267 },
		{ { .reordering = 0.1 }, 1733, 1867, SAMPLES, SAMPLES },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = host_and_router(state);

		sim_set_faults(net_sim(net), net_end(net, "h", "r"), &cases[i].faults);
		send_junk(net, SAMPLES);
		net_run(net, 10);
		assert_in_range(net_counters(net, "r").malformed, cases[i].on_time_min,
				cases[i].on_time_max);
		net_run(net, SIM_REORDER_MAX_MS);
		assert_in_range(net_counters(net, "r").malformed, cases[i].total_min,
				cases[i].total_max);
	}
}

static uint64_t digest_of_a_run(void **state, uint64_t seed)
{
	struct net *net = net_load(state, "rfc8149-figure1");
	struct hash_key digest = { 0 };

	sim_seed(net_sim(net), seed);
	net_set_faults(net, .loss = 0.1, .duplication = 0.1, .reordering = 0.1);
	net_run(net, SECONDS(300));
	net_for_each_message (message, net, .since_ms = 0) {
		digest.k1 = message->time_ms;
		digest.k0 =
			hash_bytes(&digest, message->wire.bytes.data, message->wire.bytes.length);
	}
	return digest.k0;
}

static void the_seed_decides_every_byte_and_moment(void **state)
{
	uint64_t first = digest_of_a_run(state, 7);

	assert_int_not_equal(digest_of_a_run(state, 8), first);
	assert_int_equal(digest_of_a_run(state, 7), first);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(plain_packet_is_routed_to_its_destination),
		NET_TEST(router_alert_stops_only_where_somebody_listens),
		NET_TEST(packet_is_lost_without_ttl_route_or_neighbor),
		NET_TEST(routing_follows_failures_and_metrics),
		NET_TEST(routing_follows_a_new_address),
		NET_TEST(packet_takes_the_delay_and_dies_with_its_link),
		NET_TEST(faults_happen_as_often_as_asked),
		NET_TEST(the_seed_decides_every_byte_and_moment),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
