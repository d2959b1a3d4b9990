/*
 * Puts the same random queries to CSPF and to igraph's Dijkstra, and prints the processor seconds
 * that one takes in each. Every query starts afresh and yields the links; the costs must agree.
 * Only CSPF has constraints to check, which every link meets.
 */
#include "clock.h"

#include "rsvpd/sim/topology.h"
#include "rsvpd/te/cspf.h"

#include <err.h>
#include <igraph.h>

#define ROUNDS 100
#define QUERIES 300 /* in each round */

struct query {
	size_t from, to;
	uint64_t cost;
};

struct rival {
	igraph_t graph;
	igraph_vector_t weights;
	igraph_vector_int_t edges;
};

static struct ted *make_ted(const struct topology *topology)
{
	struct ted *ted = ted_new(&(struct hash_key){ 0 });

	for (size_t i = 0; i < 2 * topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(topology, i);
		const struct te_link_spec spec = { .from = *topology_router_id(end->router),
						   .to = *topology_router_id(end->far->router),
						   .local_address = end->address.addr,
						   .remote_address = end->far->address.addr,
						   .te_metric = end->te_metric,
						   .igp_metric = end->metric,
						   .bandwidth_bps = end->bandwidth_bps };

		if (!ted || !ted_set_link(ted, TE_ORIGIN_CONFIG, END_NAME(end), &spec))
			errx(1, "out of memory");
	}
	return ted;
}

/* igraph ends the program at any error. */
static void make_rival(struct rival *rival, const struct topology *topology)
{
	igraph_vector_init(&rival->weights, 0);
	igraph_vector_int_init(&rival->edges, 0);
	for (size_t i = 0; i < 2 * topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(topology, i);

		igraph_vector_int_push_back(&rival->edges, (igraph_integer_t)end->router->index);
		igraph_vector_int_push_back(&rival->edges,
					    (igraph_integer_t)end->far->router->index);
		igraph_vector_push_back(&rival->weights, end->te_metric);
	}
	igraph_create(&rival->graph, &rival->edges, (igraph_integer_t)topology->router_count,
		      IGRAPH_DIRECTED);
}

static uint64_t ask_cspf(struct cspf *cspf, const struct ted *ted, const struct addr *from,
			 const struct addr *to)
{
	const struct te_node *source = ted_find_node(ted, from);
	const struct prefix target = prefix_of_host(to);
	struct te_path path;

	if (!source || !cspf_begin(cspf, &(struct te_constraints){ .bandwidth_bps = 1 }) ||
	    !cspf_path(cspf, source, &target, 0, &path))
		errx(1, "no path from %s to %s", ADDR_TEXT(from), ADDR_TEXT(to));
	return path.cost;
}

static uint64_t ask_rival(struct rival *rival, const struct query *query)
{
	double cost = 0;

	igraph_get_shortest_path_dijkstra(&rival->graph, NULL, &rival->edges,
					  (igraph_integer_t)query->from,
					  (igraph_integer_t)query->to, &rival->weights, IGRAPH_OUT);
	for (igraph_integer_t i = 0; i < igraph_vector_int_size(&rival->edges); i++)
		cost += VECTOR(rival->weights)[VECTOR(rival->edges)[i]];
	return (uint64_t)cost;
}

static void compare(const struct topology *topology, const struct ted *ted, struct cspf *cspf,
		    struct rival *rival)
{
	const struct topology_router *routers = topology->routers;
	struct query queries[QUERIES], *end = queries + QUERIES;
	double ours_s = 0, theirs_s = 0;
	uint64_t seed = 1;

	for (int round = 0; round < ROUNDS; round++) {
		for (struct query *query = queries; query < end; query++) {
			query->from = random_next(&seed) % topology->router_count;
			query->to = random_next(&seed) % topology->router_count;
		}
		ours_s -= cpu_s();
		for (struct query *query = queries; query < end; query++)
			query->cost = ask_cspf(cspf, ted, topology_router_id(&routers[query->from]),
					       topology_router_id(&routers[query->to]));
		ours_s += cpu_s();
		theirs_s -= cpu_s();
		for (const struct query *query = queries; query < end; query++)
			if (ask_rival(rival, query) != query->cost)
				errx(1, "the costs from %s to %s differ", routers[query->from].name,
				     routers[query->to].name);
		theirs_s += cpu_s();
	}
	printf("%g %g\n", ours_s / (ROUNDS * QUERIES), theirs_s / (ROUNDS * QUERIES));
}

int main(int argc, char **argv)
{
	struct source_error error;
	struct topology *topology;
	struct rival rival;
	struct cspf *cspf;
	struct ted *ted;

	if (argc != 2)
		errx(2, "usage: bench_cspf TOPOLOGY");
	topology = topology_load(&(struct topology_files){ .topology = argv[1] }, &error);
	if (!topology)
		errx(1, "%s", error.text);
	ted = make_ted(topology);
	cspf = cspf_new(ted);
	if (!cspf)
		errx(1, "out of memory");
	make_rival(&rival, topology);
	compare(topology, ted, cspf, &rival);
	igraph_destroy(&rival.graph);
	igraph_vector_destroy(&rival.weights);
	igraph_vector_int_destroy(&rival.edges);
	cspf_free(cspf);
	ted_free(ted);
	topology_free(topology);
	return 0;
}
