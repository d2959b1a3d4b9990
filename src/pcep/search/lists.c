/*
 * The result tree and the candidate list on the wire: sections 6.2 to 6.5 of the draft. A node is
 * an ERO, a METRIC, a PCE object and a Node Flags object. Its ERO is the router ID of the previous
 * node, the hops of the link or special link, and its own router ID. A TLV in the Node Flags object
 * has what a METRIC cannot hold exactly, and tells the labels of one node apart.
 *
 * An area border router is grafted once in each of its domains. These twins differ only in their
 * PCE, so the tree carries the first, and of the others that address alone.
 */
#include "codec/object.h"
#include "search/state.h"

#define COST_BITS 48
#define COST_MAX ((UINT64_C(1) << COST_BITS) - 1)

enum progress_flag {
	PROGRESS_DESTINATION_KNOWN = 0x01,
	PROGRESS_DIAGNOSING = 0x02,
};

void lists_put_router(struct writer *out, const struct addr *router_id)
{
	route_put(out, ROUTE_EXPLICIT,
		  &(struct route_hop){ .kind = HOP_PREFIX, .prefix = prefix_of_host(router_id) });
}

static void put_twins(struct writer *out, const struct label *all, const struct label *first)
{
	size_t tlv = pcep_begin_tlv(out, PCEP_TLV_TWINS);

	for (uint32_t i = first->next_twin; i; i = all[i].next_twin)
		writer_addr(out, &all[i].pce);
	pcep_end_tlv(out, tlv);
}

static void put_node_flags(struct writer *out, const struct label *all, const struct label *label)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_NODE_FLAGS, PCEP_TYPE_PLAIN, true), tlv;

	writer_u8(out, label->flags);
	writer_u8(out, 0);
	writer_u16(out, 0);
	if (label->parent != LABEL_NONE) {
		tlv = pcep_begin_tlv(out, PCEP_TLV_LABEL);
		pcep_writer_u64(out, (uint64_t)all[label->parent].place << COST_BITS |
					     MIN(label->costs[PCEP_METRIC_IGP], COST_MAX));
		pcep_writer_u64(out, MIN(label->costs[PCEP_METRIC_HOPS], UINT16_MAX) << COST_BITS |
					     MIN(label->costs[PCEP_METRIC_TE], COST_MAX));
		writer_u16(out, label->stage);
		writer_u16(out, label->once);
		pcep_end_tlv(out, tlv);
	}
	if (label->next_twin)
		put_twins(out, all, label);
	if (!addr_is_set(&label->pce))
		pcep_put_number_tlv(out, PCEP_TLV_DOMAIN, label->domain);
	pcep_end_object(out, start);
}

/* `all` are the labels that it refers to. */
static void put_node(struct writer *out, enum pcep_metric objective, const struct label *all,
		     const struct label *label)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_ERO, PCEP_TYPE_PLAIN, true);

	if (label->parent != LABEL_NONE)
		lists_put_router(out, &all[label->parent].node);
	writer_bytes(out, label->hops);
	lists_put_router(out, &label->node);
	pcep_end_object(out, start);
	pcep_put_metric(out, &(struct pcep_metric_object){ objective, 0, label->costs[objective] },
			true);
	if (label->routers.length)
		pcep_put_object(out, PCEP_CLASS_RRO, true, label->routers);
	if (addr_is_set(&label->pce)) {
		start = pcep_begin_object(out, PCEP_CLASS_PCE_ID, pcep_type_of(&label->pce), true);
		writer_addr(out, &label->pce);
		pcep_end_object(out, start);
	}
	put_node_flags(out, all, label);
}

void search_put_start(struct writer *out, const struct pcep_query *query, const struct addr *pce)
{
	const struct label source = {
		.node = query->source, .pce = *pce, .flags = PCEP_NODE_SOURCE, .parent = LABEL_NONE
	};
	size_t start = pcep_begin_object(out, PCEP_CLASS_CANDIDATES, PCEP_TYPE_PLAIN, true);

	put_node(out, query->objective, &source, &source);
	pcep_end_object(out, start);
}

static void put_progress(struct writer *out, const struct progress *progress)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_PROGRESS, PCEP_TYPE_PLAIN, true);

	pcep_writer_u64(out, progress->id);
	writer_u16(out, progress->handovers);
	writer_u8(out, progress->idle_handovers);
	writer_u8(out, (progress->destination_known ? PROGRESS_DESTINATION_KNOWN : 0) |
			       (progress->diagnosing ? PROGRESS_DIAGNOSING : 0));
	writer_u8(out, progress->tracked);
	writer_u8(out, progress->obstacles);
	writer_u16(out, 0);
	pcep_put_fault(out, PCEP_TLV_FAULT, &progress->fault);
	for (size_t i = 0; i < progress->missed_count; i++)
		pcep_put_fault(out, PCEP_TLV_MISSED, &progress->missed[i]);
	for (size_t i = 0; i < progress->watched_count; i++) {
		size_t tlv = pcep_begin_tlv(out, PCEP_TLV_WATCHED);

		writer_addr(out, &progress->watched[i]);
		pcep_end_tlv(out, tlv);
	}
	pcep_end_object(out, start);
}

static bool is_twin(const struct label *all, const struct label *label)
{
	return label->parent != LABEL_NONE && !label->hops.length &&
	       label->stage == all[label->parent].stage &&
	       label->pce.family == all[label->parent].pce.family;
}

static void put_tree(struct writer *out, struct labels *labels)
{
	struct label *all = labels->all;
	uint32_t places = 0;

	for (uint32_t i = 0; i < labels->count; i++) {
		if (all[i].state != LABEL_GRAFTED)
			continue;
		if (is_twin(all, &all[i])) {
			all[i].place = all[all[i].parent].place;
			all[i].next_twin = all[all[i].parent].next_twin;
			all[all[i].parent].next_twin = i;
		} else {
			all[i].place = places++;
		}
	}
	for (uint32_t i = 0; i < labels->count; i++)
		if (all[i].state == LABEL_GRAFTED && !is_twin(all, &all[i]))
			put_node(out, labels->objective, all, &all[i]);
}

void lists_put(struct search *search, struct writer *out)
{
	struct labels *labels = &search->labels;
	uint32_t index;
	size_t start;

	put_progress(out, &search->progress);
	put_tree(out, labels);
	start = pcep_begin_object(out, PCEP_CLASS_CANDIDATES, PCEP_TYPE_PLAIN, true);
	while (!out->overflow && (index = labels_cheapest(labels)) != LABEL_NONE) {
		put_node(out, labels->objective, labels->all, &labels->all[index]);
		labels->all[index].state = LABEL_DROPPED;
	}
	pcep_end_object(out, start);
}

bool search_is_under_way(struct span lists)
{
	struct pcep_object object;

	return pcep_next_object(&lists, &object) && object.class == PCEP_CLASS_PROGRESS;
}

static bool read_progress_tlv(struct progress *progress, uint16_t type, struct cursor *value)
{
	switch (type) {
	case PCEP_TLV_FAULT:
		return pcep_read_fault(value, &progress->fault);
	case PCEP_TLV_MISSED:
		return progress->missed_count < SEARCH_MISSED_MAX &&
		       pcep_read_fault(value, &progress->missed[progress->missed_count++]);
	case PCEP_TLV_WATCHED:
		if (progress->watched_count == SEARCH_WATCHED_MAX)
			return false;
		progress->watched[progress->watched_count++] = pcep_cursor_last_addr(value);
		return cursor_at_end(value);
	default:
		return true;
	}
}

static bool read_progress(struct progress *progress, struct span bytes)
{
	struct cursor body = cursor_over(bytes), value;
	uint16_t type;
	uint8_t flags;

	progress->id = pcep_cursor_u64(&body);
	progress->handovers = cursor_u16(&body);
	progress->idle_handovers = cursor_u8(&body);
	flags = cursor_u8(&body);
	progress->destination_known = flags & PROGRESS_DESTINATION_KNOWN;
	progress->diagnosing = flags & PROGRESS_DIAGNOSING;
	progress->tracked = cursor_u8(&body);
	progress->obstacles = cursor_u8(&body);
	cursor_u16(&body); /* reserved */
	while (pcep_next_tlv(&body, &type, &value))
		if (!read_progress_tlv(progress, type, &value))
			return false;
	return !body.overrun;
}

/* A node while its objects are read. */
struct reading {
	struct label label;
	struct addr previous; /* not set at the source */
	bool exact;	      /* it had our TLV */
	bool has_flags;
	size_t last_hop_length;
};

static bool is_router(const struct route_hop *hop)
{
	return hop->kind == HOP_PREFIX && prefix_is_host(&hop->prefix);
}

static bool read_ero(struct reading *node, struct span route)
{
	struct route_hop first, last;
	struct span rest = route, hops;

	if (!route_next(&rest, ROUTE_EXPLICIT, &first))
		return false;
	last = first;
	for (hops = rest; route_next(&rest, ROUTE_EXPLICIT, &last);)
		continue;
	node->label.node = last.prefix.addr;
	if (hops.length) {
		node->previous = first.prefix.addr;
		node->label.hops = hops;
		node->last_hop_length = last.raw.length;
	}
	return !rest.length && is_router(&first) && is_router(&last);
}

static bool read_node_flags(struct reading *node, struct span bytes)
{
	struct cursor body = cursor_over(bytes), value;
	struct label *label = &node->label;
	uint64_t first, second;
	uint16_t type;

	node->has_flags = true;
	label->flags = cursor_u8(&body);
	cursor_number(&body, 3); /* unassigned, and reserved */
	while (pcep_next_tlv(&body, &type, &value)) {
		if (type == PCEP_TLV_DOMAIN)
			label->domain = cursor_u32(&value);
		if (type == PCEP_TLV_TWINS)
			label->twin_pces = value.rest;
		if (type != PCEP_TLV_LABEL)
			continue;
		first = pcep_cursor_u64(&value);
		second = pcep_cursor_u64(&value);
		label->parent = (uint32_t)(first >> COST_BITS);
		label->costs[PCEP_METRIC_IGP] = first & COST_MAX;
		label->costs[PCEP_METRIC_HOPS] = second >> COST_BITS;
		label->costs[PCEP_METRIC_TE] = second & COST_MAX;
		label->stage = (uint8_t)cursor_u16(&value);
		label->once = cursor_u16(&value);
		node->exact = true;
		body.overrun |= value.overrun;
	}
	return !body.overrun;
}

static bool read_attribute(struct reading *node, const struct pcep_object *object)
{
	struct cursor body = cursor_over(object->body);
	struct pcep_metric_object metric;

	switch (object->class) {
	case PCEP_CLASS_METRIC:
		if (!pcep_read_metric(object, &metric) && !node->exact)
			node->label.costs[metric.metric] = MIN(metric.value, COST_MAX);
		return true;
	case PCEP_CLASS_RRO:
		node->label.routers = object->body;
		return route_is_well_formed(object->body);
	case PCEP_CLASS_PCE_ID:
		node->label.pce = cursor_addr(&body, pcep_family_of(object));
		return cursor_at_end(&body) && addr_is_set(&node->label.pce);
	case PCEP_CLASS_NODE_FLAGS:
		return read_node_flags(node, object->body);
	default:
		return true;
	}
}

/*
 * Our own ERO ends with a router ID that only says which node this is, unless it is all that names
 * the link. In that of any other PCE, each subobject is a hop.
 */
static void trim_hops(struct reading *node)
{
	struct span *hops = &node->label.hops;

	if (hops->length > node->last_hop_length ? node->exact
						 : addr_equal(&node->previous, &node->label.node))
		hops->length -= node->last_hop_length;
}

/* The tree comes first, so a place on it is an index. Without our TLV, the previous node tells. */
static bool find_parent(const struct labels *labels, struct reading *node)
{
	uint32_t *parent = &node->label.parent;

	if (!addr_is_set(&node->previous)) {
		*parent = LABEL_NONE;
		return !labels->count;
	}
	while (!node->exact && *parent < labels->count &&
	       !addr_equal(&labels->all[*parent].node, &node->previous))
		++*parent;
	return *parent < labels->count && labels->all[*parent].state == LABEL_GRAFTED;
}

/* Takes off one node: an ERO and what follows it, up to the next or to the candidate list. */
static bool read_node(struct search *search, struct span *objects, enum label_state state)
{
	struct reading node = { .label.state = state };
	struct pcep_object object;

	if (!pcep_next_object(objects, &object) || object.class != PCEP_CLASS_ERO ||
	    !read_ero(&node, object.body))
		return false;
	for (struct span rest = *objects;
	     pcep_next_object(&rest, &object) && object.class != PCEP_CLASS_ERO &&
	     object.class != PCEP_CLASS_CANDIDATES;
	     *objects = rest)
		if (!read_attribute(&node, &object))
			return false;
	trim_hops(&node);
	/* The flags are optional. Taking a node for an entry at worst computes more than needed. */
	if (!node.has_flags)
		node.label.flags = addr_is_set(&node.previous) ? PCEP_NODE_ENTRY : PCEP_NODE_SOURCE;
	/* The PCE object is optional: a node without one is for whoever gets the request. */
	if (!addr_is_set(&node.label.pce) && !search_is_under_way(search->turn->lists))
		node.label.pce = search->turn->config->pce_address;
	return node.label.stage <= search->include_count && find_parent(&search->labels, &node) &&
	       search_add(search, &search->labels, &node.label);
}

/* They go after the whole tree, so that its places stay its indexes. */
static bool add_twins(struct search *search)
{
	for (uint32_t i = 0, count = search->labels.count; i < count; i++) {
		struct label twin = search->labels.all[i];
		struct cursor pces = cursor_over(twin.twin_pces);

		twin.parent = i;
		twin.hops = twin.routers = (struct span){ 0 };
		while (pces.rest.length) {
			twin.pce = cursor_addr(&pces, twin.pce.family);
			if (pces.overrun || !addr_is_set(&twin.pce) ||
			    !search_add(search, &search->labels, &twin))
				return false;
		}
	}
	return true;
}

bool lists_read(struct search *search, struct span lists)
{
	struct pcep_object object;
	struct span rest;

	if (search_is_under_way(lists) &&
	    !(pcep_next_object(&lists, &object) && read_progress(&search->progress, object.body)))
		return false;
	search->labels.tracked = search->inner.tracked = search->progress.tracked;
	for (rest = lists; pcep_next_object(&rest, &object); rest = lists) {
		if (object.class == PCEP_CLASS_CANDIDATES)
			break;
		if (!read_node(search, &lists, LABEL_GRAFTED))
			return false;
	}
	if (!lists.length || rest.length || object.type != PCEP_TYPE_PLAIN || !add_twins(search))
		return false;
	for (rest = object.body; rest.length;)
		if (!read_node(search, &rest, LABEL_CANDIDATE))
			return false;
	return search->labels.count;
}
