/* Hellos: RFC 3209 section 5 and RFC 4558. */
#include "net_pcap.h"
#include "net_peers.h"
#include "net_te.h"

#define HELLO_REQUEST 1
#define HELLO_ACK 2

static void say_hello(struct net *net, unsigned ctype, uint32_t source, uint32_t destination)
{
	net_peer_says(net, "down", WIRE_HELLO,
		      net_text(net, "000c 160%u %08x %08x", ctype, source, destination));
}

static void watch(struct net *net, const char *router, const char *peer, const char *members)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'hello': {%s}}]}", peer, members);
}

/* r has an LSP to `down`, which has answered as instance 5. Returns r's instance. */
static uint32_t start_watching(struct net *net)
{
	uint32_t instance;

	watch(net, "r", "down", "'interval-ms': 100");
	net_run(net, 10);
	instance = net_heard(net, "down", WIRE_HELLO)->wire.hello.source_instance;
	say_hello(net, HELLO_ACK, 5, instance);
	assert_int_equal(net_neighbor(net, "r", "10.0.2.2").hello, HELLO_UP);
	return instance;
}

static void a_request_is_answered_without_any_configuration(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *ack;

	say_hello(net, HELLO_REQUEST, 5, 0);
	ack = net_heard(net, "down", WIRE_HELLO);
	assert_true(ack->wire.hello.ack);
	assert_int_not_equal(ack->wire.hello.source_instance, 0);
	assert_int_equal(ack->wire.hello.destination_instance, 5);
	assert_int_equal(ack->sent.packet.ttl, 1);
	net_run(net, SECONDS(30));
	assert_int_equal(net_count(net, .from = "r"), 1);
}

static void answer_captured(const struct capture_packet *packet, void *context)
{
	struct net *net = context;
	struct writer *copy = net_writer(net);

	/* The capture's checksum is wrong, as tshark says too. */
	writer_bytes(copy, packet->payload);
	net_peer_says_bytes(net, "down", wire_finish(copy));
}

static void a_real_routers_hello_is_answered(void **state)
{
	struct net *net = net_between_peers(state, "");

	pcap_each_packet("tcpdump/rsvp_cap.pcap", answer_captured, net);
	assert_int_equal(net_heard(net, "down", WIRE_HELLO)->wire.hello.destination_instance,
			 0x4a44672b);
}

static void a_neighbor_that_never_answered_is_not_declared_dead(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	watch(net, "r", "down", "'interval-ms': 10");
	net_run(net, SECONDS(10) - 1);
	assert_int_equal(net_count(net, .to = "down", .type = WIRE_HELLO), 1000);
	assert_int_equal(net_neighbor(net, "r", "10.0.2.2").hello, HELLO_SILENT);
	assert_int_equal(net_counters(net, "r").labels, 1);
}

static void after_three_and_a_half_silent_intervals_its_state_is_void(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t instance = start_watching(net);
	const struct wire_hello *next;

	net_run(net, 335);
	assert_int_equal(net_count(net, .to = "up"), 0);
	assert_int_equal(net_last(net, .type = WIRE_HELLO)->wire.hello.destination_instance, 5);
	net_run(net, 100);
	net_heard(net, "up", WIRE_PATH_ERR);
	assert_int_equal(net_counters(net, "r").hello_losses, 1);
	next = &net_last(net, .type = WIRE_HELLO)->wire.hello;
	assert_int_not_equal(next->source_instance, instance);
	assert_int_equal(next->destination_instance, 0);
}

static void another_instance_or_none_means_that_it_has_reset(void **state)
{
	static const uint32_t instances[] = { 6, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(instances); i++) {
		struct net *net = net_with_scripted_lsp(state);

		say_hello(net, HELLO_ACK, instances[i], start_watching(net));
		net_heard(net, "up", WIRE_PATH_ERR);
	}
}

static void reflecting_a_wrong_instance_is_no_proof_of_life(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t instance = start_watching(net);

	for (int i = 0; i < 40; i++)
		say_hello(net, HELLO_REQUEST, 5, instance ^ 2);
	assert_int_equal(net_neighbor(net, "r", "10.0.2.2").hello, HELLO_DOWN);
}

static void parallel_links_share_one_exchange_between_node_ids(void **state)
{
	struct net *net = net_sketch(state, "a b; a b");

	watch(net, "a", "b", "'interval-ms': 100, 'node-id': true");
	watch(net, "a", "b-2", "'interval-ms': 100, 'node-id': true");
	net_run(net, 999);
	assert_int_equal(net_count(net, .from = "a"), 10);
	net_for_each_message (hello, net, .type = WIRE_HELLO) {
		assert_string_equal(ADDR_TEXT(&hello->sent.packet.source),
				    net_id(net, hello->from));
		assert_string_equal(ADDR_TEXT(&hello->sent.packet.destination),
				    net_id(net, hello->to));
	}
	net_fail_link(net, "a", "b");
	net_run(net, SECONDS(1));
	assert_int_equal(net_neighbor(net, "a", "10.0.2.2").hello, HELLO_UP);
	assert_int_equal(net_counters(net, "a").hello_losses, 0);
}

static void a_tunnel_goes_round_a_dead_daemon_and_may_use_it_again_later(void **state)
{
	struct net *net = net_three_ways(state);

	watch(net, "a", "b", "'interval-ms': 10");
	net_signal(net, "a", "t", "d", "'bandwidth': '1M'");
	net_run(net, SECONDS(1));
	net_crash(net, "b");
	net_run(net, 100);
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	net_restart(net, "b");
	net_run(net, SECONDS(70));
	net_reoptimize(net, "a", "t");
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "a", "t"), "a b d");
}

static void an_ack_that_reflects_a_wrong_instance_is_a_loss_at_once(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	say_hello(net, HELLO_ACK, 5, start_watching(net) ^ 2);
	net_heard(net, "up", WIRE_PATH_ERR);
	assert_int_equal(net_neighbor(net, "r", "10.0.2.2").hello, HELLO_DOWN);
}

/* b only answers, so it falls silent whenever a does not ask. */
static void a_neighbor_is_not_blamed_for_the_time_in_which_we_did_not_ask(void **state)
{
	struct net *net = net_sketch(state, "a b");

	watch(net, "a", "b", "'interval-ms': 10");
	for (uint64_t stall_ms = 20; stall_ms < 60; stall_ms++) {
		net_run(net, 103);
		sim_stall(net_sim(net), net_router(net, "a"), stall_ms);
		net_run(net, stall_ms);
	}
	assert_int_equal(net_counters(net, "a").hello_losses, 0);
	net_run(net, 100);
	net_crash(net, "b");
	net_run(net, 37);
	assert_int_equal(net_counters(net, "a").hello_losses, 1);
}

static void a_hello_goes_ahead_of_the_timers_that_were_due_before_it(void **state)
{
	struct net *net = net_sketch(state, "a b");

	watch(net, "a", "b", "'interval-ms': 600");
	net_drop(net, .type = WIRE_PATH);
	for (size_t i = 0; i < 1500; i++) {
		struct tunnel_config *config = tunnel_config_new(net_text(net, "t%zu", i), 1);

		assert_non_null(config);
		config->leaves->destination = *topology_router_id(net_router(net, "b"));
		assert_true(engine_set_tunnel(net_engine(net, "a"), config));
	}
	net_run(net, 10);
	net_forget(net);
	sim_stall(net_sim(net), net_router(net, "a"), 700);
	net_run(net, 701);
	assert_int_equal(net_count(net, .from = "a", .type = WIRE_PATH), 1500);
	assert_int_equal(net_first(net, .from = "a")->wire.type, WIRE_HELLO);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_request_is_answered_without_any_configuration),
		NET_TEST(a_real_routers_hello_is_answered),
		NET_TEST(a_neighbor_that_never_answered_is_not_declared_dead),
		NET_TEST(after_three_and_a_half_silent_intervals_its_state_is_void),
		NET_TEST(another_instance_or_none_means_that_it_has_reset),
		NET_TEST(reflecting_a_wrong_instance_is_no_proof_of_life),
		NET_TEST(parallel_links_share_one_exchange_between_node_ids),
		NET_TEST(a_tunnel_goes_round_a_dead_daemon_and_may_use_it_again_later),
		NET_TEST(an_ack_that_reflects_a_wrong_instance_is_a_loss_at_once),
		NET_TEST(a_neighbor_is_not_blamed_for_the_time_in_which_we_did_not_ask),
		NET_TEST(a_hello_goes_ahead_of_the_timers_that_were_due_before_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
