/*
 * No router has a table of its own. A sorted list says which routers are on each network, and the
 * tree of shortest paths towards a router is computed when somebody first asks for it.
 */
#include "topology/routing.h"

#include <stdlib.h>

#define UNREACHED UINT64_MAX
#define PREFIX_LENGTHS 129
#define FAMILIES 2

struct attachment {
	struct prefix network;
	const struct topology_router *router;
	const struct topology_end *end; /* NULL on the loopback */
};

/* How one router gets to the root of a tree. */
struct step {
	uint64_t cost;
	const struct topology_end *end;
};

struct routing {
	const struct topology *topology;
	size_t attachment_count;
	struct attachment *attachments;
	bool has_length[PREFIX_LENGTHS];
	struct step *trees; /* a row for each root and family; unused rows are never touched */
	bool *has_tree;
	size_t *queue; /* a ring, which holds each router at most once */
	bool *queued;
};

struct routing *routing_new(const struct topology *topology)
{
	size_t routers = topology->router_count, attachments = 4 * topology->link_count + 1;
	struct routing *routing = calloc(1, sizeof(*routing));

	if (!routing)
		return NULL;
	for (size_t i = 0; i < routers; i++)
		attachments += topology->routers[i].loopback_count;
	routing->topology = topology;
	routing->attachments = calloc(attachments, sizeof(*routing->attachments));
	routing->trees = calloc(FAMILIES * routers * routers + 1, sizeof(*routing->trees));
	routing->has_tree = calloc(FAMILIES * routers + 1, sizeof(*routing->has_tree));
	routing->queue = calloc(routers + 1, sizeof(*routing->queue));
	routing->queued = calloc(routers + 1, sizeof(*routing->queued));
	if (!routing->attachments || !routing->trees || !routing->has_tree || !routing->queue ||
	    !routing->queued) {
		routing_free(routing);
		return NULL;
	}
	routing_changed(routing);
	return routing;
}

void routing_free(struct routing *routing)
{
	if (!routing)
		return;
	free(routing->attachments);
	free(routing->trees);
	free(routing->has_tree);
	free(routing->queue);
	free(routing->queued);
	free(routing);
}

static int compare_networks(const struct prefix *a, const struct prefix *b)
{
	int order = addr_compare(&a->addr, &b->addr);

	return order ? order : a->length - b->length;
}

static int compare_attachments(const void *left, const void *right)
{
	const struct attachment *a = left, *b = right;
	int order = compare_networks(&a->network, &b->network);

	return order ? order : (int)a->router->index - (int)b->router->index;
}

static void attach(struct routing *routing, const struct prefix *address,
		   const struct topology_router *router, const struct topology_end *end)
{
	routing->attachments[routing->attachment_count++] =
		(struct attachment){ prefix_network(address), router, end };
	routing->has_length[address->length] = true;
}

void routing_changed(struct routing *routing)
{
	const struct topology *topology = routing->topology;

	routing->attachment_count = 0;
	memset(routing->has_tree, 0, FAMILIES * topology->router_count * sizeof(bool));
	for (size_t i = 0; i < topology->router_count; i++) {
		const struct topology_router *router = &topology->routers[i];

		for (size_t j = 0; j < router->loopback_count; j++)
			attach(routing, &router->loopbacks[j], router, NULL);
		for (size_t j = 0; j < router->end_count; j++) {
			const struct topology_end *end = router->ends[j];

			for_each_family (family)
				if (!end->id && topology_end_carries(end, family) &&
				    topology_link_is_up(end->link))
					attach(routing, topology_end_subnet(end, family), router,
					       end);
		}
	}
	qsort(routing->attachments, routing->attachment_count, sizeof(*routing->attachments),
	      compare_attachments);
}

/* Of equal paths, a router takes the one that leaves by its earliest link. */
static bool improve(struct step *step, uint64_t cost, const struct topology_end *end)
{
	bool cheaper = cost < step->cost;

	if (cheaper || (cost == step->cost && end->port < step->end->port))
		*step = (struct step){ cost, end };
	return cheaper;
}

/* RFC 4208: an edge node knows nothing beyond its link, and the core nothing of a VPN. */
static bool carries_routes(const struct topology_end *end)
{
	return topology_link_is_up(end->link) && !topology_faces_edge(end->far) &&
	       !(topology_faces_edge(end) && end->far->router->vpn);
}

/* Bellman-Ford with a queue, backwards from the root. */
static void grow_tree(struct routing *routing, struct step *tree, size_t root,
		      enum addr_family family)
{
	size_t count = routing->topology->router_count, ring = count + 1, head = 0, tail = 0;

	for (size_t i = 0; i < count; i++)
		tree[i] = (struct step){ .cost = i == root ? 0 : UNREACHED };
	routing->queue[tail++] = root;
	while (head < tail) {
		size_t near = routing->queue[head++ % ring];
		const struct topology_router *router = &routing->topology->routers[near];

		routing->queued[near] = false;
		for (size_t i = 0; i < router->end_count; i++) {
			const struct topology_end *end = router->ends[i]->far;
			size_t far = end->router->index;

			if (carries_routes(end) && topology_end_carries(end, family) &&
			    improve(&tree[far], tree[near].cost + end->metric, end) &&
			    !routing->queued[far]) {
				routing->queued[far] = true;
				routing->queue[tail++ % ring] = far;
			}
		}
	}
}

static struct step step_towards(struct routing *routing, const struct topology_router *from,
				const struct topology_router *root, enum addr_family family)
{
	size_t row = FAMILIES * root->index + (family == ADDR_IPV6);
	struct step *tree = &routing->trees[row * routing->topology->router_count];

	if (!routing->has_tree[row])
		grow_tree(routing, tree, root->index, family);
	routing->has_tree[row] = true;
	return tree[from->index];
}

static size_t first_attachment(const struct routing *routing, const struct prefix *network)
{
	size_t low = 0, high = routing->attachment_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (compare_networks(&routing->attachments[middle].network, network) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_on(const struct routing *routing, size_t position, const struct prefix *network)
{
	return position < routing->attachment_count &&
	       prefix_equal(&routing->attachments[position].network, network);
}

const struct prefix *routing_next_network(const struct routing *routing, size_t *position)
{
	const struct prefix *network;

	if (*position >= routing->attachment_count)
		return NULL;
	network = &routing->attachments[*position].network;
	while (is_on(routing, *position, network))
		++*position;
	return network;
}

bool routing_to_network(struct routing *routing, const struct topology_router *from,
			const struct prefix *network, struct routing_hop *out)
{
	struct step best = { .cost = UNREACHED };

	for (size_t i = first_attachment(routing, network); is_on(routing, i, network); i++) {
		const struct attachment *attachment = &routing->attachments[i];
		struct step step;

		if (attachment->router == from) {
			*out = (struct routing_hop){ .end = attachment->end };
			return true;
		}
		if (attachment->end && topology_link_vpn(attachment->end->link) != from->vpn)
			continue;
		step = step_towards(routing, from, attachment->router, network->addr.family);
		if (step.cost < best.cost)
			best = step;
	}
	if (best.end)
		*out = (struct routing_hop){
			best.end, *topology_end_address_in(best.end->far, network->addr.family)
		};
	return best.end != NULL;
}

/* The next shorter network that could hold the address. Start with *length at PREFIX_LENGTHS. */
static bool next_candidate(const struct routing *routing, const struct addr *address,
			   size_t *length, struct prefix *network)
{
	*length = MIN(*length, addr_size(address) * 8 + 1);
	while (*length) {
		if (routing->has_length[--*length]) {
			*network = prefix_network(&(struct prefix){ *address, (uint8_t)*length });
			return true;
		}
	}
	return false;
}

bool routing_lookup(struct routing *routing, const struct topology_router *from,
		    const struct addr *destination, struct routing_hop *out)
{
	size_t length = PREFIX_LENGTHS;
	struct prefix network;

	while (next_candidate(routing, destination, &length, &network)) {
		if (!routing_to_network(routing, from, &network, out))
			continue;
		if (out->end &&
		    addr_equal(&topology_end_subnet(out->end, destination->family)->addr,
			       destination))
			*out = (struct routing_hop){ 0 };
		return true;
	}
	return false;
}

const struct topology_router *routing_owner(const struct routing *routing, uint32_t vpn,
					    const struct addr *address)
{
	size_t length = PREFIX_LENGTHS;
	struct prefix network;

	while (next_candidate(routing, address, &length, &network)) {
		for (size_t i = first_attachment(routing, &network); is_on(routing, i, &network);
		     i++) {
			const struct topology_end *end = routing->attachments[i].end;

			if (vpn == (end ? topology_link_vpn(end->link)
					: routing->attachments[i].router->vpn) &&
			    (!end ||
			     addr_equal(&topology_end_subnet(end, address->family)->addr, address)))
				return routing->attachments[i].router;
		}
	}
	return NULL;
}
