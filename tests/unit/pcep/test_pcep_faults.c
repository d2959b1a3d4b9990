/* Searches that cannot be completed end in bounded time, and say why. */
#include "bytes.h"

#include <stdio.h>

/* From 1 to 9 through domains 2 and 3 for 30, or straight for 100. Gives the PCE of domain 1. */
static struct speaker *chain(struct mesh *mesh)
{
	mesh_link(mesh, 1, 1, 9, 100);
	mesh_exit(mesh, 1, 1, 4, 10, 2);
	mesh_exit(mesh, 2, 4, 7, 10, 3);
	mesh_exit(mesh, 3, 7, 9, 10, 1);
	mesh_start(mesh);
	return mesh_pce(mesh, 1);
}

static void assert_goes_around(struct speaker *pce, const char *reason, uint64_t after_ms)
{
	const struct answer *answer = speaker_ask(pce, query_between(1, 9));

	assert_string_equal(answer->routers, "9");
	assert_contains(answer->reason, reason);
	assert_int_equal(answer->after_ms, after_ms);
}

static void path_around_a_dead_pce_is_not_called_the_shortest(void **state)
{
	struct speaker *first = chain(*state);
	struct end *plain = script_session(first, CLIENT, PLAIN_OPEN);

	speaker_crash(mesh_pce(*state, 3));
	assert_goes_around(first, "PCE 192.0.2.3 is unreachable", 0);
	assert_contains(first->log, "is incomplete: PCE 192.0.2.3 is unreachable");

	/* A plain client could not tell, so it gets "PCE chain broken" and "PCE unavailable". */
	say(plain, REQUEST RP("01") ENDS("01", "09"));
	assert_contains(hear(plain), RP("01") "03100020 01000000 00010004 00000001 fff3000c");

	mesh_start(*state);
	assert_string_equal(speaker_ask(first, query_between(1, 9))->routers, "4 7 9");
}

static void dead_pce_that_no_cheaper_path_can_cross_does_not_matter(void **state)
{
	struct speaker *first = chain(*state);

	mesh_link(*state, 1, 1, 2, 15);
	speaker_crash(mesh_pce(*state, 3));
	assert_string_equal(speaker_ask(first, query_between(1, 2))->reason, "");
}

static void destination_behind_a_dead_pce_is_not_called_unknown(void **state)
{
	struct speaker *first = chain(*state);
	const struct answer *answer;

	mesh_link(*state, 3, 7, 8, 10);
	speaker_crash(mesh_pce(*state, 3));
	answer = speaker_ask(first, query_between(1, 8));
	assert_false(answer->result.found || answer->result.unknown_destination);
	assert_string_equal(answer->reason, "PCE 192.0.2.3 is unreachable");
}

static void slow_pce_is_named_and_its_late_work_does_no_harm(void **state)
{
	struct speaker *first = chain(*state);
	struct mesh *mesh = *state;

	mesh_pce(mesh, 3)->frozen = true;
	assert_goes_around(first, "PCE 192.0.2.3 did not answer in time", SECONDS(5));
	mesh_pce(mesh, 3)->frozen = false;
	mesh_run(mesh, SECONDS(60));
	assert_int_equal(mesh->sent[PCEP_ERROR] + mesh->sent[PCEP_CLOSE], 0);
	assert_int_equal(speaker_ask(first, query_between(1, 9))->cost, 30);
}

static void second_pce_of_a_domain_stands_in(void **state)
{
	struct speaker *first = chain(*state);
	const struct answer *answer;

	mesh_exit(*state, 13, 7, 9, 10, 1);
	mesh_pce(*state, 13)->config.domain = 3;
	speaker_know(mesh_pce(*state, 2), PCEP_PEER, pce_of(13), 3);
	mesh_start(*state);
	speaker_crash(mesh_pce(*state, 3));
	answer = speaker_ask(first, query_between(1, 9));
	assert_string_equal(answer->routers, "4 7 9");
	assert_string_equal(answer->reason, "");
}

static void mistakes_of_configuration_are_named(void **state)
{
	struct speaker *first = chain(*state), *second = mesh_pce(*state, 2);

	mesh_pce(*state, 3)->config.domain = 4;
	mesh_start(*state);
	assert_goes_around(first, "PCE 192.0.2.3 does not serve domain 3", 0);
	second->config.contact_count = 0;
	mesh_start(*state);
	assert_goes_around(first, "PCE 192.0.2.2 has no peer for domain 3", 0);
}

static void search_leads_to_no_pce_that_is_not_allowed(void **state)
{
	struct speaker *pce = mesh_pce(*state, 1);
	struct end *client;

	speaker_know(pce, PCEP_ALLOWED_CLIENT, CLIENT, 0);
	mesh_start(*state);
	client = script_session(pce, CLIENT, SEARCH_OPEN);
	say(client, REQUEST RP_WITH("2000", "01") ENDS("01", "08") "f9120018 0712000c " ROUTER("01")
			    PCE_ID("09"));
	assert_contains(hear(client), "01000000 fff3000c 00000008 00000000 c0000209");
	assert_int_equal(pce->connects, 0);
}

/* The PCE of domain 2 is a script. */
static struct end *scripted_neighbor(struct mesh *mesh, const char *open, struct answer *answer)
{
	struct end *peer;

	mesh_link(mesh, 1, 1, 9, 100);
	mesh_exit(mesh, 1, 1, 4, 10, 2);
	mesh_start(mesh);
	peer = script_serve(mesh, pce_of(2), open);
	speaker_begin(mesh_pce(mesh, 1), query_between(1, 9), answer);
	mesh_run(mesh, 0);
	return peer;
}

static void peer_that_did_not_announce_forward_search_is_sent_none(void **state)
{
	struct answer answer;

	assert_hears(scripted_neighbor(*state, PLAIN_OPEN, &answer), "");
	assert_string_equal(answer.reason, "PCE 192.0.2.2 does not speak forward search");
}

static void search_that_was_passed_on_and_lost_times_out(void **state)
{
	struct answer answer;
	struct end *peer = scripted_neighbor(*state, SEARCH_OPEN, &answer);

	hear(peer);
	say(peer, "20fc.... " ABOUT("02"));
	mesh_run(*state, SECONDS(21));
	assert_int_equal(answer.after_ms, SECONDS(20));
	assert_string_equal(answer.reason, "PCE 192.0.2.1 gave the search up, as it took too long");
	assert_hears(peer, "20050018 " ABOUT("02") NOTICE("0101"));
}

static void pce_that_dies_on_the_way_back_breaks_the_chain(void **state)
{
	struct answer answer;
	struct end *peer = scripted_neighbor(*state, SEARCH_OPEN, &answer);

	say(peer, "20fc.... " ABOUT("02"));
	script_hang_up(peer);
	assert_false(answer.result.found);
	assert_string_equal(answer.reason, "PCE 192.0.2.2 is unreachable");
}

static void client_that_leaves_takes_its_search_with_it(void **state)
{
	struct speaker *first = chain(*state);
	struct end *client = script_session(first, CLIENT, PLAIN_OPEN);

	mesh_pce(*state, 3)->frozen = true;
	say(client, REQUEST RP("01") ENDS("01", "09"));
	script_hang_up(client);
	assert_true(pcep_next_record(mesh_pce(*state, 2)->pcep, NULL)->cancelled);
	assert_int_equal(first->mesh->sent[PCEP_NOTIFICATION], 2);
}

/* Each takes router 4 for the other's. */
static void search_that_goes_round_is_stopped(void **state)
{
	const struct answer *answer;

	mesh_exit(*state, 1, 1, 4, 10, 2);
	mesh_exit(*state, 2, 2, 4, 10, 1);
	mesh_start(*state);
	answer = speaker_ask(mesh_pce(*state, 1), query_between(4, 9));
	assert_contains(answer->reason, "found the search going round in a loop");
	assert_int_equal(answer->after_ms, 0);
}

static void search_that_outgrows_a_message_says_so(void **state)
{
	struct mesh *mesh = *state;

	mesh_exit(mesh, 1, 1, 4, 10, 2);
	mesh_link(mesh, 3, 1000, 9, 10);
	for (unsigned i = 1000; i < 1800; i++)
		mesh_exit(mesh, 2, 4, i, 10, 3);
	mesh_start(mesh);
	mesh->chunk = 1460;
	assert_int_equal(speaker_ask(mesh_pce(mesh, 1), query_between(1, 9))->cost, 30);
	assert_true(mesh->largest > 64000);
	for (unsigned i = 1800; i < 1820; i++)
		mesh_exit(mesh, 2, 4, i, 10, 3);
	assert_string_equal(speaker_ask(mesh_pce(mesh, 1), query_between(1, 9))->reason,
			    "PCE 192.0.2.2 cannot fit the search into a PCEP message of 64 KB");
}

/* Each of the 2^24 paths trades one metric for the other. */
static void search_with_too_many_incomparable_ways_is_given_up(void **state)
{
	struct pcep_query query = query_between(1, 25);

	for (unsigned i = 1; i < 25; i++) {
		mesh_link(*state, 1, i, i + 1, 1)->spec.igp_metric = 1 + (1U << i);
		mesh_link(*state, 1, i, i + 1, 1)->spec.te_metric = 1 + (1U << i);
	}
	mesh_start(*state);
	query.bounds[PCEP_METRIC_IGP] = 1 << 24;
	assert_contains(speaker_ask(mesh_pce(*state, 1), query)->reason, "takes too many steps");
}

static void burst_of_requests_is_all_answered(void **state)
{
	struct end *client = script_session(chain(*state), CLIENT, PLAIN_OPEN);
	char request[64];

	for (unsigned i = 1; i <= 500; i++) {
		snprintf(request, sizeof(request),
			 REQUEST "0212000c 00000000 %08x " ENDS("01", "09"), i);
		script_send(client, bytes_of(request));
	}
	mesh_run(*state, 0);
	for (unsigned i = 0; i < 500; i++)
		assert_contains(hear(client), "41f00000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(path_around_a_dead_pce_is_not_called_the_shortest),
		MESH_TEST(dead_pce_that_no_cheaper_path_can_cross_does_not_matter),
		MESH_TEST(destination_behind_a_dead_pce_is_not_called_unknown),
		MESH_TEST(slow_pce_is_named_and_its_late_work_does_no_harm),
		MESH_TEST(second_pce_of_a_domain_stands_in),
		MESH_TEST(mistakes_of_configuration_are_named),
		MESH_TEST(search_leads_to_no_pce_that_is_not_allowed),
		MESH_TEST(peer_that_did_not_announce_forward_search_is_sent_none),
		MESH_TEST(search_that_was_passed_on_and_lost_times_out),
		MESH_TEST(pce_that_dies_on_the_way_back_breaks_the_chain),
		MESH_TEST(client_that_leaves_takes_its_search_with_it),
		MESH_TEST(search_that_goes_round_is_stopped),
		MESH_TEST(search_that_outgrows_a_message_says_so),
		MESH_TEST(search_with_too_many_incomparable_ways_is_given_up),
		MESH_TEST(burst_of_requests_is_all_answered),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
