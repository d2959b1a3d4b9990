/* Telling links apart by what they say: which of two comes first, and which is a link's reverse. */
#include "graph.h"

/* IDs weigh more, because parallel unnumbered links all borrow the same addresses. */
#define MATCHING_ADDRESS 1
#define MATCHING_ID 4
#define CONTRADICTION (-16)

/* The name comes last: two routers may call the same link differently. */
bool ted_link_precedes(const struct te_link *a, const struct te_link *b)
{
	int order = addr_compare(&a->spec.from, &b->spec.from);

	if (!order)
		order = addr_compare(&a->spec.local_address, &b->spec.local_address);
	if (order)
		return order < 0;
	if (a->spec.local_id != b->spec.local_id)
		return a->spec.local_id < b->spec.local_id;
	if (a->origin != b->origin)
		return a->origin < b->origin;
	return strcmp(a->name, b->name) < 0;
}

/* How strongly the far end of `a` looks like the near end of `b`; what is not known counts 0. */
static int end_evidence(const struct te_link_spec *a, const struct te_link_spec *b)
{
	int evidence = 0;

	if (a->remote_id && b->local_id)
		evidence += a->remote_id == b->local_id ? MATCHING_ID : CONTRADICTION;
	if (addr_is_set(&a->remote_address) && addr_is_set(&b->local_address))
		evidence += addr_equal(&a->remote_address, &b->local_address) ? MATCHING_ADDRESS
									      : CONTRADICTION;
	return evidence;
}

/* NULL if no link mirrors it, or several do equally well. */
static const struct te_link *best_mirror(const struct te_link *link)
{
	const struct te_link *best = NULL;
	int best_evidence = 0;

	for (const struct te_link *back = link->to->out; back; back = back->next_out) {
		int evidence;

		if (back->to != link->from)
			continue;
		evidence = end_evidence(&link->spec, &back->spec) +
			   end_evidence(&back->spec, &link->spec);
		if (evidence >= best_evidence) {
			best = evidence > best_evidence ? back : NULL;
			best_evidence = evidence;
		}
	}
	return best;
}

const struct te_link *ted_reverse_link(const struct te_link *link)
{
	const struct te_link *back = best_mirror(link);

	return back && best_mirror(back) == link ? back : NULL;
}

bool ted_same_ends(const struct te_link_spec *a, const struct te_link_spec *b)
{
	return addr_equal(&a->from, &b->from) && addr_equal(&a->to, &b->to) &&
	       addr_equal(&a->local_address, &b->local_address) &&
	       addr_equal(&a->remote_address, &b->remote_address) && a->local_id == b->local_id;
}

bool te_link_has_end(const struct te_link_spec *spec, const struct addr *router, uint32_t id)
{
	return (spec->local_id == id && addr_equal(&spec->from, router)) ||
	       (spec->remote_id == id && addr_equal(&spec->to, router));
}

bool te_link_specs_equal(const struct te_link_spec *a, const struct te_link_spec *b)
{
	return ted_same_ends(a, b) && a->remote_id == b->remote_id && a->encoding == b->encoding &&
	       a->area == b->area && a->te_metric == b->te_metric &&
	       a->igp_metric == b->igp_metric && a->assumes_te_metric == b->assumes_te_metric &&
	       a->has_to_domain == b->has_to_domain && a->to_domain == b->to_domain &&
	       a->assumes_igp_metric == b->assumes_igp_metric &&
	       a->bandwidth_bps == b->bandwidth_bps && a->admin_groups == b->admin_groups &&
	       a->srlg_count == b->srlg_count &&
	       memcmp(a->srlgs, b->srlgs, a->srlg_count * sizeof(a->srlgs[0])) == 0;
}
