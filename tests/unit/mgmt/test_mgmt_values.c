/* Every leaf of the configuration reaches the engine's field for it, and so do the defaults. */
#include "bench.h"
#include "rsvpd/base/bandwidth.h"

#define assert_address(address, expected) assert_string_equal(ADDR_TEXT(address), expected)
#define assert_same(a, b, member) assert_int_equal((a)->member, (b)->member)

static void assert_routers_equal(const struct router_config *a, const struct router_config *b)
{
	assert_same(a, b, as_number);
	assert_same(a, b, refresh_ms);
	assert_same(a, b, keep_multiplier);
	assert_same(a, b, label_min);
	assert_same(a, b, label_max);
	assert_same(a, b, egress_label);
	assert_same(a, b, retry_min_ms);
	assert_same(a, b, retry_max_ms);
	assert_same(a, b, setup_timeout_ms);
	assert_same(a, b, linger_ms);
	assert_same(a, b, avoid_ms);
	assert_same(a, b, soft_preemption_ms);
	assert_same(a, b, preferable_notice_ms);
	assert_same(a, b, hide_addresses);
	assert_same(a, b, fragment_timeout_ms);
	assert_same(a, b, remerge);
	assert_string_equal(a->egress_interface, b->egress_interface);
}

static void assert_scalars_equal(const struct tunnel_config *a, const struct tunnel_config *b)
{
	assert_same(a, b, multipoint);
	assert_same(a, b, leaf_count);
	assert_same(a, b, prefix_count);
	assert_same(a, b, constraints.metric);
	assert_same(a, b, constraints.bandwidth_bps);
	assert_same(a, b, constraints.setup_priority);
	assert_same(a, b, constraints.affinities.exclude_any);
	assert_same(a, b, constraints.affinities.include_any);
	assert_same(a, b, constraints.affinities.include_all);
	assert_same(a, b, hold_priority);
	assert_same(a, b, hop_limit);
	assert_same(a, b, exclude_count);
	assert_same(a, b, exclude_srlg_count);
	assert_same(a, b, cspf);
	assert_same(a, b, shared);
	assert_same(a, b, record_route);
	assert_same(a, b, record_labels);
	assert_same(a, b, soft_preemption);
	assert_same(a, b, reoptimize_ms);
	assert_same(a, b, has_standby);
	assert_same(a, b, standby_route.hop_count);
	assert_same(a, b, standby_disjoint);
	assert_same(a, b, adjacency.local_id);
	assert_same(a, b, adjacency.encoding);
	assert_same(a, b, adjacency.te_metric);
	assert_same(a, b, integrity);
	assert_same(a, b, reoptimize_method);
}

static void defaults_of_the_module_are_the_engines(void **state)
{
	struct tunnel_config *tunnel = tunnel_config_new("t", 1);
	struct bench *bench = *state;
	struct router_config router;

	router_config_init(&router);
	bench_commit(bench, TUNNEL("'prefix': []"));
	assert_routers_equal(engine_router_config(bench->engine), &router);
	assert_scalars_equal(bench_tunnel(bench, "t"), tunnel);

	tunnel->has_standby = true;
	tunnel->adjacency.local_id = 1;
	bench_commit(bench, TUNNEL("'standby': {}, 'adjacency': { 'local-id': 1 }"));
	assert_scalars_equal(bench_tunnel(bench, "t"), tunnel);
	tunnel_config_free(tunnel);
}

static void router_leaves(void **state)
{
	const struct router_config expected = {
		.as_number = 64500,
		.refresh_ms = SECONDS(2592000),
		.keep_multiplier = 5,
		.label_min = 16,
		.label_max = 99,
		.egress_label = EGRESS_REAL_LABEL,
		.retry_min_ms = 2000,
		.retry_max_ms = 3000,
		.setup_timeout_ms = 4000,
		.linger_ms = 5000,
		.avoid_ms = 6000,
		.preferable_notice_ms = 7000,
		.hide_addresses = true,
		.fragment_timeout_ms = 8000,
		.remerge = REMERGE_PERSIST,
		.egress_interface = "lan",
	};
	struct bench *bench = *state;

	bench_commit(bench,
		     RSVP("'as-number': 64500, 'refresh-interval': 2592000, 'keep-multiplier': 5,"
			  "'labels': { 'min': 16, 'max': 99, 'egress': 'real' },"
			  "'ingress': { 'retry-min': 2, 'retry-max': 3, 'setup-timeout': 4,"
			  "  'linger': 5, 'avoid': 6 },"
			  "'midpoint': { 'soft-preemption-timeout': 0, 'hide-addresses': true,"
			  "  'preferable-notice-interval': 7 },"
			  "'p2mp': { 'fragment-timeout': 8, 're-merge': 'persist',"
			  "  'egress-interface': 'lan' }"));
	assert_routers_equal(engine_router_config(bench->engine), &expected);
	assert_address(&engine_router_config(bench->engine)->router_id, "10.255.0.1");
	bench_commit(bench, RSVP("'labels': { 'egress': 'explicit-null' }"));
	assert_int_equal(engine_router_config(bench->engine)->egress_label, EGRESS_EXPLICIT_NULL);
}

static void interface_leaves(void **state)
{
	struct config *config = bench_read(
		*state, RSVP("'interface': [ { 'name': 'plain' },"
			     "{ 'name': 'east', 'bandwidth': '0.1G', 'admin-group': [0, 31],"
			     "  'refresh-interval': 9, 'max-descriptors': 1,"
			     "  'unnumbered': { 'local-id': 65535, 'remote-id': 70000,"
			     "    'remote-router-id': '10.255.0.4', 'encoding': 'draft' } } ]"));
	const struct interface_config *interfaces;
	size_t count;

	assert_non_null(config);
	interfaces = config_interfaces(config, &count);
	assert_int_equal(count, 2);
	assert_int_equal(interfaces[0].bandwidth_bps, BANDWIDTH_UNLIMITED);
	assert_int_equal(interfaces[0].unnumbered.local_id, 0);
	assert_string_equal(interfaces[1].name, "east");
	assert_int_equal(interfaces[1].bandwidth_bps, 100000000);
	assert_int_equal(interfaces[1].admin_groups, 0x80000001);
	assert_int_equal(interfaces[1].refresh_ms, 9000);
	assert_int_equal(interfaces[1].max_descriptors, 1);
	assert_int_equal(interfaces[1].unnumbered.local_id, 65535);
	assert_int_equal(interfaces[1].unnumbered.remote_id, 70000);
	assert_int_equal(interfaces[1].unnumbered.encoding, TE_ENCODING_DRAFT);
	assert_address(&interfaces[1].unnumbered.remote_router_id, "10.255.0.4");
	config_free(config);
}

static void tunnel_leaves(void **state)
{
	const struct tunnel_config expected = {
		.leaf_count = 1,
		.prefix_count = 2,
		.constraints = { TE_METRIC_IGP, 40000000000, 3, { 0x2, 0xc, 0x10 } },
		.hold_priority = 2,
		.hop_limit = 9,
		.exclude_count = 1,
		.exclude_srlg_count = 2,
		.cspf = true,
		.soft_preemption = true,
		.reoptimize_ms = 60000,
		.has_standby = true,
		.standby_route.hop_count = 1,
		.standby_disjoint = DISJOINT_SRLG,
		.adjacency = { 77, TE_ENCODING_DRAFT, 5 },
	};
	const struct tunnel_config *tunnel;

	bench_commit(
		*state,
		TUNNEL("'prefix': ['192.0.2.0/24', '198.51.100.1'], 'bandwidth': 40000000000,"
		       "'setup-priority': 3, 'hold-priority': 2, 'metric-type': 'igp',"
		       "'affinity': { 'exclude-any': [1], 'include-any': [2, 3],"
		       "  'include-all': [4] }, 'hop-limit': 9, 'exclude-srlg': [0, 8],"
		       "'exclude': [ { 'index': 1, 'address': '1.0.0.3', 'interface-id': 6 } ],"
		       "'style': 'ff', 'record-route': false, 'record-labels': false,"
		       "'soft-preemption': true, 'reoptimize-interval': 60,"
		       "'standby': { 'disjoint': 'srlg', 'hop': [ {'index': 1, 'as-number': 1} ] },"
		       "'adjacency': { 'local-id': 77, 'encoding': 'draft', 'te-metric': 5 }"));
	tunnel = bench_tunnel(*state, "t");
	assert_scalars_equal(tunnel, &expected);
	assert_address(&tunnel->leaves[0].destination, "10.255.0.9");
	assert_string_equal(PREFIX_TEXT(&tunnel->prefixes[0]), "192.0.2.0/24");
	assert_true(prefix_is_host(&tunnel->prefixes[1]));
	assert_address(&tunnel->excludes[0].prefix.addr, "1.0.0.3");
	assert_int_equal(tunnel->excludes[0].interface_id, 6);
	assert_int_equal(tunnel->exclude_srlgs[1], 8);
}

static void tree_has_its_hops_in_the_order_of_their_indexes(void **state)
{
	const struct tunnel_config *tunnel;
	const struct hop_config *hops;

	bench_commit(
		*state,
		RSVP("'tunnel': [ { 'integrity': true, 'reoptimize-method': 'sub-group',"
		     "'cspf': false, 'setup-priority': 2, 'leaf': [ {'destination': '1.0.0.7'},"
		     "{ 'hop': [ { 'index': 100, 'as-number': 64500, 'loose': true },"
		     "    { 'interface-id': 7, 'index': 9 },"
		     "    { 'index': 10, 'address': '10.0.0.0/8' } ],"
		     "  'destination': '1.0.0.8' } ], 'name': 'tree' } ]"));
	tunnel = bench_tunnel(*state, "tree");
	assert_true(tunnel->multipoint && tunnel->integrity && !tunnel->cspf);
	assert_int_equal(tunnel->reoptimize_method, REOPTIMIZE_SUB_GROUP);
	assert_int_equal(tunnel->hold_priority, 2);
	assert_int_equal(tunnel->leaf_count, 2);
	assert_address(&tunnel->leaves[1].destination, "1.0.0.8");
	assert_int_equal(tunnel->leaves[1].route.hop_count, 3);
	hops = tunnel->leaves[1].route.hops;
	assert_true(hops[0].interface_id == 7 && !addr_is_set(&hops[0].prefix.addr));
	assert_true(hops[1].prefix.length == 8 && !hops[1].loose);
	assert_true(hops[2].as_number == 64500 && hops[2].loose);
}

static void te_link_leaves(void **state)
{
	struct bench *bench = *state;
	const struct te_link_spec *a, *b;

	bench_commit(
		bench,
		RSVP("'ted': { 'link': [ { 'name': 'a', 'from': '1.0.0.1', 'to': '1.0.0.2',"
		     "  'local-address': '1.0.1.1', 'remote-address': '1.0.1.2', 'metric': 7 },"
		     "{ 'name': 'b', 'from': '1.0.0.2', 'to': '1.0.0.1', 'local-id': 3,"
		     "  'remote-id': 4, 'encoding': 'draft', 'area': 5, 'te-metric': 6,"
		     "  'bandwidth': 1e9, 'admin-group': [2], 'srlg': [8, 9] } ] }"));
	a = &ted_find_link(engine_ted(bench->engine), TE_ORIGIN_CONFIG, "a")->spec;
	b = &ted_find_link(engine_ted(bench->engine), TE_ORIGIN_CONFIG, "b")->spec;
	assert_address(&a->from, "1.0.0.1");
	assert_address(&a->to, "1.0.0.2");
	assert_address(&a->local_address, "1.0.1.1");
	assert_address(&a->remote_address, "1.0.1.2");
	assert_true(a->igp_metric == 7 && a->te_metric == 7 && a->area == 0);
	assert_int_equal(a->bandwidth_bps, BANDWIDTH_UNLIMITED);
	assert_true(b->local_id == 3 && b->remote_id == 4 && b->encoding == TE_ENCODING_DRAFT);
	assert_true(b->igp_metric == 10 && b->te_metric == 6 && b->area == 5);
	assert_true(b->admin_groups == 4 && b->srlg_count == 2 && b->srlgs[1] == 9);
	assert_int_equal(b->bandwidth_bps, 1000000000);
}

static void xml_may_be_wrapped_and_padded(void **state)
{
	bench_commit(*state, "\n<?xml version='1.0' encoding='UTF-16'?>\n"
			     "<rpc-reply xmlns='urn:ietf:params:xml:ns:netconf:base:1.0'><data>"
			     "<r:rsvp xmlns:r='urn:rsvpd:yang:rsvpd'><!-- <tunnel> -->"
			     "<r:router-id>\n 10.255.0.1\xc2\xa0</r:router-id>"
			     "<r:tunnel><r:destination>1.0.0.1</r:destination>"
			     "<r:name> a &amp; <![CDATA[<b>]]>\n</r:name><r:standby> </r:standby>"
			     "</r:tunnel><r:interface><r:name>east</r:name></r:interface>"
			     "<r:tunnel><r:name>c</r:name><r:destination>1.0.0.1</r:destination>"
			     "</r:tunnel></r:rsvp></data></rpc-reply>");
	assert_string_equal(bench_names(*state), "east; a & <b> c; ");
	assert_true(bench_tunnel(*state, "a & <b>")->has_standby);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(defaults_of_the_module_are_the_engines),
		bench_test(router_leaves),
		bench_test(interface_leaves),
		bench_test(tunnel_leaves),
		bench_test(tree_has_its_hops_in_the_order_of_their_indexes),
		bench_test(te_link_leaves),
		bench_test(xml_may_be_wrapped_and_padded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
