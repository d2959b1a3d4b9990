/* Labels and recorded routes: what each router gives out, and what packets then carry. */
#include "net_peers.h"

#include <stdio.h>

#define TWO_LABELS "'labels': {'min': 1000, 'max': 1001, 'egress': 'real'}"

static void the_egress_asks_for_implicit_null_explicit_null_or_a_real_label(void **state)
{
	static const char *const cases[][2] = {
		{ "implicit-null", "r1 [500] r2 [500] r3 [] r4" },
		{ "explicit-null", "r1 [500] r2 [500] r3 [0] r4" },
		{ "real", "r1 [500] r2 [500] r3 [500] r4" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char defaults[64];
		struct net *net;

		snprintf(defaults, sizeof(defaults), "'labels': {'min': 500, 'egress': '%s'}",
			 cases[i][0]);
		net = net_line(state, defaults, "");
		assert_string_equal(net_labels(net, "r1", "t"), cases[i][1]);
		net_check(net);
	}
}

static void ask(struct net *net, uint16_t lsp_id)
{
	net_peer_says(net, "up", WIRE_PATH,
		      net_text(net, SESSION_TO_R HOP TIME_VALUES REQUEST SENDER_OF("%02x") TSPEC,
			       lsp_id));
}

static uint32_t label_for(struct net *net, uint16_t lsp_id)
{
	ask(net, lsp_id);
	return net_label_of(net_heard(net, "up", WIRE_RESV), lsp_id);
}

static void tear(struct net *net, uint16_t lsp_id)
{
	net_peer_says(net, "up", WIRE_PATH_TEAR,
		      net_text(net, SESSION_TO_R HOP SENDER_OF("%02x"), lsp_id));
}

static void labels_are_taken_from_the_range_in_rotation(void **state)
{
	struct net *net =
		net_between_peers(state, "'labels': {'min': 62, 'max': 65, 'egress': 'real'}");

	for (uint16_t i = 0; i < 10; i++) {
		assert_int_equal(label_for(net, i), 62 + i % 4);
		tear(net, i);
		net_run(net, SECONDS(20));
	}
}

static void a_freed_label_rests_for_5_to_10_s_even_if_it_is_the_last(void **state)
{
	struct net *net = net_between_peers(state, TWO_LABELS);

	assert_int_equal(label_for(net, 1), 1000);
	assert_int_equal(label_for(net, 2), 1001);
	ask(net, 3);
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 9);

	/* The second is freed just before the end of the period that the first began. */
	tear(net, 1);
	net_run(net, SECONDS(5) - 100);
	tear(net, 2);
	net_run(net, SECONDS(5) - 100);
	ask(net, 3);
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 9);
	net_run(net, 200);
	assert_int_equal(label_for(net, 3), 1000);
}

static void a_new_range_is_for_new_lsps_only(void **state)
{
	struct net *net = net_between_peers(state, TWO_LABELS);

	assert_int_equal(label_for(net, 1), 1000);
	net_configure(net, "r", "{'labels': {'min': 1048574, 'max': 1048574}}");
	assert_int_equal(label_for(net, 2), 1048574);
	assert_string_equal(net_switched(net, 1000), "r");
	assert_nothing_left(net);
}

static void a_transit_router_without_labels_refuses_and_the_tunnel_waits_for_one(void **state)
{
	struct net *net = net_line(state, "'labels': {'min': 16, 'max': 16}", "");

	net_configure(net, "r1", "{'tunnel': [{'name': 'u', 'destination': '10.255.0.4'}]}");
	net_run(net, 100);
	assert_int_equal(net_first(net, .from = "r3", .type = WIRE_PATH_ERR)->wire.error.value, 9);
	assert_int_equal(net_counters(net, "r4").lsps, 1);
	assert_true(net_is_up(net, "r1", "t") && !net_is_up(net, "r1", "u"));

	net_unconfigure(net, "r1", "{'tunnel': [{'name': 't'}]}");
	net_run_until(net, net_is_up(net, "r1", "u"), SECONDS(60));
	assert_string_equal(net_labels(net, "r1", "u"), "r1 [16] r2 [16] r3 [] r4");
}

static void a_label_that_cannot_be_forwarded_is_never_advertised(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	sim_refuse_entries(net_sim(net), net_router(net, "r"), 1);
	net_peer_says(net, "down", WIRE_RESV, RESV);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.value, 9);
	assert_int_equal(net_count(net, .to = "up"), 1);
	assert_int_equal(net_counters(net, "r").forwarding_failures, 1);
	assert_nothing_left(net);
}

static const char *recorded_in_resv(struct net *net, const char *to)
{
	struct wire_descriptor descriptor = { 0 };

	assert_true(wire_next_descriptor(&net_last(net, .to = to, .type = WIRE_RESV)->wire,
					 &descriptor));
	return net_hops(net, descriptor.recorded_route, ROUTE_RECORDED);
}

static void each_router_records_its_address_and_under_it_its_label(void **state)
{
	struct net *net = net_line(state, "'labels': {'min': 500}", "");

	assert_string_equal(recorded_in_resv(net, "r1"),
			    "10.0.1.2, label 500, 10.0.2.2, label 500, "
			    "10.0.3.2, label 3");
	assert_true(net_has_object(net_last(net, .from = "r4"),
				   "0014 1501" STRICT("0a000302") "0308 0101 00000003"));
	assert_string_equal(
		net_hops(net, net_last(net, .to = "r4")->wire.recorded_route, ROUTE_RECORDED),
		"10.0.3.1, 10.0.2.1, 10.0.1.1");

	/* RFC 3209 section 4.4.3: the Path has the labels from its next refresh on. */
	net_run(net, SECONDS(45));
	assert_string_equal(
		net_hops(net, net_last(net, .to = "r4")->wire.recorded_route, ROUTE_RECORDED),
		"10.0.3.1, label 500, 10.0.2.1, label 500, 10.0.1.1");
}

static const char *last_event(struct net *net, const char *router)
{
	static struct history_view history[LSP_HISTORY_MAX];

	return history[lsp_history(net_find_lsp(net, router, "t"), history) - 1].text;
}

static void labels_that_join_a_recorded_route_are_no_event(void **state)
{
	struct net *net = net_line(state, "", "");

	net_run(net, SECONDS(100));
	assert_string_equal(last_event(net, "r4"), "up");
	net_configure(net, "r2", "{'refresh-interval': 20}");
	net_run(net, SECONDS(45));
	assert_string_equal(last_event(net, "r3"), "the Path changed");
}

static void labels_and_routes_are_recorded_only_on_request(void **state)
{
	struct net *net = net_line(state, "", "'record-labels': false");

	assert_string_equal(recorded_in_resv(net, "r1"), "10.0.1.2, 10.0.2.2, 10.0.3.2");
	net = net_line(state, "", "'record-route': false");
	assert_true(net_is_up(net, "r1", "t"));
	assert_int_equal(net_count(net, .has = CLASS_RECORD_ROUTE), 0);
}

static void a_changed_rro_goes_up_at_once_and_none_after_the_path_has_none(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH RRO("01"));
	net_peer_says(net, "down", WIRE_RESV, RESV RRO("09"));
	net_peer_says(net, "down", WIRE_RESV,
		      RESV "0014 1501" STRICT("0aff0008") "6308 0000 00000000");
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV),
				   "001c 1501" STRICT("0a000102")
					   STRICT("0aff0008") "6308 0000 00000000"));
	net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_string_equal(recorded_in_resv(net, "up"), "");
}

static void a_route_that_crosses_a_router_twice_is_found_by_the_rro(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'r1', 'config': {'tunnel': [{'name': 't', 'cspf': false,"
		"   'destination': '10.255.0.5', 'hop': [{'index': 1, 'address': '10.0.1.2'},"
		"    {'index': 2, 'address': '10.0.2.2'}, {'index': 3, 'address': '10.0.3.2'},"
		"    {'index': 4, 'address': '10.0.4.2'}]}]}},"
		"  {'name': 'r2'}, {'name': 'r3'}, {'name': 'r4'}, {'name': 'r5'}],"
		" 'links': [{'between': ['r1', 'r2']}, {'between': ['r2', 'r3']},"
		"  {'between': ['r3', 'r4']}, {'between': ['r4', 'r2']}, {'between': ['r2', "
		"'r5']}]}");

	net_run(net, 100);
	assert_int_equal(net_count(net, .from = "r2", .to = "r4", .code = 24, .value = 7), 1);
	assert_string_equal(net_problem(net, "r1", "t", NULL),
			    "10.255.0.2 refused it: routing loop (24/7)");
	assert_int_equal(net_counters(net, "r2").lsps + net_counters(net, "r3").lsps, 0);
}

static void an_rro_that_outgrows_the_mtu_is_left_out_and_its_sender_told(void **state)
{
	struct net *net = net_between_peers(state, "");
	struct writer *route = net_writer(net);

	net_put_large_object(route, CLASS_RECORD_ROUTE, 1, STRICT("0a630001"), 171);
	net_peer_says_more(net, "up", WIRE_PATH, PATH, route);
	assert_false(wire_has(&net_heard(net, "down", WIRE_PATH)->wire, CLASS_RECORD_ROUTE));
	assert_true(net_has_object(net_heard(net, "up", WIRE_PATH_ERR),
				   "000c 0601 0aff0002 00 19 0001"));

	net_peer_says_more(net, "down", WIRE_RESV, RESV, route);
	assert_string_equal(recorded_in_resv(net, "up"), "");
	assert_true(net_has_object(net_heard(net, "down", WIRE_RESV_ERR),
				   "000c 0601 0aff0002 00 19 0001"));
}

static void an_egress_whose_rro_was_too_large_tells_the_sender(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH_TO_R RRO("01"));
	net_peer_says(net, "up", WIRE_RESV_ERR,
		      SESSION_TO_R HOP "000c 0601 0aff0001 00 19 0001" FF FLOW);
	assert_refused(net, "up", WIRE_PATH_ERR, 25, 2);
}

static void an_ingress_whose_rro_was_too_large_stops_recording_and_stays_up(void **state)
{
	struct net *net = net_line(state, "", "");
	size_t path_size = net_last(net, .from = "r2", .type = WIRE_PATH)->wire.bytes.length;
	uint16_t lsp_id = net_lsp_id(net, "r1", "t");

	net_set_mtu(net, "r2", "r3", (uint32_t)path_size + 20);
	net_run(net, SECONDS(1));
	assert_int_not_equal(net_count(net, .to = "r1", .code = 25, .value = 1), 0);
	assert_false(wire_has(&net_last(net, .from = "r1")->wire, CLASS_RECORD_ROUTE));
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(the_egress_asks_for_implicit_null_explicit_null_or_a_real_label),
		NET_TEST(labels_are_taken_from_the_range_in_rotation),
		NET_TEST(a_freed_label_rests_for_5_to_10_s_even_if_it_is_the_last),
		NET_TEST(a_new_range_is_for_new_lsps_only),
		NET_TEST(a_transit_router_without_labels_refuses_and_the_tunnel_waits_for_one),
		NET_TEST(a_label_that_cannot_be_forwarded_is_never_advertised),
		NET_TEST(each_router_records_its_address_and_under_it_its_label),
		NET_TEST(labels_that_join_a_recorded_route_are_no_event),
		NET_TEST(labels_and_routes_are_recorded_only_on_request),
		NET_TEST(a_changed_rro_goes_up_at_once_and_none_after_the_path_has_none),
		NET_TEST(a_route_that_crosses_a_router_twice_is_found_by_the_rro),
		NET_TEST(an_rro_that_outgrows_the_mtu_is_left_out_and_its_sender_told),
		NET_TEST(an_egress_whose_rro_was_too_large_tells_the_sender),
		NET_TEST(an_ingress_whose_rro_was_too_large_stops_recording_and_stays_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
