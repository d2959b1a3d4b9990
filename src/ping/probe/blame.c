/*
 * A router shows its own fault in its mappings: see responder/downstream.c. One that reports only
 * its signalling is found out by the next, which tells what labels came.
 */
#include "probe/blame.h"

static bool is_switched(uint8_t code)
{
	return code == ECHO_SWITCHED || code == ECHO_UPSTREAM_UNKNOWN || code == ECHO_FEC_CHANGED;
}

static void put_labels(struct text *out, const struct echo_stack *stack)
{
	size_t count = 0;

	for (size_t i = 0; i < stack->count; i++)
		if (stack->labels[i].value != LABEL_IMPLICIT_NULL)
			text_printf(out, "%s%u", count++ ? "/" : "label ", stack->labels[i].value);
	if (!count)
		text_printf(out, "no label");
}

static void put_mapping(struct text *out, const struct echo_mapping *mapping)
{
	const struct addr *router = &mapping->downstream.router;

	put_labels(out, &mapping->stack);
	text_printf(out, " to %s", addr_is_unicast(router) ? ADDR_TEXT(router) : "another link");
}

/* The first mapping whose code is `code`; for ECHO_SWITCHED, the first without a complaint. */
static bool find_mapping(const struct echo_message *reply, uint8_t code, struct echo_mapping *out)
{
	struct cursor tlvs = cursor_over(reply->tlvs);

	while (echo_next_mapping(&tlvs, out)) {
		const uint8_t own =
			reply->header.code == ECHO_SEE_MAPPINGS ? out->code : reply->header.code;

		if (own == code || (code == ECHO_SWITCHED && is_switched(own)))
			return true;
	}
	*out = (struct echo_mapping){ 0 };
	return false;
}

static void take_code(struct probe_hop *hop, const struct echo_mapping *mapping)
{
	hop->answer.code = mapping->code;
	hop->answer.subcode = mapping->subcode;
}

static bool blame_mappings(struct probe_hop *hop, const struct echo_message *reply,
			   struct probe_fault *fault, struct text *reason)
{
	struct echo_mapping signalled;
	const bool has_stray = find_mapping(reply, ECHO_WRONG_LABEL, &hop->downstream);
	const bool has_signalled = find_mapping(reply, ECHO_NO_FORWARDING, &signalled);

	if (!has_stray && !has_signalled)
		return false;
	take_code(hop, has_stray ? &hop->downstream : &signalled);
	fault->found = hop->downstream.stack;
	fault->expected = signalled.stack;
	text_printf(reason, "%s sends ", ADDR_TEXT(&fault->router));
	if (has_stray)
		put_mapping(reason, &hop->downstream);
	else
		text_printf(reason, "nothing on");
	text_printf(reason, has_signalled ? ", but signalling says " : ", which is not signalled");
	if (has_signalled)
		put_mapping(reason, &signalled);
	return true;
}

static void blame_arrival(const struct probe_hop *hop, const struct echo_message *reply,
			  const struct probe_hop *before, struct probe_fault *fault,
			  struct text *reason)
{
	const struct echo_stack *came = &reply->arrival.stack;

	fault->found = *came;
	if (!came->count)
		fault->found = (struct echo_stack){ 1, { { .value = LABEL_IMPLICIT_NULL } } };
	if (before && before->downstream.stack.count &&
	    !echo_stacks_match(came, &before->downstream.stack)) {
		fault->router = before->answer.router;
		fault->expected = before->downstream.stack;
		text_printf(reason, "%s says that it sends ", ADDR_TEXT(&fault->router));
		put_mapping(reason, &before->downstream);
		text_printf(reason, ", but %s got ", ADDR_TEXT(&hop->answer.router));
		put_labels(reason, came);
		return;
	}
	text_printf(reason, "%s got ", ADDR_TEXT(&fault->router));
	put_labels(reason, came);
	text_printf(reason, " on %s, and answers: %s", ADDR_TEXT(&reply->arrival.interface.router),
		    echo_code_name(hop->answer.code));
}

bool blame_find(struct probe_hop *hop, const struct echo_message *reply,
		const struct probe_hop *before, struct probe_fault *fault, struct text *reason)
{
	const bool has_codes = hop->answer.code == ECHO_SEE_MAPPINGS;

	*fault = (struct probe_fault){ .router = hop->answer.router };
	if (has_codes && blame_mappings(hop, reply, fault, reason))
		return true;
	if (find_mapping(reply, ECHO_SWITCHED, &hop->downstream) && has_codes)
		take_code(hop, &hop->downstream);
	if (is_switched(hop->answer.code))
		return false;
	if (reply->has_arrival)
		blame_arrival(hop, reply, before, fault, reason);
	else
		text_printf(reason, "%s answers: %s", ADDR_TEXT(&fault->router),
			    echo_code_name(hop->answer.code));
	return true;
}
