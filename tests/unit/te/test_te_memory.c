/* Each allocation fails in turn. The linker sends the allocator's calls through here. */
#include "../failing_allocator.h"
#include "network.h"

#define RING 40
#define RISK 7

static void failed_change_changes_nothing(void **state)
{
	struct network *network = *state;
	struct te_link *old = network_link(network, 1, 2, 1);
	struct te_link_spec spec = link_spec(3, 4, 1);
	const char *names[] = { "new", old->name };

	spec.local_address = router_id(5);
	spec.remote_address = router_id(6);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct te_link *link;
		size_t nth = 1;

		for (;; nth++) {
			fail_allocation(nth);
			link = ted_set_link(network->ted, TE_ORIGIN_CONFIG, names[i], &spec);
			if (link)
				break;
			assert_int_equal(ted_link_count(network->ted), 1);
			assert_ptr_equal(network_router(network, 1)->out, old);
			for (unsigned router = 3; router <= 6; router++)
				assert_null(network_router(network, router));
		}
		assert_true(nth > 4);
		ted_remove_link(network->ted, link);
	}
	fail_allocation(0);
}

/* Both ways round a ring, and a short cut from 0 to the opposite router that has a shared risk. */
static void build_ring(struct network *network)
{
	struct te_link_spec short_cut = link_spec(0, RING / 2, 1);

	for (unsigned router = 0; router < RING; router++) {
		network_link(network, router, (router + 1) % RING, 1);
		network_link(network, (router + 1) % RING, router, 2);
	}
	short_cut.srlgs[short_cut.srlg_count++] = RISK;
	network_add(network, short_cut);
}

/* False if it ran out of memory. It must say so then, and never give a wrong answer. */
static bool compute(struct network *network)
{
	struct te_node *source = network_router(network, 0);
	struct te_node *opposite = network_router(network, RING / 2);
	struct prefix target = router_prefix(RING / 2 + 1);
	const struct te_link *link = opposite->out;
	struct cspf *cspf = network->cspf;
	struct te_path paths[3];
	enum cspf_cut cut;
	bool found;

	cspf_begin(cspf, &(struct te_constraints){ 0 });
	cspf_exclude_srlg(cspf, RISK, CSPF_SRLG);
	cspf_exclude_node(cspf, source, CSPF_LOOP);
	cspf_exclude_link(cspf, link, CSPF_EXCLUDED);
	cspf_credit(cspf, link, 1);
	cspf_pin(cspf, source->out->next_out->next_out);
	found = cspf_path(cspf, source, &target, RING / 2 - 1, &paths[2]);
	found &= cspf_disjoint_pair(cspf, source, opposite, true, paths);
	cut = cspf_explain(cspf, source, &target, 1).cut;
	if (found) {
		assert_int_equal(paths[0].cost, RING / 2);
		assert_int_equal(paths[1].cost, RING);
		assert_int_equal(paths[2].cost, RING - 2);
	}
	if (cut == CSPF_NO_MEMORY)
		return false;
	assert_true(found);
	assert_int_equal(cut, CSPF_HOP_LIMIT);
	return true;
}

static void computation_reports_lack_of_memory_and_recovers(void **state)
{
	struct network *network = *state;
	size_t failures = 0;
	bool reached = true;

	build_ring(network);
	for (size_t nth = 1; reached; nth++) {
		cspf_free(network->cspf);
		network->cspf = cspf_new(network->ted);
		fail_allocation(nth);
		failures += !compute(network);
		reached = allocations >= nth;
		fail_allocation(0);
		assert_true(compute(network));
	}
	assert_true(failures > 20);
}

static void working_memory_is_taken_late_and_kept(void **state)
{
	struct network *network = *state;
	struct prefix target = router_prefix(RING - 1);
	struct te_path path;

	build_ring(network);
	cspf_free(network->cspf);
	fail_allocation(0);
	network->cspf = cspf_new(network->ted);
	assert_int_equal(allocations, 1);
	for (int round = 0; round < 2; round++) {
		fail_allocation(0);
		assert_true(cspf_begin(network->cspf, &(struct te_constraints){ 0 }));
		assert_true(
			cspf_path(network->cspf, network_router(network, 0), &target, 0, &path));
	}
	assert_int_equal(allocations, 0);
}

static void constructors_fail_cleanly(void **state)
{
	struct network *network = *state;
	struct network empty;

	fail_allocation(1);
	empty.ted = ted_new(&(struct hash_key){ 0 });
	fail_allocation(1);
	empty.cspf = cspf_new(network->ted);
	assert_null(empty.ted);
	assert_null(empty.cspf);
	network_free(&empty);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NETWORK_TEST(failed_change_changes_nothing),
		NETWORK_TEST(computation_reports_lack_of_memory_and_recovers),
		NETWORK_TEST(working_memory_is_taken_late_and_kept),
		NETWORK_TEST(constructors_fail_cleanly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
