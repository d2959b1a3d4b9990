/*
 * Nothing is left behind, whether messages are lost or memory runs out. The linker sends the
 * allocator's calls through here, and those that enter an engine, so that only engines go short.
 */
#include "net.h"

#include <stdlib.h>

#define RING_SIZE 5
#define BANDWIDTH_BPS 1000000

enum kind {
	PLAIN,
	PROTECTED,
	TREE,
};

static struct {
	bool in_engine;
	size_t count;
	size_t first_doomed, last_doomed; /* 0: none */
} allocations;

void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_reallocarray(void *items, size_t count, size_t size);
void *__wrap_reallocarray(void *items, size_t count, size_t size);
struct engine *__real_engine_new(const struct engine_host *host);
struct engine *__wrap_engine_new(const struct engine_host *host);
uint64_t __real_engine_run(struct engine *engine), __wrap_engine_run(struct engine *engine);
void __real_engine_receive(struct engine *engine, const struct packet *packet);
void __wrap_engine_receive(struct engine *engine, const struct packet *packet);

static bool is_doomed(void)
{
	return allocations.in_engine && ++allocations.count >= allocations.first_doomed &&
	       allocations.count <= allocations.last_doomed;
}

void *__wrap_malloc(size_t size)
{
	return is_doomed() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return is_doomed() ? NULL : __real_calloc(count, size);
}

void *__wrap_reallocarray(void *items, size_t count, size_t size)
{
	return is_doomed() ? NULL : __real_reallocarray(items, count, size);
}

#define RUN_AS(is_engine, statement)                                                               \
	do {                                                                                       \
		bool was_engine = allocations.in_engine;                                           \
		allocations.in_engine = is_engine;                                                 \
		statement;                                                                         \
		allocations.in_engine = was_engine;                                                \
	} while (0)

uint64_t __wrap_engine_run(struct engine *engine)
{
	uint64_t next_ms;

	RUN_AS(true, next_ms = __real_engine_run(engine));
	return next_ms;
}

void __wrap_engine_receive(struct engine *engine, const struct packet *packet)
{
	RUN_AS(true, __real_engine_receive(engine, packet));
}

static const struct engine_ops *sim_ops;

static void spared_send(void *host, const struct packet *packet)
{
	RUN_AS(false, sim_ops->send(host, packet));
}

static bool spared_route(void *host, const struct addr *destination, struct ip_route *out)
{
	bool found;

	RUN_AS(false, found = sim_ops->route(host, destination, out));
	return found;
}

static void spared_set(void *dataplane, const struct fwd_entry *entry, void *owner)
{
	RUN_AS(false, sim_fwd_ops.set(dataplane, entry, owner));
}

static void spared_remove(void *dataplane, const struct fwd_key *key)
{
	RUN_AS(false, sim_fwd_ops.remove(dataplane, key));
}

static void spared_commit(void *dataplane, fwd_failed_fn *failed, void *context)
{
	RUN_AS(false, sim_fwd_ops.commit(dataplane, failed, context));
}

struct engine *__wrap_engine_new(const struct engine_host *host)
{
	static struct engine_ops ops;
	static struct fwd_ops fwd;
	struct engine_host spared = *host;

	sim_ops = host->ops;
	ops = *host->ops;
	ops.send = spared_send;
	ops.route = spared_route;
	fwd = *host->fwd;
	fwd.set = spared_set;
	fwd.remove = spared_remove;
	fwd.commit = spared_commit;
	spared.ops = &ops;
	spared.fwd = &fwd;
	return __real_engine_new(&spared);
}

static struct net *ring(void **state)
{
	struct net *net =
		net_build(state, "{'defaults': {'labels': {'egress': 'real'}},"
				 " 'routers': [{'name': 'r1'}, {'name': 'r2'}, {'name': 'r3'},"
				 "  {'name': 'r4'}, {'name': 'r5'}],"
				 " 'links': [{'between': ['r1', 'r2'], 'bandwidth': '1G'},"
				 "  {'between': ['r2', 'r3'], 'bandwidth': '1G'},"
				 "  {'between': ['r3', 'r4'], 'bandwidth': '1G'},"
				 "  {'between': ['r4', 'r5'], 'bandwidth': '1G'},"
				 "  {'between': ['r5', 'r1'], 'bandwidth': '1G'}]}");

	net_stop_capture(net);
	return net;
}

static const char *router_name(struct net *net, size_t index)
{
	return net_topology(net)->routers[index % RING_SIZE].name;
}

static const char *tunnel_name(struct net *net, size_t number)
{
	return net_text(net, "t%zu", number);
}

/*
 * Tunnel N starts at router N and ends two routers on; a tree has all others as leaves. It goes
 * straight into the engine, since YANG would take most of the time.
 */
static void set_tunnel(struct net *net, size_t number, enum kind kind, uint64_t bandwidth_bps)
{
	struct engine *engine = net_engine(net, router_name(net, number));
	const struct addr network = addr_from_ipv4(0xc6120000U + (uint32_t)number);
	bool applied = false;

	while (!applied) {
		struct tunnel_config *config = tunnel_config_new(tunnel_name(net, number),
								 kind == TREE ? RING_SIZE - 1 : 1);

		assert_non_null(config);
		config->multipoint = kind == TREE;
		config->protect = kind == PROTECTED ? PROTECT_LINK : PROTECT_NOTHING;
		config->constraints.bandwidth_bps = bandwidth_bps;
		config->prefixes = malloc(sizeof(*config->prefixes));
		assert_non_null(config->prefixes);
		config->prefixes[config->prefix_count++] = prefix_of_host(&network);
		for (size_t i = 0; i < config->leaf_count; i++)
			config->leaves[i].destination = *topology_router_id(net_router(
				net, router_name(net, number + (kind == TREE ? 1 + i : 2))));
		RUN_AS(true, applied = engine_set_tunnel(engine, config));
	}
}

static void remove_tunnels(struct net *net, size_t count)
{
	for (size_t i = 0; i < count; i++)
		engine_remove_tunnel(net_engine(net, router_name(net, i)), tunnel_name(net, i));
}

static void wait_for_tunnels(struct net *net, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const char *router = router_name(net, i), *name = tunnel_name(net, i);

		net_run_until(net, net_is_up(net, router, name), SECONDS(300));
	}
}

static void set_up_and_tear_down(struct net *net, size_t count)
{
	for (size_t i = 0; i < count; i++)
		set_tunnel(net, i, PLAIN, BANDWIDTH_BPS);
	wait_for_tunnels(net, count);
	net_check_safe(net);
	remove_tunnels(net, count);
}

static void after_1000_set_ups_and_teardowns_under_10_percent_loss_nothing_is_left(void **state)
{
	struct net *net = ring(state);
	uint64_t timeouts = 0;

	set_up_and_tear_down(net, RING_SIZE);
	net_mark_heap(net);
	net_set_faults(net, .loss = 0.1, .duplication = 0.05, .reordering = 0.1);
	for (size_t round = 0; round < 20; round++)
		set_up_and_tear_down(net, 50);
	assert_nothing_left(net);

	/* About one PathTear in five never reached the egress. */
	for (size_t i = 0; i < RING_SIZE; i++)
		timeouts += net_counters(net, router_name(net, i)).path_timeouts;
	assert_in_range(timeouts, 100, 400);
}

/* Set-up, a move for more bandwidth, a repair and teardown, for a tunnel and for a tree. */
static void live_a_life(struct net *net, enum kind kind)
{
	set_tunnel(net, 0, kind, BANDWIDTH_BPS);
	wait_for_tunnels(net, 1);
	set_tunnel(net, 0, kind, 2 * BANDWIDTH_BPS);
	net_run(net, SECONDS(3));
	net_fail_link(net, "r2", "r3");
	net_run(net, SECONDS(1));
	/* The worst that can be lost is a message, which the next refresh or a timeout mends. */
	if (allocations.count >= allocations.first_doomed)
		net_run(net, SECONDS(200));
	wait_for_tunnels(net, 1);
	net_check(net);
	assert_int_equal(net_lsp(net, "r3", "t0").bandwidth_bps, 2 * BANDWIDTH_BPS);
	remove_tunnels(net, 1);
	net_restore_link(net, "r2", "r3");
}

static void live_each_life(struct net *net, enum kind kind, size_t in_a_row)
{
	size_t nth = 0;

	do {
		allocations.count = 0;
		allocations.first_doomed = ++nth;
		allocations.last_doomed = nth + in_a_row - 1;
		live_a_life(net, kind);
		assert_nothing_left(net);
	} while (allocations.count >= nth);
	allocations.last_doomed = 0;
	assert_true(nth > 100);
}

/* The first time round, CSPF's work space grows to the most that any of the failures asks of it. */
static void fail_each_allocation(void **state, enum kind kind, size_t in_a_row)
{
	struct net *net = ring(state);

	live_each_life(net, kind, in_a_row);
	net_mark_heap(net);
	live_each_life(net, kind, in_a_row);
}

static void a_tunnel_survives_the_failure_of_each_allocation(void **state)
{
	fail_each_allocation(state, PLAIN, 1);
}

static void a_tunnel_survives_ten_failures_in_a_row_at_any_point(void **state)
{
	fail_each_allocation(state, PLAIN, 10);
}

static void a_tree_survives_the_failure_of_each_allocation(void **state)
{
	fail_each_allocation(state, TREE, 1);
}

static void a_local_repair_survives_the_failure_of_each_allocation(void **state)
{
	struct net *net = ring(state);

	net_configure(net, "r2", "{'interface': [{'name': 'r3', 'protect': true}]}");
	live_each_life(net, PROTECTED, 1);
	assert_true(net_counters(net, "r2").local_repairs > 100);
}

static void signed_bundles_and_acknowledgements_survive_the_failure_of_each_allocation(void **state)
{
	struct net *net = ring(state);

	for (size_t i = 0; i < 2 * net_topology(net)->link_count; i++) {
		const struct topology_end *end = topology_end_at(net_topology(net), i);

		net_configure(net, end->router->name,
			      "{'refresh-reduction': true, 'interface': [{'name': '%s', 'bundle': "
			      "true, 'authentication': {'handshake': false, 'key': [{'id': '1', "
			      "'secret': 'x'}]}}]}",
			      end->interface);
	}
	live_each_life(net, PLAIN, 3);
}

/* Its neighbours only answer Hellos, so nothing but r2 itself can start them again. */
static void hellos_and_a_restart_survive_the_failure_of_each_allocation(void **state)
{
	struct net *net = ring(state);
	size_t nth = 0;

	net_configure(net, "r2", "{'graceful-restart': {'recovery-time': 10}}");
	do {
		set_tunnel(net, 0, TREE, BANDWIDTH_BPS);
		wait_for_tunnels(net, 1);
		sim_restart_daemon(net_sim(net), net_router(net, "r2"));
		allocations.count = 0;
		allocations.first_doomed = allocations.last_doomed = ++nth;
		net_run(net, SECONDS(200));
		allocations.last_doomed = 0;
		assert_true(net_is_up(net, "r1", "t0"));
		net_check(net);
		assert_int_equal(net_neighbor(net, "r2", net_address(net, "r1", "r2")).hello,
				 HELLO_UP);
		assert_int_equal(net_neighbor(net, "r2", net_address(net, "r3", "r2")).hello,
				 HELLO_UP);
	} while (allocations.count >= nth);
	assert_true(nth > 20);
	remove_tunnels(net, 1);
	net_unconfigure(net, "r2", "{'graceful-restart': null}");
	assert_nothing_left(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(after_1000_set_ups_and_teardowns_under_10_percent_loss_nothing_is_left),
		NET_TEST(a_tunnel_survives_the_failure_of_each_allocation),
		NET_TEST(a_tunnel_survives_ten_failures_in_a_row_at_any_point),
		NET_TEST(a_tree_survives_the_failure_of_each_allocation),
		NET_TEST(a_local_repair_survives_the_failure_of_each_allocation),
		NET_TEST(
			signed_bundles_and_acknowledgements_survive_the_failure_of_each_allocation),
		NET_TEST(hellos_and_a_restart_survive_the_failure_of_each_allocation),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
