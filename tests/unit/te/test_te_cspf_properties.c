/*
 * CSPF against brute force, on random networks with marks and queries in random order. Each network
 * is stored twice, in different orders and under different hash keys, and both must answer alike.
 */
#include "network.h"
#include "oracle.h"

#include <stdio.h>

#define NETWORKS 1500
#define SIGHTINGS_MIN 25
#define COMPUTATIONS 3
#define STEPS 16
#define COPIES 2

#define FIRST_LINK_ADDRESS 0xc0000200
#define LINK_ADDRESSES 24

struct trial {
	uint64_t random;
	struct oracle oracle;
	struct network copies[COPIES];
	struct te_link *links[COPIES][ORACLE_LINKS_MAX];
	struct oracle_query query;
};

/* How often each outcome came up, lest the trials pass by being trivial. */
struct tally {
	unsigned cuts[CSPF_AVOIDED + 1];
	unsigned detours_for_limit, pairs, pairs_without_shortest;
};

static struct tally tally;
static unsigned current_seed;

static unsigned pick(struct trial *trial, size_t bound)
{
	return random_below(&trial->random, bound);
}

static bool one_in(struct trial *trial, size_t odds)
{
	return pick(trial, odds) == 0;
}

/* So few that routers share them. */
static struct addr random_address(struct trial *trial)
{
	return addr_from_ipv4(FIRST_LINK_ADDRESS + pick(trial, LINK_ADDRESSES));
}

static void invent_bandwidth(struct trial *trial, struct oracle_link *link)
{
	uint64_t left_bps = one_in(trial, 8) ? BANDWIDTH_UNLIMITED : LINK_BPS;

	link->spec.bandwidth_bps = left_bps;
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++) {
		if (left_bps != BANDWIDTH_UNLIMITED && one_in(trial, 6))
			left_bps = pick(trial, left_bps + 1);
		link->unreserved_bps[priority] = left_bps;
	}
}

/* A small spread of metrics makes ties; a wide one makes long paths cheap. */
static void invent_link(struct trial *trial, size_t index, unsigned spread)
{
	struct oracle_link *link = &trial->oracle.links[index];

	link->from = index < ORACLE_ROUTERS ? (unsigned)index : pick(trial, ORACLE_ROUTERS);
	link->to = pick(trial, ORACLE_ROUTERS);
	link->up = !one_in(trial, 16);
	link->spec = link_spec(link->from, link->to, 1U << pick(trial, spread));
	link->spec.igp_metric = 1 + pick(trial, spread);
	link->spec.admin_groups = pick(trial, 8);
	link->spec.srlg_count = pick(trial, 3);
	for (size_t i = 0; i < link->spec.srlg_count; i++)
		link->spec.srlgs[i] = pick(trial, ORACLE_SRLGS);
	if (one_in(trial, 2)) {
		link->spec.local_address = random_address(trial);
		link->spec.remote_address = random_address(trial);
	} else {
		link->spec.local_id = pick(trial, 3);
	}
	invent_bandwidth(trial, link);
}

static struct te_link *store(struct trial *trial, size_t copy, size_t name_number, size_t index)
{
	const struct oracle_link *model = &trial->oracle.links[index];
	struct te_link *link;
	char name[24];

	snprintf(name, sizeof(name), "%02zu", name_number);
	link = ted_set_link(trial->copies[copy].ted, TE_ORIGIN_CONFIG, name, &model->spec);
	assert_non_null(link);
	link->up = model->up;
	memcpy(link->unreserved_bps, model->unreserved_bps, sizeof(link->unreserved_bps));
	return link;
}

/* The second copy gets there by way of wrong links, which are then changed or removed. */
static void store_copies(struct trial *trial)
{
	size_t count = trial->oracle.link_count;
	struct te_link *stray = network_link(&trial->copies[1], ORACLE_ROUTERS, 0, 1);

	for (size_t i = 0; i < count; i++) {
		size_t name_number = pick(trial, count);

		trial->links[0][i] = store(trial, 0, i, i);
		store(trial, 1, name_number, pick(trial, count));
	}
	for (size_t i = count; i--;)
		trial->links[1][i] = store(trial, 1, i, i);
	ted_remove_link(trial->copies[1].ted, stray);
}

static void begin(struct trial *trial)
{
	struct oracle *oracle = &trial->oracle;
	struct te_constraints *constraints = &oracle->constraints;

	*constraints = (struct te_constraints){ 0 };
	constraints->metric = one_in(trial, 2) ? TE_METRIC_TE : TE_METRIC_IGP;
	constraints->setup_priority = (uint8_t)pick(trial, TE_PRIORITIES);
	if (one_in(trial, 2))
		constraints->bandwidth_bps = pick(trial, LINK_BPS + 10);
	if (one_in(trial, 6))
		constraints->affinities.exclude_any = pick(trial, 4);
	if (one_in(trial, 6))
		constraints->affinities.include_any = pick(trial, 8);
	if (one_in(trial, 6))
		constraints->affinities.include_all = pick(trial, 4);
	memset(oracle->routers, 0, sizeof(oracle->routers));
	memset(oracle->srlg_reasons, 0, sizeof(oracle->srlg_reasons));
	for (size_t i = 0; i < oracle->link_count; i++) {
		oracle->links[i].reasons = 0;
		oracle->links[i].credit_bps = 0;
	}
	for (size_t copy = 0; copy < COPIES; copy++)
		assert_true(cspf_begin(trial->copies[copy].cspf, constraints));
}

static void pin(struct trial *trial, size_t index)
{
	const struct oracle_link *link = &trial->oracle.links[index];

	trial->oracle.routers[link->to].pin = link;
	for (size_t copy = 0; copy < COPIES; copy++)
		cspf_pin(trial->copies[copy].cspf, trial->links[copy][index]);
}

static void credit(struct trial *trial, size_t index)
{
	struct oracle_link *link = &trial->oracle.links[index];
	uint64_t bps = pick(trial, LINK_BPS);

	link->credit_bps = MAX(link->credit_bps, bps);
	for (size_t copy = 0; copy < COPIES; copy++)
		cspf_credit(trial->copies[copy].cspf, trial->links[copy][index], bps);
}

static void exclude(struct trial *trial, size_t index)
{
	static const enum cspf_cut reasons[] = { CSPF_DOWN,	CSPF_SRLG, CSPF_EXCLUDED,
						 CSPF_DISJOINT, CSPF_LOOP, CSPF_REMERGE,
						 CSPF_AVOIDED };
	enum cspf_cut reason = reasons[pick(trial, ARRAY_SIZE(reasons))];
	struct oracle_link *link = &trial->oracle.links[index];
	uint32_t srlg = pick(trial, ORACLE_SRLGS);
	unsigned what = pick(trial, 4);

	for (size_t copy = 0; copy < COPIES; copy++) {
		struct cspf *cspf = trial->copies[copy].cspf;

		if (what == 0) {
			trial->oracle.routers[link->to].reasons |= 1U << reason;
			cspf_exclude_node(cspf, trial->links[copy][index]->to, reason);
		} else if (what == 1) {
			trial->oracle.srlg_reasons[srlg] |= 1U << reason;
			cspf_exclude_srlg(cspf, srlg, reason);
		} else {
			link->reasons |= 1U << reason;
			cspf_exclude_link(cspf, trial->links[copy][index], reason);
		}
	}
}

static void mark(struct trial *trial)
{
	static void (*const kinds[])(struct trial *, size_t) = { pin, credit, credit, exclude };
	size_t index = pick(trial, trial->oracle.link_count);

	kinds[pick(trial, ARRAY_SIZE(kinds))](trial, index);
}

/* The source and the limit mostly stay, so that searches are resumed. */
static void change_query(struct trial *trial)
{
	struct oracle_query *query = &trial->query;

	if (one_in(trial, 8))
		query->source = pick(trial, ORACLE_ROUTERS);
	if (one_in(trial, 8))
		query->hop_limit = pick(trial, 5);
	query->target = router_prefix(pick(trial, ORACLE_ROUTERS));
	if (one_in(trial, 4))
		query->target.addr = random_address(trial);
	if (one_in(trial, 4))
		query->target.length -= (uint8_t)pick(trial, 3);
}

/* The oracle's view of a path, which must be unbroken, open, and cost what it says. */
static struct oracle_path retrace(const struct trial *trial, size_t copy,
				  const struct te_path *path)
{
	struct oracle_path real = { .end = trial->query.source };

	for (size_t hop = 0; hop < path->length; hop++) {
		size_t index = 0;

		while (trial->links[copy][index] != path->links[hop])
			assert_true(++index < trial->oracle.link_count);
		assert_true(oracle_extend(&trial->oracle, &real, index));
	}
	assert_int_equal(path->cost, real.cost);
	return real;
}

static void assert_same_path(const struct oracle_path *a, const struct oracle_path *b)
{
	assert_int_equal(a->cost, b->cost);
	assert_int_equal(a->length, b->length);
	assert_memory_equal(a->links, b->links, sizeof(a->links));
}

static void check_explanation(struct trial *trial)
{
	const struct oracle_query *query = &trial->query;
	struct cspf_failure expected = oracle_explain(&trial->oracle, query);

	tally.cuts[expected.cut]++;
	for (size_t copy = 0; copy < COPIES; copy++) {
		const struct network *network = &trial->copies[copy];
		struct cspf_failure failure =
			cspf_explain(network->cspf, network_router(network, query->source),
				     &query->target, query->hop_limit);

		assert_int_equal(failure.cut, expected.cut);
		assert_int_equal(failure.widest_bps, expected.widest_bps);
	}
}

static void check_path(struct trial *trial)
{
	struct oracle_query query = trial->query;
	struct oracle_path expected;
	struct oracle_path unlimited;
	bool exists = oracle_path(&trial->oracle, &query, &expected);

	for (size_t copy = 0; copy < COPIES; copy++) {
		const struct network *network = &trial->copies[copy];
		struct te_path path;

		assert_int_equal(cspf_path(network->cspf, network_router(network, query.source),
					   &query.target, query.hop_limit, &path),
				 exists);
		if (exists) {
			struct oracle_path real = retrace(trial, copy, &path);

			assert_same_path(&real, &expected);
		}
	}
	check_explanation(trial);
	query.hop_limit = 0;
	if (!exists || !oracle_path(&trial->oracle, &query, &unlimited))
		return;
	tally.detours_for_limit += unlimited.cost < expected.cost;
	if (one_in(trial, 3))
		for (size_t hop = 0; hop < expected.length; hop++)
			pin(trial, (size_t)(expected.links[hop] - trial->oracle.links));
}

static void check_pair(struct trial *trial)
{
	unsigned target = pick(trial, ORACLE_ROUTERS);
	struct oracle_query query = { trial->query.source, router_prefix(target), 0 };
	bool nodes = one_in(trial, 2);
	struct oracle_path real[COPIES][2];
	struct oracle_path expected;
	bool exists = oracle_pair(&trial->oracle, &query, nodes, &expected);

	for (size_t copy = 0; copy < COPIES; copy++) {
		const struct network *network = &trial->copies[copy];
		struct te_path pair[2];

		assert_int_equal(cspf_disjoint_pair(network->cspf,
						    network_router(network, query.source),
						    network_router(network, target), nodes, pair),
				 exists);
		for (size_t i = 0; exists && i < 2; i++) {
			real[copy][i] = retrace(trial, copy, &pair[i]);
			assert_int_equal(real[copy][i].end, target);
			assert_same_path(&real[copy][i], &real[0][i]);
		}
	}
	if (!exists)
		return;
	assert_true(oracle_disjoint(&real[0][0], &real[0][1], nodes));
	assert_true(real[0][0].cost <= real[0][1].cost);
	assert_int_equal(real[0][0].cost + real[0][1].cost, expected.cost);
	assert_int_equal(real[0][0].length + real[0][1].length, expected.length);
	assert_true(oracle_path(&trial->oracle, &query, &expected));
	tally.pairs += expected.length > 0;
	tally.pairs_without_shortest += expected.cost < real[0][0].cost;
}

static void run_trial(struct trial *trial)
{
	unsigned spread = 1 + pick(trial, 6);

	trial->oracle.link_count = ORACLE_LINKS_MAX - pick(trial, ORACLE_LINKS_MAX / 2);
	for (size_t i = 0; i < trial->oracle.link_count; i++)
		invent_link(trial, i, spread);
	store_copies(trial);
	for (unsigned step = 0; step < COMPUTATIONS * STEPS; step++) {
		if (step % STEPS == 0)
			begin(trial);
		if (one_in(trial, 2))
			mark(trial);
		change_query(trial);
		check_path(trial);
		check_pair(trial);
	}
}

static void every_answer_is_that_of_brute_force(void **state)
{
	(void)state;
	for (current_seed = 1; current_seed <= NETWORKS; current_seed++) {
		struct trial trial = { .random = current_seed };

		for (size_t copy = 0; copy < COPIES; copy++)
			trial.copies[copy] = network_new(random_next(&trial.random));
		run_trial(&trial);
		for (size_t copy = 0; copy < COPIES; copy++)
			network_free(&trial.copies[copy]);
	}
	for (enum cspf_cut cut = CSPF_DISCONNECTED; cut <= CSPF_AVOIDED; cut++)
		assert_in_range(tally.cuts[cut], SIGHTINGS_MIN, UINT32_MAX);
	assert_in_range(tally.detours_for_limit, SIGHTINGS_MIN, UINT32_MAX);
	assert_in_range(tally.pairs, SIGHTINGS_MIN, UINT32_MAX);
	assert_in_range(tally.pairs_without_shortest, SIGHTINGS_MIN, UINT32_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(every_answer_is_that_of_brute_force) };
	int failures = cmocka_run_group_tests(tests, NULL, NULL);

	if (current_seed <= NETWORKS)
		fprintf(stderr, "failed with seed %u\n", current_seed);
	return failures;
}
