/*
 * Generalized labels, the way back, and who may choose a label: RFC 3473 sections 2 to 6, RFC 4003.
 */
#include "net_gmpls.h"

#define SET(length, action, labels) length " 2401 " action " 00 0002 " labels " "
#define ERO(length, hops) length " 1401 " hops
#define DOWN_LABEL(label) "0308 00 02 0000" label " "
#define UP_LABEL(label) "0308 80 02 0000" label " "
#define PEAK(rate) "7f000005 00000000 00000000" rate "00000000 00000000 "
#define RESV_OF_PEAK(rate)                                                                         \
	RESV_HEAD FF "0024 0902 00000007 05000006" PEAK(rate) FILTER("02") G_LABEL("0064")
#define R_IN STRICT("0a000102")
#define R_OUT STRICT("0a000201")
#define DOWN_IN STRICT("0a000202")

static uint32_t label_given(struct net *net)
{
	return net_label_of(net_heard(net, "up", WIRE_RESV), 2);
}

/* The label that a new r gives for a Path with these objects, or LABEL_NONE if it refuses. */
static uint32_t label_for(void **state, const char *objects)
{
	struct net *net = net_between_peers(state, "'labels': {'min': 256, 'max': 511}");

	net_peer_says(net, "up", WIRE_PATH, net_text(net, G_PATH "%s", objects));
	if (net_count(net, .type = WIRE_PATH_ERR)) {
		assert_refused(net, "up", WIRE_PATH_ERR, 24, 11);
		return LABEL_NONE;
	}
	assert_int_equal(net_count(net, .from = "r", .has = CLASS_LABEL_SET), 0);
	assert_int_equal(net_count(net, .from = "r", .has = CLASS_SUGGESTED_LABEL), 0);
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	assert_string_equal(net_switched(net, label_given(net)), "r [100] down");
	return label_given(net);
}

static void a_generalized_request_is_passed_on_and_gets_a_generalized_label(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH);
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), PACKET_REQUEST));
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), G_LABEL("8000")));
	assert_string_equal(net_switched(net, 0x8000), "r [100] down");
}

static void what_linux_cannot_forward_gets_its_proper_error(void **state)
{
	static const struct {
		const char *objects;
		uint16_t value;
	} cases[] = {
		{ "0008 1304 05 01 0800", 14 },		     /* SDH */
		{ "0008 1304 01 33 0800", 12 },		     /* layer 2 switching */
		{ "0008 1304 01 96 0800", 12 },		     /* lambda switching */
		{ "0008 1304 01 01 0021", 10 },		     /* an Ethernet payload */
		{ PACKET_REQUEST "0008 2501 00000010", 15 }, /* 1+1 protection */
	};
	struct net *net = net_between_peers(state, "");

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		net_peer_says(net, "up", WIRE_PATH,
			      net_text(net, SESSION_TO_R HOP TIME_VALUES "%s" SENDER TSPEC,
				       cases[i].objects));
		assert_refused(net, "up", WIRE_PATH_ERR, 24, cases[i].value);
		assert_int_equal(net_counters(net, "r").lsps, 0);
	}
	net_peer_says(net, "up", WIRE_PATH, G_PATH "0008 2501 00000012");
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), "0008 2501 00000012"));
}

static void the_bandwidth_is_the_peak_rate(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES PACKET_REQUEST SENDER
		      "0024 0c02 00000007 01000006" PEAK(RATE_100M));
	net_peer_says(net, "down", WIRE_RESV, RESV_OF_PEAK(RATE_100M));
	assert_int_equal(net_reserved(net, "r", "down"), MBPS(100));
}

static void a_peak_rate_that_cannot_be_booked_is_not_passed_upstream(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH);
	net_peer_says(net, "down", WIRE_RESV, RESV_OF_PEAK(RATE_100M));
	net_limit(net, "r", "down", "200M");
	net_run(net, 10);
	net_peer_says(net, "down", WIRE_RESV, RESV_OF_PEAK(RATE_250M));
	assert_refused(net, "down", WIRE_RESV_ERR, 1, 2);
	assert_int_equal(net_reserved(net, "r", "down"), MBPS(100));
}

static void a_label_that_cannot_be_used_is_refused_in_a_resv(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES "0008 1304 01 01 0021" SENDER TSPEC);
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW "000c 1002 00000064 00000064");
	assert_refused(net, "down", WIRE_RESV_ERR, 24, 9);
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW G_LABEL("0003"));
	assert_refused(net, "down", WIRE_RESV_ERR, 24, 6);
}

static void a_suggested_label_is_taken_if_it_can_be_and_else_ignored(void **state)
{
	assert_int_equal(label_for(state, "0008 8102 00000123"), 0x123);
	assert_int_equal(label_for(state, "0008 8102 00000020"), 0x100);
	assert_int_equal(label_for(state, "0008 8102 ffffffff"), 0x100);
	assert_int_equal(label_for(state, "0008 8163 00000123"), 0x100);
	assert_int_equal(label_for(state, "000c 8102 00000123 00000123"), 0x100);
	assert_int_equal(label_for(state, "0008 8102 00000123" SET("000c", "00", "00000150")),
			 0x150);
}

static void the_label_is_chosen_from_the_label_set(void **state)
{
	assert_int_equal(label_for(state, SET("0010", "00", "00000020 00000130")), 0x130);
	assert_int_equal(label_for(state, SET("0010", "01", "00000100 00000101")), 0x102);
	assert_int_equal(label_for(state, SET("0010", "02", "00000180 00000000")), 0x180);
	assert_int_equal(label_for(state, SET("0010", "02", "00000110 00000120")
						  SET("0010", "03", "00000000 0000011f")),
			 0x120);
	assert_int_equal(label_for(state, SET("0010", "02", "00000010 000000ff")), LABEL_NONE);
	assert_int_equal(label_for(state, SET("000c", "07", "00000130")), LABEL_NONE);
}

static void the_way_back_forwards_before_the_path_goes_on_and_is_booked_with_the_resv(void **state)
{
	struct net *net = net_between_peers(state, "");
	uint32_t back;

	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0200"));
	back = net_heard(net, "down", WIRE_PATH)->wire.upstream_label;
	assert_string_equal(net_switched(net, back), "r [512] up");
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	assert_int_equal(net_reserved(net, "r", "up"), MBPS(250));
	assert_int_equal(net_reserved(net, "r", "down"), MBPS(250));

	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0201"));
	assert_string_equal(net_switched(net, back), "r [513] up");
	net_peer_says(net, "up", WIRE_PATH_TEAR, PATH_TEAR);
	assert_string_equal(net_switched(net, back), "");
	assert_nothing_left(net);
}

static void a_way_back_without_a_label_or_room_is_refused(void **state)
{
	struct net *net = net_between_peers(state, "'labels': {'min': 16, 'max': 16}");

	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0007"));
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 6);
	assert_true(net_has_object(net_heard(net, "up", WIRE_PATH_ERR),
				   "0010 8201 02 00 0002 00000010 000fffff"));

	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0200"));
	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES PACKET_REQUEST SENDER_OF("03")
			      TSPEC UPSTREAM("0201"));
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 9);

	net = net_between_peers(state, "");
	net_limit(net, "r", "up", "100M");
	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0200"));
	assert_refused(net, "up", WIRE_PATH_ERR, 1, 2);
}

static void a_way_back_cannot_grow_past_its_link(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_limit(net, "r", "up", "300M");
	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0200"));
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES PACKET_REQUEST SENDER TSPEC_OF(RATE_900M)
			      UPSTREAM("0200"));
	assert_refused(net, "up", WIRE_PATH_ERR, 1, 2);
	assert_true(net_lsp(net, "r", "").up);
	assert_int_equal(net_reserved(net, "r", "up"), MBPS(250));
}

static void an_acceptable_label_set_has_us_choose_again_in_either_direction(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH UPSTREAM("0200"));
	net_peer_says(
		net, "down", WIRE_PATH_ERR,
		SESSION ERROR_AT(DOWN_ID, "00", "18 0006") "000c 8201 00 00 0002 00009000" SENDER);
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), UPSTREAM("9000")));
	assert_int_equal(net_count(net, .to = "up"), 0);
	assert_string_equal(net_switched(net, 0x9000), "r [512] up");

	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	net_peer_says(net, "up", WIRE_RESV_ERR,
		      SESSION HOP ERROR_AT(UP_ID, "00",
					   "18 0006") "000c 8201 00 00 0002 0000a000" FF FLOW);
	assert_int_equal(label_given(net), 0xa000);
	assert_string_equal(net_switched(net, 0xa000), "r [100] down");
}

static void a_bidirectional_tunnel_carries_packets_both_ways_also_while_it_moves(void **state)
{
	struct net *net = net_three_ways(state);
	struct sim_probe probe = { { .match = FWD_PREFIX }, 64, SIM_TTL_MAX };
	struct sim_stream *back;

	net_configure(net, "d",
		      "{'gmpls': {'return': [{'prefix': '198.51.100.0/24', 'ingress': '%s'}]}}",
		      net_id(net, "a"));
	net_signal(net, "a", "t", "d", "'bidirectional': true, 'bandwidth': '80M'");
	assert_string_equal(net_trace(net, "d", "198.51.100.1", 1496, 64), "d b a");
	assert_int_equal(net_reserved(net, "d", "b"), MBPS(80));

	assert_true(prefix_parse("198.51.100.0/24", &probe.key.prefix));
	back = sim_stream_start(net_sim(net), net_router(net, "d"), &probe, 1);
	net_load_tunnel(net, "a", "t");
	net_drain(net, "b", NULL);
	assert_moved_without_loss(net, "a", "t", "a c d");
	sim_stream_stop(back);
	net_run(net, 10);
	assert_int_equal(sim_stream_reception(back, net_router(net, "a")).received,
			 sim_stream_counts(back).sent);
	assert_string_equal(net_trace(net, "d", "198.51.100.1", 64, 64), "d c a");

	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	assert_nothing_left(net);
}

static void a_way_back_that_is_given_up_hands_its_prefix_to_an_older_one(void **state)
{
	struct net *net = net_between_peers(
		state,
		"'gmpls': {'return': [{'prefix': '198.51.100.0/24', 'ingress': '10.255.0.1'}]}");
	const char *newer = SESSION_TO_R HOP TIME_VALUES PACKET_REQUEST SENDER_OF("03") TSPEC;

	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO_R UPSTREAM("0200"));
	net_peer_says(net, "up", WIRE_PATH, net_text(net, "%s" UPSTREAM("0201"), newer));

	/* Both change within one turn of the loop. */
	net_hold(net, .from = "up");
	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO_R UPSTREAM("0003"));
	net_peer_says(net, "up", WIRE_PATH, newer);
	net_release(net);
	net_run(net, 10);
	assert_string_equal(net_trace(net, "r", "198.51.100.1", 64, 64), "r up");
}

static void a_bidirectional_tunnel_goes_where_the_way_back_has_room(void **state)
{
	struct net *net =
		net_sketch(state, "a b; b d: 'bandwidth': ['1G', '1M']; a c; c d: 'metric': 20");

	net_signal(net, "a", "both", "d", "'bidirectional': true, 'bandwidth': '10M'");
	net_signal(net, "a", "one", "d",
		   "'generalized': true, 'bandwidth': '10M', 'suggested-label': 50000");
	assert_string_equal(net_route(net, "a", "both"), "a c d");
	assert_string_equal(net_labels(net, "a", "one"), "a [50000] b [] d");
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static void labels_in_the_ero_become_a_label_set_and_an_upstream_label(void **state)
{
	static const char *const routes[] = {
		ERO("0024", R_IN R_OUT DOWN_LABEL("0064") UP_LABEL("9000")),
		ERO("0024", R_IN DOWN_IN UP_LABEL("9000") DOWN_LABEL("0064")),
	};

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		struct net *net = net_between_peers(state, "");
		const struct net_message *path;

		net_peer_says(net, "up", WIRE_PATH,
			      net_text(net, G_PATH UPSTREAM("0200") "%s", routes[i]));
		path = net_heard(net, "down", WIRE_PATH);
		assert_true(net_has_object(path, SET("000c", "00", "00000064")));
		assert_true(net_has_object(path, UPSTREAM("9000")));
		assert_true(net_has_object(path, ERO("000c", DOWN_IN)));

		net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW G_LABEL("0065"));
		assert_refused(net, "down", WIRE_RESV_ERR, 24, 6);
		net_peer_says(net, "down", WIRE_RESV, G_RESV);
		assert_string_equal(net_switched(net, label_given(net)), "r [100] down");
	}
}

static void each_misplaced_label_in_an_ero_has_its_error(void **state)
{
	static const struct {
		const char *objects;
		uint16_t value;
	} cases[] = {
		{ ERO("0014", DOWN_LABEL("0064") R_IN), 2 },
		{ ERO("0014", STRICT(R_ID) DOWN_LABEL("0064")), 1 },
		{ ERO("001c", R_IN LOOSE("0a000202") DOWN_LABEL("0064")), 1 },
		{ ERO("001c", R_IN R_OUT UP_LABEL("9000")), 1 },
		{ ERO("0024", R_IN R_OUT DOWN_LABEL("0064") DOWN_LABEL("0065")), 1 },
		{ ERO("001c", R_IN R_OUT UP_LABEL("0020")) UPSTREAM("0200"), 1 },
	};
	struct net *net = net_between_peers(state, "");

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		net_peer_says(net, "up", WIRE_PATH, net_text(net, G_PATH "%s", cases[i].objects));
		assert_refused(net, "up", WIRE_PATH_ERR, 24, cases[i].value);
	}
}

static void an_egress_sends_on_with_the_labels_that_the_ero_ends_with(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      G_PATH_TO_R ATTRIBUTE("02") RRO("01") UPSTREAM("0200")
			      ERO("0024", R_IN R_OUT DOWN_LABEL("0064") UP_LABEL("9000")));
	assert_string_equal(net_switched(net, label_given(net)), "r [100] down");
	assert_string_equal(net_switched(net, 0x9000), "r [512] up");
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV),
				   "0034 1501" R_IN "0308 0102 00008000 0308 8102 00000200" R_OUT
				   "0308 0102 00000064 0308 8102 00009000"));
	assert_int_equal(net_count(net, .to = "down"), 0);

	net_forget(net);
	net_fail_link(net, "r", "down");
	net_run(net, 10);
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 5);
	assert_nothing_left(net);
}

static void make_before_break_cannot_reuse_an_explicit_label(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");

	net_signal(net, "a", "t", "c",
		   "'generalized': true, 'hop': [{'index': 1, 'address': '10.0.1.2', 'label': "
		   "40000}]");
	net_signal(net, "a", "t", "c", "'bandwidth': '1M'");
	assert_string_equal(net_path_error(net, "b"), "10.255.0.2 24/11");
	assert_string_equal(net_labels(net, "a", "t"), "a [40000] b [] c");

	assert_int_equal(engine_clear(net_engine(net, "a"), "t"), 1);
	net_run(net, SECONDS(5));
	assert_string_equal(net_labels(net, "a", "t"), "a [40000] b [] c");
	assert_int_equal(net_reserved(net, "b", "c"), MBPS(1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_generalized_request_is_passed_on_and_gets_a_generalized_label),
		NET_TEST(what_linux_cannot_forward_gets_its_proper_error),
		NET_TEST(the_bandwidth_is_the_peak_rate),
		NET_TEST(a_peak_rate_that_cannot_be_booked_is_not_passed_upstream),
		NET_TEST(a_label_that_cannot_be_used_is_refused_in_a_resv),
		NET_TEST(a_suggested_label_is_taken_if_it_can_be_and_else_ignored),
		NET_TEST(the_label_is_chosen_from_the_label_set),
		NET_TEST(the_way_back_forwards_before_the_path_goes_on_and_is_booked_with_the_resv),
		NET_TEST(a_way_back_without_a_label_or_room_is_refused),
		NET_TEST(a_way_back_cannot_grow_past_its_link),
		NET_TEST(an_acceptable_label_set_has_us_choose_again_in_either_direction),
		NET_TEST(a_bidirectional_tunnel_carries_packets_both_ways_also_while_it_moves),
		NET_TEST(a_way_back_that_is_given_up_hands_its_prefix_to_an_older_one),
		NET_TEST(a_bidirectional_tunnel_goes_where_the_way_back_has_room),
		NET_TEST(labels_in_the_ero_become_a_label_set_and_an_upstream_label),
		NET_TEST(each_misplaced_label_in_an_ero_has_its_error),
		NET_TEST(an_egress_sends_on_with_the_labels_that_the_ero_ends_with),
		NET_TEST(make_before_break_cannot_reuse_an_explicit_label),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
