/*
 * RFC 8029 section 4.4, steps 3 to 6. The incoming label map is the kernel's, and the mapping of a
 * FEC is what RSVP has signalled. Depths count from the bottom of a stack, which is 1.
 */
#include "responder/inquiry.h"

bool label_is_well_known(uint32_t label)
{
	return label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL ||
	       label == LABEL_ROUTER_ALERT;
}

static uint32_t label_at(const struct echo_stack *stack, size_t depth)
{
	return depth <= stack->count ? stack->labels[stack->count - depth].value
				     : LABEL_IMPLICIT_NULL;
}

static void conclude(struct inquiry *inquiry, uint8_t code, size_t depth)
{
	inquiry->code = code;
	inquiry->subcode = (uint8_t)depth;
}

static bool mapping_names(const struct inquiry *inquiry, struct addr (*special)(enum addr_family))
{
	const struct addr *router = &inquiry->mapping.downstream.router;
	const struct addr address = special(router->family);

	return inquiry->has_mapping && addr_equal(router, &address);
}

/* Whether upstream has said what to expect. */
static bool has_expectation(const struct inquiry *inquiry)
{
	return inquiry->has_mapping && !mapping_names(inquiry, echo_all_routers);
}

/* The index of an unnumbered link is upstream's own, and says nothing here. */
static bool came_as_expected(const struct inquiry *inquiry)
{
	const struct echo_mapping *mapping = &inquiry->mapping;
	const struct echo_interface *to = &mapping->downstream;
	const struct ping *ping = inquiry->ping;

	if (!has_expectation(inquiry))
		return true;
	if (mapping->stack.count && !echo_stacks_match(&mapping->stack, &inquiry->frame.stack))
		return false;
	return mapping_names(inquiry, echo_unknown_neighbor) ||
	       (ping->ops->has_address(ping->host, 0, &to->router) &&
		(!addr_is_set(&to->address) ||
		 ping->ops->has_address(ping->host, inquiry->ifindex, &to->address)));
}

/* Section 4.4.1. ECHO_NO_CODE if it passes; `is_null` if the FEC has no label of its own. */
static uint8_t check_fec(const struct inquiry *inquiry, size_t depth, uint32_t label, bool *is_null)
{
	const struct echo_message *request = &inquiry->request;
	const struct echo_fec *fec = &request->fecs[request->fec_count - depth];
	const struct ping *ping = inquiry->ping;
	struct lsp_binding binding;

	*is_null = false;
	if (request->fecs[0].type == ECHO_FEC_NIL)
		return ECHO_NO_CODE;
	if (fec->type == ECHO_FEC_NIL)
		return label_is_well_known(label) ? ECHO_NO_CODE : ECHO_WRONG_LABEL;
	if (!echo_fec_is_rsvp(fec) ||
	    !ping->ops->find_lsp(ping->host, &(struct lsp_query){ fec->lsp, .label = label },
				 &binding))
		return ECHO_NO_MAPPING;
	*is_null = binding.in_label == LABEL_IMPLICIT_NULL;
	return *is_null || binding.in_label == label ? ECHO_NO_CODE : ECHO_WRONG_LABEL;
}

/* Step 6. */
static void validate_egress(struct inquiry *inquiry)
{
	size_t label_depth = 1;

	for (size_t depth = 1; depth <= inquiry->request.fec_count; depth++) {
		bool is_null;
		const uint8_t code = check_fec(
			inquiry, depth, label_at(&inquiry->frame.stack, label_depth), &is_null);

		conclude(inquiry, code ? code : ECHO_EGRESS, depth);
		label_depth += !is_null;
		if (code || label_depth > inquiry->frame.stack.count)
			return;
	}
}

/* Upstream's mapping has the implicit nulls too, each of which has a FEC. */
static void find_beneath(const struct inquiry *inquiry, struct switching *switching)
{
	const struct echo_stack *stack = has_expectation(inquiry) && inquiry->mapping.stack.count
						 ? &inquiry->mapping.stack
						 : &inquiry->frame.stack;
	size_t position = stack->count;

	for (size_t left = switching->depth; left && position;)
		left -= stack->labels[--position].value != LABEL_IMPLICIT_NULL ||
			stack == &inquiry->frame.stack;
	switching->beneath.count = 0;
	while (++position < stack->count) {
		struct echo_label label = stack->labels[position];

		if (stack == &inquiry->frame.stack)
			label.protocol = ECHO_BY_UNKNOWN;
		switching->beneath.labels[switching->beneath.count++] = label;
	}
}

/* Step 4. A fault of the FEC outweighs any of the hops, so it is looked for first. */
static void validate_transit(struct inquiry *inquiry, const struct switching *switching)
{
	const size_t fec_depth = switching->beneath.count + 1;
	uint8_t code;
	bool is_null;

	if (has_expectation(inquiry) && fec_depth <= inquiry->request.fec_count) {
		code = check_fec(inquiry, fec_depth, switching->reading.key.label, &is_null);
		if (code || is_null)
			conclude(inquiry, code ? code : ECHO_WRONG_LABEL, fec_depth);
	}
	code = inquiry_map_downstream(inquiry, switching);
	if (inquiry->code)
		return;
	if (code != ECHO_SWITCHED && inquiry->has_mapping && !inquiry->mapping.is_old)
		conclude(inquiry, ECHO_SEE_MAPPINGS, 0);
	else if (code == ECHO_SWITCHED && mapping_names(inquiry, echo_unknown_neighbor))
		conclude(inquiry, ECHO_UPSTREAM_UNKNOWN, switching->depth);
	else
		conclude(inquiry, code, switching->depth);
}

/* RFC 6425 section 4.2.1.3: a bud is an egress, unless another leaf was asked for. */
static bool is_egress(const struct inquiry *inquiry, const struct fwd_reading *reading)
{
	return reading->wanted.deliver &&
	       !(inquiry_follows_leaf(inquiry) && inquiry->binding.leaf_place == LEAF_DOWNSTREAM);
}

/* Step 3. It leaves `depth` at the label that is switched, or at 0. False if it has concluded. */
static bool pop_labels(struct inquiry *inquiry, struct switching *at)
{
	const struct ping *ping = inquiry->ping;
	struct fwd_reading *reading = &at->reading;

	for (at->depth = inquiry->frame.stack.count; at->depth; at->depth--) {
		const uint32_t label = label_at(&inquiry->frame.stack, at->depth);

		if (label_is_well_known(label))
			continue;
		if (!ping->ops->read_label(ping->host, label, reading) ||
		    reading->verdict == FWD_MISSING) {
			conclude(inquiry, ECHO_NO_LABEL_ENTRY, at->depth);
			return false;
		}
		if (!is_egress(inquiry, reading))
			break;
		if (!reading->installed.deliver) {
			conclude(inquiry, ECHO_NO_FORWARDING, at->depth);
			return false;
		}
	}
	return true;
}

static void validate(struct inquiry *inquiry)
{
	struct switching switching = { 0 };

	if (!pop_labels(inquiry, &switching))
		return;
	if (!came_as_expected(inquiry)) {
		conclude(inquiry, ECHO_MAPPING_MISMATCH, switching.depth);
	} else if (switching.depth) {
		find_beneath(inquiry, &switching);
		validate_transit(inquiry, &switching);
	} else {
		validate_egress(inquiry);
		/* A bud has branches as well, and a mere egress has none. */
		switching.depth = 1;
		if (inquiry->code == ECHO_EGRESS && !inquiry_follows_leaf(inquiry))
			inquiry_map_downstream(inquiry, &switching);
	}
}

static void add_arrival(struct inquiry *inquiry)
{
	const struct link_binding *link = &inquiry->link;
	struct echo_arrival arrival = { .stack = inquiry->frame.stack };

	arrival.interface =
		link->local_id ? (struct echo_interface){ link->router_id, .index = link->local_id }
			       : (struct echo_interface){ link->address, link->address, 0 };
	/* A request may be of a family in which this router has no address. */
	if (addr_is_set(&arrival.interface.router))
		echo_put_arrival(&inquiry->reply, &arrival);
}

/* With any complaint goes the stack as it came, by which the ingress can name a wrong label. */
void inquiry_validate(struct inquiry *inquiry)
{
	validate(inquiry);
	if ((inquiry->code != ECHO_EGRESS && inquiry->code != ECHO_SWITCHED) ||
	    (inquiry->has_mapping && inquiry->mapping.flags & ECHO_WANTS_ARRIVAL))
		add_arrival(inquiry);
}
