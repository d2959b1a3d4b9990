/* The session machine of RFC 5440 appendix A, against a scripted peer. */
#include "bytes.h"

#define OUR_OPEN "20010018 01100014 201e7801 fff00008 46533032 00000001"
#define UNWORKABLE_OPEN "2001000c 01100008 201e0a01"

static struct speaker *lone_pce(void **state)
{
	struct speaker *pce = mesh_pce(*state, 1);

	mesh_start(*state);
	return pce;
}

/* A connection on which the PCE has said Open. */
static struct end *dial(struct speaker *pce)
{
	struct end *end = script_dial(pce, CLIENT);

	assert_memory_equal(hear(end), OUR_OPEN, 8);
	return end;
}

static void assert_ends_with(struct end *end, const char *message)
{
	assert_hears(end, message);
	assert_hears(end, "");
	assert_true(script_is_closed(end));
}

static void session_is_up_once_both_have_acknowledged(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *end = script_dial(pce, CLIENT);

	assert_hears(end, OUR_OPEN);
	assert_int_equal(speaker_peer(pce, CLIENT).state, PCEP_OPEN_WAIT);
	say(end, PLAIN_OPEN);
	assert_hears(end, KEEPALIVE);
	assert_int_equal(speaker_peer(pce, CLIENT).state, PCEP_KEEP_WAIT);
	say(end, KEEPALIVE);
	assert_int_equal(speaker_peer(pce, CLIENT).state, PCEP_UP);
	assert_false(speaker_peer(pce, CLIENT).theirs.forward_search);

	say(end, CLOSE("01"));
	assert_ends_with(end, "");
	assert_null(pcep_next_peer(pce->pcep, NULL));
	assert_contains(hear(script_dial(pce, CLIENT)), "201e7802");
}

static void messages_may_arrive_a_byte_at_a_time(void **state)
{
	struct speaker *pce = lone_pce(state);

	pce->mesh->chunk = 1;
	script_session(pce, CLIENT, SEARCH_OPEN);
	assert_true(speaker_peer(pce, CLIENT).theirs.forward_search);
}

static void another_experiment_with_our_tlv_type_is_not_forward_search(void **state)
{
	struct speaker *pce = lone_pce(state);

	script_session(pce, CLIENT, "20010014 01100010 201e7801 fff00003 01020300");
	assert_false(speaker_peer(pce, CLIENT).theirs.forward_search);
}

static void anything_but_one_good_open_ends_the_attempt(void **state)
{
	static const char *const cases[][2] = {
		{ KEEPALIVE, ERROR("0101") },
		{ REQUEST RP("01") ENDS("01", "02"), ERROR("0101") },
		{ "20010004", ERROR("0101") },
		{ "20010014 01100008 201e7801 01100008 201e7801", ERROR("0101") },
		{ "20010010 0110000c 201e7801 00100004", ERROR("0101") },
		{ "2001000c 01100006 201e7801", ERROR("0101") },
		{ "20010002", ERROR("0101") },
		{ "4001000c 01100008 401e7801", ERROR("0108") },
		{ "2001000c 01100008 401e7801", ERROR("0108") },
	};
	struct speaker *pce = lone_pce(state);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct end *end = dial(pce);

		say(end, "%s", cases[i][0]);
		assert_ends_with(end, cases[i][1]);
	}
}

static void open_wait_and_keep_wait_last_a_minute(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *end = dial(pce);

	mesh_run(*state, SECONDS(60) - 1);
	assert_hears(end, "");
	mesh_run(*state, 1);
	assert_ends_with(end, ERROR("0102"));

	end = dial(pce);
	say(end, PLAIN_OPEN);
	mesh_run(*state, SECONDS(60) - 1);
	assert_hears(end, KEEPALIVE);
	assert_hears(end, KEEPALIVE);
	assert_false(script_is_closed(end));
	mesh_run(*state, 1);
	assert_contains(pce->log, "error 1/7, no Keepalive in time");
	assert_true(script_is_closed(end));
}

static void keepalives_fill_silence_and_the_peers_dead_timer_ends_it(void **state)
{
	struct end *end = script_session(lone_pce(state), CLIENT, "2001000c 01100008 200a2801");

	mesh_run(*state, SECONDS(30) - 1);
	assert_hears(end, "");
	say(end, KEEPALIVE);
	mesh_run(*state, 1);
	assert_hears(end, KEEPALIVE);
	mesh_run(*state, SECONDS(40) - 2);
	assert_hears(end, KEEPALIVE);
	assert_false(script_is_closed(end));
	mesh_run(*state, 1);
	assert_ends_with(end, CLOSE("02"));
}

static void peer_that_promises_no_keepalives_is_never_dead(void **state)
{
	struct end *end;

	mesh_pce(*state, 1)->config.keepalive_s = 0;
	end = script_dial(lone_pce(state), CLIENT);
	assert_contains(hear(end), "20000001");
	say(end, "2001000c 01100008 20000401" KEEPALIVE);
	mesh_run(*state, SECONDS(3600));
	assert_hears(end, KEEPALIVE);
	assert_hears(end, "");
	assert_false(script_is_closed(end));
}

static void unworkable_timers_get_one_proposal(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *end = dial(pce);

	say(end, UNWORKABLE_OPEN KEEPALIVE);
	assert_hears(end, "20060014 0d100008 00000104 01100008 201e7801");
	say(end, PLAIN_OPEN);
	assert_hears(end, KEEPALIVE);
	assert_int_equal(speaker_peer(pce, CLIENT).state, PCEP_UP);
	script_hang_up(end);

	end = dial(pce);
	say(end, UNWORKABLE_OPEN UNWORKABLE_OPEN);
	hear(end);
	assert_ends_with(end, ERROR("0105"));
}

static void we_follow_one_proposal_that_can_work(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *end = dial(pce);

	say(end, PLAIN_OPEN "20060014 0d100008 00000104 01100008 20051401");
	assert_hears(end, KEEPALIVE);
	assert_contains(hear(end), "20010018 01100014 20051401");
	say(end, KEEPALIVE);
	mesh_run(*state, SECONDS(5));
	assert_hears(end, KEEPALIVE);
	script_hang_up(end);

	end = dial(pce);
	say(end, "20060014 0d100008 00000104 01100008 201e0a01");
	assert_ends_with(end, ERROR("0106"));

	end = dial(pce);
	say(end, ERROR("0103"));
	assert_ends_with(end, "");
}

static void second_session_is_refused_and_the_first_goes_on(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *first = script_session(pce, CLIENT, PLAIN_OPEN);

	assert_ends_with(script_dial(pce, CLIENT), ERROR("0901"));
	assert_false(script_is_closed(first));
	assert_int_equal(speaker_peer(pce, CLIENT).state, PCEP_UP);
}

/* The PCE of domain 5 and a script connect to each other, and the script says Open on both. */
static void collide(unsigned script_domain, bool answers_ours_first)
{
	const struct addr script = pce_of(script_domain);
	struct end *ours, *theirs, *winner;
	struct speaker *pce;
	void *mesh;

	mesh_setup(&mesh);
	pce = mesh_pce(mesh, 5);
	speaker_know(pce, PCEP_PEER, script, script_domain);
	mesh_start(mesh);
	ours = script_answer(mesh, script);
	theirs = script_dial(pce, script);
	say(answers_ours_first ? ours : theirs, PLAIN_OPEN);
	say(answers_ours_first ? theirs : ours, PLAIN_OPEN);

	winner = script_domain > 5 ? theirs : ours;
	assert_true(script_is_closed(winner == ours ? theirs : ours));
	say(winner, KEEPALIVE);
	assert_int_equal(speaker_peer(pce, script).state, PCEP_UP);
	assert_int_equal(speaker_peer(pce, script).counters->session_failures, 0);
	mesh_teardown(&mesh);
}

static void of_simultaneous_opens_that_of_the_higher_address_stays(void **state UNUSED)
{
	collide(2, true);
	collide(2, false);
	collide(9, true);
	collide(9, false);
}

static void two_of_ours_that_start_together_keep_one_session(void **state)
{
	struct speaker *a = mesh_pce(*state, 1), *b = mesh_pce(*state, 2);

	speaker_know(a, PCEP_PEER, b->address, 2);
	speaker_know(b, PCEP_PEER, a->address, 1);
	mesh_start(*state);
	mesh_run(*state, SECONDS(600));
	assert_int_equal(a->connects + b->connects, 2);
	assert_int_equal(speaker_peer(a, b->address).up_since_ms, 0);
	assert_int_equal(speaker_peer(a, b->address).theirs.domain, 2);
	assert_int_equal(speaker_peer(b, a->address).state, PCEP_UP);
}

static void reconnection_backs_off_and_succeeds(void **state)
{
	struct speaker *client = mesh_client(*state, "198.51.100.1"), *pce = mesh_pce(*state, 1);

	speaker_know(client, PCEP_SERVER, pce->address, 0);
	mesh_start(*state);
	speaker_crash(pce);
	mesh_run(*state, SECONDS(1));
	assert_in_range(client->connects, 3, 5);
	mesh_run(*state, SECONDS(600));
	assert_in_range(client->connects, 24, 48);
	assert_string_equal(speaker_peer(client, pce->address).problem, "refused");

	client->frozen = true;
	mesh_start(*state);
	client->frozen = false;
	mesh_run(*state, SECONDS(32));
	assert_int_equal(speaker_peer(client, pce->address).state, PCEP_UP);
}

static void connection_that_gets_no_answer_is_tried_again_after_a_minute(void **state)
{
	struct speaker *client = mesh_client(*state, "198.51.100.1");

	speaker_know(client, PCEP_SERVER, pce_of(1), 0);
	mesh_start(*state);
	mesh_run(*state, SECONDS(59));
	assert_int_equal(speaker_peer(client, pce_of(1)).state, PCEP_TCP_PENDING);
	mesh_run(*state, SECONDS(2));
	assert_int_equal(client->connects, 2);
}

static void malformed_message_closes_the_session(void **state)
{
	struct end *end = script_session(lone_pce(state), CLIENT, PLAIN_OPEN);

	say(end, "2003000c 02120010 00000000");
	assert_ends_with(end, CLOSE("03"));
}

static void five_unknown_messages_in_a_minute_close_the_session(void **state)
{
	struct end *end = script_session(lone_pce(state), CLIENT, "2001000c 01100008 20000001");

	for (size_t i = 0; i < 8; i++) {
		say(end, i % 2 ? "20630004" : "20fc0004");
		assert_hears(end, ERROR("0200"));
		mesh_run(*state, SECONDS(15));
	}
	say(end, "20630004 20630004");
	assert_hears(end, ERROR("0200"));
	assert_hears(end, ERROR("0200"));
	assert_ends_with(end, CLOSE("05"));
}

static void five_unknown_requests_close_the_session(void **state)
{
	struct end *end = script_session(lone_pce(state), CLIENT, PLAIN_OPEN);

	for (size_t i = 0; i < 4; i++) {
		say(end, REPLY RP("07") "03100008 00000000");
		assert_hears(end, ERROR_ABOUT("07", "0800"));
	}
	say(end, REQUEST RP("00") ENDS("01", "02"));
	assert_hears(end, ERROR_ABOUT("00", "0800"));
	assert_ends_with(end, CLOSE("04"));
}

static void only_allowed_clients_and_peers_get_a_session(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *stranger = script_session(pce, address_of("203.0.113.1"), PLAIN_OPEN);
	struct end *client = script_session(pce, CLIENT, PLAIN_OPEN);

	speaker_know(pce, PCEP_ALLOWED_CLIENT, address_of("198.51.100.0"), 0)->prefix.length = 24;
	speaker_know(pce, PCEP_PEER, pce_of(2), 2);
	mesh_start(*state);
	assert_ends_with(stranger, CLOSE("01"));
	assert_false(script_is_closed(client));
	assert_ends_with(script_dial(pce, address_of("203.0.113.1")), "");
	assert_contains(pce->log, "from 203.0.113.1: it is not an allowed client");
	script_session(pce, pce_of(2), PLAIN_OPEN);

	strcpy(pce->contacts[0].key, "new");
	mesh_start(*state);
	assert_ends_with(client, CLOSE("01"));
	assert_int_equal(speaker_peer(pce, pce_of(2)).state, PCEP_UP);
}

static void past_the_limit_only_peers_get_a_session(void **state)
{
	struct speaker *pce = mesh_pce(*state, 1);

	pce->config.max_sessions = 2;
	mesh_start(*state);
	script_session(pce, router(1), PLAIN_OPEN);
	script_session(pce, router(2), PLAIN_OPEN);
	assert_ends_with(script_dial(pce, router(3)), "");
	speaker_know(pce, PCEP_PEER, pce_of(2), 2);
	mesh_start(*state);
	script_session(pce, pce_of(2), PLAIN_OPEN);
}

static void stopping_says_close(void **state)
{
	struct speaker *pce = lone_pce(state);
	struct end *end = script_session(pce, CLIENT, PLAIN_OPEN);

	pcep_stop(pce->pcep);
	assert_ends_with(end, CLOSE("01"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MESH_TEST(session_is_up_once_both_have_acknowledged),
		MESH_TEST(messages_may_arrive_a_byte_at_a_time),
		MESH_TEST(another_experiment_with_our_tlv_type_is_not_forward_search),
		MESH_TEST(anything_but_one_good_open_ends_the_attempt),
		MESH_TEST(open_wait_and_keep_wait_last_a_minute),
		MESH_TEST(keepalives_fill_silence_and_the_peers_dead_timer_ends_it),
		MESH_TEST(peer_that_promises_no_keepalives_is_never_dead),
		MESH_TEST(unworkable_timers_get_one_proposal),
		MESH_TEST(we_follow_one_proposal_that_can_work),
		MESH_TEST(second_session_is_refused_and_the_first_goes_on),
		MESH_TEST(of_simultaneous_opens_that_of_the_higher_address_stays),
		MESH_TEST(two_of_ours_that_start_together_keep_one_session),
		MESH_TEST(reconnection_backs_off_and_succeeds),
		MESH_TEST(connection_that_gets_no_answer_is_tried_again_after_a_minute),
		MESH_TEST(malformed_message_closes_the_session),
		MESH_TEST(five_unknown_messages_in_a_minute_close_the_session),
		MESH_TEST(five_unknown_requests_close_the_session),
		MESH_TEST(only_allowed_clients_and_peers_get_a_session),
		MESH_TEST(past_the_limit_only_peers_get_a_session),
		MESH_TEST(stopping_says_close),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
