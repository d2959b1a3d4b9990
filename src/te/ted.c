/*
 * The TE database. Only links are ever put in: each claims a router ID and perhaps an address at
 * either end, and a router or an address exists for as long as some link claims it.
 */
#include "graph.h"

#include "rsvpd/base/bandwidth.h"

#include <stdlib.h>

static void number_take(struct ted_numbering *numbering, struct ted_number *number)
{
	number->value = numbering->count++;
	list_append(&numbering->numbers, &number->in_numbering);
}

/* The holder of the highest number moves into the gap. */
static void number_return(struct ted_numbering *numbering, struct ted_number *number)
{
	struct ted_number *last = list_last(&numbering->numbers, struct ted_number, in_numbering);

	if (last != number) {
		last->value = number->value;
		list_remove(&last->in_numbering);
		list_append(&number->in_numbering, &last->in_numbering);
	}
	list_remove(&number->in_numbering);
	numbering->count--;
}

static uint64_t address_hash(const struct ted *ted, const struct addr *addr)
{
	return hash_bytes(&ted->key, addr, sizeof(*addr));
}

static struct ted_address *find_address(const struct ted *ted, const struct addr *router_id,
					const struct addr *addr)
{
	table_for_each_match (struct ted_address, address, &ted->addresses, address_hash(ted, addr),
			      by_address)
		if (addr_equal(&address->addr, addr) &&
		    addr_equal(&address->node->node.id, router_id))
			return address;
	return NULL;
}

static void add_address(struct ted *ted, struct ted_node *node, struct ted_address *address,
			const struct addr *addr)
{
	*address = (struct ted_address){ .node = node, .claims = 1, .addr = *addr };
	list_append(&node->addresses, &address->in_node);
	table_insert(&ted->addresses, &address->by_address, address_hash(ted, addr));
}

static struct ted_node *claim_node(struct ted *ted, const struct addr *router_id)
{
	struct ted_address *id = find_address(ted, router_id, router_id);
	struct ted_node *node;

	if (id) {
		id->claims++;
		return id->node;
	}
	node = calloc(1, sizeof(*node));
	if (!node)
		return NULL;
	node->node.id = *router_id;
	list_init(&node->addresses);
	add_address(ted, node, &node->id, router_id);
	number_take(&ted->nodes, &node->number);
	return node;
}

static void release_node(struct ted *ted, struct ted_node *node)
{
	if (--node->id.claims)
		return;
	table_remove(&ted->addresses, &node->id.by_address);
	number_return(&ted->nodes, &node->number);
	free(node);
}

/* An unnumbered link has no address, or borrows the router ID. */
static bool adds_address(const struct te_node *node, const struct addr *addr)
{
	return addr_is_set(addr) && !addr_equal(addr, &node->id);
}

static bool claim_address(struct ted *ted, struct ted_node *node, const struct addr *addr)
{
	struct ted_address *address = find_address(ted, &node->node.id, addr);

	if (address) {
		address->claims++;
		return true;
	}
	address = malloc(sizeof(*address));
	if (address)
		add_address(ted, node, address, addr);
	return address != NULL;
}

static void release_address(struct ted *ted, struct ted_address *address)
{
	if (--address->claims)
		return;
	table_remove(&ted->addresses, &address->by_address);
	list_remove(&address->in_node);
	free(address);
}

static struct te_node *claim_end(struct ted *ted, const struct addr *router_id,
				 const struct addr *addr)
{
	struct ted_node *node = claim_node(ted, router_id);

	if (!node)
		return NULL;
	if (adds_address(&node->node, addr) && !claim_address(ted, node, addr)) {
		release_node(ted, node);
		return NULL;
	}
	return &node->node;
}

static void release_end(struct ted *ted, struct te_node *node, const struct addr *addr)
{
	if (adds_address(node, addr))
		release_address(ted, find_address(ted, &node->id, addr));
	release_node(ted, container_of(node, struct ted_node, node));
}

static struct ted_link *entry_of(const struct te_link *link)
{
	return container_of(link, struct ted_link, link);
}

static void chain(struct te_link *link)
{
	struct te_link **first = link->is_overlay ? &link->from->overlays : &link->from->out;

	link->next_out = *first;
	if (*first)
		entry_of(*first)->previous_out = &link->next_out;
	*first = link;
	entry_of(link)->previous_out = first;
}

static void unchain(struct te_link *link)
{
	*entry_of(link)->previous_out = link->next_out;
	if (link->next_out)
		entry_of(link->next_out)->previous_out = entry_of(link)->previous_out;
}

void ted_set_overlay(struct ted *ted, struct te_link *link, bool is_overlay)
{
	if (link->is_overlay == is_overlay)
		return;
	unchain(link);
	link->is_overlay = is_overlay;
	chain(link);
	ted->version++;
}

static void detach(struct ted *ted, struct te_link *link)
{
	unchain(link);
	release_end(ted, link->from, &link->spec.local_address);
	release_end(ted, link->to, &link->spec.remote_address);
}

static uint64_t name_hash(const struct ted *ted, const char *name)
{
	return hash_bytes(&ted->key, name, strlen(name));
}

static struct te_link *add_link(struct ted *ted, enum te_origin origin, const char *name)
{
	size_t name_size = strlen(name) + 1;
	struct ted_link *entry = calloc(1, sizeof(*entry) + name_size);

	if (!entry)
		return NULL;
	memcpy(entry->name, name, name_size);
	entry->link.name = entry->name;
	entry->link.origin = origin;
	entry->link.up = true;
	number_take(&ted->links, &entry->number);
	roster_add(&ted->links_by_age, &entry->by_age);
	table_insert(&ted->names, &entry->by_name, name_hash(ted, name));
	return &entry->link;
}

static uint64_t unreserved_after_resize(uint64_t unreserved_bps, uint64_t old_bps, uint64_t new_bps)
{
	uint64_t reserved_bps = old_bps - MIN(unreserved_bps, old_bps);

	if (new_bps == old_bps)
		return unreserved_bps;
	if (new_bps == BANDWIDTH_UNLIMITED)
		return BANDWIDTH_UNLIMITED;
	if (old_bps == BANDWIDTH_UNLIMITED)
		return MIN(unreserved_bps, new_bps);
	return new_bps - MIN(reserved_bps, new_bps);
}

/* Takes over the claims on `from` and `to`, unless it fails. */
static struct te_link *store_link(struct ted *ted, enum te_origin origin, const char *name,
				  const struct te_link_spec *spec, struct te_node *from,
				  struct te_node *to)
{
	struct te_link *link = ted_find_link(ted, origin, name);

	if (link)
		detach(ted, link);
	else
		link = add_link(ted, origin, name);
	if (!link)
		return NULL;
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		link->unreserved_bps[priority] =
			unreserved_after_resize(link->unreserved_bps[priority],
						link->spec.bandwidth_bps, spec->bandwidth_bps);
	link->is_overlay &= ted_same_ends(&link->spec, spec);
	link->spec = *spec;
	link->from = from;
	link->to = to;
	link->changed_ms = ted->now_ms ? *ted->now_ms : 0;
	chain(link);
	ted->version++;
	return link;
}

/* The new ends are claimed before the old are released, so a router at both stays where it is. */
struct te_link *ted_set_link(struct ted *ted, enum te_origin origin, const char *name,
			     const struct te_link_spec *spec)
{
	struct te_node *from = claim_end(ted, &spec->from, &spec->local_address);
	struct te_node *to = from ? claim_end(ted, &spec->to, &spec->remote_address) : NULL;
	struct te_link *link = to ? store_link(ted, origin, name, spec, from, to) : NULL;

	if (link)
		return link;
	if (to)
		release_end(ted, to, &spec->remote_address);
	if (from)
		release_end(ted, from, &spec->local_address);
	return NULL;
}

void ted_remove_link(struct ted *ted, struct te_link *link)
{
	struct ted_link *entry = entry_of(link);

	detach(ted, link);
	number_return(&ted->links, &entry->number);
	roster_remove(&ted->links_by_age, &entry->by_age);
	table_remove(&ted->names, &entry->by_name);
	free(entry);
	ted->version++;
}

struct ted *ted_new(const struct hash_key *key)
{
	struct ted *ted = calloc(1, sizeof(*ted));

	if (!ted)
		return NULL;
	ted->key = *key;
	list_init(&ted->nodes.numbers);
	list_init(&ted->links.numbers);
	roster_init(&ted->links_by_age);
	return ted;
}

void ted_free(struct ted *ted)
{
	if (!ted)
		return;
	list_for_each_safe (struct ted_link, entry, &ted->links_by_age.items, by_age)
		ted_remove_link(ted, &entry->link);
	free(ted);
}

void ted_set_clock(struct ted *ted, const uint64_t *now_ms)
{
	ted->now_ms = now_ms;
}

struct te_link *ted_find_link(const struct ted *ted, enum te_origin origin, const char *name)
{
	table_for_each_match (struct ted_link, entry, &ted->names, name_hash(ted, name), by_name)
		if (entry->link.origin == origin && strcmp(entry->name, name) == 0)
			return &entry->link;
	return NULL;
}

struct te_node *ted_find_node(const struct ted *ted, const struct addr *address)
{
	struct te_node *lowest = NULL;

	table_for_each_match (struct ted_address, match, &ted->addresses,
			      address_hash(ted, address), by_address) {
		struct te_node *node = &match->node->node;

		if (addr_equal(&node->id, address))
			return node;
		if (addr_equal(&match->addr, address) &&
		    (!lowest || addr_compare(&node->id, &lowest->id) < 0))
			lowest = node;
	}
	return lowest;
}

bool ted_node_in_prefix(const struct te_node *node, const struct prefix *prefix)
{
	const struct ted_node *entry = container_of(node, const struct ted_node, node);

	list_for_each (struct ted_address, address, &entry->addresses, in_node)
		if (prefix_contains(prefix, &address->addr))
			return true;
	return false;
}

void ted_visit_prefix(const struct ted *ted, const struct prefix *prefix,
		      void (*visit)(const struct te_node *node, void *context), void *context)
{
	if (prefix_is_host(prefix)) {
		table_for_each_match (struct ted_address, match, &ted->addresses,
				      address_hash(ted, &prefix->addr), by_address)
			if (addr_equal(&match->addr, &prefix->addr))
				visit(&match->node->node, context);
		return;
	}
	list_for_each (struct ted_node, entry, &ted->nodes.numbers, number.in_numbering)
		if (ted_node_in_prefix(&entry->node, prefix))
			visit(&entry->node, context);
}

struct te_link *ted_next_link(const struct ted *ted, const struct te_link *link)
{
	struct ted_link *next =
		link ? list_next(&ted->links_by_age.items, entry_of(link), struct ted_link, by_age)
		     : list_first(&ted->links_by_age.items, struct ted_link, by_age);

	return next ? &next->link : NULL;
}

void ted_walk_links(struct ted *ted, struct roster_walk *walk)
{
	roster_walk_start(walk, &ted->links_by_age);
}

const struct te_link *ted_walk_next_link(struct roster_walk *walk)
{
	struct list *item = roster_walk_next(walk);

	return item ? &container_of(item, struct ted_link, by_age)->link : NULL;
}

size_t ted_link_count(const struct ted *ted)
{
	return ted->links.count;
}

uint64_t ted_version(const struct ted *ted)
{
	return ted->version;
}
