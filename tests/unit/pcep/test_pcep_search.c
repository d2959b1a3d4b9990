/* Forward search: the draft's messages, and the places where it is loose. */
#include "bytes.h"

/* 1 > 2 > 3 | 4 > 5 > 6 | 7 > 8, and a dear link from 2 straight to 7. */
static void three_domains(struct mesh *mesh)
{
	mesh_link(mesh, 1, 1, 2, 10);
	mesh_link(mesh, 1, 2, 3, 10);
	mesh_exit(mesh, 1, 3, 4, 10, 2);
	mesh_exit(mesh, 1, 2, 7, 100, 3);
	mesh_link(mesh, 2, 4, 5, 10);
	mesh_link(mesh, 2, 5, 6, 10);
	mesh_exit(mesh, 2, 6, 7, 10, 3);
	mesh_link(mesh, 3, 7, 8, 10);
}

static const struct answer *compute(struct mesh *mesh, unsigned source, unsigned destination)
{
	mesh_start(mesh);
	return speaker_ask(mesh_pce(mesh, 1), query_between(source, destination));
}

static void shortest_path_needs_no_sequence_of_domains(void **state)
{
	struct mesh *mesh = *state;
	const struct answer *answer;

	three_domains(mesh);
	answer = compute(mesh, 1, 8);
	assert_string_equal(answer->routers, "2 3 4 5 6 7 8");
	assert_int_equal(answer->cost, 70);
	assert_int_equal(mesh->sent[PCEP_REQUEST], 2);
	assert_int_equal(mesh->sent[PCEP_REPLY], 2);
}

static void each_pce_shows_its_part(void **state)
{
	static const uint32_t grafted[] = { 3, 2, 2 }, special_links[] = { 2, 1, 0 };
	const struct pcep_result *result;
	uint64_t id = 0;

	three_domains(*state);
	result = &compute(*state, 1, 8)->result;
	assert_int_equal(result->part_count, 3);
	for (unsigned i = 0; i < 3; i++) {
		const struct pcep_record *record =
			pcep_next_record(mesh_pce(*state, i + 1)->pcep, NULL);

		assert_int_equal(result->parts[i].domain, i + 1);
		assert_int_equal(result->parts[i].grafted, grafted[i]);
		assert_int_equal(result->parts[i].special_links, special_links[i]);
		assert_memory_equal(&record->own.pce, &result->parts[i].pce, sizeof(struct addr));
		assert_int_equal(record->own.grafted, grafted[i]);
		assert_int_equal(record->result.costs[PCEP_METRIC_TE], 70);
		assert_true(!i || record->id == id);
		id = record->id;
	}
}

static void only_the_last_searches_are_remembered(void **state)
{
	const struct pcep_record *record = NULL;

	mesh_link(*state, 1, 1, 2, 10);
	for (unsigned i = 1; i <= 40; i++)
		compute(*state, 1, i);
	for (unsigned i = 41 - PCEP_RECORDS_MAX; i <= 40; i++) {
		record = pcep_next_record(mesh_pce(*state, 1)->pcep, record);
		assert_int_equal(record->destination.bytes[3], i);
	}
	assert_null(pcep_next_record(mesh_pce(*state, 1)->pcep, record));
}

/* A plain client asks, and the PCE of domain 2 is a script. */
static void request_carries_the_tree_and_the_candidates_in_order(void **state)
{
	/* clang-format off */
	static const char *const in_order[] = {
		RP_WITH("2000", "01") ENDS("01", "08"),
		/* The tree: the source, and an exit at the end of a special link. */
		"0712000c " ROUTER("01") METRIC("0002", "00000000") PCE_ID("01") NODE_FLAGS("40"),
		"07120024 " ROUTER("01") INTO("01", "02") INTO("02", "03") ROUTER("03")
			METRIC("0002", "41a00000") PCE_ID("01") "f8120020 10000000",
		/* The candidates: an entry, and one that is also the destination. */
		"f91200a4 0712001c " ROUTER("03") INTO("03", "04") ROUTER("04")
			METRIC("0002", "41f00000") PCE_ID("02") "f8120020 20000000",
		"0712001c " ROUTER("03") INTO("03", "08") ROUTER("08")
			METRIC("0002", "42700000") PCE_ID("03") "f8120020 a0000000",
	};
	/* clang-format on */
	struct end *client, *peer;
	const char *request;

	mesh_link(*state, 1, 1, 2, 10);
	mesh_link(*state, 1, 2, 3, 10);
	mesh_exit(*state, 1, 3, 4, 10, 2);
	mesh_exit(*state, 1, 3, 8, 40, 3);
	mesh_start(*state);
	peer = script_serve(*state, pce_of(2), SEARCH_OPEN);
	client = script_session(mesh_pce(*state, 1), CLIENT, PLAIN_OPEN);
	say(client, REQUEST RP("63") ENDS("01", "08"));
	request = hear(peer);
	for (size_t i = 0; i < ARRAY_SIZE(in_order); i++) {
		assert_contains(request, in_order[i]);
		request = strstr(request, in_order[i]);
	}

	/* The reply goes back the way the request came. */
	say(peer, REPLY RP_WITH("2000", "01") "0710000c " ROUTER("08") METRIC("0002", "42480000"));
	assert_hears(client,
		     "20040028 " RP("63") "0710000c " ROUTER("08") "0610000c 00000002 42480000");
}

static void nodes_of_the_destinations_domain_are_reached_by_normal_links(void **state)
{
	struct answer answer;
	const char *request;
	struct end *peer;

	mesh_link(*state, 1, 1, 2, 10);
	mesh_link(*state, 1, 2, 3, 100);
	mesh_exit(*state, 1, 2, 4, 10, 2);
	mesh_start(*state);
	peer = script_serve(*state, pce_of(2), SEARCH_OPEN);
	speaker_begin(mesh_pce(*state, 1), query_between(1, 3), &answer);
	mesh_run(*state, 0);
	request = hear(peer);
	assert_contains(request, PCE_ID("01") NODE_FLAGS("48"));
	assert_contains(request, METRIC("0002", "41200000") PCE_ID("01") "f8120020 18000000");
	assert_contains(request, METRIC("0002", "42dc0000") PCE_ID("01") "f8120020 88000000");
}

/* Section 5.2, with the draft's objects alone. It asks the wrong PCE, which sends the search on. */
static void client_may_start_the_search(void **state)
{
	struct end *client;

	three_domains(*state);
	mesh_start(*state);
	client = script_session(mesh_pce(*state, 3), CLIENT, SEARCH_OPEN);
	say(client, REQUEST RP_WITH("2000", "01") ENDS("01", "08") "f9120020 0712000c " ROUTER("01")
			    PCE_ID("01") NODE_FLAGS("40"));
	assert_contains(hear(client), INTO("07", "08") "0610000c 00000002 428c0000");
	say(client,
	    REQUEST RP_WITH("2000", "02") ENDS("07", "08") "f9120010 0712000c " ROUTER("07"));
	assert_contains(hear(client), RP_WITH("2000", "02") "0710000c " INTO("07", "08"));
}

static void lists_of_the_draft_alone_are_taken_up(void **state)
{
	struct end *peer;

	mesh_link(*state, 3, 7, 8, 10);
	mesh_start(*state);
	peer = script_session(mesh_pce(*state, 3), pce_of(1), SEARCH_OPEN);
	/* clang-format off */
	say(peer, REQUEST RP_WITH("2000", "01") ENDS("01", "08")
	    "0712000c " ROUTER("01")
	    "07120014 " ROUTER("01") ROUTER("02") METRIC("0002", "41200000")
	    "f9120034 07120014 " ROUTER("02") ROUTER("07") METRIC("0002", "41a00000")
	    PCE_ID("03") NODE_FLAGS("20"));
	assert_contains(hear(peer), "0710001c " ROUTER("02") ROUTER("07") INTO("07", "08")
			"0610000c 00000002 41f00000");
	/* clang-format on */
}

/* Section 6.4. Domain 2 is only crossed, which takes a special link from its entry. */
static void candidate_without_flags_is_searched_from(void **state)
{
	struct end *peer;

	three_domains(*state);
	mesh_start(*state);
	peer = script_session(mesh_pce(*state, 2), CLIENT, SEARCH_OPEN);
	/* clang-format off */
	say(peer, REQUEST RP_WITH("2000", "01") ENDS("01", "08") "0712000c " ROUTER("01")
	    "f9120024 07120014 " ROUTER("01") ROUTER("04") METRIC("0002", "41200000"));
	assert_contains(hear(peer), ROUTER("04") INTO("04", "05") INTO("05", "06") INTO("06", "07")
			INTO("07", "08") "0610000c 00000002 42480000");
	/* clang-format on */
}

/* Section 6.5: a result path is as in a reply, so it may be the whole way from the source. */
static void result_path_keeps_all_its_hops(void **state)
{
	struct end *peer;

	mesh_link(*state, 3, 7, 8, 10);
	mesh_start(*state);
	peer = script_session(mesh_pce(*state, 3), pce_of(1), SEARCH_OPEN);
	/* clang-format off */
	say(peer, REQUEST RP_WITH("2000", "01") ENDS("01", "08") "0712000c " ROUTER("01")
	    "0712001c " ROUTER("01") ROUTER("02") ROUTER("03") METRIC("0002", "41200000")
	    "f9120024 07120014 " ROUTER("03") ROUTER("07") METRIC("0002", "41a00000"));
	assert_contains(hear(peer), ROUTER("02") ROUTER("03") ROUTER("07") INTO("07", "08"));
	/* clang-format on */
}

static void malformed_lists_get_an_error(void **state)
{
	static const char *const cases[] = {
		"f9120004",
		"0712000c " ROUTER("01"),
		"f9120008 07120004",
		"f9120018 07120014 " ROUTER("02") ROUTER("07"),
		"f9120018 0712000c " ROUTER("01") "19220008 c0000201",
		"fa120008 00000000 f9120010 0712000c " ROUTER("01"),
	};
	struct end *peer;

	mesh_link(*state, 1, 1, 2, 10);
	mesh_start(*state);
	peer = script_session(mesh_pce(*state, 1), pce_of(2), SEARCH_OPEN);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		say(peer, REQUEST RP_WITH("2000", "01") ENDS("01", "02") "%s", cases[i]);
		assert_contains(hear(peer), "00000001 0d100008 00000a0b");
	}
}

static void pce_object_and_end_points_may_be_ipv6(void **state)
{
	const struct te_link_spec link = { .from = address_of("2001:db8::1"),
					   .to = address_of("2001:db8::2"),
					   .te_metric = 10,
					   .igp_metric = 10,
					   .has_to_domain = true,
					   .to_domain = 2 };
	struct speaker *first = mesh_client(*state, "2001:db8:ffff::1");
	struct speaker *second = mesh_client(*state, "2001:db8:ffff::2");
	struct end *peer;
	struct answer answer;

	first->config.pce_address = first->address;
	second->config.pce_address = second->address;
	second->config.domain = 2;
	speaker_know(first, PCEP_PEER, second->address, 2);
	ted_set_link(first->ted, TE_ORIGIN_CONFIG, "out", &link);
	mesh_start(*state);
	assert_string_equal(speaker_ask(first, pcep_query_between(&link.from, &link.to))->route,
			    "2001:db8::2");

	speaker_crash(second);
	mesh_run(*state, 0);
	peer = script_session(first, second->address, SEARCH_OPEN);
	speaker_begin(first, pcep_query_between(&link.from, &link.to), &answer);
	mesh_run(*state, 0);
	assert_contains(hear(peer), "19220014 20010db8 ffff0000 00000000 00000002");
}

/* Section 5.1 would stop at the first entry into domain 3, which is the cheaper one. */
static void search_goes_on_after_it_has_entered_the_destinations_domain(void **state)
{
	mesh_exit(*state, 1, 1, 7, 10, 3);
	mesh_link(*state, 3, 7, 9, 100);
	mesh_exit(*state, 1, 1, 4, 20, 2);
	mesh_exit(*state, 2, 4, 8, 10, 3);
	mesh_link(*state, 3, 8, 9, 10);
	assert_string_equal(compute(*state, 1, 9)->routers, "4 8 9");
}

static void best_path_leaves_the_domain_of_both_ends_and_comes_back(void **state)
{
	mesh_link(*state, 1, 1, 2, 100);
	mesh_exit(*state, 1, 1, 4, 10, 2);
	mesh_link(*state, 2, 4, 5, 10);
	mesh_exit(*state, 2, 5, 2, 10, 1);
	/* The destination is an exit and an entry as well. */
	mesh_exit(*state, 1, 2, 5, 10, 2);
	assert_string_equal(compute(*state, 1, 2)->routers, "4 5 2");
	assert_int_equal(compute(*state, 1, 2)->result.parts[0].turns, 2);
	assert_int_equal(compute(*state, 1, 1)->cost, 0);
}

/* Router 2 is in areas 1 and 2, and router 5 in areas 2, 3 and 1. */
static void area_border_router_is_searched_in_each_of_its_domains(void **state)
{
	static const unsigned borders[][3] = { { 1, 2, 2 }, { 2, 2, 1 }, { 2, 5, 3 },
					       { 2, 5, 1 }, { 1, 5, 2 }, { 1, 5, 3 } };

	mesh_link(*state, 1, 1, 2, 10);
	mesh_link(*state, 1, 1, 5, 100);
	mesh_link(*state, 2, 2, 5, 10);
	mesh_link(*state, 3, 5, 6, 10);
	mesh_link(*state, 1, 5, 7, 10);
	for (size_t i = 0; i < ARRAY_SIZE(borders); i++) {
		const unsigned *border = borders[i];

		speaker_know(mesh_pce(*state, border[0]), PCEP_BORDER_ROUTER, router(border[1]),
			     border[2]);
		speaker_know(mesh_pce(*state, border[0]), PCEP_PEER, pce_of(border[2]), border[2]);
	}
	assert_string_equal(compute(*state, 1, 6)->routers, "2 5 6");
	assert_string_equal(compute(*state, 1, 7)->routers, "2 5 7");
	assert_string_equal(compute(*state, 2, 5)->routers, "5");
}

static void ends_may_be_named_by_a_link_or_lie_beyond_one(void **state)
{
	const struct addr source = address_of("10.0.1.2"), destination = address_of("10.0.3.4");

	three_domains(*state);
	/* The reverse of a link that leaves the domain may be known. */
	mesh_link(*state, 1, 4, 3, 10);
	assert_string_equal(compute(*state, 4, 8)->routers, "5 6 7 8");
	assert_string_equal(
		speaker_ask(mesh_pce(*state, 1), pcep_query_between(&source, &destination))
			->routers,
		"3 4");
}

static void pce_opens_a_session_to_one_that_only_the_search_names(void **state)
{
	three_domains(*state);
	mesh_exit(*state, 1, 1, 9, 35, 4);
	mesh_link(*state, 4, 9, 10, 10);
	assert_int_equal(compute(*state, 1, 8)->cost, 70);
	assert_int_equal(speaker_peer(mesh_pce(*state, 2), pce_of(4)).state, PCEP_UP);
}

static void costs_stay_exact_beyond_what_a_float_holds(void **state)
{
	mesh_exit(*state, 1, 1, 4, UINT32_MAX, 2);
	mesh_exit(*state, 1, 1, 5, UINT32_MAX - 2, 2);
	mesh_link(*state, 2, 4, 6, UINT32_MAX - 1);
	mesh_link(*state, 2, 5, 6, UINT32_MAX);
	assert_string_equal(compute(*state, 1, 6)->routers, "5 6");
	assert_int_equal(compute(*state, 1, 6)->cost, UINT64_C(2) * UINT32_MAX - 2);
}

static void hop_limit_keeps_a_dearer_way_to_a_boundary_node(void **state)
{
	struct pcep_query query = query_between(1, 8);

	three_domains(*state);
	mesh_start(*state);
	query.bounds[PCEP_METRIC_HOPS] = 6;
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->routers, "2 7 8");
	query.bounds[PCEP_METRIC_HOPS] = 2;
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->reason,
			    "no path satisfies the hop limit");
}

/* The cheapest way to 5 and the only way on from it both pass 4. */
static void path_through_hops_to_include_passes_no_router_twice(void **state)
{
	static const uint8_t hop[] = { 1, 8, 10, 255, 0, 5, 32, 0 };
	struct pcep_query query = query_between(1, 6);

	mesh_exit(*state, 1, 1, 4, 10, 2);
	mesh_link(*state, 2, 4, 5, 10);
	mesh_link(*state, 2, 5, 4, 10);
	mesh_exit(*state, 2, 4, 6, 10, 1);
	mesh_start(*state);
	query.include = (struct span){ hop, sizeof(hop) };
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->reason,
			    "no path satisfies the hops to include");
	mesh_exit(*state, 1, 1, 5, 500, 2);
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->routers, "5 4 6");
}

static void reoptimization_is_credited_in_every_domain(void **state)
{
	struct pcep_query query = query_between(1, 6);
	struct te_link *links[] = { mesh_exit(*state, 1, 1, 4, 10, 2),
				    mesh_link(*state, 2, 4, 5, 10),
				    mesh_link(*state, 2, 5, 6, 10) };

	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		links[i]->spec.bandwidth_bps = 1000;
		links[i]->unreserved_bps[0] = 200;
	}
	mesh_start(*state);
	query.bandwidth_bps = query.current_bps = 800;
	assert_false(speaker_ask(mesh_pce(*state, 1), query)->result.found);
	query.reoptimize = true;
	query.current_route = bytes_of(INTO("01", "04") INTO("04", "05") INTO("05", "06"));
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->routers, "4 5 6");
}

static void destination_behind_a_closed_link_is_not_called_unknown(void **state)
{
	struct pcep_query query = query_between(1, 5);

	mesh_exit(*state, 1, 1, 4, 10, 2)->unreserved_bps[0] = 0;
	mesh_link(*state, 2, 4, 5, 10);
	mesh_start(*state);
	query.bandwidth_bps = 800;
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query)->reason,
			    "no path satisfies the bandwidth");
	query.destination = router(99);
	assert_contains(speaker_ask(mesh_pce(*state, 1), query)->reason, "destination is unknown");
}

static void large_destination_domain_does_not_fill_the_message(void **state)
{
	for (unsigned i = 1000; i < 3000; i++)
		mesh_link(*state, 1, 1, i, 1);
	mesh_link(*state, 1, 2999, 2, 100);
	mesh_exit(*state, 1, 1, 4, 10, 2);
	mesh_pce(*state, 2);
	assert_int_equal(compute(*state, 1, 2)->cost, 101);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(shortest_path_needs_no_sequence_of_domains),
		MESH_TEST(each_pce_shows_its_part),
		MESH_TEST(only_the_last_searches_are_remembered),
		MESH_TEST(request_carries_the_tree_and_the_candidates_in_order),
		MESH_TEST(nodes_of_the_destinations_domain_are_reached_by_normal_links),
		MESH_TEST(client_may_start_the_search),
		MESH_TEST(lists_of_the_draft_alone_are_taken_up),
		MESH_TEST(candidate_without_flags_is_searched_from),
		MESH_TEST(result_path_keeps_all_its_hops),
		MESH_TEST(malformed_lists_get_an_error),
		MESH_TEST(pce_object_and_end_points_may_be_ipv6),
		MESH_TEST(search_goes_on_after_it_has_entered_the_destinations_domain),
		MESH_TEST(best_path_leaves_the_domain_of_both_ends_and_comes_back),
		MESH_TEST(area_border_router_is_searched_in_each_of_its_domains),
		MESH_TEST(ends_may_be_named_by_a_link_or_lie_beyond_one),
		MESH_TEST(pce_opens_a_session_to_one_that_only_the_search_names),
		MESH_TEST(costs_stay_exact_beyond_what_a_float_holds),
		MESH_TEST(hop_limit_keeps_a_dearer_way_to_a_boundary_node),
		MESH_TEST(path_through_hops_to_include_passes_no_router_twice),
		MESH_TEST(reoptimization_is_credited_in_every_domain),
		MESH_TEST(destination_behind_a_closed_link_is_not_called_unknown),
		MESH_TEST(large_destination_domain_does_not_fill_the_message),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
