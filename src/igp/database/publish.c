/*
 * A static link that describes a learned one becomes its overlay: the learned link takes on what
 * the static one says, and the IGP still says whether it exists and what is free. The static link
 * stays an overlay when the learned one goes, or it would bring a failed link back to life.
 */
#include "database/publish.h"

#include "rsvpd/base/text.h"

#define NAME_SIZE 160

static bool is_learned(const struct te_link *link)
{
	return link->origin == TE_ORIGIN_OSPF || link->origin == TE_ORIGIN_ISIS;
}

static bool addresses_agree(const struct addr *stated, const struct addr *learned)
{
	return !addr_is_set(stated) || addr_equal(stated, learned);
}

static bool describes(const struct te_link_spec *stated, const struct te_link_spec *learned)
{
	if (!addr_equal(&stated->to, &learned->to))
		return false;
	if (stated->local_id)
		return !addr_is_set(&learned->local_address) &&
		       (!learned->local_id || learned->local_id == stated->local_id);
	return addresses_agree(&stated->local_address, &learned->local_address) &&
	       addresses_agree(&stated->remote_address, &learned->remote_address);
}

/* An ID belongs to one link. Among several that fit, the choice does not rest on their order. */
static struct te_link *find_overlay(const struct publication *publication,
				    const struct te_link_spec *learned)
{
	const struct te_node *node = ted_find_node(publication->ted, &learned->from);
	struct te_link *best = NULL;

	if (!node || !addr_equal(&node->id, &learned->from))
		return NULL;
	for (size_t chain = 0; chain < 2; chain++)
		for (struct te_link *link = chain ? node->overlays : node->out; link;
		     link = link->next_out)
			if (link->origin == TE_ORIGIN_CONFIG && describes(&link->spec, learned) &&
			    !(link->spec.local_id && link->survey == publication->number) &&
			    (!best || strcmp(link->name, best->name) < 0))
				best = link;
	return best;
}

static struct te_link_spec overlaid(const struct te_link_spec *learned, struct te_link_spec spec)
{
	spec.area = learned->area;
	spec.local_address = learned->local_address;
	spec.remote_address = learned->remote_address;
	if (!spec.local_id)
		spec.local_id = learned->local_id;
	if (!spec.remote_id)
		spec.remote_id = learned->remote_id;
	if (spec.assumes_te_metric)
		spec.te_metric = learned->te_metric;
	if (spec.assumes_igp_metric)
		spec.igp_metric = learned->igp_metric;
	if (spec.bandwidth_bps == BANDWIDTH_UNLIMITED)
		spec.bandwidth_bps = learned->bandwidth_bps;
	if (!spec.admin_groups)
		spec.admin_groups = learned->admin_groups;
	if (!spec.srlg_count) {
		spec.srlg_count = learned->srlg_count;
		memcpy(spec.srlgs, learned->srlgs, sizeof(spec.srlgs));
	}
	return spec;
}

static void name_end(struct text *name, const struct addr *router, const struct addr *address)
{
	text_printf(name, "%s", ADDR_TEXT(addr_is_set(address) ? address : router));
}

/*
 * After its two ends, with a number where that is not enough. False for a link that this survey has
 * had in another area, as when it runs both levels of IS-IS.
 */
static bool choose_name(const struct publication *publication, const struct te_link_spec *spec,
			char buffer[NAME_SIZE])
{
	for (unsigned number = 1;; number++) {
		struct text name = text_over(buffer, NAME_SIZE);
		const struct te_link *link;

		name_end(&name, &spec->from, &spec->local_address);
		if (spec->local_id)
			text_printf(&name, "%%%u", spec->local_id);
		text_printf(&name, "-");
		name_end(&name, &spec->to, &spec->remote_address);
		if (number > 1)
			text_printf(&name, "/%u", number);
		link = ted_find_link(publication->ted, publication->origin, buffer);
		if (!link || link->survey != publication->number)
			return true;
		if (link->spec.area != spec->area && addr_equal(&link->spec.from, &spec->from) &&
		    addr_equal(&link->spec.to, &spec->to))
			return false;
	}
}

static void set_live_state(struct publication *publication, struct te_link *link,
			   const struct survey_link *learned)
{
	bool changed = link->up != learned->up;

	link->up = learned->up;
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++) {
		uint64_t bps = MIN(learned->unreserved_bps[priority], link->spec.bandwidth_bps);

		changed |= link->unreserved_bps[priority] != bps;
		link->unreserved_bps[priority] = bps;
	}
	if (changed)
		link->changed_ms = publication->now_ms;
	publication->changed |= changed;
}

static struct te_link *set_link(struct publication *publication, const char *name,
				const struct te_link_spec *spec)
{
	struct te_link *link = ted_find_link(publication->ted, publication->origin, name);

	if (link && te_link_specs_equal(&link->spec, spec))
		return link;
	publication->changed = true;
	return ted_set_link(publication->ted, publication->origin, name, spec);
}

static void publish_link(void *context, const struct survey_link *learned)
{
	struct publication *publication = context;
	struct te_link_spec spec = learned->spec;
	struct te_link *overlay, *link;
	char name[NAME_SIZE];

	publication->incomplete |= publication->links == PUBLISH_LINKS_MAX;
	if (publication->incomplete || !choose_name(publication, &spec, name))
		return;
	overlay = find_overlay(publication, &spec);
	if (overlay) {
		spec = overlaid(&learned->spec, overlay->spec);
		overlay->survey = publication->number;
		publication->changed |= !overlay->is_overlay;
		ted_set_overlay(publication->ted, overlay, true);
	}
	link = set_link(publication, name, &spec);
	publication->incomplete = !link;
	if (!link)
		return;
	link->survey = publication->number;
	link->stale = false;
	publication->links++;
	/* The engine knows the state of its own links better. */
	if (!addr_equal(&spec.from, &publication->router_id))
		set_live_state(publication, link, learned);
}

void publish_survey(struct publication *publication, struct survey *survey)
{
	struct ted *ted = publication->ted;

	survey_visit_links(survey, publish_link, publication);
	for (struct te_link *link = ted_next_link(ted, NULL), *next; link; link = next) {
		next = ted_next_link(ted, link);
		if (!is_learned(link) || link->survey == publication->number ||
		    (link->stale && publication->keeps_stale))
			continue;
		ted_remove_link(ted, link);
		publication->changed = true;
	}
}

void publish_staleness(struct ted *ted)
{
	for (struct te_link *link = ted_next_link(ted, NULL); link; link = ted_next_link(ted, link))
		link->stale = is_learned(link);
}

bool publish_nothing(struct ted *ted)
{
	bool changed = false;

	for (struct te_link *link = ted_next_link(ted, NULL), *next; link; link = next) {
		next = ted_next_link(ted, link);
		changed |= link->is_overlay || is_learned(link);
		ted_set_overlay(ted, link, false);
		if (is_learned(link))
			ted_remove_link(ted, link);
	}
	return changed;
}
