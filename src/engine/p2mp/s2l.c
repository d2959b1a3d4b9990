/*
 * A secondary route starts at its branch router, and inherits what led there from the first route
 * that has that hop. Writer and reader use the same index, so they cannot disagree on which it is.
 */
#include "p2mp/s2l.h"

#include "route/ero.h"

#include <stdlib.h>

#define SMALLEST_ADDRESS_HOP 8
/*
 * A route may branch from one that comes later in the message; each pass resolves one such level.
 */
#define EXPANSION_PASSES_MAX 8

struct indexed_hop {
	struct table_node node;
	struct span lead_in;
};

struct s2l *s2l_list_add(struct s2l_list *list, const struct addr *destination,
			 const struct wire_subgroup *subgroup)
{
	if (!list->items) {
		list->items = &list->first;
		list->capacity = 1;
	} else if (list->count == list->capacity) {
		bool is_inline = list->items == &list->first;
		size_t capacity = list->capacity * 4;
		struct s2l *grown =
			reallocarray(is_inline ? NULL : list->items, capacity, sizeof(*grown));

		if (!grown)
			return NULL;
		if (is_inline)
			grown[0] = list->first;
		list->items = grown;
		list->capacity = capacity;
	}
	list->items[list->count] =
		(struct s2l){ .destination = *destination, .subgroup = *subgroup };
	return &list->items[list->count++];
}

void s2l_list_free(struct s2l_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i].storage);
	if (list->items != &list->first)
		free(list->items);
	list->items = NULL;
	list->count = list->capacity = 0;
}

void route_index_init(struct route_index *index, const struct engine *engine, enum route_form form,
		      size_t message_size)
{
	*index = (struct route_index){ .engine = engine,
				       .form = form,
				       .capacity = message_size / SMALLEST_ADDRESS_HOP };
}

void route_index_free(struct route_index *index)
{
	for (size_t i = 0; i < index->count; i++)
		table_remove(&index->hops, &index->entries[i].node);
	free(index->entries);
}

/* Only a hop that names one router, network-wide, can be a branch. */
static bool branch_hash(const struct route_index *index, const struct route_hop *hop,
			uint64_t *hash)
{
	if (hop->kind != HOP_UNNUMBERED &&
	    (hop->kind != HOP_PREFIX || !prefix_is_host(&hop->prefix)))
		return false;
	*hash = engine_hash(index->engine, &hop->prefix.addr, sizeof(hop->prefix.addr));
	if (hop->kind == HOP_UNNUMBERED)
		*hash += hop->id;
	return true;
}

static const struct indexed_hop *index_find(const struct route_index *index,
					    const struct route_hop *hop)
{
	uint64_t hash;

	if (!branch_hash(index, hop, &hash))
		return NULL;
	return table_item(table_first(&index->hops, hash), offsetof(struct indexed_hop, node));
}

static struct span before_hop(struct span route, const struct route_hop *hop)
{
	return (struct span){ route.data, (size_t)(hop->raw.data - route.data) };
}

/* Adds the hops of `route` from `offset` on. */
static void index_add(struct route_index *index, struct span route, size_t offset)
{
	struct span rest = span_from(route, offset);
	struct route_hop hop;
	uint64_t hash;

	if (!index->entries && rest.length)
		index->entries = reallocarray(NULL, index->capacity + 1, sizeof(*index->entries));
	while (index->entries && index->count < index->capacity &&
	       route_next(&rest, index->form, &hop)) {
		if (!branch_hash(index, &hop, &hash) || table_first(&index->hops, hash))
			continue;
		index->entries[index->count].lead_in = before_hop(route, &hop);
		table_insert(&index->hops, &index->entries[index->count++].node, hash);
	}
}

struct span route_index_compress(struct route_index *index, struct span route)
{
	struct span rest = route;
	struct route_hop hop;
	size_t branch_at = 0;

	while (route_next(&rest, index->form, &hop)) {
		const struct indexed_hop *known = index_find(index, &hop);

		if (known && span_equal(known->lead_in, before_hop(route, &hop)))
			branch_at = known->lead_in.length;
	}
	index_add(index, route, branch_at);
	return span_from(route, branch_at);
}

/* False without memory. A route that cannot be rooted yet stays as it is. */
static bool expand(struct route_index *index, struct s2l *item)
{
	struct span rest = item->route, lead_in = { 0 };
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer whole = writer_over(buffer, sizeof(buffer));
	struct route_hop first;

	route_next(&rest, index->form, &first);
	/* RFC 4875 section 5.2.2: an SERO that starts with us needs no lead-in. */
	if (index->form == ROUTE_RECORDED ||
	    (first.kind != HOP_UNNUMBERED_DRAFT && !ero_hop_is_us(index->engine, &first))) {
		const struct indexed_hop *branch = index_find(index, &first);

		if (!branch)
			return true;
		lead_in = branch->lead_in;
	}
	if (lead_in.length) {
		writer_bytes(&whole, lead_in);
		writer_bytes(&whole, item->route);
		if (whole.overflow)
			return true;
		if (!blob_set(&item->storage, writer_span(&whole)))
			return false;
		item->route = blob_span(item->storage);
	}
	item->unrooted = false;
	index_add(index, item->route, lead_in.length);
	return true;
}

static bool expand_all(struct s2l_list *list, const struct received *rx, enum route_form form)
{
	struct route_index index;
	bool unfinished = true, ok = true;

	route_index_init(&index, rx->engine, form, rx->message.bytes.length);
	index_add(&index, list->items[0].route, 0);
	for (int pass = 0; pass < EXPANSION_PASSES_MAX && unfinished && ok; pass++) {
		unfinished = false;
		for (size_t i = 1; i < list->count && ok; i++) {
			if (list->items[i].unrooted)
				ok = expand(&index, &list->items[i]);
			unfinished |= list->items[i].unrooted;
		}
	}
	route_index_free(&index);
	return ok;
}

bool s2l_list_read(struct s2l_list *list, const struct received *rx, struct span objects,
		   enum route_form form, struct span first_route, struct cause *cause)
{
	const struct cause no_memory = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
	const struct wire_subgroup none = { 0 };
	struct wire_s2l s2l;

	if (rx->message.session.kind != SESSION_P2MP) {
		s2l_list_add(list, &rx->message.session.destination, &none)->route = first_route;
		return true;
	}
	while (wire_next_s2l(&objects, &s2l)) {
		struct s2l *item;

		if (list->count == S2L_PER_MESSAGE_MAX)
			return refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
		item = s2l_list_add(list, &s2l.destination, &none);
		if (!item)
			return refuse(cause, no_memory);
		/* RFC 4875 section 5.1: an SERO after the first S2L is ignored. */
		item->route = list->count == 1 ? first_route : s2l.route;
		item->unrooted = list->count > 1 && item->route.length;
		item->objects = s2l.objects;
	}
	return list->count < 2 || expand_all(list, rx, form) || refuse(cause, no_memory);
}

void s2l_list_read_destinations(struct s2l_list *list, struct span objects)
{
	const struct wire_subgroup none = { 0 };
	struct wire_s2l s2l;

	while (wire_next_s2l(&objects, &s2l))
		s2l_list_add(list, &s2l.destination, &none);
}
