/* The harness itself: what it shows is true, and its checks can fail. */
#include "net_private.h"

#include <stdlib.h>

#define TUNNEL                                                                                     \
	"{'tunnel': [{'name': 't', 'destination': '10.255.0.4', 'bandwidth': '10M', 'prefix': "    \
	"['192.0.2.0/24']}]}"

/* A square, whose side r1-r2-r4 is the shorter one. */
static struct net *square_with_tunnel(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'r1', 'config': " TUNNEL "},"
		"             {'name': 'r2'}, {'name': 'r3'}, {'name': 'r4'}],"
		" 'links': [{'between': ['r1', 'r2']}, {'between': ['r2', 'r4'], 'bandwidth': "
		"'50M'},"
		"           {'between': ['r1', 'r3'], 'metric': 20}, {'between': ['r3', 'r4']}]}");

	net_run_until(net, net_is_up(net, "r1", "t"), SECONDS(1));
	return net;
}

static void views_agree_with_the_wire(void **state)
{
	struct net *net = square_with_tunnel(state);
	const struct net_message *path = net_first(net, .from = "r1", .type = WIRE_PATH);
	struct wire_descriptor descriptor = { 0 };

	assert_int_equal(net_now(net) - path->time_ms, 4);
	assert_true(wire_next_descriptor(&net_last(net, .to = "r1", .has = CLASS_LABEL)->wire,
					 &descriptor));
	assert_int_equal(net_lsp(net, "r2", "t").in_label, descriptor.label);
	assert_string_equal(net_labels(net, "r1", "t"),
			    net_text(net, "r1 [%u] r2 [] r4", descriptor.label));
	assert_int_equal(net_lsp_id(net, "r1", "t"), path->wire.sender.lsp_id);
	assert_string_equal(net_hops(net, path->wire.explicit_route, ROUTE_EXPLICIT),
			    "10.0.1.2, 10.0.2.2");
	assert_int_equal(net_count(net, .type = WIRE_RESV), 2);
	assert_int_equal(net_reserved(net, "r2", "r4"), 10000000);
	assert_null(net_find_lsp(net, "r3", "t"));
	net_check(net);
}

static void a_metric_change_reaches_an_edited_configuration(void **state)
{
	struct net *net = square_with_tunnel(state);

	net_configure(net, "r1", "{'tunnel': [{'name': 't', 'setup-priority': %d}]}", 5);
	net_run(net, SECONDS(10));
	net_start_stream(net, "r1", "t");
	net_set_metric(net, "r1", "r3", 1);
	net_reoptimize(net, "r1", "t");
	net_run_checked(net, SECONDS(5));

	assert_string_equal(net_route(net, "r1", "t"), "r1 r3 r4");
	assert_int_equal(net_lsp(net, "r3", "t").setup_priority, 5);
	assert_int_equal(net_reserved(net, "r3", "r4"), 10000000);
	assert_each_leaf_got_each_packet_once(net, "r1", "t");
}

static void removes_entries_members_and_values(void **state)
{
	struct net *net = square_with_tunnel(state);
	const struct tunnel_config *config;

	net_unconfigure(net, "r1",
			"{'tunnel': [{'name': 't', 'bandwidth': null, 'prefix': ['192.0.2.0/24']}],"
			" 'ted': {'link': [{'name': 'r2:r4'}]}}");
	net_run(net, SECONDS(10));
	config = net_tunnel(net, "r1", "t").config;
	assert_int_equal(config->constraints.bandwidth_bps, 0);
	assert_int_equal(config->prefix_count, 0);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r3 r4");
	net_check(net);
}

/* An edit makes a router's TED go through the configuration reader. */
static void a_ted_is_the_same_whether_read_or_set(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'a'}, {'name': 'b'}],"
		" 'links': [{'between': ['a', 'b'], 'metric': [3, 4], 'te-metric': [5, 6], 'area': "
		"7,"
		"            'bandwidth': ['1G', '2G'], 'admin-groups': [8], 'srlg': [9, 10]},"
		"           {'between': ['a', 'b'], 'unnumbered': {'ids': [1, 2], 'encoding': "
		"'draft'}}]}");
	const struct ted *read = engine_ted(net_engine(net, "a")),
			 *set = engine_ted(net_engine(net, "b"));

	net_configure(net, "a", "{}");
	assert_int_equal(ted_link_count(read), 4);
	assert_int_equal(ted_link_count(set), 4);
	for (const struct te_link *link = NULL; (link = ted_next_link(read, link));) {
		const struct te_link_spec *a = &link->spec;
		const struct te_link_spec *b =
			&ted_find_link(set, TE_ORIGIN_CONFIG, link->name)->spec;

		assert_memory_equal(a, b, offsetof(struct te_link_spec, igp_metric));
		assert_int_equal(a->igp_metric, b->igp_metric);
		assert_int_equal(a->bandwidth_bps, b->bandwidth_bps);
		assert_int_equal(a->admin_groups, b->admin_groups);
		assert_int_equal(a->srlg_count, b->srlg_count);
		assert_memory_equal(a->srlgs, b->srlgs, a->srlg_count * sizeof(*a->srlgs));
	}
}

static const struct te_link *as_r3_sees_it(struct net *net)
{
	return ted_find_link(engine_ted(net_engine(net, "r3")), TE_ORIGIN_CONFIG, "r2:r4");
}

static void only_the_igp_changes_a_database(void **state)
{
	struct net *net = square_with_tunnel(state);

	net_run(net, SECONDS(1));
	assert_int_equal(as_r3_sees_it(net)->unreserved_bps[7], 50000000);
	sim_start_igp(net_sim(net));
	assert_int_equal(as_r3_sees_it(net)->unreserved_bps[7], 40000000);
	net_restart(net, "r3");
	assert_int_equal(as_r3_sees_it(net)->unreserved_bps[7], 40000000);
	net_run(net, SECONDS(1));

	net_fail_link(net, "r2", "r4");
	net_run(net, SIM_IGP_DELAY_MS - 1);
	assert_true(as_r3_sees_it(net)->up);
	net_run(net, 1);
	assert_false(as_r3_sees_it(net)->up);
}

static void a_stream_shows_the_loss_of_a_failure(void **state)
{
	struct net *net = square_with_tunnel(state);

	net_start_stream(net, "r1", "t");
	net_run(net, 100);
	net_fail_router(net, "r2");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "r1", "t"), "r1 r3 r4");
	assert_in_range(net_reception(net, "r1", "t", "r4").lost, 4, SECONDS(2));
}

static void holds_and_drops_messages(void **state)
{
	struct net *net = square_with_tunnel(state);

	net_hold(net, .from = "r2", .type = WIRE_PATH_TEAR);
	net_stop(net, "r1");
	net_run(net, SECONDS(1));
	assert_null(sim_engine(net_sim(net), net_router(net, "r1")));
	assert_non_null(net_find_lsp(net, "r4", "t"));
	net_release(net);
	net_run(net, 1);
	assert_null(net_find_lsp(net, "r4", "t"));

	net_forget(net);
	net_drop(net, .to = "r1", .type = WIRE_RESV);
	net_restart(net, "r1");
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "r1", "t"), "");
	net_deliver(net, net_first(net, .to = "r1", .type = WIRE_RESV));
	net_run(net, 1);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r4");
}

static enum net_verdict forge_label(struct net *net, struct net_message *message, void *context)
{
	struct writer *out = net_writer(net);

	wire_put_label(out, *(uint32_t *)context);
	if (net_matches(message, NET_MATCH(.from = "r2", .type = WIRE_RESV)))
		net_set_objects(net, message, out);
	return NET_PASS;
}

static void a_tunnel_that_is_up_but_does_not_deliver_is_found(void **state)
{
	struct net *net = square_with_tunnel(state);
	uint32_t label = 999;

	net_filter(net, forge_label, &label);
	net_run(net, SECONDS(60));
	assert_string_equal(net_labels(net, "r1", "t"), "r1 [999] r2 (no entry)");
	net_inspect_calm(net);
	assert_violation(state, "is dropped at r2");

	net = square_with_tunnel(state);
	label = LABEL_IMPLICIT_NULL;
	net_filter(net, forge_label, &label);
	net_run(net, SECONDS(60));
	net_inspect_calm(net);
	assert_violation(state, "r2 gets 1 copies");
}

static void an_engine_is_held_to_the_rules(void **state)
{
	struct net *net = square_with_tunnel(state);
	struct net_message *resv = net_last(net, .from = "r2", .type = WIRE_RESV);

	forge_label(net, resv, &(uint32_t){ 999 });
	net_send(net, resv);
	assert_violation(state, "r2 advertised label 999");

	net = square_with_tunnel(state);
	net_send(net, net_compose(net, "r2", "r1", WIRE_RESV));
	assert_violation(state, "r2 sent a malformed message");
}

static void the_mtu_counts_the_ip_header_and_router_alert(void **state)
{
	struct net *net = square_with_tunnel(state);
	const struct net_message *path = net_first(net, .from = "r1", .type = WIRE_PATH);
	struct topology_link *link = net_end(net, "r1", "r2")->link;

	link->mtu = (uint32_t)path->wire.bytes.length + 20 + 4;
	net_send(net, path);
	assert_null(sim_violation(net_sim(net)));
	link->mtu--;
	net_send(net, path);
	assert_violation(state, "was sent on r1:r2, whose MTU");
}

static void scripted_peers_play_ingress_and_egress(void **state)
{
	struct net *net = net_build(
		state, "{'routers': [{'name': 'in', 'host': true}, {'name': 'out', 'host': true},"
		       "             {'name': 'r', 'config': {'interface': [{'name': 'in'}, "
		       "{'name': 'out'}]}}],"
		       " 'links': [{'between': ['in', 'r']}, {'between': ['r', 'out']}]}");
	struct net_message *path = net_compose_path(net, "in", "r", "out", 5000000);

	net_send(net, path);
	net_run(net, 10);
	net_send(net, net_compose_resv(net, net_last(net, .to = "out", .type = WIRE_PATH), 77));
	net_run(net, 10);
	assert_int_equal(net_count(net, .to = "in", .type = WIRE_RESV), 1);
	assert_int_equal(net_reserved(net, "r", "out"), 5000000);
	net_check(net);

	net_set_type(net, path, WIRE_PATH_TEAR);
	net_remove_objects(net, path, CLASS_TIME_VALUES);
	assert_false(wire_has(&path->wire, CLASS_TIME_VALUES));
	net_send(net, path);
	net_run(net, 10);
	assert_null(net_find_lsp(net, "r", "scripted"));
}

static void the_heap_check_sees_a_leak_and_nothing_else(void **state)
{
	struct net *net = square_with_tunnel(state);
	void *volatile leaked[200];

	net_unconfigure(net, "r1", "{'tunnel': [{'name': 't'}]}");
	net_mark_heap(net);
	for (size_t i = 0; i < 20; i++) {
		net_configure(net, "r1", TUNNEL);
		net_run(net, SECONDS(1));
		net_unconfigure(net, "r1", "{'tunnel': [{'name': 't'}]}");
		net_run(net, SECONDS(1));
	}
	assert_nothing_left(net);

	for (size_t i = 0; i < ARRAY_SIZE(leaked); i++)
		leaked[i] = malloc(16);
	assert_int_not_equal(net_heap_growth(net), 0);
	for (size_t i = 0; i < ARRAY_SIZE(leaked); i++)
		free(leaked[i]);
}

static void the_shipped_figure_has_a_better_tree_in_store(void **state)
{
	struct net *net = net_load(state, "rfc8149-figure1");

	net_run(net, SECONDS(5));
	assert_string_equal(
		net_route(net, "R1", "video"),
		"R1 R2 ABR3 R5 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11, R1 R2 ABR4 R6 ABR9 R12");
	assert_int_equal(ted_link_count(engine_ted(net_engine(net, "R1"))), 6);
	net_set_metric(net, "ABR3", "ABR7", 1);
	net_reoptimize(net, "R1", "video");
	net_run(net, SECONDS(10));
	assert_string_equal(net_route(net, "R1", "video"),
			    "R1 R2 ABR3 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11, R1 R2 ABR4 R6 ABR9 R12");
	net_check(net);
}

static void a_real_network_comes_up_with_its_demands(void **state)
{
	struct net *net = net_load_repetita(state, "Abilene", 0.5);

	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "0_New_York", "demand_0"), "0_New_York 1_Chicago");
	assert_int_equal(net_counters(net, "0_New_York").tunnels, 10);
	net_check(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(views_agree_with_the_wire),
		NET_TEST(a_metric_change_reaches_an_edited_configuration),
		NET_TEST(removes_entries_members_and_values),
		NET_TEST(a_ted_is_the_same_whether_read_or_set),
		NET_TEST(only_the_igp_changes_a_database),
		NET_TEST(a_stream_shows_the_loss_of_a_failure),
		NET_TEST(holds_and_drops_messages),
		NET_TEST(a_tunnel_that_is_up_but_does_not_deliver_is_found),
		NET_TEST(an_engine_is_held_to_the_rules),
		NET_TEST(the_mtu_counts_the_ip_header_and_router_alert),
		NET_TEST(scripted_peers_play_ingress_and_egress),
		NET_TEST(the_heap_check_sees_a_leak_and_nothing_else),
		NET_TEST(the_shipped_figure_has_a_better_tree_in_store),
		NET_TEST(a_real_network_comes_up_with_its_demands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
