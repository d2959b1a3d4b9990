/*
 * Router and network LSAs say which edges exist. A TE LSA only describes one of them, and counts
 * for nothing without it: a router is often slow to flush the TE LSA of a link that has failed.
 */
#include "database/ospf.h"

#include <stdlib.h>

/* The Link Data of an unnumbered link is an ifIndex, and no address lies in 0.0.0.0/8. */
#define IFINDEX_LIMIT 0x01000000

/* How surely a TE LSA describes an edge. */
enum fit {
	FIT_NONE,
	FIT_POSSIBLE,
	FIT_LIKELY,
	FIT_EXACT,
};

struct entry_key {
	uint32_t area, type, id, router;
};

struct entry {
	struct entry_key key;
	struct table_node by_key;
	struct list link;
	uint64_t withdrawn_ms; /* or TIME_NEVER */
	bool is_ours;
	struct lsa lsa;
	struct blob *items;
};

void ospf_database_init(struct ospf_database *database, const struct hash_key *key)
{
	*database = (struct ospf_database){ .key = *key };
	list_init(&database->entries);
}

static void set_withdrawn(struct ospf_database *database, struct entry *entry, uint64_t time_ms)
{
	database->withdrawn -= entry->withdrawn_ms != TIME_NEVER;
	entry->withdrawn_ms = time_ms;
	database->withdrawn += entry->withdrawn_ms != TIME_NEVER;
}

static void remove_entry(struct ospf_database *database, struct entry *entry)
{
	set_withdrawn(database, entry, TIME_NEVER);
	table_remove(&database->by_key, &entry->by_key);
	list_remove(&entry->link);
	free(entry->items);
	free(entry);
}

void ospf_database_clear(struct ospf_database *database)
{
	list_for_each_safe (struct entry, entry, &database->entries, link)
		remove_entry(database, entry);
}

static struct entry *find_entry(struct ospf_database *database, uint32_t area,
				const struct lsa *lsa, bool adds)
{
	const struct entry_key key = { area, lsa->type, lsa->id, lsa->router };
	uint64_t hash = hash_bytes(&database->key, &key, sizeof(key));
	struct entry *entry;

	table_for_each_match (struct entry, known, &database->by_key, hash, by_key)
		if (memcmp(&known->key, &key, sizeof(key)) == 0)
			return known;
	if (!adds || database->by_key.count == OSPF_LSAS_MAX || !(entry = malloc(sizeof(*entry))))
		return NULL;
	*entry = (struct entry){ .key = key, .withdrawn_ms = TIME_NEVER };
	table_insert(&database->by_key, &entry->by_key, hash);
	list_append(&database->entries, &entry->link);
	return entry;
}

bool ospf_database_set(struct ospf_database *database, uint32_t area, const struct lsa *lsa,
		       bool is_ours)
{
	struct entry *entry = find_entry(database, area, lsa, true);

	if (!entry || !blob_set(&entry->items, lsa->items))
		return false;
	entry->lsa = *lsa;
	entry->lsa.items = blob_span(entry->items);
	entry->is_ours = is_ours;
	set_withdrawn(database, entry, TIME_NEVER);
	return true;
}

void ospf_database_withdraw(struct ospf_database *database, uint32_t area, const struct lsa *lsa,
			    uint64_t now_ms)
{
	struct entry *entry = find_entry(database, area, lsa, false);

	if (entry)
		set_withdrawn(database, entry, MIN(entry->withdrawn_ms, now_ms));
}

static struct survey_key key_of(const struct entry *entry, bool is_network, uint32_t id)
{
	return (struct survey_key){ entry->key.area, is_network, id };
}

static void survey_router(struct survey *survey, const struct entry *entry)
{
	struct survey_vertex *router = survey_vertex(survey, key_of(entry, false, entry->lsa.id));
	struct span items = entry->lsa.items;
	struct lsa_router_link link;

	if (!router)
		return;
	router->router_id = addr_from_ipv4(entry->lsa.id);
	router->is_self = entry->is_ours;
	router->truncated = entry->lsa.truncated;
	while (lsa_next_router_link(&items, &link)) {
		struct survey_key to = key_of(entry, link.type == LSA_LINK_TRANSIT, link.id);
		struct survey_edge *edge = NULL;

		if (to.is_network || link.type == LSA_LINK_POINT_TO_POINT ||
		    link.type == LSA_LINK_VIRTUAL)
			edge = survey_add_edge(survey, router, to, link.metric);
		if (edge)
			edge->link_data = link.data;
	}
}

static void survey_network(struct survey *survey, const struct entry *entry)
{
	struct survey_vertex *network = survey_vertex(survey, key_of(entry, true, entry->lsa.id));
	uint32_t router;

	for (struct span items = entry->lsa.items; lsa_next_attached_router(&items, &router);)
		survey_add_edge(survey, network, key_of(entry, false, router), 0);
}

static bool has_local_address(const struct lsa_te_link *link, uint32_t address)
{
	for (struct cursor all = cursor_over(link->local_addresses); all.rest.length;)
		if (cursor_u32(&all) == address)
			return true;
	return false;
}

static enum fit fit_of(const struct survey_vertex *router, const struct survey_edge *edge,
		       const struct lsa_te_link *link)
{
	const struct survey_te *te = &link->te;
	bool is_transit = link->type == LSA_LINK_TRANSIT;

	if (edge->to->key.is_network != is_transit)
		return FIT_NONE;
	/*
	 * The ID of a network is its designated router's address, which a TE LSA may have outlived.
	 */
	if (edge->to->key.id != link->id)
		return is_transit && has_local_address(link, edge->link_data) ? FIT_LIKELY
									      : FIT_NONE;
	if (edge->link_data >= IFINDEX_LIMIT) {
		if (addr_is_set(&te->local_address))
			return has_local_address(link, edge->link_data) ? FIT_EXACT : FIT_NONE;
		return FIT_POSSIBLE;
	}
	if (te->local_id && te->local_id == edge->link_data)
		return FIT_EXACT;
	return !addr_is_set(&te->local_address) ||
			       addr_equal(&te->local_address, &router->router_id)
		       ? FIT_LIKELY
		       : FIT_POSSIBLE;
}

static void describe_edge(struct survey_edge *edge, const struct lsa_te_link *link, enum fit fit)
{
	edge->te = link->te;
	edge->te_fit = fit;
	if (edge->link_data < IFINDEX_LIMIT)
		edge->te.local_address = edge->te.remote_address = (struct addr){ 0 };
	else
		edge->te.local_address = addr_from_ipv4(edge->link_data);
	/* Until it knows the neighbour's address, FRR gives its own. */
	if (addr_equal(&edge->te.remote_address, &edge->te.local_address))
		edge->te.remote_address = (struct addr){ 0 };
}

/*
 * ospfd's API cuts an LSA at about 1,500 bytes. Past that, we take the TE LSA's word for an edge.
 */
static struct survey_edge *add_unlisted_edge(struct survey *survey, struct survey_vertex *router,
					     const struct lsa_te_link *link)
{
	const struct survey_te *te = &link->te;
	struct survey_key to = { router->key.area, link->type == LSA_LINK_TRANSIT, link->id };
	struct survey_edge *edge = survey_add_edge(survey, router, to, te->metric);

	if (edge && addr_is_set(&te->local_address))
		edge->link_data = addr_to_ipv4(&te->local_address);
	return edge;
}

static void survey_te_link(struct survey *survey, struct survey_vertex *router,
			   const struct lsa_te_link *link)
{
	struct survey_edge *best = NULL;
	enum fit best_fit = FIT_NONE;

	if (link->type != LSA_LINK_POINT_TO_POINT && link->type != LSA_LINK_TRANSIT)
		return;
	list_for_each (struct survey_edge, edge, &router->edges, link) {
		enum fit fit = fit_of(router, edge, link);

		if (fit > best_fit && fit > edge->te_fit) {
			best = edge;
			best_fit = fit;
		}
	}
	if (!best && router->truncated)
		best = add_unlisted_edge(survey, router, link);
	if (best)
		describe_edge(best, link, best_fit ? best_fit : FIT_EXACT);
}

static void survey_te(struct survey *survey, const struct entry *entry)
{
	struct survey_vertex *router =
		survey_vertex(survey, key_of(entry, false, entry->lsa.router));
	struct lsa_te_link link;

	if (!router)
		return;
	lsa_router_address(&entry->lsa, &router->router_id);
	for (struct span items = entry->lsa.items; lsa_next_te_link(&items, &link);)
		survey_te_link(survey, router, &link);
}

struct survey *ospf_database_survey(struct ospf_database *database, uint64_t now_ms)
{
	struct survey *survey = survey_new(&database->key);

	if (!survey)
		return NULL;
	list_for_each_safe (struct entry, entry, &database->entries, link)
		if (entry->withdrawn_ms != TIME_NEVER &&
		    now_ms >= entry->withdrawn_ms + OSPF_WITHDRAWAL_MS)
			remove_entry(database, entry);
		else if (entry->lsa.type == LSA_ROUTER)
			survey_router(survey, entry);
		else if (entry->lsa.type == LSA_NETWORK)
			survey_network(survey, entry);
	list_for_each (struct entry, entry, &database->entries, link)
		if (entry->lsa.type == LSA_OPAQUE_AREA)
			survey_te(survey, entry);
	return survey_finish(survey);
}
