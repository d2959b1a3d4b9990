/* The simulator's forwarding model, with entries that are written here and not by an engine. */
#include "net_private.h"

#define TARGET "192.0.2.1"
#define MTU 1400

/* a - b - c - d, and e beside c. */
static struct net *chain(void **state)
{
	return net_build(
		state,
		"{'routers': [{'name': 'a'}, {'name': 'b'}, {'name': 'c'}, {'name': 'd'},"
		"             {'name': 'e'}],"
		" 'links': [{'between': ['a', 'b'], 'delay-ms': 10},"
		"           {'between': ['b', 'c'], 'delay-ms': 5},"
		"           {'between': ['c', 'd']}, {'between': ['b', 'e'], 'unnumbered': {}}]}");
}

/* A label of 0 stands for none. */
static struct fwd_hop hop_to(struct net *net, const char *router, const char *peer, uint32_t outer,
			     uint32_t inner)
{
	const struct topology_end *end = net_end(net, router, peer);

	return (struct fwd_hop){ sim_ifindex(end),
				 *topology_end_address(end->far),
				 (uint8_t)((outer != 0) + (inner != 0)),
				 { outer, inner } };
}

/* A label of 0 stands for the prefix that holds TARGET. */
static struct fwd_key key_of(uint32_t label)
{
	struct fwd_key key = { label ? FWD_LABEL : FWD_PREFIX, .label = label };

	assert_true(label || prefix_parse("192.0.2.0/24", &key.prefix));
	return key;
}

static void *dataplane_of(struct net *net, const char *router)
{
	return sim_dataplane(net_sim(net), net_router(net, router));
}

static void note_refusal(void *context, void *owner, const char *reason)
{
	assert_true(reason[0]);
	*(void **)context = owner;
}

/* Whether it took all that was queued. */
static bool commit(struct net *net, const char *router)
{
	void *refused = NULL;

	sim_fwd_ops.commit(dataplane_of(net, router), note_refusal, &refused);
	return refused != net;
}

static bool install(struct net *net, const char *router, uint32_t label, struct fwd_entry entry)
{
	entry.key = key_of(label);
	entry.mtu = MTU;
	sim_fwd_ops.set(dataplane_of(net, router), &entry, net);
	return commit(net, router);
}

static bool swap(struct net *net, const char *router, uint32_t label, const char *peer,
		 uint32_t outer, uint32_t inner)
{
	struct fwd_hop hop = hop_to(net, router, peer, outer, inner);

	return install(net, router, label, (struct fwd_entry){ .hop_count = 1, .hops = &hop });
}

static const char *trace(struct net *net)
{
	return net_trace(net, "a", TARGET, 100, 64);
}

static struct net *chain_with_lsp(void **state)
{
	struct net *net = chain(state);

	swap(net, "a", 0, "b", 20, 0);
	swap(net, "b", 20, "c", 30, 0);
	swap(net, "c", 30, "d", 0, 0);
	return net;
}

static void pushes_swaps_and_pops(void **state)
{
	struct net *net = chain_with_lsp(state);

	assert_string_equal(trace(net), "a b c d");
	assert_string_equal(net_trace(net, "a", "192.0.3.1", 100, 64), "a (no entry)");
	swap(net, "c", 30, "d", 40, 0);
	assert_string_equal(trace(net), "a b c d (no entry)");
	install(net, "d", 40, (struct fwd_entry){ .deliver = true });
	assert_string_equal(trace(net), "a b c d");
}

static void the_inner_label_counts_once_the_outer_is_gone(void **state)
{
	struct net *net = chain_with_lsp(state);

	swap(net, "a", 0, "b", 21, 30);
	swap(net, "b", 21, "c", 0, 0);
	assert_string_equal(trace(net), "a b c d");
	swap(net, "b", 21, "c", 31, 0);
	install(net, "c", 31, (struct fwd_entry){ .deliver = true });
	assert_string_equal(trace(net), "a b c d");
}

static void replicate_at_b(struct net *net, const char *second, uint32_t label)
{
	struct fwd_hop hops[] = { hop_to(net, "b", "c", 30, 0),
				  hop_to(net, "b", second, label, 0) };

	install(net, "b", 20,
		(struct fwd_entry){
			.multipoint = true, .deliver = true, .hop_count = 2, .hops = hops });
}

static void a_bud_replicates_and_delivers(void **state)
{
	struct net *net = chain_with_lsp(state);

	replicate_at_b(net, "e", 50);
	install(net, "e", 50, (struct fwd_entry){ .multipoint = true });
	assert_string_equal(trace(net), "a b, a b c d, a b e (discarded)");
	install(net, "e", 50,
		(struct fwd_entry){ .multipoint = true,
				    .deliver = true,
				    .deliver_ifindex = sim_ifindex(net_end(net, "e", "b")) });
	assert_string_equal(trace(net), "a b, a b c d, a b e (out of b)");
}

static void says_where_and_why_a_packet_dies(void **state)
{
	struct net *net = chain_with_lsp(state);
	struct fwd_hop stray = hop_to(net, "a", "b", 20, 0);

	assert_string_equal(net_trace(net, "a", TARGET, 100, 3), "a b c d");
	assert_string_equal(net_trace(net, "a", TARGET, 100, 2), "a b c (TTL expired)");
	assert_string_equal(net_trace(net, "a", TARGET, MTU + 1, 64), "a (too big)");
	net_set_mtu(net, "b", "c", 1000);
	assert_string_equal(net_trace(net, "a", TARGET, 996, 64), "a b c d");
	assert_string_equal(net_trace(net, "a", TARGET, 997, 64), "a b (too big)");
	net_fail_link(net, "c", "d");
	assert_string_equal(trace(net), "a b c (link down)");
	stray.via = net_resolve(net, "c");
	install(net, "a", 0, (struct fwd_entry){ .hop_count = 1, .hops = &stray });
	assert_string_equal(trace(net), "a (no neighbor)");
}

static void nothing_counts_before_the_commit(void **state)
{
	struct net *net = chain_with_lsp(state);
	struct fwd_key key = key_of(30);

	sim_fwd_ops.remove(dataplane_of(net, "c"), &key);
	sim_fwd_ops.set(dataplane_of(net, "b"), &(struct fwd_entry){ key_of(20), .deliver = true },
			net);
	assert_string_equal(trace(net), "a b c d");
	assert_true(commit(net, "c"));
	assert_string_equal(trace(net), "a b c (no entry)");
	assert_true(commit(net, "b"));
	assert_string_equal(trace(net), "a b");
}

static void a_refused_entry_is_declared_but_does_not_forward(void **state)
{
	struct net *net = chain_with_lsp(state);

	sim_refuse_entries(net_sim(net), net_router(net, "b"), 2);
	assert_false(swap(net, "b", 20, "e", 0, 0));
	assert_false(swap(net, "b", 21, "e", 0, 0));
	assert_int_equal(sim_entry_count(net_sim(net), net_router(net, "b")), 2);
	assert_string_equal(trace(net), "a b c d");
	assert_true(swap(net, "b", 20, "e", 0, 0));
	assert_string_equal(trace(net), "a b e");
}

static void entries_outlive_a_crash_but_not_a_restart(void **state)
{
	struct net *net = chain_with_lsp(state);

	net_crash(net, "b");
	assert_string_equal(trace(net), "a b c d");
	net_restart(net, "b");
	assert_string_equal(trace(net), "a b (no entry)");
}

static void a_stream_counts_what_a_change_loses_and_doubles(void **state)
{
	struct net *net = chain_with_lsp(state);
	struct sim_probe probe = { key_of(0), 100, 64 };
	struct sim_stream *stream = sim_stream_start(net_sim(net), net_router(net, "a"), &probe, 1);
	struct sim_reception reception;

	/* A flap that takes no time loses just what the link holds: 5 ms of packets. */
	net_run(net, 100);
	net_fail_link(net, "b", "c");
	net_restore_link(net, "b", "c");
	net_run(net, 100);
	replicate_at_b(net, "c", 30);
	net_run(net, 7);
	swap(net, "b", 20, "c", 30, 0);
	sim_stream_stop(stream);
	assert_int_not_equal(sim_stream_counts(stream).in_flight, 0);
	net_run(net, 16);

	reception = sim_stream_reception(stream, net_router(net, "d"));
	assert_int_equal(sim_stream_counts(stream).in_flight, 0);
	assert_int_equal(sim_stream_counts(stream).sent, 208);
	assert_int_equal(sim_stream_counts(stream).fates[SIM_LINK_DOWN], 5);
	assert_int_equal(reception.received, 208 - 5);
	assert_int_equal(reception.duplicates, 7);
}

static void a_loop_is_found(void **state)
{
	struct net *net = chain_with_lsp(state);

	swap(net, "c", 30, "b", 20, 0);
	assert_non_null(strstr(trace(net), "(loop)"));
	net_inspect_safety(net);
	assert_violation(state, "loop through");
}

static void an_entry_that_no_back_end_could_take_is_a_violation(void **state)
{
	swap(chain(state), "a", 0, "b", LABEL_IMPLICIT_NULL, 0);
	assert_violation(state, "a label that cannot be sent");
	install(chain(state), "a", 20, (struct fwd_entry){ 0 });
	assert_violation(state, "a wrong number of hops");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(pushes_swaps_and_pops),
		NET_TEST(the_inner_label_counts_once_the_outer_is_gone),
		NET_TEST(a_bud_replicates_and_delivers),
		NET_TEST(says_where_and_why_a_packet_dies),
		NET_TEST(nothing_counts_before_the_commit),
		NET_TEST(a_refused_entry_is_declared_but_does_not_forward),
		NET_TEST(entries_outlive_a_crash_but_not_a_restart),
		NET_TEST(a_stream_counts_what_a_change_loses_and_doubles),
		NET_TEST(a_loop_is_found),
		NET_TEST(an_entry_that_no_back_end_could_take_is_a_violation),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
