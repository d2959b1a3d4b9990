/* Path, PathTear and PathErr at one router, against peers that say what the RFCs allow. */
#include "net_peers.h"

#define R_UP STRICT("0a000102")
#define DOWN STRICT("0a000202")
#define SIDE STRICT("0a000302")
#define FAR STRICT("0a630001")
#define UNKNOWN_HOP "6308 00000000 0000 "
/* RFC 2210 section 3.3: hops, bandwidth, latency and MTU, then an empty Controlled-Load part. */
#define GENERAL(hops, rate, mtu)                                                                   \
	" 01000008 04000001 000000" hops " 06000001 " rate " 08000001 00000064 0a000001 0000" mtu
#define ADSPEC(hops, rate, mtu) "0030 0d02 0000000a" GENERAL(hops, rate, mtu) " 05000000 "
#define NO_SERVICE(hops) "002c 0d02 00000009" GENERAL(hops, RATE_900M, "0514")
/* Guaranteed, Controlled-Load, and one that nobody knows. */
#define OFFERS(flags) " 02" flags "0000 05000000 63" flags "0001 12345678"
#define THREE_SERVICES(hops, flags)                                                                \
	"003c 0d02 0000000d" GENERAL(hops, RATE_900M, "0514") OFFERS(flags)

static void a_path_without_a_route_goes_where_ip_says_in_the_senders_name(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *path;

	net_peer_says(net, "up", WIRE_PATH, PATH ATTRIBUTE("04"));
	path = net_heard(net, "down", WIRE_PATH);
	assert_bytes(path->wire.objects,
		     SESSION "000c 0301 0a000201 00000002" TIME_VALUES REQUEST ATTRIBUTE("04")
			     SENDER TSPEC);
	assert_string_equal(ADDR_TEXT(&path->sent.packet.source), "10.255.0.1");
	assert_string_equal(ADDR_TEXT(&path->sent.packet.destination), "10.255.0.9");
	assert_true(path->sent.packet.router_alert);
	assert_int_equal(path->sent.packet.ttl, 254);
	assert_int_equal(path->wire.send_ttl, 254);
	assert_int_equal(net_count(net, .to = "up"), 0);
}

static void a_strict_route_overrides_ip_and_loses_the_hops_that_are_us(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      PATH "002c 1401" R_UP STRICT("0aff0002") STRICT("0a000301") SIDE UNKNOWN_HOP);
	assert_true(
		net_has_object(net_heard(net, "side", WIRE_PATH), "0014 1401" SIDE UNKNOWN_HOP));
}

static void a_route_that_ends_here_is_removed_and_ip_takes_over(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH "000c 1401" R_UP);
	assert_false(wire_has(&net_heard(net, "down", WIRE_PATH)->wire, CLASS_EXPLICIT_ROUTE));
}

static void only_the_first_ero_and_the_first_rro_count(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *path;

	net_peer_says(net, "up", WIRE_PATH,
		      PATH "0014 1401" R_UP SIDE "0014 1401" R_UP DOWN RRO("01") RRO("02"));
	path = net_heard(net, "side", WIRE_PATH);
	assert_bytes(path->wire.objects, SESSION "000c 0301 0a000301 00000003" TIME_VALUES
						 "000c 1401" SIDE REQUEST SENDER TSPEC
						 "0014 1501" STRICT("0a000301") STRICT("0aff0001"));
}

static void each_refusal_of_a_path_has_its_own_code_and_leaves_no_state(void **state)
{
	static const struct {
		const char *path;
		uint8_t code;
		uint16_t value;
	} refusals[] = {
		{ PATH "0004 1401", 24, 1 },
		{ PATH "0014 1401" R_UP UNKNOWN_HOP, 24, 1 },
		{ PATH "0014 1401" R_UP FAR, 24, 2 },
		{ PATH "0014 1401" R_UP LOOSE("0a630001"), 24, 3 },
		{ PATH "000c 1401" DOWN, 24, 4 },
		{ "0010 0107 0a630001 00000005 0aff0001" HOP TIME_VALUES REQUEST SENDER TSPEC, 24,
		  5 },
		{ PATH "001c 1501" STRICT("0a000101") UNKNOWN_HOP STRICT("0a000201"), 24, 7 },
		{ PATH "0014 1401" R_UP STRICT("0a000101"), 24, 7 },
		/* A range of ATM labels. */
		{ SESSION HOP TIME_VALUES "0010 1302 00000800 00000020 00ff0fff" SENDER TSPEC, 24,
		  9 },
		/* AppleTalk. */
		{ SESSION_TO_R HOP TIME_VALUES "0008 1301 0000809b" SENDER TSPEC, 24, 10 },
		{ PATH_OF("02", RATE_2G), 1, 2 },
		/* A negative rate, and one that is not a number. */
		{ PATH_OF("02", "bf800000"), 21, 4 },
		{ PATH_OF("02", "7fc00000"), 21, 4 },
		/* RFC 5420 section 5.2: a required TLV and a required bit that we do not know. */
		{ PATH "000c 4301 0063 0008 00000000", 29, 99 },
		{ PATH "000c 4301 0001 0008 00000001", 30, 31 },
	};
	struct net *net = net_between_peers(state, "");

	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++) {
		const struct net_message *error;

		net_peer_says(net, "up", WIRE_PATH, refusals[i].path);
		assert_refused(net, "up", WIRE_PATH_ERR, refusals[i].code, refusals[i].value);
		error = net_heard(net, "up", WIRE_PATH_ERR);
		assert_string_equal(ADDR_TEXT(&error->sent.packet.destination), "10.0.1.1");
		assert_true(net_has_object(error, SENDER));
		assert_int_equal(net_counters(net, "r").refused, i + 1);
		assert_int_equal(net_counters(net, "r").lsps, 0);
	}
}

static void a_subobject_that_we_cannot_read_comes_back_at_the_head_of_the_route(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH "001c 1401" R_UP UNKNOWN_HOP DOWN);
	assert_true(
		net_has_object(net_heard(net, "up", WIRE_PATH_ERR), "0014 1401" UNKNOWN_HOP DOWN));
	/* Also after a hop that names the interface to leave by. */
	net_peer_says(net, "up", WIRE_PATH,
		      PATH "0024 1401" R_UP STRICT("0a000201") UNKNOWN_HOP DOWN);
	assert_true(
		net_has_object(net_heard(net, "up", WIRE_PATH_ERR), "0014 1401" UNKNOWN_HOP DOWN));
}

static void a_path_that_crossed_a_router_without_rsvp_is_refused(void **state)
{
	struct net *net = net_build(
		state, "{'routers': [{'name': 'r1', 'config': {'interface': [{'name': 'plain'}],"
		       "   'tunnel': [{'name': 't', 'destination': '10.255.0.3', 'cspf': false}]}},"
		       "  {'name': 'plain', 'host': true},"
		       "  {'name': 'r3', 'config': {'interface': [{'name': 'plain'}]}}],"
		       " 'links': [{'between': ['r1', 'plain']}, {'between': ['plain', 'r3']}]}");

	sim_set_listening(net_sim(net), net_router(net, "plain"), false);
	net_run(net, 100);
	assert_int_equal(net_count(net, .from = "r3", .to = "r1", .code = 24, .value = 8), 1);
	assert_int_equal(net_destination(net, "r1", "t", NULL).error.value, 8);
}

static void without_an_rro_a_looping_path_ends_with_its_ttl(void **state)
{
	struct net *net = net_between_peers(state, "");
	struct net_message *path = net_compose_path(net, "up", "r", "down", 0);

	path->sent.packet.ttl = path->wire.send_ttl = 1;
	net_set_type(net, path, WIRE_PATH);
	net_send(net, path);
	net_run(net, 10);
	assert_refused(net, "up", WIRE_PATH_ERR, 24, 7);
}

static void the_adspec_gains_no_service_and_those_not_composed_are_broken(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH NO_SERVICE("03"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), NO_SERVICE("04")));
	net_peer_says(net, "up", WIRE_PATH, PATH THREE_SERVICES("03", "00"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), THREE_SERVICES("04", "80")));
}

static void the_adspec_gains_a_hop_and_the_links_mtu_and_bandwidth(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH ADSPEC("03", RATE_2G, "2328"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH),
				   ADSPEC("04", "4cee6b28", "05dc")));
	net_peer_says(net, "up", WIRE_PATH, PATH ADSPEC("03", RATE_900M, "0514"));
	assert_true(
		net_has_object(net_heard(net, "down", WIRE_PATH), ADSPEC("04", RATE_900M, "0514")));
}

static void the_egress_answers_with_the_lih_the_style_and_the_path_mtu(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *resv;

	net_peer_says(net, "up", WIRE_PATH, PATH_TO_R);
	resv = net_heard(net, "up", WIRE_RESV);
	assert_bytes(resv->wire.objects,
		     SESSION_TO_R "000c 0301 0a000102 00000007" TIME_VALUES FF FLOW LABEL("03"));
	assert_string_equal(ADDR_TEXT(&resv->sent.packet.destination), "10.0.1.1");
	assert_false(resv->sent.packet.router_alert);

	net_peer_says(net, "up", WIRE_PATH,
		      PATH_TO_R ATTRIBUTE("04") ADSPEC("03", RATE_2G, "0514"));
	resv = net_heard(net, "up", WIRE_RESV);
	assert_true(net_has_object(resv, SE));
	assert_int_equal(resv->wire.flowspec.max_packet_size, 1300);
}

static void a_refresh_is_not_passed_on_but_a_changed_path_is_at_once(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_run(net, SECONDS(15));
	net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_silent(net);
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("02", RATE_100M));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), TSPEC_OF(RATE_100M)));
	assert_int_equal(net_reserved(net, "r", "down"), 100000000);
}

static void a_changed_path_that_the_egress_cannot_carry_is_refused(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH_TO_R);
	net_peer_says(net, "up", WIRE_PATH,
		      SESSION_TO_R HOP TIME_VALUES "0008 1301 0000809b" SENDER TSPEC);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.value, 10);
}

static void a_path_that_grows_too_much_leaves_the_lsp_as_it_was(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "up", WIRE_PATH, PATH_OF("02", RATE_2G));
	assert_refused(net, "up", WIRE_PATH_ERR, 1, 2);
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
}

static void a_changed_route_tears_the_old_branch_and_keeps_the_label(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);

	net_peer_says(net, "up", WIRE_PATH, PATH "0014 1401" R_UP SIDE);
	net_heard(net, "down", WIRE_PATH_TEAR);
	net_heard(net, "side", WIRE_PATH);
	net_peer_says(net, "side", WIRE_RESV,
		      SESSION "000c 0301 0a000302 00000003" TIME_VALUES FF FLOW LABEL("65"));
	assert_int_equal(net_label_of(net_heard(net, "up", WIRE_RESV), 2), label);
	assert_string_equal(net_switched(net, label), "r [101] side");
	assert_int_equal(net_reserved(net, "r", "down"), 0);
}

static void a_new_previous_hop_gets_a_resv_at_once_and_the_old_one_cannot_tear(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "side", WIRE_PATH,
		      SESSION "000c 0301 0a000302 00000009" TIME_VALUES REQUEST SENDER TSPEC);
	assert_true(
		net_has_object(net_heard(net, "side", WIRE_RESV), "000c 0301 0a000301 00000009"));
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").unmatched, 1);
	assert_int_equal(net_counters(net, "r").lsps, 1);
}

static void a_path_tear_removes_all_and_is_routed_like_the_path(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	const struct net_message *tear;

	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER_OF("03"));
	assert_silent(net);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	tear = net_heard(net, "down", WIRE_PATH_TEAR);
	assert_bytes(tear->wire.objects, SESSION "000c 0301 0a000201 00000002" SENDER TSPEC);
	assert_string_equal(ADDR_TEXT(&tear->sent.packet.source), "10.255.0.1");
	assert_true(tear->sent.packet.router_alert);
	assert_int_equal(net_count(net, .to = "up"), 0);
	assert_int_equal(net_counters(net, "r").lsps, 0);
	assert_nothing_left(net);
}

static void a_path_err_goes_upstream_unchanged_and_changes_no_state(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	const char *error = SESSION "000c 0601 0aff0009 00 18 0002" SENDER TSPEC;

	net_peer_says(net, "side", WIRE_PATH_ERR, error);
	assert_silent(net);
	net_peer_says(net, "down", WIRE_PATH_ERR, error);
	assert_bytes(net_heard(net, "up", WIRE_PATH_ERR)->wire.objects, error);
	assert_int_equal(net_count(net, .from = "r"), 1);
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
}

/* In a routing loop without an RRO, each router's previous hop is in the loop too. */
static void our_own_path_err_does_not_go_round_a_loop_for_ever(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "down", WIRE_PATH_ERR, SESSION "000c 0601 0aff0002 00 18 0007" SENDER);
	assert_silent(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_path_without_a_route_goes_where_ip_says_in_the_senders_name),
		NET_TEST(a_strict_route_overrides_ip_and_loses_the_hops_that_are_us),
		NET_TEST(a_route_that_ends_here_is_removed_and_ip_takes_over),
		NET_TEST(only_the_first_ero_and_the_first_rro_count),
		NET_TEST(each_refusal_of_a_path_has_its_own_code_and_leaves_no_state),
		NET_TEST(a_subobject_that_we_cannot_read_comes_back_at_the_head_of_the_route),
		NET_TEST(a_path_that_crossed_a_router_without_rsvp_is_refused),
		NET_TEST(without_an_rro_a_looping_path_ends_with_its_ttl),
		NET_TEST(the_adspec_gains_no_service_and_those_not_composed_are_broken),
		NET_TEST(the_adspec_gains_a_hop_and_the_links_mtu_and_bandwidth),
		NET_TEST(the_egress_answers_with_the_lih_the_style_and_the_path_mtu),
		NET_TEST(a_refresh_is_not_passed_on_but_a_changed_path_is_at_once),
		NET_TEST(a_changed_path_that_the_egress_cannot_carry_is_refused),
		NET_TEST(a_path_that_grows_too_much_leaves_the_lsp_as_it_was),
		NET_TEST(a_changed_route_tears_the_old_branch_and_keeps_the_label),
		NET_TEST(a_new_previous_hop_gets_a_resv_at_once_and_the_old_one_cannot_tear),
		NET_TEST(a_path_tear_removes_all_and_is_routed_like_the_path),
		NET_TEST(a_path_err_goes_upstream_unchanged_and_changes_no_state),
		NET_TEST(our_own_path_err_does_not_go_round_a_loop_for_ever),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
