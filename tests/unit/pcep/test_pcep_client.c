/* The client, against scripted PCEs. */
#include "bytes.h"

#define PATH "0710000c " INTO("01", "04") "0610000c 00000002 41a00000"

struct scene {
	struct speaker *client;
	struct end *pce;
	struct answer answer;
};

static struct scene *begin(struct mesh *mesh, const char *open, unsigned pces)
{
	static struct scene scene;

	scene.client = mesh_client(mesh, "198.51.100.1");
	for (unsigned i = 1; i <= pces; i++)
		speaker_know(scene.client, PCEP_SERVER, pce_of(i), 0);
	mesh_start(mesh);
	scene.pce = script_serve(mesh, pce_of(1), open);
	return &scene;
}

/* Gives what the first PCE hears of it. */
static const char *ask(struct scene *scene)
{
	speaker_begin(scene->client, query_between(1, 4), &scene->answer);
	mesh_run(scene->client->mesh, 0);
	return hear(scene->pce);
}

static void request_has_its_objects_in_the_order_of_the_rfc(void **state)
{
	static const uint8_t hop[] = { 1, 8, 10, 255, 0, 3, 32, 0 };
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);
	struct pcep_query query = query_between(1, 4);

	query.bandwidth_bps = 250000000;
	query.setup_priority = 4;
	query.hold_priority = 3;
	query.affinities = (struct te_affinities){ 1, 2, 4 };
	query.objective = PCEP_METRIC_IGP;
	query.bounds[PCEP_METRIC_HOPS] = 10;
	query.include = query.current_route = (struct span){ hop, sizeof(hop) };
	query.reoptimize = true;
	query.current_bps = 100000000;
	speaker_begin(scene->client, query, &scene->answer);
	/* clang-format off */
	assert_hears(scene->pce, "20030070 " RP_WITH("0008", "01") ENDS("01", "04")
		     "09120014 00000001 00000002 00000004 04030000 " BANDWIDTH_250M
		     METRIC("0201", "00000000") METRIC("0103", "41200000")
		     "0812000c " ROUTER("03") "05220008 4b3ebc20 0a12000c 01080aff 00032000");
	/* clang-format on */
}

static void with_forward_search_the_client_starts_the_lists_itself(void **state)
{
	const char *request = ask(begin(*state, SEARCH_OPEN, 1));

	assert_contains(request, RP_WITH("2000", "01"));
	assert_contains(request, "f912002c 0712000c " ROUTER("01") METRIC("0002", "00000000")
					 PCE_ID("01") "f8120008 40000000");
}

static void first_path_of_a_reply_is_the_answer(void **state)
{
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);

	ask(scene);
	say(scene->pce,
	    REPLY RP("01") PATH " 0710000c " INTO("01", "02") METRIC("0002", "41f00000"));
	assert_string_equal(scene->answer.route, "10.0.1.4");
	assert_int_equal(scene->answer.cost, 20);
	assert_string_equal(scene->answer.reason, "");

	/* Section 7.4.1: a second reply is discarded silently. */
	say(scene->pce, REPLY RP("01") PATH);
	assert_hears(scene->pce, "");
}

static void each_refusal_comes_with_its_reason(void **state)
{
	static const char *const cases[][3] = {
		{ "2004", "03100008 00000000", "no path leads to the destination" },
		{ "2004", "03100008 00800000 " BANDWIDTH_250M METRIC("0103", "3f800000"),
		  "no path satisfies the hop limit and the bandwidth" },
		{ "2004", "03100010 00000000 00010004 00000002", "the destination is unknown" },
		{ "2004", "03100008 01000000", "PCE 192.0.2.1 is unavailable, or its chain" },
		{ "2004", "", "sent a malformed reply" },
		{ "2004", "07100008 01030000", "sent a malformed reply" },
		{ "2005", NOTICE("0102"), "PCE 192.0.2.1 refused the request" },
		{ "2006", "0d100008 00000404", "with error 4/4, parameter not supported" },
		{ "2005", NOTICE("0201"), "PCE 192.0.2.1 is overloaded" },
	};
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ask(scene);
		say(scene->pce, "%s.... 021%c000c 00000000 %08zx %s", cases[i][0],
		    strcmp(cases[i][0], "2004") == 0 ? '2' : '0', i + 1, cases[i][1]);
		assert_false(scene->answer.result.found);
		assert_contains(scene->answer.reason, cases[i][2]);
	}
}

static void bit_18_without_the_agreement_is_a_fragment_and_no_answer(void **state)
{
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);

	assert_contains(ask(scene), RP("01"));
	say(scene->pce, REPLY RP_WITH("2000", "01") PATH);
	assert_contains(scene->answer.reason, "malformed reply");
}

static void overloaded_pce_is_spared_for_as_long_as_it_says(void **state)
{
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);

	say(scene->pce, NOTIFY "0c100010 00000201 00020004 0000000a");
	assert_string_equal(ask(scene), "");
	assert_contains(scene->answer.reason, "is overloaded");
	mesh_run(*state, SECONDS(10));
	assert_false(speaker_peer(scene->client, pce_of(1)).overloaded);

	say(scene->pce, NOTIFY NOTICE("0201"));
	mesh_run(*state, SECONDS(15));
	assert_string_equal(ask(scene), "");
	say(scene->pce, NOTIFY NOTICE("0202"));
	assert_contains(ask(scene), ENDS("01", "04"));
}

static void silent_pce_is_told_and_the_next_is_asked(void **state)
{
	struct scene *scene = begin(*state, PLAIN_OPEN, 2);
	struct end *second = script_serve(*state, pce_of(2), PLAIN_OPEN);

	ask(scene);
	mesh_run(*state, SECONDS(25));
	assert_hears(scene->pce, "20050018 " ABOUT("01") NOTICE("0101"));
	assert_contains(hear(second), RP("02"));
	say(scene->pce, REPLY RP("02") PATH);
	assert_false(scene->answer.given);
	say(second, REPLY RP("02") PATH);
	assert_true(scene->answer.result.found);
	assert_string_equal(ADDR_TEXT(&scene->answer.result.asked), "192.0.2.2");
}

static void lost_pce_is_the_reason_when_the_next_does_not_know_the_source(void **state)
{
	struct scene *scene;

	mesh_link(*state, 2, 7, 8, 10);
	scene = begin(*state, PLAIN_OPEN, 2);
	ask(scene);
	script_hang_up(scene->pce);
	assert_string_equal(scene->answer.reason, "PCE 192.0.2.1 is unreachable");
}

static void cancelled_question_is_never_answered(void **state)
{
	struct scene *scene = begin(*state, PLAIN_OPEN, 1);

	pcep_cancel(speaker_begin(scene->client, query_between(1, 4), &scene->answer));
	hear(scene->pce);
	assert_hears(scene->pce, "20050018 " ABOUT("01") NOTICE("0101"));
	say(scene->pce, REPLY RP("01") PATH);
	assert_false(scene->answer.given);
	assert_hears(scene->pce, "");
}

static void pce_asks_itself_without_a_connection(void **state)
{
	struct speaker *alone = mesh_client(*state, "198.51.100.1");

	mesh_link(*state, 1, 1, 4, 10);
	mesh_start(*state);
	assert_string_equal(speaker_ask(mesh_pce(*state, 1), query_between(1, 4))->routers, "4");
	assert_int_equal(mesh_pce(*state, 1)->connects, 0);
	assert_contains(speaker_ask(alone, query_between(1, 4))->reason, "none is configured");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(request_has_its_objects_in_the_order_of_the_rfc),
		MESH_TEST(with_forward_search_the_client_starts_the_lists_itself),
		MESH_TEST(first_path_of_a_reply_is_the_answer),
		MESH_TEST(each_refusal_comes_with_its_reason),
		MESH_TEST(bit_18_without_the_agreement_is_a_fragment_and_no_answer),
		MESH_TEST(overloaded_pce_is_spared_for_as_long_as_it_says),
		MESH_TEST(silent_pce_is_told_and_the_next_is_asked),
		MESH_TEST(lost_pce_is_the_reason_when_the_next_does_not_know_the_source),
		MESH_TEST(cancelled_question_is_never_answered),
		MESH_TEST(pce_asks_itself_without_a_connection),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
