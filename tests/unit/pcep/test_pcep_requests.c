/* What a PCE answers a plain RFC 5440 client, byte for byte. */
#include "bytes.h"

#define TE_COST(value) "0610000c 00000002 " value
#define UPPER_PATH "07100014 " INTO("01", "02") INTO("02", "04")
#define LOWER_PATH "07100014 " INTO("01", "03") INTO("03", "04")
#define DIRECT_PATH "0710000c " INTO("01", "04")
#define UNSATISFIED "03100008 00800000 "
#define LSPA(masks, rest) "09120014 " masks " " rest " "

struct diamond {
	struct end *end;
	struct te_link *upper, *lower, *direct;
};

/* From 1 to 4: over 2 for 20 by TE and 100 by IGP, over 3 for 30 and 40, direct for 50 and 10. */
static struct diamond diamond(struct mesh *mesh)
{
	struct diamond links = { .upper = mesh_link(mesh, 1, 1, 2, 10),
				 .lower = mesh_link(mesh, 1, 1, 3, 10),
				 .direct = mesh_link(mesh, 1, 1, 4, 50) };

	mesh_link(mesh, 1, 2, 4, 10)->spec.igp_metric = 90;
	mesh_link(mesh, 1, 3, 4, 20)->spec.igp_metric = 30;
	links.direct->spec.igp_metric = 10;
	mesh_start(mesh);
	links.end = script_session(mesh_pce(mesh, 1), CLIENT, PLAIN_OPEN);
	return links;
}

static void leave(struct te_link *link, uint64_t bps, size_t from_priority)
{
	link->spec.bandwidth_bps = 1000000000;
	for (size_t i = 0; i < TE_PRIORITIES; i++)
		link->unreserved_bps[i] = i < from_priority ? link->spec.bandwidth_bps : bps;
}

/* With these objects after the end points. */
static const char *ask(struct end *end, const char *objects)
{
	say(end, REQUEST RP("01") ENDS("01", "04") "%s", objects);
	return hear(end);
}

static void reply_has_the_path_and_its_cost(void **state)
{
	struct end *end = diamond(*state).end;

	say(end, REQUEST RP_WITH("0025", "2a") ENDS("01", "04") ENDS("01", "02"));
	assert_hears(end, "20040030 " RP("2a") UPPER_PATH TE_COST("41a00000"));
}

static void each_request_of_a_message_has_its_own_fate(void **state)
{
	struct end *end = diamond(*state).end;

	say(end, REQUEST RP("01") ENDS("01", "02") RP("02") RP("03") ENDS("01", "03"));
	assert_hears(end, ERROR_ABOUT("02", "0603"));
	assert_contains(hear(end), RP("01") "0710000c " INTO("01", "02"));
	assert_contains(hear(end), RP("03") "0710000c " INTO("01", "03"));
}

static void first_metric_is_optimized_and_others_are_reported(void **state)
{
	struct end *end = diamond(*state).end;

	assert_contains(ask(end, METRIC("0201", "00000000") METRIC("0202", "00000000")),
			DIRECT_PATH "0610000c 00000001 41200000 " TE_COST("42480000"));
	assert_contains(ask(end, METRIC("0003", "00000000")),
			DIRECT_PATH "0610000c 00000003 3f800000");
}

/* The example of section 7.8, and a bound of each other kind. */
static void bounds_hold_on_any_metric(void **state)
{
	struct end *end = diamond(*state).end;

	assert_contains(ask(end, METRIC("0201", "00000000") METRIC("0102", "41f00000")),
			LOWER_PATH);
	assert_contains(ask(end, METRIC("0103", "3f800000") METRIC("0103", "40000000")),
			DIRECT_PATH);
	assert_contains(ask(end, METRIC("0102", "41a00000")), UPPER_PATH);
	assert_contains(ask(end, METRIC("0102", "419fffff")),
			UNSATISFIED "0612000c 00000102 41980000");
}

static void bandwidth_counts_at_the_setup_priority(void **state)
{
	struct diamond links = diamond(*state);

	leave(links.upper, 249999999, 4);
	assert_contains(ask(links.end, BANDWIDTH_250M), UPPER_PATH);
	assert_contains(
		ask(links.end, LSPA("00000000 00000000 00000000", "04040000") BANDWIDTH_250M),
		LOWER_PATH);
	leave(links.upper, 0, 0);
	leave(links.lower, 0, 0);
	leave(links.direct, 0, 0);
	assert_string_equal(ask(links.end, BANDWIDTH_250M),
			    "20040020 " RP("01") UNSATISFIED "05120008 4bee6b28");
}

static void affinities_and_dead_links_are_avoided(void **state)
{
	struct diamond links = diamond(*state);

	links.upper->spec.admin_groups = 1;
	links.direct->spec.admin_groups = 6;
	assert_contains(ask(links.end, LSPA("00000001 00000000 00000000", "07070000")), LOWER_PATH);
	assert_contains(ask(links.end, LSPA("00000000 0000000c 00000000", "07070000")),
			DIRECT_PATH);
	assert_contains(ask(links.end, LSPA("00000000 00000000 0000000c", "07070000")),
			UNSATISFIED "09120014 00000000 00000000 0000000c");
	links.upper->up = false;
	assert_contains(ask(links.end, ""), LOWER_PATH);
}

static void iro_names_routers_links_and_prefixes(void **state)
{
	struct end *end = diamond(*state).end;

	assert_contains(ask(end, "0a12000c " ROUTER("03")), LOWER_PATH);
	assert_contains(ask(end, "0a12000c " INTO("01", "04")), DIRECT_PATH);
	assert_contains(ask(end, "0a12000c 81080a00 01031f00 0a12000c " ROUTER("03")), UPPER_PATH);
	assert_contains(ask(end, "0a120018 20040001 " ROUTER("03") ROUTER("04")), LOWER_PATH);
	assert_contains(ask(end, "0a120014 " ROUTER("03") ROUTER("02")), UNSATISFIED "0a120014");
}

static void unnumbered_links_are_named_in_their_encoding(void **state)
{
	struct diamond links = diamond(*state);

	links.lower->spec.local_id = 7;
	links.lower->spec.remote_id = 9;
	assert_contains(ask(links.end, "0a120010 040c0000 0aff0001 00000007"),
			"07100018 040c0000 0aff0003 00000009 " INTO("03", "04"));
	links.upper->spec.local_id = 5;
	assert_contains(ask(links.end, ""), "040c0000 0aff0001 00000005 " ROUTER("02"));
	links.upper->spec.encoding = TE_ENCODING_DRAFT;
	assert_contains(ask(links.end, ""), "07100010 04040005 " INTO("02", "04"));
}

/* The far router's ID alone would leave the choice among parallel links to the near router. */
static void link_with_only_a_near_address_is_named_by_that(void **state)
{
	struct diamond links = diamond(*state);
	struct te_link_spec spec = links.upper->spec;

	spec.local_address = address_of("10.0.2.1");
	spec.remote_address = (struct addr){ 0 };
	ted_set_link(mesh_pce(*state, 1)->ted, links.upper->origin, links.upper->name, &spec);
	assert_contains(ask(links.end, ""), INTO("02", "01") ROUTER("02") INTO("02", "04"));
}

static void places_are_avoided_in_a_forward_search_only(void **state)
{
	static const char *const cases[][2] = {
		{ "fc120010 fff80008 " ROUTER("02"), LOWER_PATH },
		{ "fc120010 fff80008 " INTO("02", "04"), LOWER_PATH },
		{ "fc120018 fff80010 " ROUTER("01") INTO("01", "02"), LOWER_PATH },
		{ "fc120018 fff80010 " ROUTER("01") INTO("01", "03"), UPPER_PATH },
		{ "fc120010 fff80008 " ROUTER("01"), UNSATISFIED "fc120010" },
		{ "fc12000c fff80004 01080aff", "0d100008 00000a0b" },
		{ "fc120008 fff80008", "0d100008 00000a0b" },
	};
	struct end *plain = diamond(*state).end;
	struct end *end =
		script_session(mesh_pce(*state, 1), address_of("198.51.100.2"), SEARCH_OPEN);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		say(end, REQUEST RP_WITH("2000", "01") ENDS("01", "04") "%s", cases[i][0]);
		assert_contains(hear(end), cases[i][1]);
	}
	assert_string_equal(ask(plain, cases[0][0]), ERROR_ABOUT("01", "0301"));
}

static void reoptimization_does_not_count_the_lsp_twice(void **state)
{
	static const char *const routes[] = {
		"08120014 " INTO("01", "02") INTO("02", "04"),
		"0812001c " ROUTER("02") "03080101 00000010 " ROUTER("04"),
	};
	struct diamond links = diamond(*state);

	leave(links.upper, 100000000, 0);
	assert_contains(ask(links.end, BANDWIDTH_250M "0812000c " ROUTER("02")), LOWER_PATH);
	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		say(links.end, REQUEST RP_WITH("0008", "01") ENDS("01", "04") BANDWIDTH_250M "%s",
		    routes[i]);
		assert_contains(hear(links.end), RP_WITH("0008", "01") UPPER_PATH);
	}
	/* It holds only 100M now. */
	say(links.end,
	    REQUEST RP_WITH("0008", "01") ENDS("01", "04") BANDWIDTH_250M "%s 05220008 4b3ebc20",
	    routes[0]);
	assert_contains(hear(links.end), LOWER_PATH);
}

static void no_path_says_which_end_is_unknown(void **state)
{
	struct end *end = diamond(*state).end;

	say(end, REQUEST RP("01") ENDS("09", "04"));
	assert_hears(end, "20040020 " RP("01") "03100010 00000000 00010004 00000004");
	say(end, REQUEST RP("01") ENDS("01", "09"));
	assert_hears(end, "20040020 " RP("01") "03100010 00000000 00010004 00000002");
	say(end, REQUEST RP("01") ENDS("04", "01"));
	assert_hears(end, "20040018 " RP("01") "03100008 00000000");
}

static void request_that_cannot_be_served_gets_its_error_and_keeps_the_session(void **state)
{
	static const char *const cases[][2] = {
		{ ENDS("01", "04"), "0601" },
		{ "02120008 00000000", "0a0b" },
		{ RP("01"), "0603" },
		{ ABOUT("01") ENDS("01", "04"), "0a01" },
		{ RP("01") "0410000c 0aff0001 0aff0004", "0a01" },
		{ RP("01") "0432000c 0aff0001 0aff0004", "0302" },
		{ RP("01") "04120008 0aff0001", "0a0b" },
		{ RP_WITH("0008", "01") ENDS("01", "04") BANDWIDTH_250M, "0602" },
		{ RP_WITH("0010", "01") ENDS("01", "04"), "0200" },
		{ RP_WITH("3000", "01") ENDS("01", "04"), "1002" },
		{ RP_WITH("2000", "01") ENDS("01", "04"), "0200" },
		{ "02120014 00000000 00000001 001c0004 00000001" ENDS("01", "04"), "1501" },
		{ RP("01") ENDS("01", "04") "63120004", "0301" },
		{ RP("01") ENDS("01", "04") "f9120004", "0301" },
		{ RP("01") ENDS("01", "04") "05920008 00000000", "0302" },
		{ RP("01") ENDS("01", "04") "0e12000c 00000003 44801800", "0401" },
		{ "0b12000c 00000001 00000001 " RP("01") ENDS("01", "04"), "0401" },
		{ RP("01") ENDS("01", "04") METRIC("010c", "41200000"), "0404" },
		{ RP("01") ENDS("01", "04") "15120008 00020000", "0404" },
		{ RP("01") ENDS("01", "04") "0a120008 63040000", "0404" },
		{ RP("01") ENDS("01", "04") LSPA("00000000 00000000 00000000", "07070100"),
		  "0404" },
		{ RP("01") ENDS("01", "04") LSPA("00000000 00000000 00000000", "08070000"),
		  "0a0b" },
		{ RP("01") ENDS("01", "04") "05120008 7fc00000", "0a0b" },
		{ RP("01") ENDS("01", "04") METRIC("0102", "bf800000"), "0a0b" },
	};
	struct end *end = diamond(*state).end;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *error;

		say(end, REQUEST "%s", cases[i][0]);
		error = hear(end);
		assert_memory_equal(error, "2006", 4);
		assert_string_equal(error + strlen(error) - 4, cases[i][1]);
		assert_int_equal(strstr(error, "0210") != NULL, i > 1);
		assert_hears(end, "");
	}
	assert_contains(ask(end, "15120008 00010000"), UPPER_PATH);
}

static void each_missing_object_has_its_error(void **state)
{
	struct end *end = diamond(*state).end;

	say(end, REQUEST);
	assert_hears(end, "20060014 0d100008 00000601 0d100008 00000603");
	say(end, REQUEST RP_WITH("0008", "01") BANDWIDTH_250M);
	assert_contains(hear(end), "00000001 0d100008 00000603 0d100008 00000602");
}

static void svec_fails_only_the_requests_that_it_lists(void **state)
{
	struct end *end = diamond(*state).end;

	say(end, REQUEST "0b12000c 00000001 00000002 " RP("01") ENDS("01", "04") RP("02")
			 ENDS("01", "04"));
	assert_hears(end, ERROR_ABOUT("02", "0401"));
	assert_contains(hear(end), RP("01") UPPER_PATH);
}

static void what_lacks_the_p_flag_may_be_ignored(void **state)
{
	struct end *end = diamond(*state).end;

	say(end,
	    REQUEST "0b10000c 00000001 00000001 " RP("01") ENDS(
		    "01", "04") "63100004 0e10000c 00000003 44801800 0610000c 0000010c 00000000");
	assert_contains(hear(end), UPPER_PATH);
}

static void router_that_is_no_pce_refuses_requests(void **state)
{
	struct end *end;

	speaker_know(mesh_client(*state, "198.51.100.1"), PCEP_SERVER, pce_of(1), 0);
	mesh_start(*state);
	end = script_serve(*state, pce_of(1), PLAIN_OPEN);
	assert_string_equal(ask(end, ""), ERROR_ABOUT("01", "0200"));
}

static void client_can_cancel_and_overload_is_announced_until_it_is_over(void **state)
{
	struct end *end;

	/* Nobody answers for domain 2, so requests stay open. */
	mesh_exit(*state, 1, 1, 4, 10, 2);
	mesh_pce(*state, 1)->config.max_requests = 2;
	mesh_start(*state);
	end = script_session(mesh_pce(*state, 1), CLIENT, PLAIN_OPEN);
	say(end,
	    REQUEST RP("01") ENDS("01", "04") RP("02") ENDS("01", "04") RP("03") ENDS("01", "04"));
	assert_hears(end, "20050018 " ABOUT("03") NOTICE("0201"));
	say(end, NOTIFY ABOUT("01") NOTICE("0102"));
	assert_hears(end, "");
	say(end, NOTIFY ABOUT("01") ABOUT("09") NOTICE("0101"));
	assert_hears(end, "2005000c " NOTICE("0202"));
	mesh_run(*state, SECONDS(25));
	assert_contains(hear(end), RP("02"));
	assert_hears(end, "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(reply_has_the_path_and_its_cost),
		MESH_TEST(each_request_of_a_message_has_its_own_fate),
		MESH_TEST(first_metric_is_optimized_and_others_are_reported),
		MESH_TEST(bounds_hold_on_any_metric),
		MESH_TEST(bandwidth_counts_at_the_setup_priority),
		MESH_TEST(affinities_and_dead_links_are_avoided),
		MESH_TEST(iro_names_routers_links_and_prefixes),
		MESH_TEST(unnumbered_links_are_named_in_their_encoding),
		MESH_TEST(link_with_only_a_near_address_is_named_by_that),
		MESH_TEST(places_are_avoided_in_a_forward_search_only),
		MESH_TEST(reoptimization_does_not_count_the_lsp_twice),
		MESH_TEST(no_path_says_which_end_is_unknown),
		MESH_TEST(request_that_cannot_be_served_gets_its_error_and_keeps_the_session),
		MESH_TEST(each_missing_object_has_its_error),
		MESH_TEST(svec_fails_only_the_requests_that_it_lists),
		MESH_TEST(what_lacks_the_p_flag_may_be_ignored),
		MESH_TEST(router_that_is_no_pce_refuses_requests),
		MESH_TEST(client_can_cancel_and_overload_is_announced_until_it_is_over),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
