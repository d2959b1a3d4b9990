/* What a neighbour may not do, and how much of the rest. */
#include "net_peers.h"
#include "net_te.h"

#define SIDE_HOP "000c 0301 0a000302 00000002 "

static void assert_untouched(struct net *net, uint32_t label)
{
	assert_int_equal(net_count(net, .from = "r", .to = "up"), 0);
	assert_string_equal(net_switched(net, label), "r [100] down");
}

static void only_the_neighbor_that_holds_state_can_change_it(void **state)
{
	static const struct {
		enum wire_type type;
		const char *objects;
	} messages[] = {
		{ WIRE_PATH_TEAR, SESSION SIDE_HOP SENDER },
		{ WIRE_PATH_TEAR, SESSION HOP SENDER },
		{ WIRE_RESV_TEAR, SESSION SIDE_HOP FF FILTER("02") },
		{ WIRE_RESV_TEAR, SESSION DOWN_HOP FF FILTER("02") },
		{ WIRE_RESV, SESSION SIDE_HOP TIME_VALUES FF FLOW LABEL("65") },
		{ WIRE_RESV, RESV_HEAD FF FLOW LABEL("65") },
		{ WIRE_PATH_ERR, SESSION ERROR_SPEC SENDER TSPEC },
	};
	struct net *net = net_with_scripted_lsp(state);
	uint32_t label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);

	for (size_t i = 0; i < ARRAY_SIZE(messages); i++) {
		net_peer_says(net, "side", messages[i].type, messages[i].objects);
		assert_untouched(net, label);
	}
}

static void a_router_beyond_the_next_hop_is_not_taken_for_it(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);
	struct net_message *tear = net_compose(net, "down", "r", WIRE_RESV_TEAR);

	net_set_octets(net, tear, SESSION "000c 0301 c0000201 00000002" FF FILTER("02"));
	assert_true(addr_parse("192.0.2.1", &tear->sent.packet.source));
	tear->sent.packet.ttl--;
	net_forget(net);
	net_say(net, tear);
	assert_untouched(net, label);
	assert_int_equal(net_counters(net, "r").unmatched, 1);
}

static void nothing_is_taken_where_rsvp_is_not_configured(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_unconfigure(net, "r", "{'interface': [{'name': 'up'}]}");
	net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_silent(net);
	net_peer_says(net, "up", WIRE_HELLO, HELLO);
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").wrong_interface, 2);
}

/* A neighbour may bring 100,000 LSPs or leaves within a second, and be sent 500 bytes for each. */
static void the_default_limits_are_above_heavy_use(void **state)
{
	const uint64_t heavy = 100000;
	const struct limits_config *limits =
		&engine_router_config(net_engine(net_between_peers(state, ""), "r"))->limits;

	assert_true(limits->lsps > heavy && limits->leaves > heavy);
	assert_true(limits->message_rate > heavy);
	assert_true(limits->queued_bytes > heavy * 500);
}

static void an_lsp_past_the_limit_is_refused_until_there_is_room(void **state)
{
	struct net *net = net_between_peers(state, "'neighbor-limits': {'lsps': 1}");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("03", RATE_100M));
	assert_refused(net, "up", WIRE_PATH_ERR, ERROR_SYSTEM, SYSTEM_LIMIT);
	assert_int_equal(net_counters(net, "r").over_limit, 1);
	assert_int_equal(net_logged(net, "r", "at most 1 LSPs"), 1);
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("02", RATE_100M));
	net_heard(net, "down", WIRE_PATH);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("03", RATE_100M));
	net_heard(net, "down", WIRE_PATH);
}

static void a_tree_that_grows_past_the_limit_keeps_the_leaves_it_had(void **state)
{
	struct net *net = net_between_peers(state, "'neighbor-limits': {'leaves': 2}");

	net_peer_says(net, "up", WIRE_PATH, P2MP_PATH S2L("09") S2L("04"));
	net_peer_says(net, "up", WIRE_PATH, P2MP_PATH S2L("09") S2L("04") S2L("02"));
	assert_refused(net, "up", WIRE_PATH_ERR, ERROR_SYSTEM, SYSTEM_LIMIT);
	assert_int_equal(net_neighbor(net, "r", "10.0.1.1").upstream_leaves, 2);
}

static void messages_past_the_rate_are_dropped_but_not_hellos_or_those_of_others(void **state)
{
	struct net *net = net_between_peers(state, "'neighbor-limits': {'message-rate': 5}");

	for (int i = 0; i < 20; i++)
		net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_in_range(net_counters(net, "r").over_rate, 13, 15);
	net_peer_says(net, "up", WIRE_HELLO, HELLO);
	net_heard(net, "up", WIRE_HELLO);
	net_peer_says(net, "down", WIRE_RESV, RESV);
	net_heard(net, "up", WIRE_RESV);
	net_run(net, SECONDS(1));
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(only_the_neighbor_that_holds_state_can_change_it),
		NET_TEST(a_router_beyond_the_next_hop_is_not_taken_for_it),
		NET_TEST(nothing_is_taken_where_rsvp_is_not_configured),
		NET_TEST(the_default_limits_are_above_heavy_use),
		NET_TEST(an_lsp_past_the_limit_is_refused_until_there_is_room),
		NET_TEST(a_tree_that_grows_past_the_limit_keeps_the_leaves_it_had),
		NET_TEST(messages_past_the_rate_are_dropped_but_not_hellos_or_those_of_others),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
