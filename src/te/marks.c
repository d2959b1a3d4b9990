/* Marks are stamped with their computation, so beginning the next forgets them without a sweep. */
#include "marks.h"

#include "array.h"
#include "graph.h"
#include "workspace.h"

#include "rsvpd/base/bandwidth.h"

#include <stdlib.h>

/* As a reason for exclusion it comes after all others, so that the earliest is a minimum. */
#define NOT_CUT ((enum cspf_cut)(CSPF_AVOIDED + 1))

/* Each reason has a band of obstacles, wide enough for any bandwidth. */
#define OBSTACLE_BAND (BANDWIDTH_MAX + 1)

struct node_mark {
	uint64_t epoch;
	const struct te_link *pin;
	enum cspf_cut cut;
};

struct link_mark {
	uint64_t epoch;
	uint64_t credit_bps;
	enum cspf_cut cut;
};

struct srlg_mark {
	struct table_node by_srlg;
	struct list in_marks;
	uint32_t srlg;
	enum cspf_cut cut;
};

static struct node_mark node_mark_of(const struct marks *marks, const struct te_node *node)
{
	const struct node_mark *mark = &marks->nodes[ted_node_number(node)];

	if (mark->epoch == marks->epoch)
		return *mark;
	return (struct node_mark){ .epoch = marks->epoch, .cut = NOT_CUT };
}

static struct link_mark link_mark_of(const struct marks *marks, const struct te_link *link)
{
	const struct link_mark *mark = &marks->links[ted_link_number(link)];

	if (mark->epoch == marks->epoch)
		return *mark;
	return (struct link_mark){ .epoch = marks->epoch, .cut = NOT_CUT };
}

static struct node_mark *mark_node(struct marks *marks, const struct te_node *node)
{
	struct node_mark *mark = &marks->nodes[ted_node_number(node)];

	*mark = node_mark_of(marks, node);
	return mark;
}

static struct link_mark *mark_link(struct marks *marks, const struct te_link *link)
{
	struct link_mark *mark = &marks->links[ted_link_number(link)];

	*mark = link_mark_of(marks, link);
	return mark;
}

static uint64_t srlg_hash(const struct marks *marks, uint32_t srlg)
{
	return hash_bytes(&marks->ted->key, &srlg, sizeof(srlg));
}

static struct srlg_mark *find_srlg(const struct marks *marks, uint32_t srlg)
{
	table_for_each_match (struct srlg_mark, mark, &marks->srlgs, srlg_hash(marks, srlg),
			      by_srlg)
		if (mark->srlg == srlg)
			return mark;
	return NULL;
}

static void forget_srlgs(struct marks *marks)
{
	list_for_each_safe (struct srlg_mark, mark, &marks->srlg_list, in_marks) {
		table_remove(&marks->srlgs, &mark->by_srlg);
		free(mark);
	}
	list_init(&marks->srlg_list);
}

void marks_init(struct marks *marks, const struct ted *ted)
{
	*marks = (struct marks){ .ted = ted };
	list_init(&marks->srlg_list);
}

void marks_release(struct marks *marks)
{
	forget_srlgs(marks);
	free(marks->nodes);
	free(marks->links);
}

bool te_affinities_accept(const struct te_affinities *affinities, uint32_t admin_groups)
{
	return !(admin_groups & affinities->exclude_any) &&
	       (!affinities->include_any || admin_groups & affinities->include_any) &&
	       (admin_groups & affinities->include_all) == affinities->include_all;
}

static enum cspf_cut srlg_cut(const struct marks *marks, const struct te_link_spec *spec)
{
	enum cspf_cut cut = NOT_CUT;

	for (size_t i = 0; i < spec->srlg_count; i++) {
		const struct srlg_mark *mark = find_srlg(marks, spec->srlgs[i]);

		if (mark)
			cut = MIN(cut, mark->cut);
	}
	return cut;
}

/*
 * Credit only gives back what is shown as reserved. A configured link shows no reservations at all,
 * and must not come to look larger than it is.
 */
static uint64_t bandwidth_left(const struct te_link *link, uint8_t priority, uint64_t credit_bps)
{
	uint64_t unreserved_bps = link->unreserved_bps[priority];

	if (!credit_bps || unreserved_bps >= link->spec.bandwidth_bps)
		return unreserved_bps;
	return unreserved_bps + MIN(credit_bps, link->spec.bandwidth_bps - unreserved_bps);
}

static uint64_t obstacle_of(enum cspf_cut cut, uint64_t left_bps)
{
	return (uint64_t)(NOT_CUT - cut) * OBSTACLE_BAND - MIN(left_bps, BANDWIDTH_MAX);
}

struct cspf_failure marks_failure_of(uint64_t obstacle)
{
	uint64_t bands = (obstacle + OBSTACLE_BAND - 1) / OBSTACLE_BAND;

	if (obstacle == OBSTACLE_NONE)
		return (struct cspf_failure){ .cut = CSPF_FOUND };
	return (struct cspf_failure){ .cut = (enum cspf_cut)(NOT_CUT - bands),
				      .widest_bps = bands * OBSTACLE_BAND - obstacle };
}

uint64_t marks_obstacle(const struct marks *marks, const struct te_link *link)
{
	const struct te_constraints *constraints = &marks->constraints;
	struct node_mark far_end = node_mark_of(marks, link->to);
	struct link_mark own = link_mark_of(marks, link);
	enum cspf_cut cut = MIN(own.cut, far_end.cut);

	if (!link->up)
		cut = CSPF_DOWN;
	if (!te_affinities_accept(&constraints->affinities, link->spec.admin_groups))
		cut = MIN(cut, CSPF_AFFINITY);
	if (marks->srlgs.count) {
		enum cspf_cut shared_risk = srlg_cut(marks, &link->spec);

		cut = MIN(cut, shared_risk);
	}
	if (far_end.pin && far_end.pin != link)
		cut = MIN(cut, CSPF_REMERGE);
	if (cut > CSPF_BANDWIDTH && !far_end.pin) {
		uint64_t left_bps = bandwidth_left(link, constraints->setup_priority,
						   MAX(own.credit_bps, marks->presumed_bps));

		if (left_bps < constraints->bandwidth_bps)
			return obstacle_of(CSPF_BANDWIDTH, left_bps);
	}
	return obstacle_of(cut, 0);
}

static void void_searches(struct marks *marks)
{
	marks->openings++;
	marks->has_searches = false;
}

/* What the searches so far have taken the link's obstacle to be. */
static uint64_t obstacle_seen(const struct marks *marks, const struct te_link *link)
{
	return marks->has_searches ? marks_obstacle(marks, link) : OBSTACLE_NONE;
}

static void note_opening(struct marks *marks, const struct te_link *link, uint64_t seen)
{
	if (seen != OBSTACLE_NONE && marks_obstacle(marks, link) < seen)
		void_searches(marks);
}

bool cspf_begin(struct cspf *cspf, const struct te_constraints *constraints)
{
	struct marks *marks = &cspf->marks;
	const struct ted *ted = marks->ted;
	struct node_mark *nodes;
	struct link_mark *links;

	marks->constraints = *constraints;
	marks->presumed_bps = 0;
	marks->epoch++;
	void_searches(marks);
	forget_srlgs(marks);
	nodes = te_array_grow(marks->nodes, &marks->node_capacity, ted->nodes.count,
			      sizeof(*nodes));
	if (nodes)
		marks->nodes = nodes;
	links = te_array_grow(marks->links, &marks->link_capacity, ted->links.count,
			      sizeof(*links));
	if (links)
		marks->links = links;
	marks->usable = nodes && links;
	return marks->usable;
}

void cspf_exclude_link(struct cspf *cspf, const struct te_link *link, enum cspf_cut reason)
{
	if (cspf->marks.usable) {
		struct link_mark *mark = mark_link(&cspf->marks, link);

		mark->cut = MIN(mark->cut, reason);
	}
}

void cspf_exclude_node(struct cspf *cspf, const struct te_node *node, enum cspf_cut reason)
{
	if (cspf->marks.usable) {
		struct node_mark *mark = mark_node(&cspf->marks, node);

		mark->cut = MIN(mark->cut, reason);
	}
}

void cspf_exclude_srlg(struct cspf *cspf, uint32_t srlg, enum cspf_cut reason)
{
	struct marks *marks = &cspf->marks;
	struct srlg_mark *mark = find_srlg(marks, srlg);

	if (mark) {
		mark->cut = MIN(mark->cut, reason);
		return;
	}
	mark = malloc(sizeof(*mark));
	if (!mark) {
		/* No path at all is better than one that ignores the exclusion. */
		marks->usable = false;
		return;
	}
	*mark = (struct srlg_mark){ .srlg = srlg, .cut = reason };
	table_insert(&marks->srlgs, &mark->by_srlg, srlg_hash(marks, srlg));
	list_append(&marks->srlg_list, &mark->in_marks);
}

void cspf_credit(struct cspf *cspf, const struct te_link *link, uint64_t bps)
{
	struct marks *marks = &cspf->marks;
	struct link_mark *mark;
	uint64_t seen;

	if (!marks->usable)
		return;
	seen = obstacle_seen(marks, link);
	mark = mark_link(marks, link);
	mark->credit_bps = MAX(mark->credit_bps, bps);
	note_opening(marks, link, seen);
}

void cspf_presume_credit(struct cspf *cspf)
{
	cspf->marks.presumed_bps = BANDWIDTH_MAX;
	void_searches(&cspf->marks);
}

bool cspf_needs_credit(const struct cspf *cspf, const struct te_link *link)
{
	const struct marks *marks = &cspf->marks;
	const struct te_constraints *constraints = &marks->constraints;

	return link->unreserved_bps[constraints->setup_priority] < constraints->bandwidth_bps &&
	       !(marks->usable && node_mark_of(marks, link->to).pin);
}

void cspf_pin(struct cspf *cspf, const struct te_link *link)
{
	struct marks *marks = &cspf->marks;
	uint64_t seen;

	if (!marks->usable)
		return;
	seen = obstacle_seen(marks, link);
	mark_node(marks, link->to)->pin = link;
	note_opening(marks, link, seen);
}

enum cspf_cut cspf_link_cut(const struct cspf *cspf, const struct te_link *link)
{
	return cspf->marks.usable ? marks_failure_of(marks_obstacle(&cspf->marks, link)).cut
				  : CSPF_NO_MEMORY;
}
