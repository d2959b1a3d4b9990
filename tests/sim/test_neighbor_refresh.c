/* Refresh reduction: RFC 2961 and RFC 8370. */
#include "core.h"
#include "net_peers.h"
#include "net_te.h"

#include "rsvpd/wire/delivery.h"

/* clang-format off */
#define ID(id)         "000c 1701 01 000102 " id " "
#define ACK_OF(id)     "000c 1801 00 000102 " id " "
#define NACK_OF(id)    "000c 1802 00 000102 " id " "
#define SUMMARY_OF(id) "000c 1901 00 000102 " id " "
#define REDUCING       "'refresh-reduction': true"
#define ACK_CTYPE  1
#define NACK_CTYPE 2
/* clang-format on */

/* As net_peer_says(), with the Refresh-Reduction-Capable bit. */
static void says(struct net *net, const char *peer, enum wire_type type, const char *objects)
{
	struct writer *out = net_writer(net);

	writer_bytes(out, message_of(type, objects));
	out->data[0] |= 0x01;
	net_peer_says_bytes(net, peer, writer_span(out));
}

static void answer(struct net *net, const char *peer, unsigned ctype, struct wire_message_id id)
{
	says(net, peer, WIRE_ACK, net_text(net, "000c 180%u %08x %08x", ctype, id.epoch, id.id));
}

/* Returns the ID of r's Resv, which `up` has not acknowledged. */
static struct wire_message_id set_up(struct net *net, const char *path)
{
	says(net, "up", WIRE_PATH, path);
	says(net, "down", WIRE_RESV, ID("00000001") RESV);
	return net_heard(net, "up", WIRE_RESV)->wire.message_id;
}

static void a_message_is_acknowledged_if_it_asks_and_its_id_goes_no_further(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);
	const struct net_message *onward;

	says(net, "up", WIRE_PATH, ID("00000007") PATH);
	assert_true(net_has_object(net_heard(net, "up", WIRE_ACK), ACK_OF("00000007")));
	onward = net_heard(net, "down", WIRE_PATH);
	assert_int_equal(onward->wire.flags, 0x01);
	assert_false(wire_has(&onward->wire, CLASS_MESSAGE_ID));

	says(net, "up", WIRE_PATH, "000c 1701 00 000102 00000007" PATH);
	assert_int_equal(net_count(net, .to = "up"), 0);
	says(net, "up", WIRE_PATH, ID("00000008") SESSION);
	assert_silent(net);
}

static void a_tear_is_sent_seven_times_at_doubling_intervals(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);
	uint64_t due_ms, gap_ms = 500;

	set_up(net, ID("00000007") PATH);
	says(net, "up", WIRE_PATH_TEAR, ID("00000008") SESSION HOP SENDER);
	due_ms = net_heard(net, "down", WIRE_PATH_TEAR)->time_ms;
	net_run(net, SECONDS(100));
	assert_int_equal(net_count(net, .to = "down"), 7);
	net_for_each_message (tear, net, .to = "down") {
		assert_int_equal(tear->time_ms, due_ms);
		due_ms += gap_ms;
		gap_ms *= 2;
	}
	assert_int_equal(net_count(net, .to = "up", .type = WIRE_RESV), 0);
	assert_int_equal(net_counters(net, "r").unacknowledged, 1);
	assert_nothing_left(net);
}

static void acknowledged_state_is_summarized_until_a_nack_asks_for_it(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);
	const struct wire_message_id id = set_up(net, ID("00000007") PATH);

	answer(net, "up", ACK_CTYPE, id);
	net_run(net, SECONDS(65));
	assert_int_equal(net_count(net, .to = "up"), 2);
	assert_true(net_has_object(net_last(net, .to = "up", .type = WIRE_SREFRESH),
				   net_text(net, "000c 1901 %08x %08x", id.epoch, id.id)));
	answer(net, "up", NACK_CTYPE, id);
	net_heard(net, "up", WIRE_RESV);
}

static void an_ack_of_another_epoch_or_from_another_neighbor_counts_for_nothing(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);
	struct wire_message_id id = set_up(net, ID("00000007") PATH);

	answer(net, "side", ACK_CTYPE, id);
	id.epoch ^= 1;
	answer(net, "up", ACK_CTYPE, id);
	net_run(net, 500);
	net_heard(net, "up", WIRE_RESV);
}

static void a_summary_keeps_state_alive_and_an_unknown_id_gets_a_nack(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	set_up(net, ID("00000007") PATH);
	for (int i = 0; i < 10; i++) {
		says(net, "up", WIRE_SREFRESH, SUMMARY_OF("00000007"));
		says(net, "down", WIRE_SREFRESH, SUMMARY_OF("00000001"));
		net_run(net, SECONDS(30));
	}
	assert_int_equal(net_counters(net, "r").labels, 1);
	says(net, "up", WIRE_SREFRESH, "0010 1901 00 000102 00000007 00000009");
	assert_string_equal(
		net_show_octets(net, net_heard(net, "up", WIRE_ACK), CLASS_MESSAGE_ID_ACK),
		"000c1802 00000102 00000009");
	says(net, "side", WIRE_SREFRESH, SUMMARY_OF("00000007"));
	assert_true(net_has_object(net_heard(net, "side", WIRE_ACK), NACK_OF("00000007")));
}

static void each_summary_repeats_a_notice_for_as_long_as_it_holds(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	set_up(net, ID("00000007") PATH);
	says(net, "up", WIRE_SREFRESH, SUMMARY_OF("00000007"));
	net_drain(net, "r", "down");
	net_run(net, 10);
	for (int i = 0; i < 2; i++)
		says(net, "up", WIRE_SREFRESH, SUMMARY_OF("00000007"));
	assert_int_equal(net_count(net, .code = ERROR_NOTIFY), 1);
	net_undrain(net, "r", "down");
	says(net, "up", WIRE_SREFRESH, SUMMARY_OF("00000007"));
	assert_int_equal(net_count(net, .code = ERROR_NOTIFY), 0);
}

static void a_summary_cannot_stand_for_a_resv_that_was_not_granted_in_full(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	says(net, "up", WIRE_PATH, PATH_OF("02", RATE_900M));
	says(net, "down", WIRE_RESV, ID("00000001") RESV);
	net_limit(net, "r", "down", "500M");
	says(net, "down", WIRE_RESV,
	     ID("00000002") RESV_HEAD FF FLOWSPEC_OF(RATE_900M) FILTER("02") LABEL("64"));
	net_heard(net, "down", WIRE_RESV_ERR);
	says(net, "down", WIRE_SREFRESH, SUMMARY_OF("00000002"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_ACK), NACK_OF("00000002")));
}

static void a_path_without_an_id_that_may_be_stale_has_the_summarized_one_repeated(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	set_up(net, ID("00000007") PATH);
	says(net, "up", WIRE_PATH, PATH);
	assert_true(net_has_object(net_heard(net, "up", WIRE_ACK), NACK_OF("00000007")));
	says(net, "up", WIRE_PATH, PATH);
	assert_int_equal(net_count(net, .type = WIRE_ACK), 0);
}

static void a_late_tear_is_ignored_also_across_a_wrap_but_not_across_epochs(void **state)
{
	static const struct {
		const char *path, *tear;
		uint64_t lsps;
	} cases[] = {
		{ ID("00000007"), ID("00000006"), 1 },
		{ ID("00000001"), ID("fffffffe"), 1 },
		{ ID("fffffffe"), ID("00000001"), 0 },
		{ ID("00000007"), "000c 1701 01 000103 00000006", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = net_between_peers(state, REDUCING);

		set_up(net, net_text(net, "%s" PATH, cases[i].path));
		says(net, "up", WIRE_PATH_TEAR,
		     net_text(net, "%s" SESSION HOP SENDER, cases[i].tear));
		assert_int_equal(net_counters(net, "r").lsps, cases[i].lsps);
		assert_int_equal(net_counters(net, "r").out_of_order, cases[i].lsps);
	}
}

static void a_neighbor_that_drops_the_flag_gets_whole_refreshes_again(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	answer(net, "up", ACK_CTYPE, set_up(net, ID("00000007") PATH));
	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_run(net, SECONDS(100));
	assert_true(net_count(net, .to = "up", .type = WIRE_RESV) >= 3);
	assert_int_equal(net_count(net, .to = "up", .type = WIRE_SREFRESH), 0);
	assert_int_equal(net_count(net, .to = "up", .has = CLASS_MESSAGE_ID), 0);
}

static void switching_it_off_here_ends_summaries_at_once(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	answer(net, "up", ACK_CTYPE, set_up(net, ID("00000007") PATH));
	net_configure(net, "r", "{'interface': [{'name': 'up', 'refresh-reduction': false}]}");
	net_run(net, SECONDS(60));
	assert_int_equal(net_count(net, .to = "up", .type = WIRE_SREFRESH), 0);
	assert_int_equal(net_last(net, .to = "up", .type = WIRE_RESV)->wire.flags, 0);
}

static void state_lives_though_every_ack_is_lost(void **state)
{
	struct net *net = net_line(state, REDUCING ", 'refresh-interval': 1", "");

	net_drop(net, .type = WIRE_ACK);
	net_run(net, SECONDS(100));
	assert_int_equal(net_counters(net, "r2").path_timeouts, 0);
	assert_true(net_is_up(net, "r1", "t"));
}

static void each_message_of_a_bundle_is_taken_as_if_it_had_come_alone(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);
	struct writer *inner = net_writer(net);

	writer_bytes(inner, message_of(WIRE_PATH, ID("00000007") PATH));
	writer_bytes(inner, message_of(WIRE_PATH, SESSION));
	writer_bytes(inner, message_of(WIRE_BUNDLE, ""));
	writer_bytes(inner, message_of(WIRE_PATH, PATH_OF("03", RATE_100M)));
	net_peer_says_more(net, "up", WIRE_BUNDLE, "", inner);
	assert_int_equal(net_count(net, .to = "down", .type = WIRE_PATH), 2);
	assert_true(net_has_object(net_heard(net, "up", WIRE_ACK), ACK_OF("00000007")));
	assert_int_equal(net_counters(net, "r").malformed + net_counters(net, "r").unknown_type, 2);
}

/* Two routers that know each other's abilities, with these members on the interface of each. */
static struct net *pair(void **state, const char *members)
{
	struct net *net = net_build(state, "{'defaults': {" REDUCING
					   "}, 'routers': [{'name': 'a'}, {'name': 'b'}], 'links': "
					   "[{'between': ['a', 'b']}]}");

	net_configure(net, "a", "{'interface': [{'name': 'b', 'hello': {'node-id': true}%s}]}",
		      members);
	net_configure(net, "b", "{'interface': [{'name': 'a', 'hello': {'node-id': true}%s}]}",
		      members);
	net_run(net, SECONDS(4));
	return net;
}

static void add_tunnels(struct net *net, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct tunnel_config *config = tunnel_config_new(net_text(net, "t%zu", i), 1);

		assert_non_null(config);
		config->leaves->destination = *topology_router_id(net_router(net, "b"));
		assert_true(engine_set_tunnel(net_engine(net, "a"), config));
	}
}

static void a_burst_goes_in_bundles_that_fit_the_link(void **state)
{
	struct net *net = pair(state, ", 'bundle': true");

	add_tunnels(net, 200);
	net_run(net, 100);
	assert_true(net_is_up(net, "a", "t199"));
	assert_in_range(net_count(net, .from = "a", .type = WIRE_BUNDLE), 20, 50);
	assert_in_range(net_count(net, .from = "a", .type = WIRE_PATH), 0, 7);
}

static void a_round_of_summaries_misses_nothing_though_state_goes_meanwhile(void **state)
{
	enum {
		TUNNELS = 3000,
		REMOVED = 30
	};
	struct net *net = pair(state, "");
	static bool is_named[4 * TUNNELS];
	size_t named = 0;

	add_tunnels(net, TUNNELS);
	net_run(net, SECONDS(60));
	net_forget(net);
	net_run_until(net, net_count(net, .from = "a", .type = WIRE_SREFRESH), SECONDS(1200));
	assert_in_range(net_count(net, .from = "a", .type = WIRE_SREFRESH), 1, 4);
	for (int i = 0; i < REMOVED; i++)
		engine_remove_tunnel(net_engine(net, "a"), net_text(net, "t%d", i));
	net_run(net, SECONDS(1));
	net_for_each_message (message, net, .from = "a", .type = WIRE_SREFRESH) {
		struct span objects = message->wire.objects;
		struct wire_raw_object object;
		struct cursor ids;
		uint32_t epoch;

		assert_true(wire_next_object(&objects, &object));
		assert_true(wire_read_id_list(&object, &epoch, &ids));
		while (ids.rest.length) {
			bool *slot = &is_named[cursor_u32(&ids) % ARRAY_SIZE(is_named)];

			named += !*slot;
			*slot = true;
		}
	}
	assert_int_equal(net_counters(net, "b").lsps, TUNNELS - REMOVED);
	assert_int_equal(named, TUNNELS - REMOVED);
}

static void with_node_id_hellos_the_refresh_interval_is_twenty_minutes(void **state)
{
	struct net *net = pair(state, "");

	add_tunnels(net, 1);
	net_run(net, SECONDS(3000));
	assert_true(net_is_up(net, "a", "t0"));
	assert_int_equal(net_count(net, .type = WIRE_PATH), 1);
	assert_int_equal(net_last(net, .type = WIRE_PATH)->wire.refresh_ms, SECONDS(1200));
	assert_in_range(net_count(net, .from = "a", .type = WIRE_SREFRESH), 2, 3);

	net_unconfigure(net, "b", "{'interface': [{'name': 'a', 'hello': null}]}");
	net_run(net, SECONDS(4));
	assert_int_equal(net_last(net, .type = WIRE_PATH)->wire.refresh_ms, SECONDS(30));
	assert_int_equal(net_last(net, .type = WIRE_RESV)->wire.refresh_ms, SECONDS(30));
}

static void a_path_that_comes_after_its_tear_does_not_get_the_long_life(void **state)
{
	struct net *net = pair(state, "");

	add_tunnels(net, 1);
	net_run(net, 10);
	engine_remove_tunnel(net_engine(net, "a"), "t0");
	net_run(net, 10);
	net_deliver(net, net_first(net, .type = WIRE_PATH));
	net_run(net, SECONDS(150));
	assert_int_equal(net_counters(net, "b").lsps, 1);
	net_run(net, SECONDS(10));
	assert_int_equal(net_counters(net, "b").lsps, 0);
}

static void a_path_that_was_merely_late_does(void **state)
{
	struct net *net = pair(state, "");

	net_drop(net, .type = WIRE_PATH, .tunnel_id = 1);
	add_tunnels(net, 2);
	net_run(net, 10);
	net_pass(net);
	net_run(net, SECONDS(600));
	assert_int_equal(net_counters(net, "a").nacks, 1);
	assert_int_equal(net_counters(net, "b").path_timeouts, 0);
	assert_true(net_is_up(net, "a", "t0"));
}

/* A router that listens after its restart acknowledges a Path, and takes only a later copy. */
static void also_if_it_is_no_longer_repeated_and_the_nack_is_lost(void **state)
{
	struct net *net = pair(state, "");

	net_configure(net, "b", "{'graceful-restart': {'recovery-time': 10}}");
	sim_restart_daemon(net_sim(net), net_router(net, "b"));
	net_run(net, 10);
	add_tunnels(net, 2);
	net_run(net, 10);
	net_drop(net, .from = "b", .type = WIRE_ACK);
	net_run_until(net, net_is_up(net, "a", "t0"), SECONDS(10));
	net_pass(net);
	net_run(net, SECONDS(600));
	assert_int_equal(net_counters(net, "b").path_timeouts, 0);
	assert_int_equal(net_counters(net, "a").nacks, 1);
}

static void a_slow_neighbor_is_sent_no_more_than_a_window_and_tears_go_first(void **state)
{
	struct net *net = pair(state, "");

	net_hold(net, .from = "b");
	add_tunnels(net, 2000);
	net_run(net, 100);
	assert_int_equal(net_count(net, .from = "a", .type = WIRE_PATH), 512);
	net_forget(net);
	engine_remove_tunnel(net_engine(net, "a"), "t0");
	net_run(net, 10);
	assert_int_equal(net_first(net, .from = "a")->wire.type, WIRE_PATH_TEAR);
	net_release(net);
	net_run(net, 100);
	assert_int_equal(net_counters(net, "b").lsps, 1999);
	assert_int_equal(net_neighbor(net, "a", "10.0.1.2").queued_bytes, 0);
}

static void past_the_limit_of_queued_bytes_a_message_is_sent_just_once(void **state)
{
	struct net *net = pair(state, "");

	net_configure(net, "a", "{'neighbor-limits': {'queued-bytes': 2000}}");
	net_drop(net, .from = "a", .type = WIRE_PATH);
	add_tunnels(net, 100);
	net_run(net, 100);
	assert_in_range(net_neighbor(net, "a", "10.0.1.2").queued_bytes, 1800, 2000);
	assert_in_range(net_counters(net, "a").over_queue, 80, 99);
	assert_true(net_logged(net, "a", "limit of queued bytes"));
	net_pass(net);
	net_run(net, SECONDS(1));
	assert_int_equal(net_counters(net, "b").lsps, 100);
}

/* RFC 2961 section 4.5. Otherwise all that had waited would look late, and get a NACK. */
static void ids_rise_also_where_a_tear_has_passed_the_queue(void **state)
{
	struct net *net = pair(state, "");
	uint32_t last_id = 0;

	net_hold(net, .from = "b");
	add_tunnels(net, 600);
	net_run(net, 100);
	engine_remove_tunnel(net_engine(net, "a"), "t0");
	net_run(net, 10);
	net_release(net);
	net_run(net, 100);
	assert_int_equal(net_count(net, .from = "a", .type = WIRE_PATH), 600);
	net_for_each_message (message, net, .from = "a", .has = CLASS_MESSAGE_ID) {
		assert_true(message->wire.message_id.id > last_id);
		last_id = message->wire.message_id.id;
	}
}

static void tears_that_are_never_acknowledged_do_not_keep_the_window_shut(void **state)
{
	struct net *net = pair(state, "");

	add_tunnels(net, 512);
	net_run(net, 100);
	net_drop(net, .type = WIRE_PATH_TEAR);
	for (size_t i = 0; i < 512; i++)
		engine_remove_tunnel(net_engine(net, "a"), net_text(net, "t%zu", i));
	net_run(net, SECONDS(70));
	add_tunnels(net, 1);
	net_run(net, 100);
	assert_true(net_is_up(net, "a", "t0"));
}

static void a_neighbor_with_a_new_epoch_is_asked_at_once_what_it_still_has(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	answer(net, "up", ACK_CTYPE, set_up(net, ID("00000007") PATH));
	says(net, "up", WIRE_PATH, "000c 1701 01 000103 00000001" PATH_OF("03", RATE_100M));
	assert_int_equal(net_count(net, .to = "up", .type = WIRE_SREFRESH), 1);
}

/* RFC 2961 section 5.2. We forward no multicast session, so section 5.3 asks for no NACK. */
static void a_list_for_multicast_sessions_does_not_spoil_the_summary(void **state)
{
	struct net *net = net_between_peers(state, REDUCING);

	set_up(net, ID("00000007") PATH);
	for (int i = 0; i < 10; i++) {
		says(net, "down", WIRE_SREFRESH, SUMMARY_OF("00000001"));
		says(net, "up", WIRE_SREFRESH,
		     "0014 1904 00 000102 00000009 c0000201 e8000001" SUMMARY_OF("00000007"));
		assert_int_equal(net_count(net, .to = "up", .type = WIRE_ACK), 0);
		net_run(net, SECONDS(30));
	}
	assert_int_equal(net_counters(net, "r").path_timeouts, 0);
}

/* Over so small a link, a round of summaries takes some 20 ms. */
static struct net *with_long_rounds(void **state, const char *members)
{
	struct net *net = net_build(state,
				    "{'defaults': {" REDUCING
				    "%s}, 'routers': [{'name': 'a'}, {'name': 'b'}], "
				    "'links': [{'between': ['a', 'b'], 'mtu': 256}]}",
				    members);

	add_tunnels(net, 1);
	net_run(net, 100);
	add_tunnels(net, 4000);
	net_run(net, SECONDS(3));
	net_forget(net);
	return net;
}

/* RFC 2961 section 5.3. */
static void the_time_that_a_round_takes_does_not_lengthen_the_period(void **state)
{
	struct net *net = with_long_rounds(state, ", 'refresh-interval': 1");
	uint64_t start_ms = 0, last_ms = 0;

	net_run(net, SECONDS(60));
	net_for_each_message (message, net, .from = "a", .type = WIRE_SREFRESH) {
		if (message->time_ms > last_ms + 1) {
			assert_true(!start_ms || message->time_ms - start_ms <= SECONDS(1));
			start_ms = message->time_ms;
		}
		last_ms = message->time_ms;
	}
	assert_int_equal(net_neighbor(net, "a", "10.0.1.2").summarized, 4000);
}

static void a_new_epoch_in_the_middle_of_a_round_is_asked_about_all_state(void **state)
{
	struct net *net = with_long_rounds(state, "");

	net_run_until(net, net_count(net, .from = "a", .type = WIRE_SREFRESH) > 8, SECONDS(30));
	net_restart(net, "b");
	net_run(net, SECONDS(1));
	assert_int_equal(net_counters(net, "b").lsps, 4000);
}

/* RFC 2961 section 4.5. The counter is set from inside, as it would take days to get there. */
static void our_own_ids_wrap_and_pass_over_those_of_old_state(void **state)
{
	struct net *net = with_long_rounds(state, "");
	const uint32_t used = net_engine(net, "a")->last_message_id;

	net_engine(net, "a")->last_message_id = UINT32_MAX - 10;
	add_tunnels(net, 4100);
	net_run(net, SECONDS(300));
	assert_in_range(net_engine(net, "a")->last_message_id, used, 2 * used);
	assert_int_equal(net_neighbor(net, "a", "10.0.1.2").summarized, 4100);
	assert_int_equal(net_counters(net, "b").lsps, 4100);
	assert_int_equal(net_counters(net, "b").path_timeouts, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_message_is_acknowledged_if_it_asks_and_its_id_goes_no_further),
		NET_TEST(a_tear_is_sent_seven_times_at_doubling_intervals),
		NET_TEST(acknowledged_state_is_summarized_until_a_nack_asks_for_it),
		NET_TEST(an_ack_of_another_epoch_or_from_another_neighbor_counts_for_nothing),
		NET_TEST(a_summary_keeps_state_alive_and_an_unknown_id_gets_a_nack),
		NET_TEST(a_summary_cannot_stand_for_a_resv_that_was_not_granted_in_full),
		NET_TEST(a_path_without_an_id_that_may_be_stale_has_the_summarized_one_repeated),
		NET_TEST(a_late_tear_is_ignored_also_across_a_wrap_but_not_across_epochs),
		NET_TEST(a_neighbor_that_drops_the_flag_gets_whole_refreshes_again),
		NET_TEST(switching_it_off_here_ends_summaries_at_once),
		NET_TEST(state_lives_though_every_ack_is_lost),
		NET_TEST(each_message_of_a_bundle_is_taken_as_if_it_had_come_alone),
		NET_TEST(a_burst_goes_in_bundles_that_fit_the_link),
		NET_TEST(each_summary_repeats_a_notice_for_as_long_as_it_holds),
		NET_TEST(a_round_of_summaries_misses_nothing_though_state_goes_meanwhile),
		NET_TEST(with_node_id_hellos_the_refresh_interval_is_twenty_minutes),
		NET_TEST(a_path_that_comes_after_its_tear_does_not_get_the_long_life),
		NET_TEST(a_path_that_was_merely_late_does),
		NET_TEST(also_if_it_is_no_longer_repeated_and_the_nack_is_lost),
		NET_TEST(a_slow_neighbor_is_sent_no_more_than_a_window_and_tears_go_first),
		NET_TEST(past_the_limit_of_queued_bytes_a_message_is_sent_just_once),
		NET_TEST(ids_rise_also_where_a_tear_has_passed_the_queue),
		NET_TEST(tears_that_are_never_acknowledged_do_not_keep_the_window_shut),
		NET_TEST(a_neighbor_with_a_new_epoch_is_asked_at_once_what_it_still_has),
		NET_TEST(a_list_for_multicast_sessions_does_not_spoil_the_summary),
		NET_TEST(the_time_that_a_round_takes_does_not_lengthen_the_period),
		NET_TEST(a_new_epoch_in_the_middle_of_a_round_is_asked_about_all_state),
		NET_TEST(our_own_ids_wrap_and_pass_over_those_of_old_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
