/* A link is replaced whole when anything about it changes. */
#include "neighbor/link.h"

#include "lsp/review.h"
#include "neighbor/interface.h"

#include <stdlib.h>

struct link *link_find(const struct engine *engine, uint32_t ifindex)
{
	table_for_each_match (struct link, link, &engine->links_by_index, ifindex, node)
		return link;
	return NULL;
}

struct link *link_find_by_name(const struct engine *engine, const char *name)
{
	list_for_each (struct link, link, &engine->links, link)
		if (strcmp(link->name, name) == 0)
			return link;
	return NULL;
}

const struct link_address *link_address_towards(const struct link *link, const struct addr *peer)
{
	for (size_t i = 0; i < link->address_count; i++)
		if (prefix_contains(&link->addresses[i].address.subnet, peer))
			return &link->addresses[i].address;
	return NULL;
}

const struct link_address *link_first_address(const struct link *link, enum addr_family family)
{
	for (size_t i = 0; link && i < link->address_count; i++)
		if (link->addresses[i].address.local.family == family)
			return &link->addresses[i].address;
	return NULL;
}

bool link_has_address(const struct link *link, const struct addr *address)
{
	for (size_t i = 0; i < link->address_count; i++)
		if (addr_equal(&link->addresses[i].address.local, address))
			return true;
	return false;
}

bool engine_owns_address(const struct engine *engine, const struct addr *address)
{
	if (engine_has_id(engine, address))
		return true;
	table_for_each_match (struct local_address, own, &engine->addresses,
			      engine_hash(engine, address, sizeof(*address)), node)
		if (addr_equal(&own->address.local, address))
			return true;
	return false;
}

bool engine_is_in_prefix(const struct engine *engine, const struct prefix *prefix)
{
	if (prefix_is_host(prefix))
		return engine_owns_address(engine, &prefix->addr);
	list_for_each (struct link, link, &engine->links, link)
		for (size_t i = 0; i < link->address_count; i++)
			if (prefix_contains(prefix, &link->addresses[i].address.local))
				return true;
	return prefix_contains(prefix, engine_id(engine, prefix->addr.family));
}

static struct link *link_new(const struct link_state *state)
{
	struct link *link =
		calloc(1, sizeof(*link) + state->address_count * sizeof(link->addresses[0]));

	if (!link)
		return NULL;
	link->ifindex = state->ifindex;
	memcpy(link->name, state->name, strnlen(state->name, sizeof(link->name) - 1));
	link->up = state->up;
	link->mtu = state->mtu;
	for (size_t i = 0; i < state->address_count; i++)
		if (addr_is_unicast(&state->addresses[i].local) &&
		    !addr_is_link_local(&state->addresses[i].local))
			link->addresses[link->address_count++].address = state->addresses[i];
	return link;
}

static bool links_equal(const struct link *a, const struct link *b)
{
	if (strcmp(a->name, b->name) != 0 || a->up != b->up || a->mtu != b->mtu ||
	    a->address_count != b->address_count)
		return false;
	for (size_t i = 0; i < a->address_count; i++) {
		const struct link_address *x = &a->addresses[i].address,
					  *y = &b->addresses[i].address;

		if (!addr_equal(&x->local, &y->local) || !prefix_equal(&x->subnet, &y->subnet))
			return false;
	}
	return true;
}

static void link_insert(struct engine *engine, struct link *link)
{
	list_append(&engine->links, &link->link);
	table_insert(&engine->links_by_index, &link->node, link->ifindex);
	for (size_t i = 0; i < link->address_count; i++) {
		struct local_address *own = &link->addresses[i];

		table_insert(&engine->addresses, &own->node,
			     engine_hash(engine, &own->address.local, sizeof(own->address.local)));
	}
}

static void link_free(struct engine *engine, struct link *link)
{
	for (size_t i = 0; i < link->address_count; i++)
		table_remove(&engine->addresses, &link->addresses[i].node);
	table_remove(&engine->links_by_index, &link->node);
	list_remove(&link->link);
	free(link);
}

/* Either may be NULL. */
static void link_replace(struct engine *engine, struct link *old, struct link *new)
{
	struct interface *interface = new ? interface_find_by_name(engine, new->name) : NULL;

	/* One that keeps its link must not seem to lose it, which would start a local repair. */
	if (old && interface && old->interface == interface)
		interface->host_link = NULL;
	else if (old && old->interface)
		interface_bind(old->interface, NULL);
	if (old)
		link_free(engine, old);
	if (new)
		link_insert(engine, new);
	if (interface)
		interface_bind(interface, new);
	review_request(engine, REVIEW_LINKS);
}

bool engine_link_changed(struct engine *engine, const struct link_state *link)
{
	struct link *old = link_find(engine, link->ifindex);
	struct link *new = link_new(link);

	if (!new)
		return false;
	engine_read_clock(engine);
	if (old && links_equal(old, new))
		free(new);
	else
		link_replace(engine, old, new);
	return true;
}

void engine_link_removed(struct engine *engine, uint32_t ifindex)
{
	struct link *link = link_find(engine, ifindex);

	engine_read_clock(engine);
	if (link)
		link_replace(engine, link, NULL);
}

void links_free(struct engine *engine)
{
	list_for_each_safe (struct link, link, &engine->links, link)
		link_free(engine, link);
}
