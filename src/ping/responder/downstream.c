/*
 * The mappings of a reply say what the kernel does. Where signalling says otherwise, both are
 * given, each with a return code of its own (RFC 8029 section 3.4): a hop that only the kernel has
 * is ECHO_WRONG_LABEL, and one that is only signalled is ECHO_NO_FORWARDING. So the ingress can
 * name the label found and the label expected, with no TLV that other routers do not know.
 */
#include "responder/inquiry.h"

static bool is_same_hop(const struct fwd_hop *a, const struct fwd_hop *b)
{
	return a->ifindex == b->ifindex && a->label_count == b->label_count &&
	       memcmp(a->labels, b->labels, a->label_count * sizeof(*a->labels)) == 0 &&
	       (!addr_is_set(&a->via) || !addr_is_set(&b->via) || addr_equal(&a->via, &b->via));
}

static const struct fwd_hop_reading *find_hop(const struct fwd_action_reading *action,
					      const struct fwd_hop *hop)
{
	for (size_t i = 0; i < action->hop_count; i++)
		if (is_same_hop(&action->hops[i].hop, hop))
			return &action->hops[i];
	return NULL;
}

struct verdicts {
	size_t count;
	struct verdict {
		struct signalled_hop hop;
		uint8_t code;
	} items[2 * FWD_FANOUT_MAX];
	uint8_t worst;
};

static void add_verdict(struct verdicts *verdicts, const struct signalled_hop *hop, uint8_t code)
{
	verdicts->items[verdicts->count++] = (struct verdict){ *hop, code };
	verdicts->worst = MAX(verdicts->worst, code);
}

static void judge_signalled(const struct inquiry *inquiry, const struct fwd_reading *reading,
			    struct verdicts *out)
{
	const struct lsp_binding *binding = &inquiry->binding;

	for (size_t i = 0; i < reading->wanted.hop_count; i++) {
		const struct fwd_hop *hop = &reading->wanted.hops[i].hop;
		const struct fwd_hop_reading *found = find_hop(&reading->installed, hop);
		const bool is_to_leaf = binding->leaf_place == LEAF_DOWNSTREAM &&
					is_same_hop(hop, &binding->towards_leaf.hop);

		if (!is_to_leaf && inquiry_follows_leaf(inquiry) &&
		    binding->in_label == reading->key.label)
			continue;
		add_verdict(out,
			    &(struct signalled_hop){
				    *hop, is_to_leaf && binding->towards_leaf.ends_in_null },
			    found && (found->has_mac || !reading->by_program) ? ECHO_SWITCHED
									      : ECHO_NO_FORWARDING);
	}
}

static void judge_strays(const struct fwd_reading *reading, struct verdicts *out)
{
	for (size_t i = 0; i < reading->installed.hop_count; i++) {
		struct signalled_hop stray = { .hop = reading->installed.hops[i].hop };

		if (find_hop(&reading->wanted, &stray.hop))
			continue;
		/* The tc program knows a neighbour only by its MAC address. */
		for (size_t j = 0; j < reading->wanted.hop_count && reading->by_program; j++)
			if (reading->wanted.hops[j].hop.ifindex == stray.hop.ifindex)
				stray.hop.via = reading->wanted.hops[j].hop.via;
		add_verdict(out, &stray, ECHO_WRONG_LABEL);
	}
}

static struct echo_mapping mapping_of(const struct inquiry *inquiry, const struct verdict *verdict,
				      const struct echo_stack *beneath)
{
	struct echo_mapping mapping =
		ping_map_hop(inquiry->ping, &verdict->hop, inquiry->frame.source.family);
	struct echo_stack *stack = &mapping.stack;

	mapping.is_old = inquiry->mapping.is_old;
	for (size_t i = 0; verdict->code == ECHO_WRONG_LABEL && i < stack->count; i++)
		stack->labels[i].protocol = ECHO_BY_UNKNOWN;
	for (size_t i = 0; i < beneath->count && stack->count < ECHO_STACK_MAX; i++)
		stack->labels[stack->count++] = beneath->labels[i];
	return mapping;
}

uint8_t inquiry_map_downstream(struct inquiry *inquiry, const struct switching *switching)
{
	struct verdicts verdicts = { .worst = ECHO_SWITCHED };
	bool has_codes;

	judge_signalled(inquiry, &switching->reading, &verdicts);
	if (verdicts.worst != ECHO_SWITCHED || !inquiry_follows_leaf(inquiry))
		judge_strays(&switching->reading, &verdicts);
	/* Section 3.4: a mapping has a code only under ECHO_SEE_MAPPINGS, or from a bud. */
	has_codes = !inquiry->mapping.is_old && (inquiry->code ? inquiry->code == ECHO_EGRESS
							       : verdicts.worst != ECHO_SWITCHED);
	for (size_t i = 0; inquiry->has_mapping && i < verdicts.count; i++) {
		const struct verdict *verdict = &verdicts.items[i];
		struct echo_mapping mapping = mapping_of(inquiry, verdict, &switching->beneath);

		if (has_codes) {
			mapping.code = verdict->code;
			mapping.subcode = (uint8_t)switching->depth;
		}
		/* Without a code, what is only signalled would pass for what the kernel does. */
		if (has_codes || verdict->code != ECHO_NO_FORWARDING)
			echo_put_mapping(&inquiry->reply, &mapping);
	}
	return verdicts.worst;
}
