/* What only the ingress knows about where an LSP must not go: exclusions, and disjointness. */
#include "tunnel/head.h"

#include "route/trace.h"

static bool names_link(const struct hop_config *hop, const struct te_link_spec *spec)
{
	if (hop->interface_id)
		return te_link_has_end(spec, &hop->prefix.addr, hop->interface_id);
	return prefix_contains(&hop->prefix, &spec->local_address) ||
	       prefix_contains(&hop->prefix, &spec->remote_address);
}

static void exclude_hop(const struct ted *ted, struct cspf *cspf, const struct hop_config *hop)
{
	for (const struct te_link *link = ted_next_link(ted, NULL); link;
	     link = ted_next_link(ted, link))
		if (names_link(hop, &link->spec) ||
		    (!hop->interface_id && prefix_contains(&hop->prefix, &link->spec.to)))
			cspf_exclude_link(cspf, link, CSPF_EXCLUDED);
}

/* The links of a point-to-point LSP, as far as they are known. */
static void trace_lsp(const struct lsp *lsp, struct te_path *path)
{
	const struct leaf *leaf = lsp ? best_leaf(lsp, &lsp->key.session.destination) : NULL;

	path->length = 0;
	if (leaf)
		trace_leaf(leaf, path);
}

static bool share_risk(const struct te_link_spec *a, const struct te_link_spec *b)
{
	for (size_t i = 0; i < a->srlg_count; i++)
		for (size_t j = 0; j < b->srlg_count; j++)
			if (a->srlgs[i] == b->srlgs[j])
				return true;
	return false;
}

/* Whether the standby may not use the link, given the primary's path. */
static bool conflicts(const struct tunnel *tunnel, const struct te_path *primary,
		      const struct te_link *link)
{
	enum disjointness disjoint = tunnel->config->standby_disjoint;

	for (size_t i = 0; i < primary->length && disjoint != DISJOINT_NONE; i++) {
		const struct te_link *taken = primary->links[i];

		if (link == taken || (link->to == taken->from && link == ted_reverse_link(taken)) ||
		    (disjoint == DISJOINT_NODE && i > 0 && link->to == taken->from) ||
		    (disjoint == DISJOINT_SRLG && share_risk(&link->spec, &taken->spec)))
			return true;
	}
	return false;
}

/* A bypass also keeps away from the risks that the link shares, as long as that leaves it a way. */
static void avoid_protected_link(const struct tunnel *tunnel, struct cspf *cspf, bool with_risks)
{
	for (const struct te_link *link =
		     trace_self(tunnel->engine, tunnel_family(tunnel->config))->out;
	     link; link = link->next_out) {
		const struct interface *interface = trace_own_interface(tunnel->engine, link);

		if (!interface || strcmp(interface->config.name, tunnel->config->bypass_for) != 0)
			continue;
		cspf_exclude_link(cspf, link, CSPF_EXCLUDED);
		for (size_t i = 0; with_risks && i < link->spec.srlg_count; i++)
			cspf_exclude_srlg(cspf, link->spec.srlgs[i], CSPF_AVOIDED);
	}
}

void head_constrain(const struct head *head, struct cspf *cspf, bool heeds_hints)
{
	const struct tunnel *tunnel = head->tunnel;
	const struct tunnel_config *config = tunnel->config;
	const struct head *primary = &tunnel->heads[PATH_PRIMARY];
	const struct ted *ted = tunnel->engine->ted;
	struct te_path path;

	/* RFC 4208 section 2. */
	for (const struct te_link *link =
		     trace_self(tunnel->engine, tunnel_family(tunnel->config))->out;
	     link && addr_is_set(&config->source); link = link->next_out)
		if (!addr_equal(&link->spec.local_address, &config->source))
			cspf_exclude_link(cspf, link, CSPF_EXCLUDED);
	for (size_t i = 0; i < config->exclude_count; i++)
		exclude_hop(ted, cspf, &config->excludes[i]);
	for (size_t i = 0; i < config->exclude_srlg_count; i++)
		cspf_exclude_srlg(cspf, config->exclude_srlgs[i], CSPF_SRLG);
	if (config->bypass_for[0])
		avoid_protected_link(tunnel, cspf, heeds_hints);
	if (head == primary || config->standby_disjoint == DISJOINT_NONE)
		return;
	trace_lsp(primary->pending ? primary->pending : primary->active, &path);
	for (const struct te_link *link = ted_next_link(ted, NULL); link;
	     link = ted_next_link(ted, link))
		if (conflicts(tunnel, &path, link))
			cspf_exclude_link(cspf, link, CSPF_DISJOINT);
}

bool standby_overlaps(const struct tunnel *tunnel)
{
	const struct head *primary = &tunnel->heads[PATH_PRIMARY],
			  *standby = &tunnel->heads[PATH_STANDBY];
	const struct lsp *lsp = standby->pending ? standby->pending : standby->active;
	const struct leaf *leaf = lsp ? best_leaf(lsp, &lsp->key.session.destination) : NULL;
	struct te_path primary_path, standby_path;

	if (!leaf)
		return false;
	trace_lsp(primary->pending ? primary->pending : primary->active, &primary_path);
	trace_leaf(leaf, &standby_path);
	/* Beyond what we computed, a new LSP would be no different. */
	for (size_t i = 0; i < MIN(standby_path.length, leaf->computed_links); i++)
		if (conflicts(tunnel, &primary_path, standby_path.links[i]))
			return true;
	return false;
}
