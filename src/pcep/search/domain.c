/* What a PCE adds to a search from its own TE database: the N, I, S and E steps of section 5.2. */
#include "contacts.h"
#include "rsvpd/te/name.h"
#include "search/state.h"

#include <stdlib.h>

/*
 * The draft walks the destination's domain link by link, which puts all its routers on the lists.
 * From a larger database than this they could fill the message, so the destination is then reached
 * by special links, like an exit.
 */
#define WALKED_LINKS_MAX 1024
#define SEGMENT_BYTES_PER_LINK 64 /* two subobjects and a router ID, even of IPv6 */

static const struct addr *our_pce(const struct search *search)
{
	return &search->turn->config->pce_address;
}

static bool leaves_domain(const struct search *search, const struct te_link *link)
{
	return link->spec.has_to_domain && link->spec.to_domain != search->turn->config->domain;
}

bool domain_is_foreign(const struct search *search, const struct te_node *node, uint32_t *domain)
{
	const struct ted *ted = search->turn->ted;
	bool foreign = false;

	for (const struct te_link *link = ted_next_link(ted, NULL); link;
	     link = ted_next_link(ted, link)) {
		if (link->to != node || link->is_overlay)
			continue;
		if (!leaves_domain(search, link))
			return false;
		*domain = link->spec.to_domain;
		foreign = true;
	}
	return foreign;
}

struct addr domain_pce(const struct search *search, uint32_t domain)
{
	struct addr first = { 0 };

	contacts_for_each (peer, search->turn->config, PCEP_PEER) {
		if (peer->domain != domain)
			continue;
		if (!search_find_missed(search, &peer->prefix.addr))
			return peer->prefix.addr;
		first = addr_is_set(&first) ? first : peer->prefix.addr;
	}
	return first;
}

void domain_prepare(struct search *search)
{
	const struct search_turn *turn = search->turn;
	const struct pcep_query *query = turn->query;
	const struct te_node *destination = ted_find_node(turn->ted, &query->destination);
	uint32_t domain;

	search->progress.destination_known |= destination != NULL;
	if (destination && !domain_is_foreign(search, destination, &domain))
		search->destination = destination;
	if (cspf_begin(turn->cspf,
		       &(struct te_constraints){ .bandwidth_bps = query->bandwidth_bps,
						 .setup_priority = query->setup_priority,
						 .affinities = query->affinities }))
		marks_apply(turn);
	else
		search->failure = PCEP_FAULT_NO_MEMORY;
}

static bool node_passes(const struct route_hop *hop, const struct te_node *node, uint32_t domain)
{
	if (hop->kind != HOP_PREFIX)
		return hop->kind == HOP_AS && hop->id == domain;
	return prefix_is_host(&hop->prefix) ? addr_equal(&hop->prefix.addr, &node->id)
					    : ted_node_in_prefix(node, &hop->prefix);
}

/* `link` is the one that leads to the node, or NULL. */
static void pass_includes(const struct search *search, struct label *label,
			  const struct te_link *link, const struct te_node *node)
{
	uint32_t domain = link && leaves_domain(search, link) ? link->spec.to_domain
							      : search->turn->config->domain;

	while (label->stage < search->include_count &&
	       ((link && marks_hop_names_link(&search->includes[label->stage], link)) ||
		node_passes(&search->includes[label->stage], node, domain)))
		label->stage++;
}

static bool is_exit(const struct search *search, const struct te_node *node)
{
	for (const struct te_link *link = node->out; link; link = link->next_out)
		if (leaves_domain(search, link))
			return true;
	return contacts_find(search->turn->config, PCEP_BORDER_ROUTER, &node->id);
}

static uint8_t flags_of(const struct search *search, const struct te_node *node)
{
	return (is_exit(search, node) ? PCEP_NODE_EXIT : 0) |
	       (node == search->destination ? PCEP_NODE_DESTINATION : 0) |
	       (search->destination ? PCEP_NODE_IN_DESTINATION_DOMAIN : 0);
}

void domain_identify(const struct search *search, struct label *label)
{
	const struct te_node *node = ted_find_node(search->turn->ted, &label->node);

	if (addr_equal(&label->node, &search->turn->query->destination))
		label->flags |= PCEP_NODE_DESTINATION;
	if (!node)
		return;
	label->flags |= flags_of(search, node);
	pass_includes(search, label, NULL, node);
}

static bool close_for(struct search *search, unsigned obstacle)
{
	search->progress.obstacles |= (uint8_t)obstacle;
	return false;
}

/* Only the bounds that are tracked can be applied on the way: see search.c. */
static bool is_open(struct search *search, const struct te_link *link, const struct label *beyond)
{
	const struct pcep_query *query = search->turn->query;
	uint8_t applied = search->progress.tracked | PCEP_METRIC_BIT(query->objective);
	enum cspf_cut cut = cspf_link_cut(search->turn->cspf, link);

	if (cut == CSPF_DOWN || search->progress.diagnosing)
		return cut != CSPF_DOWN;
	if (cut == CSPF_AVOIDED)
		return close_for(search, PCEP_OBSTACLE_AVOID);
	if (cut != CSPF_FOUND)
		return close_for(search, cut == CSPF_AFFINITY ? PCEP_OBSTACLE_AFFINITY
							      : PCEP_OBSTACLE_BANDWIDTH);
	for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++)
		if (applied & PCEP_METRIC_BIT(metric) &&
		    beyond->costs[metric] > query->bounds[metric])
			return close_for(search, PCEP_METRIC_BIT(metric));
	return true;
}

/* Makes the label beyond a link, but for its parent and its flags. False if the link is closed. */
static bool cross(struct search *search, const struct label *from, const struct te_link *link,
		  struct label *out)
{
	const struct progress *progress = &search->progress;

	*out = (struct label){ .node = link->spec.to,
			       .pce = *our_pce(search),
			       .stage = from->stage,
			       .once = from->once,
			       .costs = { from->costs[PCEP_METRIC_IGP] + link->spec.igp_metric,
					  from->costs[PCEP_METRIC_TE] + link->spec.te_metric,
					  from->costs[PCEP_METRIC_HOPS] + 1 },
			       .link = link };
	if (addr_equal(&out->node, &search->labels.all[0].node) || !is_open(search, link, out))
		return false;
	for (size_t i = 0; i < progress->watched_count; i++) {
		if (!addr_equal(&progress->watched[i], &out->node))
			continue;
		if (out->once & 1U << i)
			return close_for(search, PCEP_OBSTACLE_INCLUDE);
		out->once |= (uint16_t)(1U << i);
	}
	pass_includes(search, out, link, link->to);
	return true;
}

/* Makes a candidate of a label that is `count` links beyond its parent, unless it is beaten. */
static bool merge(struct search *search, struct label *label, const struct te_link *const *links,
		  size_t count)
{
	struct writer out;

	if (labels_beat(&search->labels, label))
		return false;
	label->storage = malloc(sizeof(struct blob) + count * SEGMENT_BYTES_PER_LINK);
	if (!label->storage) {
		search->failure = PCEP_FAULT_NO_MEMORY;
		return false;
	}
	out = writer_over(label->storage->data, count * SEGMENT_BYTES_PER_LINK);
	for (size_t i = 0; i < count; i++)
		te_link_put_hops(&out, links[i]);
	label->hops = writer_span(&out);
	for (size_t i = 0; search->include_count && i < count; i++)
		lists_put_router(&out, &links[i]->spec.to);
	label->routers = span_from(writer_span(&out), label->hops.length);
	if (search_add(search, &search->labels, label))
		return true;
	free(label->storage);
	return false;
}

static void merge_special_link(struct search *search, uint32_t parent, uint32_t inner_index)
{
	const struct label *inner = search->inner.all;
	struct label label = inner[inner_index];
	size_t count = label.costs[PCEP_METRIC_HOPS] - inner[0].costs[PCEP_METRIC_HOPS];
	const struct te_link *links[SEARCH_LINKS_MAX];

	if (count > SEARCH_LINKS_MAX) {
		search->failure = PCEP_FAULT_TOO_LARGE;
		return;
	}
	for (size_t i = count; i; inner_index = inner[inner_index].parent)
		links[--i] = inner[inner_index].link;
	label.parent = parent;
	label.state = LABEL_CANDIDATE;
	search->turn->done.special_links += merge(search, &label, links, count);
}

/*
 * Where the lists have a better way to a router, the special links beyond it have been computed
 * from there, or will be.
 */
static void extend_inner(struct search *search, const struct te_node *node, uint32_t index)
{
	struct label next;

	for (const struct te_link *link = node->out; link; link = link->next_out) {
		if (leaves_domain(search, link) ||
		    !cross(search, &search->inner.all[index], link, &next) ||
		    labels_beat(&search->inner, &next) || labels_beat(&search->labels, &next))
			continue;
		next.parent = index;
		search_add(search, &search->inner, &next);
	}
}

/* The I and S step: one constrained search from the node to all the exits of our domain. */
static void compute_special_links(struct search *search, uint32_t parent,
				  const struct te_node *start)
{
	struct label root = search->labels.all[parent];
	uint32_t index;

	root.storage = NULL;
	labels_clear(&search->inner);
	if (search_add(search, &search->inner, &root))
		extend_inner(search, start, 0);
	while (!search->failure && (index = labels_cheapest(&search->inner)) != LABEL_NONE) {
		struct label *label = &search->inner.all[index];
		const struct te_node *node = label->link->to;

		label->state = LABEL_GRAFTED;
		label->flags = flags_of(search, node);
		if (label->flags & (PCEP_NODE_EXIT | PCEP_NODE_DESTINATION))
			merge_special_link(search, parent, index);
		if (node != search->destination)
			extend_inner(search, node, index);
	}
}

static void enter_domain(const struct search *search, struct label *label, uint32_t domain)
{
	label->flags |= PCEP_NODE_ENTRY;
	label->domain = domain;
	label->pce = domain_pce(search, domain);
}

/* The E step, and with `inside` the N step. */
static void follow_links(struct search *search, uint32_t parent, const struct te_node *node,
			 bool inside)
{
	const struct search_turn *turn = search->turn;
	struct label next;

	for (const struct te_link *link = node->out; link; link = link->next_out) {
		bool leaves = leaves_domain(search, link);

		if ((!leaves && !inside) ||
		    !cross(search, &search->labels.all[parent], link, &next))
			continue;
		next.parent = parent;
		if (!leaves)
			next.flags = flags_of(search, link->to);
		else if (link->to == ted_find_node(turn->ted, &turn->query->destination))
			next.flags = PCEP_NODE_DESTINATION;
		if (leaves)
			enter_domain(search, &next, link->spec.to_domain);
		merge(search, &next, &link, 1);
	}
}

/* An area border router is an entry of its other domains, at no cost and over no link. */
static void cross_border(struct search *search, uint32_t parent)
{
	contacts_for_each (border, search->turn->config, PCEP_BORDER_ROUTER) {
		const struct label *from = &search->labels.all[parent];
		struct label next = { .node = from->node,
				      .stage = from->stage,
				      .once = from->once,
				      .parent = parent };

		if (!addr_equal(&border->prefix.addr, &from->node))
			continue;
		memcpy(next.costs, from->costs, sizeof(next.costs));
		enter_domain(search, &next, border->domain);
		merge(search, &next, NULL, 0);
	}
}

void domain_expand(struct search *search, uint32_t index)
{
	const struct ted *ted = search->turn->ted;
	const struct te_node *node = ted_find_node(ted, &search->labels.all[index].node);
	bool walks = search->destination && ted_link_count(ted) <= WALKED_LINKS_MAX;

	if (!node)
		return;
	if (!walks && search->labels.all[index].flags & (PCEP_NODE_ENTRY | PCEP_NODE_SOURCE))
		compute_special_links(search, index, node);
	follow_links(search, index, node, walks);
	cross_border(search, index);
}
