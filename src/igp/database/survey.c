/*
 * A dead router cannot withdraw what it advertised, which lingers for up to an hour. So an edge
 * counts only if it has one back, and a router only if such edges lead to it: RFC 2328
 * section 16.1.
 */
#include "database/survey.h"

#include <limits.h>
#include <stdlib.h>

#define MATCH 2
#define CONTRADICTION (-1)
#define EVIDENCE_WEIGHT 256 /* more than two addresses can have bits in common */

struct survey_te survey_te_empty(void)
{
	struct survey_te te = { .maximum_bps = BANDWIDTH_UNLIMITED };

	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		te.unreserved_bps[priority] = BANDWIDTH_UNLIMITED;
	return te;
}

bool survey_read_rate(float rate, uint64_t *bps)
{
	*bps = BANDWIDTH_UNLIMITED;
	return rate >= bandwidth_to_rate(BANDWIDTH_MAX) || bandwidth_from_rate(rate, bps);
}

struct survey *survey_new(const struct hash_key *key)
{
	struct survey *survey = calloc(1, sizeof(*survey));

	if (!survey)
		return NULL;
	survey->key = *key;
	list_init(&survey->vertices);
	return survey;
}

void survey_free(struct survey *survey)
{
	if (!survey)
		return;
	list_for_each_safe (struct survey_vertex, vertex, &survey->vertices, link) {
		list_for_each_safe (struct survey_edge, edge, &vertex->edges, link)
			free(edge);
		table_remove(&survey->by_key, &vertex->by_key);
		free(vertex);
	}
	free(survey);
}

struct survey_vertex *survey_vertex(struct survey *survey, struct survey_key key)
{
	uint64_t hash = hash_bytes(&survey->key, &key, sizeof(key));
	struct survey_vertex *vertex;

	table_for_each_match (struct survey_vertex, known, &survey->by_key, hash, by_key)
		if (memcmp(&known->key, &key, sizeof(key)) == 0)
			return known;
	vertex = calloc(1, sizeof(*vertex));
	if (!vertex) {
		survey->out_of_memory = true;
		return NULL;
	}
	vertex->key = key;
	list_init(&vertex->edges);
	list_append(&survey->vertices, &vertex->link);
	table_insert(&survey->by_key, &vertex->by_key, hash);
	return vertex;
}

static bool has_edge(const struct survey_vertex *from, const struct survey_vertex *to)
{
	list_for_each (struct survey_edge, edge, &from->edges, link)
		if (edge->to == to)
			return true;
	return false;
}

struct survey_edge *survey_add_edge(struct survey *survey, struct survey_vertex *from,
				    struct survey_key to, uint32_t metric)
{
	struct survey_vertex *far;
	struct survey_edge *edge;

	if (from && from->edge_count == SURVEY_EDGES_MAX) {
		survey->too_dense = true;
		return NULL;
	}
	far = from ? survey_vertex(survey, to) : NULL;
	/*
	 * A network lists a router twice when its designated router has changed its ID (OSPF), or
	 * sends both styles of metric (IS-IS).
	 */
	if (far && from->key.is_network && has_edge(from, far))
		return NULL;
	edge = far ? malloc(sizeof(*edge)) : NULL;
	if (!edge) {
		survey->out_of_memory = true;
		return NULL;
	}
	*edge = (struct survey_edge){ .to = far, .metric = metric, .te = survey_te_empty() };
	list_append(&from->edges, &edge->link);
	from->edge_count++;
	return edge;
}

struct survey *survey_finish(struct survey *survey)
{
	if (!survey->out_of_memory)
		return survey;
	survey_free(survey);
	return NULL;
}

const struct survey_vertex *survey_self(const struct survey *survey)
{
	list_for_each (struct survey_vertex, vertex, &survey->vertices, link)
		if (vertex->is_self)
			return vertex;
	return NULL;
}

static void mark_reached(struct survey *survey)
{
	struct list queue;

	list_init(&queue);
	list_for_each (struct survey_vertex, vertex, &survey->vertices, link) {
		vertex->reached = vertex->is_self;
		if (vertex->reached)
			list_append(&queue, &vertex->in_queue);
	}
	list_for_each (struct survey_vertex, vertex, &queue, in_queue)
		list_for_each (struct survey_edge, edge, &vertex->edges, link)
			if (!edge->to->reached && has_edge(edge->to, vertex)) {
				edge->to->reached = true;
				list_append(&queue, &edge->to->in_queue);
			}
}

/* Whether the far end of `a` is the near end of `b`; what is not known counts 0. */
static int end_evidence(const struct survey_te *a, const struct survey_te *b)
{
	if (addr_is_set(&a->remote_address) && addr_is_set(&b->local_address))
		return addr_equal(&a->remote_address, &b->local_address) ? MATCH : CONTRADICTION;
	if (a->remote_id && b->local_id)
		return a->remote_id == b->local_id ? MATCH : CONTRADICTION;
	return 0;
}

static int common_bits(const struct addr *a, const struct addr *b)
{
	int bits = 0;

	for (size_t i = 0; a->family == b->family && i < addr_size(a); i++, bits += CHAR_BIT)
		if (a->bytes[i] != b->bytes[i])
			return bits + __builtin_clz((uint32_t)(a->bytes[i] ^ b->bytes[i]) << 24);
	return bits;
}

static bool is_numbered(const struct survey_vertex *router, const struct survey_te *te)
{
	return addr_is_set(&te->local_address) &&
	       !addr_equal(&te->local_address, &router->router_id);
}

/* Negative if they are not the two directions of one link. Without evidence, the subnet decides. */
static int likeness(const struct survey_edge *edge, const struct survey_edge *back)
{
	const struct survey_te *a = &edge->te, *b = &back->te;

	if ((is_numbered(back->to, a) && !addr_is_set(&b->local_address)) ||
	    (is_numbered(edge->to, b) && !addr_is_set(&a->local_address)))
		return -1;
	return (end_evidence(a, b) + end_evidence(b, a)) * EVIDENCE_WEIGHT +
	       common_bits(&a->local_address, &b->local_address);
}

/* `far` is what the router at the other end says of its side, or NULL if that is in doubt. */
static void name_ends(struct te_link_spec *spec, const struct survey_te *near,
		      const struct survey_te *far)
{
	const struct addr *remote = far ? &far->local_address : &near->remote_address;
	bool borrows_router_ids = addr_equal(&near->local_address, &spec->from) &&
				  (addr_equal(remote, &spec->to) || !addr_is_set(remote));

	if (addr_is_set(&near->local_address) && !borrows_router_ids) {
		spec->local_address = near->local_address;
		spec->remote_address = *remote;
	} else if (near->local_id) {
		spec->local_id = near->local_id;
		spec->remote_id = near->remote_id || !far ? near->remote_id : far->local_id;
	}
}

struct visitor {
	survey_link_fn *visit;
	void *context;
};

static void visit_link(const struct visitor *visitor, const struct survey_vertex *from,
		       const struct survey_edge *edge, const struct survey_vertex *to,
		       const struct survey_te *far)
{
	const struct survey_te *te = &edge->te;
	struct survey_link link = {
		.up = from->is_self || !from->overloaded,
		.spec = { .from = from->router_id,
			  .to = to->router_id,
			  .area = from->key.area,
			  .igp_metric = MAX(edge->metric, 1),
			  .te_metric = te->metric ? te->metric : MAX(edge->metric, 1),
			  .bandwidth_bps =
				  te->has_reservable ? te->reservable_bps : te->maximum_bps,
			  .admin_groups = te->admin_groups,
			  .srlg_count = te->srlg_count }
	};

	if (to->key.is_network || !addr_is_unicast(&to->router_id) ||
	    addr_equal(&from->router_id, &to->router_id))
		return;
	name_ends(&link.spec, te, far);
	memcpy(link.spec.srlgs, te->srlgs, sizeof(te->srlgs));
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		link.unreserved_bps[priority] =
			MIN(te->unreserved_bps[priority], link.spec.bandwidth_bps);
	visitor->visit(visitor->context, &link);
}

static void visit_point_to_point(const struct visitor *visitor, const struct survey_vertex *from,
				 const struct survey_edge *edge)
{
	const struct survey_te *far = NULL;
	int best = -1;

	list_for_each (struct survey_edge, back, &edge->to->edges, link) {
		int score = back->to == from && back->te_fit ? likeness(edge, back) : -1;

		if (score >= best) {
			far = score > best ? &back->te : NULL;
			best = score;
		}
	}
	if (best >= 0)
		visit_link(visitor, from, edge, edge->to, far);
}

static void visit_broadcast(const struct visitor *visitor, const struct survey_vertex *from,
			    const struct survey_edge *edge)
{
	const struct survey_vertex *network = edge->to;

	if (!has_edge(network, from))
		return;
	list_for_each (struct survey_edge, member, &network->edges, link)
		list_for_each (struct survey_edge, back, &member->to->edges, link)
			if (back->to == network && back->te_fit)
				visit_link(visitor, from, edge, member->to, &back->te);
}

void survey_visit_links(struct survey *survey, survey_link_fn *visit, void *context)
{
	const struct visitor visitor = { visit, context };

	mark_reached(survey);
	list_for_each (struct survey_vertex, vertex, &survey->vertices, link) {
		if (!vertex->reached || vertex->key.is_network ||
		    !addr_is_unicast(&vertex->router_id))
			continue;
		list_for_each (struct survey_edge, edge, &vertex->edges, link) {
			if (edge->te_fit && edge->to->key.is_network)
				visit_broadcast(&visitor, vertex, edge);
			else if (edge->te_fit)
				visit_point_to_point(&visitor, vertex, edge);
		}
	}
}
