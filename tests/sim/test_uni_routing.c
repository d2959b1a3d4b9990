/* Addresses, explicit routes and recorded routes at a core node: RFC 4208 sections 2 to 4. */
#include "net_gmpls.h"

#define BY_C2 "e1 c1 c2 c3 e2"
#define BY_C4 "e1 c1 c4 c3 e2"

/* A new tunnel of e1's, for as long as it takes: its route, or else the error that e1 got. */
static const char *outcome(struct net *net, const char *destination, const char *members)
{
	const char *result;

	net_forget(net);
	net_signal(net, "e1", "probe", destination, "%s", members);
	result = net_route(net, "e1", "probe");
	if (!*result)
		result = net_path_error(net, "c1");
	net_unconfigure(net, "e1", "{'tunnel': [{'name': 'probe'}]}");
	net_run(net, 100);
	return result;
}

static void in_figure_1_edge_nodes_without_database_or_route_reach_each_other(void **state)
{
	struct net *net = net_load(state, "rfc4208-figure1");

	net_run_checked(net, SECONDS(1));
	assert_null(ted_next_link(engine_ted(net_engine(net, "en1")), NULL));
	assert_false(wire_has(&net_first(net, .from = "en1")->wire, CLASS_EXPLICIT_ROUTE));
	assert_string_equal(net_trace(net, "en1", "en4", 1496, 64), "en1 cn1 cn2 cn5 en4");
	assert_string_equal(net_trace(net, "en4", "en1", 1496, 64), "en4 cn5 cn2 cn1 en1");
	net_check(net);
	assert_core_is_hidden(net);
}

static void a_sender_address_of_a_link_pins_the_connection_to_it(void **state)
{
	struct net *net = net_overlay(state, "");
	struct net_message *path;

	net_signal(net, "e3", "first", "e2", "'source': '192.168.3.1'");
	net_signal(net, "e3", "second", "e2", "'source': '192.168.3.5'");
	assert_string_equal(net_route(net, "e3", "first"), "e3 c1 c2 c3 e2");
	assert_string_equal(net_route(net, "e3", "second"), "e3 c4 c3 e2");

	path = net_compose_path(net, "e3", "c1", "e2", 0);
	net_set_octets(net, path, "000c0b07 c0a80305 00000063");
	net_say(net, path);
	assert_string_equal(net_path_error(net, "c1"), "10.255.0.1 24/5");

	net_fail_link(net, "e3", "c4");
	net_run(net, SECONDS(5));
	assert_false(net_is_up(net, "e3", "second"));
}

static void a_session_address_of_a_link_pins_the_connection_to_it(void **state)
{
	struct net *net = net_overlay(state, "");

	net_signal(net, "e1", "by-id", "e2", "'bandwidth': '1M'");
	net_signal(net, "e1", "pinned", "192.168.2.5", "'bandwidth': '2M'");
	assert_int_equal(net_reserved(net, "c3", "e2"), MBPS(1));
	assert_int_equal(net_reserved(net, "c3", "e2-2"), MBPS(2));
	assert_string_equal(outcome(net, "192.168.3.5", ""), "e1 c1 c4 e3");
	assert_string_equal(outcome(net, "192.168.3.5", net_via(net, "c1 192.168.3.1")),
			    "10.255.0.1 24/5");

	net_fail_link(net, "c3", "e2-2");
	net_run(net, SECONDS(5));
	assert_false(net_is_up(net, "e1", "pinned"));
}

static void an_edge_node_with_two_core_nodes_tries_the_other(void **state)
{
	struct net *net = net_overlay(state, "");

	net_set_policy(net, "c1", "e3", "'max-lsps': 0");
	for (char name[] = "a"; *name <= 'f'; ++*name)
		net_signal(net, "e3", name, "e2", "%s", "");
	net_run(net, SECONDS(300));
	assert_int_equal(net_interface(net, "c4", "e3").edge_lsps, 6);
}

static void a_list_says_whom_an_edge_node_may_reach(void **state)
{
	struct net *net = net_overlay(state, "");

	net_set_policy(net, "c1", "e1", "'reach': [{'prefix': '172.16.0.2'}]");
	assert_string_equal(outcome(net, "e2", ""), BY_C2);
	assert_string_equal(outcome(net, "192.168.2.5", ""), BY_C2);
	assert_string_equal(outcome(net, "e3", ""), "10.255.0.1 2/3");
	assert_string_equal(outcome(net, "c2", ""), "10.255.0.1 2/3");
}

static void the_extended_tunnel_id_is_zero_or_the_edge_nodes(void **state)
{
	struct net *net = net_between_edges(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO("0010 0107 0aff0009 00000005 00000000"));
	net_heard(net, "down", WIRE_PATH);
	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO("0010 0107 0aff0009 00000005 0a000101"));
	net_heard(net, "down", WIRE_PATH);
	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO("0010 0107 0aff0009 00000005 0aff0004"));
	assert_refused(net, "up", WIRE_PATH_ERR, 2, 3);
}

static void the_links_may_be_unnumbered(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'c1'}, {'name': 'c2'}, {'name': 'e1', 'edge': true},"
		"  {'name': 'e2', 'edge': true}],"
		" 'links': [{'between': ['c1', 'c2']}, {'between': ['e1', 'c1'], 'unnumbered': {}},"
		"  {'between': ['e2', 'c2'], 'unnumbered': {'ids': [7, 9]}}]}");

	net_signal(net, "e1", "t", "e2",
		   "'bidirectional': true, 'hop': [{'index': 1, 'address': '10.255.0.2', 'loose': "
		   "true},"
		   " {'index': 2, 'address': '10.255.0.2', 'interface-id': 9, 'label': 40000}]");
	assert_string_equal(net_labels(net, "e1", "t"), "e1 [32769] c1 [32769] c2 [40000] e2");
}

static void the_control_channel_of_a_uni_may_be_another_link(void **state)
{
	struct net *net = net_between_edges(state, "");
	const char *path = SESSION IF_ID_HOP("0a000302") TIME_VALUES PACKET_REQUEST SENDER TSPEC;

	net_configure(net, "r",
		      "{'interface': [{'name': 'side', 'control-address': '10.255.0.1'}]}");
	net_peer_says(net, "up", WIRE_PATH, path);
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 16);

	net_set_policy(net, "r", "side", "'edge-node': '10.255.0.1'");
	net_peer_says(net, "up", WIRE_PATH, path);
	assert_string_equal(net_lsp(net, "r", "").in_interface, "side");
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	net_heard(net, "up", WIRE_RESV);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION IF_ID_HOP("0a000302") SENDER);
	net_heard(net, "down", WIRE_PATH_TEAR);
}

static void without_an_ero_the_core_node_computes_one(void **state)
{
	struct net *net = net_overlay(state, "");

	net_signal(net, "e1", "t", "e2", "%s", "");
	assert_string_equal(net_sent_ero(net, "c1"), "10.0.1.2, 10.0.2.2, 192.168.2.1");
	net_for_each_message (path, net, .type = WIRE_PATH)
		assert_string_equal(net_show_octets(net, path, CLASS_SESSION),
				    "00100107 ac100002 00000001 ac100001");
	assert_string_equal(outcome(net, "e2", "'affinity': {'exclude-any': [1]}"), BY_C4);
	assert_string_equal(outcome(net, "e3", ""), "e1 c1 e3");
	assert_string_equal(outcome(net, "198.51.100.1", ""), "10.255.0.1 24/5");
	net_limit(net, "e1", "c1", "1G");
	assert_string_equal(outcome(net, "e2", "'bandwidth': '200M'"), "10.255.0.1 24/5");
}

static void the_core_is_not_crossed_by_way_of_an_edge_node(void **state)
{
	struct net *net = net_overlay(state, "");

	net_fail_link(net, "c1", "c2");
	net_fail_link(net, "c1", "c4");
	assert_string_equal(outcome(net, "e2", ""), "10.255.0.1 24/5");
	assert_string_equal(outcome(net, "e2", net_via(net, "c1 e3 c4 c3 e2")), "10.255.0.1 24/5");
}

static void after_a_failure_inside_the_core_node_finds_another_way(void **state)
{
	struct net *net = net_overlay(state, "");

	net_signal(net, "e1", "t", "e2", "'bidirectional': true");
	net_fail_link(net, "c2", "c3");
	net_run_checked(net, SECONDS(2));
	assert_string_equal(net_route(net, "e1", "t"), BY_C4);
}

static void an_edge_node_that_gave_no_route_can_ask_for_a_better_one(void **state)
{
	struct net *net = net_overlay(state, "'hide': true");

	net_signal(net, "e1", "t", "e2", "%s", "");
	net_load_tunnel(net, "e1", "t");
	net_set_metric(net, "c1", "c4", 1);
	net_reoptimize(net, "e1", "t");
	assert_moved_without_loss(net, "e1", "t", BY_C4);
	assert_core_is_hidden(net);
}

static void maintenance_inside_moves_the_connection_without_loss(void **state)
{
	struct net *net = net_overlay(state, "'hide': true, 'max-bandwidth': '80M'");

	net_signal(net, "e1", "t", "e2", "'bidirectional': true, 'bandwidth': '80M'");
	net_load_tunnel(net, "e1", "t");
	net_drain(net, "c2", NULL);
	assert_moved_without_loss(net, "e1", "t", BY_C4);
	assert_core_is_hidden(net);
}

static void ero_accept_verifies_topology_resources_and_policy(void **state)
{
	struct net *net = net_overlay(state, "'ero': 'accept'");

	assert_string_equal(outcome(net, "e2", net_via(net, "192.168.1.2 c4 c3 e2")), BY_C4);
	assert_string_equal(outcome(net, "e2", net_via(net, "192.168.1.2 ~c4")), BY_C4);
	assert_string_equal(outcome(net, "e2", net_via(net, "192.168.1.2 c2 c4 c3 e2")),
			    "10.255.0.1 24/5");
	assert_string_equal(outcome(net, "e2", net_via(net, "192.168.1.2 198.51.100.1 e2")),
			    "10.255.0.1 24/5");
	assert_string_equal(outcome(net, "e2",
				    net_text(net, "'affinity': {'exclude-any': [1]}, %s",
					     net_via(net, "c1 c2 c3 e2"))),
			    "10.255.0.1 24/5");

	sim_start_igp(net_sim(net));
	net_signal(net, "c2", "filler", "c3", "'bandwidth': '90M'");
	assert_string_equal(
		outcome(net, "e2",
			net_text(net, "'bandwidth': '20M', %s", net_via(net, "c1 c2 c3 e2"))),
		"10.255.0.1 24/5");
	assert_int_equal(net_count(net, .to = "c2", .type = WIRE_PATH), 0);
}

static void a_route_that_stops_short_or_leaves_the_core_elsewhere_is_not_viable(void **state)
{
	static const char *const cases[][2] = {
		{ "e2", "c1 e3" },
		{ "198.51.100.1", "c1 e3 198.51.100.1" },
		{ "e3", "c1 c2 c3 e2" },
	};
	struct net *net = net_overlay(state, "'ero': 'accept'");

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_string_equal(outcome(net, cases[i][0], net_via(net, cases[i][1])),
				    "10.255.0.1 24/5");
		assert_int_equal(net_count(net, .from = "c1", .type = WIRE_PATH), 0);
	}
}

static void ero_reject_answers_with_unknown_object_class(void **state)
{
	struct net *net = net_overlay(state, "'ero': 'reject'");

	assert_string_equal(outcome(net, "e2", net_via(net, "~c3")), "10.255.0.1 13/5121");
	assert_string_equal(outcome(net, "e2", ""), BY_C2);
}

static void ero_edge_only_takes_the_four_node_form_alone(void **state)
{
	struct net *net = net_overlay(state, "'ero': 'edge-only'");
	struct net_message *path = net_compose_path(net, "e1", "c1", "e2", 0);

	assert_string_equal(outcome(net, "e2", net_via(net, "c1 c3 e2")), BY_C2);
	assert_string_equal(outcome(net, "e2", net_via(net, "192.168.1.2 ~c3 192.168.2.5")), BY_C2);
	assert_string_equal(outcome(net, "e2", net_via(net, "c1 c2 c3 e2")), "10.255.0.1 24/1");
	assert_string_equal(outcome(net, "e2", net_via(net, "c1 ~c4 ~e2")), "10.255.0.1 24/1");

	net_set_octets(net, path,
		       "0024 1401" STRICT("ac100001") STRICT("0aff0001") STRICT("0aff0003")
			       STRICT("ac100002"));
	net_say(net, path);
	assert_true(net_lsp(net, "e2", "scripted").up);
}

/* The subobjects of draft-kompella-mpls-unnum-01 lead through routers without naming them. */
static void nor_does_it_take_interface_ids_that_lead_through_the_core(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'c1'}, {'name': 'c2'}, {'name': 'c3'},"
		"  {'name': 'e1', 'edge': true}, {'name': 'e2', 'edge': true}],"
		" 'links': [{'between': ['e1', 'c1'], 'uni': {'ero': 'edge-only'}},"
		"  {'between': ['c1', 'c2'], 'unnumbered': {'ids': [1, 2], 'encoding': 'draft'}},"
		"  {'between': ['c2', 'c3'], 'unnumbered': {'ids': [3, 4], 'encoding': 'draft'}},"
		"  {'between': ['c3', 'e2'], 'unnumbered': {'ids': [5, 6], 'encoding': "
		"'draft'}}]}");

	assert_string_equal(outcome(net, "e2", net_via(net, "c1 #1 #3 #5")), "10.255.0.1 24/1");
	assert_string_equal(outcome(net, "e2", net_via(net, "c1 c3 #5")), BY_C2);
}

static void explicit_label_control_works_in_both_forms(void **state)
{
	static const char *const leads[] = {
		"{'index': 1, 'address': '10.255.0.3', 'loose': true}",
		"{'index': 0, 'address': '192.168.1.2'}, {'index': 1, 'address': '10.255.0.3'}",
	};
	static const char *const sent[] = { "10.255.0.3 loose, ", "192.168.1.2, 10.255.0.3, " };
	static const char *const link_ends[] = { "192.168.2.6", "192.168.2.5" };

	for (size_t i = 0; i < ARRAY_SIZE(leads) * ARRAY_SIZE(link_ends); i++) {
		struct net *net = net_overlay(state, "'ero': 'edge-only'");

		net_signal(
			net, "e1", "t", "e2",
			"'bidirectional': true, 'hop': [%s,"
			" {'index': 2, 'address': '%s', 'label': 40000, 'upstream-label': 50000}]",
			leads[i / 2], link_ends[i % 2]);
		assert_memory_equal(net_sent_ero(net, "e1"), sent[i / 2], strlen(sent[i / 2]));
		assert_string_equal(net_route(net, "e1", "t"), BY_C2);
		assert_string_equal(net_lsp(net, "e2", "t").in_interface, "c3-2");
		assert_int_equal(net_lsp(net, "e2", "t").in_label, 40000);
		assert_int_equal(net_lsp(net, "e2", "t").reverse_out_label, 50000);
	}
}

static void explicit_label_control_ends_a_full_route_too(void **state)
{
	struct net *net = net_overlay(state, "");

	net_signal(net, "e1", "t", "e2",
		   "'generalized': true, 'hop': [{'index': 1, 'address': '192.168.1.2'},"
		   " {'index': 2, 'address': '10.0.3.2'}, {'index': 3, 'address': '10.0.4.2'},"
		   " {'index': 4, 'address': '192.168.2.6', 'label': 40000}]");
	assert_string_equal(net_labels(net, "e1", "t"),
			    "e1 [32768] c1 [32768] c4 [32768] c3 [40000] e2");
}

static void rro_keep_shows_the_whole_way(void **state)
{
	struct net *net = net_overlay(state, "'rro': 'keep'");

	net_signal(net, "e1", "t", "e2", "'record-labels': false");
	assert_string_equal(net_heard_rro(net, "e1"),
			    "192.168.1.2, 10.0.1.2, 10.0.2.2, 192.168.2.1");
	assert_string_equal(net_sent_rro(net, "c3"),
			    "192.168.2.2, 10.0.2.1, 10.0.1.1, 192.168.1.1");
}

static void rro_remove_takes_it_out_of_path_and_resv(void **state)
{
	struct net *net = net_between_edges(state, "");

	net_set_policy(net, "r", "up", "'rro': 'remove'");
	net_peer_says(net, "up", WIRE_PATH, G_PATH RRO("01"));
	assert_false(wire_has(&net_heard(net, "down", WIRE_PATH)->wire, CLASS_RECORD_ROUTE));
	net_peer_says(net, "down", WIRE_RESV, G_RESV RRO("09"));
	assert_string_equal(net_heard_rro(net, "up"), "");
}

static void rro_egress_only_shows_the_link_and_labels_at_the_far_end(void **state)
{
	struct net *net = net_overlay(state, "'rro': 'egress-only'");

	net_signal(net, "e1", "t", "e2", "'record-labels': false");
	assert_string_equal(net_heard_rro(net, "e1"), "10.0.2.2, 192.168.2.1");
	assert_string_equal(net_sent_rro(net, "c3"), "192.168.2.2, 192.168.1.1");
	net_signal(net, "e1", "labels", "e2", "%s", "");
	assert_string_equal(net_heard_rro(net, "e1"),
			    "10.0.2.2, label 32769, 192.168.2.1, label 3");
}

static enum net_verdict rewrite_record(struct net *net, struct net_message *message, void *rro)
{
	if (message->wire.type == WIRE_RESV && strcmp(message->to, "c1") == 0)
		net_set_octets(net, message, rro);
	return NET_PASS;
}

static void however_the_routers_record_themselves(void **state)
{
	/* clang-format off */
	static char cases[][2][160] = {
		/* The egress core node records no label. */
		{ "002c 1501" STRICT("0a000102") "0308 0101 00000010" STRICT("0a000202")
		  STRICT("c0a80201") "0308 0101 00000011",
		  "10.0.2.2, 192.168.2.1, label 17" },
		/* Each records its node ID, and none a label. */
		{ "0034 1501 0108 0aff0002 2020" STRICT("0a000102") "0108 0aff0003 2020"
		  STRICT("0a000202") "0108 ac100002 2020" STRICT("c0a80201"),
		  "10.255.0.3, 10.0.2.2, 172.16.0.2, 192.168.2.1" },
		/* The egress core node records nothing. */
		{ "0014 1501" STRICT("0a000102") STRICT("c0a80201"), "192.168.2.1" },
	};
	/* clang-format on */

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = net_overlay(state, "'rro': 'egress-only'");

		net_filter(net, rewrite_record, cases[i][0]);
		net_signal(net, "e1", "t", "e2", "%s", "");
		assert_string_equal(net_heard_rro(net, "e1"), cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(in_figure_1_edge_nodes_without_database_or_route_reach_each_other),
		NET_TEST(a_sender_address_of_a_link_pins_the_connection_to_it),
		NET_TEST(a_session_address_of_a_link_pins_the_connection_to_it),
		NET_TEST(an_edge_node_with_two_core_nodes_tries_the_other),
		NET_TEST(a_list_says_whom_an_edge_node_may_reach),
		NET_TEST(the_extended_tunnel_id_is_zero_or_the_edge_nodes),
		NET_TEST(the_links_may_be_unnumbered),
		NET_TEST(the_control_channel_of_a_uni_may_be_another_link),
		NET_TEST(without_an_ero_the_core_node_computes_one),
		NET_TEST(the_core_is_not_crossed_by_way_of_an_edge_node),
		NET_TEST(after_a_failure_inside_the_core_node_finds_another_way),
		NET_TEST(an_edge_node_that_gave_no_route_can_ask_for_a_better_one),
		NET_TEST(maintenance_inside_moves_the_connection_without_loss),
		NET_TEST(ero_accept_verifies_topology_resources_and_policy),
		NET_TEST(a_route_that_stops_short_or_leaves_the_core_elsewhere_is_not_viable),
		NET_TEST(ero_reject_answers_with_unknown_object_class),
		NET_TEST(ero_edge_only_takes_the_four_node_form_alone),
		NET_TEST(nor_does_it_take_interface_ids_that_lead_through_the_core),
		NET_TEST(explicit_label_control_works_in_both_forms),
		NET_TEST(explicit_label_control_ends_a_full_route_too),
		NET_TEST(rro_keep_shows_the_whole_way),
		NET_TEST(rro_remove_takes_it_out_of_path_and_resv),
		NET_TEST(rro_egress_only_shows_the_link_and_labels_at_the_far_end),
		NET_TEST(however_the_routers_record_themselves),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
