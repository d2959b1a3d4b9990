/*
 * Unnumbered links. "Section" means draft-kompella-mpls-unnum-01 in the first half, and RFC 3477 in
 * the second. The bytes are written from their figures.
 */
#include "net_te.h"

#define DRAFT(near, far) "'unnumbered': {'ids': [" #near ", " #far "], 'encoding': 'draft'}"
#define RFC3477(near, far) "'unnumbered': {'ids': [" #near ", " #far "]}"

static const char *sent(struct net *net, const char *router, enum wire_class class)
{
	return net_show_octets(net, net_last(net, .from = router, .type = WIRE_PATH), class);
}

/* The RSVP_HOP without its handle, which is the sender's to choose. */
static const char *sent_hop(struct net *net, const char *router)
{
	const char *hop = sent(net, router, CLASS_RSVP_HOP);
	const size_t word = strlen("00000000");

	return net_text(net, "%.*s%s", (int)(2 * word + 1), hop, hop + 3 * word + 2);
}

/* West (10.255.0.1) calls its link to m 7, and m calls it 9; m calls its link to z 11, and z 13. */
static struct net *after_a_scripted_peer(void **state, bool draft)
{
	struct net *net =
		net_sketch(state, draft ? "west m: " DRAFT(7, 9) "; m z: " DRAFT(11, 13)
					: "west m: " RFC3477(7, 9) "; m z: " RFC3477(11, 13));

	net_configure(net, "m",
		      "{'interface': [{'name': 'west', 'unnumbered': {'local-id': 9, %s,"
		      " 'remote-router-id': '10.255.0.1'}}]}",
		      draft ? "'encoding': 'draft'" : "'remote-id': 7");
	return net;
}

static void send_path(struct net *net, const char *objects)
{
	struct net_message *path = net_compose_path(net, "west", "m", "z", 0);

	net_forget(net);
	net_set_octets(net, path, objects);
	net_say(net, path);
}

/* Sections 5, 5.1, 5.3, 6 and 6.2. */
static void draft_subobject_names_the_senders_link_and_stays_first_when_sent_on(void **state)
{
	struct net *net = net_sketch(state, "a b: " DRAFT(7, 9) "; b c: " DRAFT(65535, 13));

	net_signal(net, "a", "t", "c", "'record-labels': false");
	assert_string_equal(net_route(net, "a", "t"), "a b c");
	assert_string_equal(sent(net, "a", CLASS_EXPLICIT_ROUTE), "000c1401 04040007 0404ffff");
	assert_string_equal(sent(net, "b", CLASS_EXPLICIT_ROUTE), "00081401 0404ffff");
	assert_string_equal(sent_hop(net, "a"), "000c0301 0aff0001");
	assert_string_equal(sent_hop(net, "b"), "000c0301 0aff0002");
	assert_string_equal(sent(net, "b", CLASS_RECORD_ROUTE),
			    "00241501 04080000 0000ffff 01080aff 00022000 "
			    "04080000 00000007 01080aff 00012000");
}

/* Section 4: an ID means something only to the router that chose it. */
static void draft_ids_may_repeat_from_router_to_router(void **state)
{
	struct net *net =
		net_sketch(state, "a b: " DRAFT(1, 2) "; b c: " DRAFT(1, 2) "; c d: " DRAFT(1, 1));

	net_signal(net, "a", "there", "d", "%s", net_via(net, "#1 #1 #1"));
	net_signal(net, "d", "back", "a", "%s", net_via(net, "#1 #2 #2"));
	assert_string_equal(net_route(net, "a", "there"), "a b c d");
	assert_string_equal(net_route(net, "d", "back"), "d c b a");
}

/* Section 5. */
static void draft_subobject_must_be_strict(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	send_path(net, "000c1401 04040007 8404000b");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/1");
	send_path(net, "000c1401 84040007 0404000b");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/1");
	send_path(net, "000c1401 04040007 0404000b");
	assert_int_equal(net_count(net, .to = "west", .type = WIRE_RESV), 1);
}

/* Section 5.2. */
static void draft_first_subobject_is_validated_against_the_database(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	net_configure(
		net, "m",
		"{'ted': {'link': ["
		"{'name': 'to us', 'from': '10.255.0.1', 'to': '10.255.0.2', 'local-id': 7},"
		"{'name': 'other', 'from': '10.255.0.1', 'to': '10.255.0.3', 'local-id': 8}]}}");
	send_path(net, "000c1401 04040008 0404000b");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/4");
	send_path(net, "000c1401 04040063 0404000b");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/4");
	/* A numbered link has no ID, rather than the ID 0. */
	net_configure(net, "m",
		      "{'ted': {'link': [{'name': 'numbered', 'from': '10.255.0.1',"
		      " 'to': '10.255.0.2', 'remote-address': '10.9.9.2'}]}}");
	send_path(net, "000c1401 04040000 0404000b");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/4");
	send_path(net, "000c1401 04040007 0404000b");
	assert_string_equal(net_path_error(net, "m"), "");
	assert_string_equal(net_sent_ero(net, "m"), "#11");
}

/* Section 5.3. */
static void draft_id_that_we_did_not_allocate_is_a_bad_explicit_route(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	send_path(net, "00141401 04040007 01080aff 00022000 0404000d");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/1");
	assert_string_equal(net_show_octets(net, net_last(net, .to = "west"), CLASS_EXPLICIT_ROUTE),
			    "00081401 0404000d");

	net_signal(net, "m", "t", "z", "%s", net_via(net, "#13"));
	assert_string_equal(net_problem(net, "m", "t", NULL), "no unnumbered link has the ID 13");
}

/* Section 6.1, and RFC 3477 section 5. West asks for protection, which m does not give. */
static void protection_flags_of_others_are_kept_and_ours_are_clear(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	send_path(net, "000c1401 04040007 0404000b  000ccf07 07070501 74000000"
		       "00181501 04080300 00000007 040c0100 0a090909 00000005");
	assert_string_equal(sent(net, "m", CLASS_RECORD_ROUTE),
			    "00281501 04080000 0000000b 01080aff 00022000 "
			    "04080300 00000007 040c0100 0a090909 00000005");
}

/* Section 6.2. */
static void without_a_recorded_route_no_link_is_recorded(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	send_path(net, "000c1401 04040007 0404000b");
	assert_string_equal(sent(net, "m", CLASS_RECORD_ROUTE), "");
}

/* Section 6.2. */
static void the_label_is_recorded_under_the_link_and_a_numbered_link_by_its_address(void **state)
{
	struct net *net = net_sketch(state, "a b; b c: " DRAFT(11, 13));

	net_signal(net, "a", "t", "c", "%s", "");
	net_run(net, SECONDS(46));
	assert_string_equal(sent(net, "b", CLASS_RECORD_ROUTE),
			    "00241501 04080000 0000000b 01080aff 00022000 03080101 00008000 "
			    "01080a00 01012000");
}

/* Section 5.4 would match the ordinary tunnel 7 of west, which says nothing about its link 7. */
static void a_tunnel_whose_id_is_that_of_a_link_is_not_taken_for_an_adjacency(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);
	struct net_message *path = net_compose_path(net, "west", "m", "m", 0);

	net_set_octets(net, path, "00100107 0aff0002 00000007 0aff0001  00081401 04040007");
	net_say(net, path);
	net_say(net, path);
	assert_string_equal(net_lsp(net, "m", "scripted").in_interface, "west");
}

/* Sections 4, 4.2 and 5.1. */
static void rfc3477_names_router_and_link_in_routes_and_in_the_hop(void **state)
{
	struct net *net = net_sketch(state, "a b: " RFC3477(7, 9) "; b c: " RFC3477(70000, 13));

	net_signal(net, "a", "t", "c", "'record-labels': false");
	assert_string_equal(net_route(net, "a", "t"), "a b c");
	assert_string_equal(sent(net, "a", CLASS_EXPLICIT_ROUTE),
			    "001c1401 040c0000 0aff0002 00000009 040c0000 0aff0003 0000000d");
	assert_string_equal(sent_hop(net, "b"), "00180303 0aff0002 0003000c 0aff0002 00011170");
	assert_string_equal(sent(net, "b", CLASS_RECORD_ROUTE),
			    "001c1501 040c0000 0aff0002 00011170 040c0000 0aff0001 00000007");
}

/* Section 4.1. */
static void rfc3477_hop_with_an_unknown_interface_gets_an_if_id_error(void **state)
{
	struct net *net = after_a_scripted_peer(state, false);

	send_path(net, "00180303 0aff0001 00000000 0003000c 0aff0001 00000008");
	assert_string_equal(net_show_octets(net, net_last(net, .to = "west"), CLASS_ERROR_SPEC),
			    "00180603 0aff0002 00180010 0003000c 0aff0001 00000008");
	assert_int_equal(net_counters(net, "m").lsps, 0);
}

/* Section 4.2. Routers differ in which end of a link they name. */
static void rfc3477_route_may_name_either_end_of_each_link_or_both(void **state)
{
	static const char *const routes[] = {
		"001c1401 040c0000 0aff0002 00000009 040c0000 0aff0003 0000000d",
		"00181401 040c0000 0aff0002 0000000b 01080aff 00032000",
		"00281401 040c0000 0aff0002 00000009 040c0000 0aff0002 0000000b"
		"         040c0000 0aff0003 0000000d",
		"00141401 01080aff 00022000 01080aff 00032000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		struct net *net = after_a_scripted_peer(state, false);

		send_path(net, routes[i]);
		assert_true(net_lsp(net, "m", "scripted").up);
	}
}

static void rfc3477_subobject_with_our_router_id_and_no_link_of_ours_is_not_us(void **state)
{
	struct net *net = after_a_scripted_peer(state, false);

	send_path(net, "00101401 040c0000 0aff0002 00000063");
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 24/4");
}

static void both_encodings_are_accepted_and_the_interfaces_own_is_sent(void **state)
{
	struct net *net = after_a_scripted_peer(state, true);

	send_path(net, "001c1401 040c0000 0aff0002 00000009 040c0000 0aff0003 0000000d");
	assert_string_equal(net_sent_ero(net, "m"), "#11");
	assert_true(net_lsp(net, "m", "scripted").up);

	net = after_a_scripted_peer(state, false);
	send_path(net, "000c0301 0aff0001 00000000  000c1401 04040007 0404000b");
	assert_string_equal(net_sent_ero(net, "m"), "10.255.0.3#13");
	assert_true(net_lsp(net, "m", "scripted").up);
}

static void one_lsp_crosses_links_of_every_kind(void **state)
{
	struct net *net = net_sketch(
		state, "a b: " DRAFT(1, 2) "; b c: " RFC3477(3, 4) "; c d; d e: " DRAFT(5, 6));

	net_signal(net, "a", "computed", "e", "'bandwidth': '1M'");
	assert_string_equal(net_sent_ero(net, "a"), "#1, 10.255.0.3#4, 10.0.3.2, #5");
	net_signal(net, "a", "by-router", "e", "%s", net_via(net, "b c d e"));
	net_signal(net, "a", "by-ip", "e", "'cspf': false");
	net_signal(net, "a", "expanded", "e", "'cspf': false, %s", net_via(net, "b ~e"));
	net_run(net, SECONDS(300));

	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_int_equal(net_counters(net, "e").lsps, 4);
	net_check(net);
	net_unconfigure(net, "a", "{'tunnel': null}");
	net_run(net, 10);
	assert_int_equal(net_counters(net, "e").lsps, 0);
	assert_nothing_left(net);
}

static struct net *parallel(void **state, bool draft)
{
	return net_sketch(state, draft ? "a b; b c: " DRAFT(1, 2) "; b c: " DRAFT(2, 1)
				       : "a b; b c: " RFC3477(1, 2) "; b c: " RFC3477(2, 1));
}

static void of_parallel_links_the_named_one_is_taken(void **state)
{
	for (int draft = 0; draft <= 1; draft++) {
		struct net *net = parallel(state, draft);

		net_signal(net, "a", "near", "c", "'bandwidth': '1M', %s", net_via(net, "b #2"));
		net_signal(net, "a", "own", "c", "'bandwidth': '2M', %s", net_via(net, "b b#2"));
		net_signal(net, "a", "far", "c", "'bandwidth': '4M', %s", net_via(net, "b c#1"));
		net_signal(net, "a", "not", "c",
			   "'bandwidth': '8M', 'exclude': "
			   "[{'index': 1, 'address': '10.255.0.2', 'interface-id': 1}]");
		assert_int_equal(net_reserved(net, "b", "c-2"), MBPS(15));
		assert_string_equal(net_lsp(net, "c", "near").in_interface, "b-2");
	}
}

static void a_parallel_link_that_refuses_fails_or_is_drained_is_told_from_its_twin(void **state)
{
	for (int draft = 0; draft <= 1; draft++) {
		struct net *net = parallel(state, draft);

		net_configure(net, "a", "{'ingress': {'avoid': 1}}");
		net_limit(net, "b", "c", "5M");
		net_signal(net, "a", "t", "c", "'bandwidth': '10M'");
		assert_int_equal(net_reserved(net, "b", "c-2"), MBPS(10));
		assert_int_equal(net_last(net, .code = ERROR_ADMISSION)->wire.error.interface.id,
				 draft ? 0 : 1);

		net_limit(net, "b", "c", "10M");
		net_run(net, SECONDS(2));
		net_load_tunnel(net, "a", "t");
		engine_drain(net_engine(net, "c"), "b-2", true);
		assert_moved_without_loss(net, "a", "t", "a b c");
		assert_int_equal(net_reserved(net, "b", "c"), MBPS(10));

		net_undrain(net, "c", "b-2");
		net_fail_link(net, "b", "c");
		net_run_checked(net, 100);
		assert_int_equal(net_reserved(net, "b", "c-2"), MBPS(10));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(draft_subobject_names_the_senders_link_and_stays_first_when_sent_on),
		NET_TEST(draft_ids_may_repeat_from_router_to_router),
		NET_TEST(draft_subobject_must_be_strict),
		NET_TEST(draft_first_subobject_is_validated_against_the_database),
		NET_TEST(draft_id_that_we_did_not_allocate_is_a_bad_explicit_route),
		NET_TEST(protection_flags_of_others_are_kept_and_ours_are_clear),
		NET_TEST(without_a_recorded_route_no_link_is_recorded),
		NET_TEST(the_label_is_recorded_under_the_link_and_a_numbered_link_by_its_address),
		NET_TEST(a_tunnel_whose_id_is_that_of_a_link_is_not_taken_for_an_adjacency),
		NET_TEST(rfc3477_names_router_and_link_in_routes_and_in_the_hop),
		NET_TEST(rfc3477_hop_with_an_unknown_interface_gets_an_if_id_error),
		NET_TEST(rfc3477_route_may_name_either_end_of_each_link_or_both),
		NET_TEST(rfc3477_subobject_with_our_router_id_and_no_link_of_ours_is_not_us),
		NET_TEST(both_encodings_are_accepted_and_the_interfaces_own_is_sent),
		NET_TEST(one_lsp_crosses_links_of_every_kind),
		NET_TEST(of_parallel_links_the_named_one_is_taken),
		NET_TEST(a_parallel_link_that_refuses_fails_or_is_drained_is_told_from_its_twin),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
