/* Reads a whole configuration, and checks each entry and what entries must not share. */
#include "claims.h"
#include "config_tree.h"
#include "entry.h"
#include "frr.h"
#include "gmpls.h"
#include "ping.h"
#include "tree.h"

#include <stdlib.h>

static bool read_interfaces(const struct report *report, struct config *config,
			    struct claims *claims)
{
	config->interfaces =
		calloc(node_count(config->rsvp, "interface") + 1, sizeof(*config->interfaces));
	if (!config->interfaces)
		return source_out_of_memory(report->error, report->source);
	node_for_each (entry, config->rsvp, "interface") {
		const struct lyd_node *id = node_child(node_child(entry, "unnumbered"), "local-id");

		if (!entry_read_interface(report, entry, &config->router,
					  &config->interfaces[config->interface_count++]) ||
		    !claims_add_local_id(claims, report, id))
			return false;
	}
	return true;
}

static bool check_tunnel(const struct report *report, const struct lyd_node *entry,
			 const struct router_config *router, struct claims *claims)
{
	const struct lyd_node *id = node_child(node_child(entry, "adjacency"), "local-id");
	struct tunnel_config *tunnel = entry_read_tunnel(report, entry, router);
	const struct lyd_node *prefix = node_child(entry, "prefix");
	bool valid;

	if (!tunnel)
		return false;
	valid = claims_add_local_id(claims, report, id);
	for (size_t i = 0; i < tunnel->prefix_count && valid; i++, prefix = prefix->next)
		valid = claims_add_prefix(claims, report, prefix, &tunnel->prefixes[i]);
	tunnel_config_free(tunnel);
	return valid;
}

bool config_check_tunnels(const struct report *report, const struct config *config,
			  const struct lyd_node *rsvp, struct claims *claims)
{
	node_for_each (entry, rsvp, "tunnel")
		if (!check_tunnel(report, entry, &config->router, claims) ||
		    !entry_check_pce_tunnel(report, entry, &config->pcep))
			return false;
	return true;
}

static bool check_entries(const struct report *report, struct config *config, struct claims *claims)
{
	struct te_link_spec link;

	if (!entry_read_router(report, config->rsvp, &config->router) ||
	    !entry_read_pcep(report, config->rsvp, &config->router, &config->pcep) ||
	    !gmpls_claim_returns(claims, report, config->rsvp, &config->router) ||
	    !read_interfaces(report, config, claims))
		return false;
	config->tunnel_count = node_count(config->rsvp, "tunnel");
	if (!access_read_config(report, config->rsvp, &config->access) ||
	    !frr_read_config(report, config->rsvp, &config->router.router_id, &config->igp) ||
	    !ping_read_config(report, config->rsvp, &config->ping) ||
	    !config_check_tunnels(report, config, config->rsvp, claims))
		return false;
	node_for_each (entry, node_child(config->rsvp, "ted"), "link")
		if (!entry_read_link(report, entry, &link))
			return false;
	return true;
}

struct config *config_from_part(const struct report *report, struct lyd_node *rsvp,
				struct claims *claims)
{
	struct config *config = malloc(sizeof(*config));

	if (!config) {
		source_out_of_memory(report->error, report->source);
		return NULL;
	}
	*config = (struct config){ .source = strdup(report->source), .rsvp = rsvp };
	if (config->source ? check_entries(report, config, claims)
			   : source_out_of_memory(report->error, report->source))
		return config;
	config->rsvp = NULL;
	config_free(config);
	return NULL;
}

static void free_claims(struct claims *claims)
{
	if (claims)
		claims_clear(claims);
	free(claims);
}

struct config *config_from_tree(struct lyd_node *rsvp, const char *source,
				struct source_error *error)
{
	struct config *config = NULL;
	struct claims *claims;

	if (!rsvp)
		return NULL;
	claims = malloc(sizeof(*claims));
	if (claims) {
		claims_init(claims);
		config = config_from_part(&(struct report){ source, error }, rsvp, claims);
	} else {
		source_out_of_memory(error, source);
	}
	if (config) {
		config->claims = claims;
		return config;
	}
	free_claims(claims);
	lyd_free_all(rsvp);
	return NULL;
}

struct config *config_from_draft(const struct draft *draft, const char *source,
				 struct source_error *error)
{
	const struct report report = { source, error };
	struct draft copy = draft_over(draft);

	if (!draft_hold_all(&copy)) {
		source_out_of_memory(error, source);
	} else if (!copy.rsvp) {
		source_fail(error, source, 0,
			    "it is empty, and a router needs at least a router-id");
		tree_blame(&report, TAG_MISSING_ELEMENT, "rsvp");
	} else if (tree_validate(&report, &copy.rsvp)) {
		return config_from_tree(copy.rsvp, source, error);
	}
	draft_clear(&copy);
	return NULL;
}

/* Releases `source`. */
static struct config *config_from(const struct schema *schema, struct source *source,
				  struct source_error *error)
{
	struct config *config = config_from_tree(
		tree_read_config(schema_module(schema), source, NULL, error), source->name, error);

	source_free(source);
	return config;
}

struct config *config_read_file(const struct schema *schema, const char *path,
				struct source_error *error)
{
	struct source source;

	return source_read_file(&source, path, error) ? config_from(schema, &source, error) : NULL;
}

struct config *config_read(const struct schema *schema, const char *name, struct span bytes,
			   struct source_error *error)
{
	struct source source;

	if (!source_decode(&source, name, bytes, error))
		return NULL;
	return config_from(schema, &source, error);
}

void config_free(struct config *config)
{
	if (!config)
		return;
	free_claims(config->claims);
	lyd_free_all(config->rsvp);
	free(config->interfaces);
	free(config->pcep.contacts);
	free(config->source);
	free(config);
}

const struct router_config *config_router(const struct config *config)
{
	return &config->router;
}

const struct igp_config *config_igp(const struct config *config)
{
	return &config->igp;
}

const struct pcep_config *config_pcep(const struct config *config)
{
	return &config->pcep;
}

const struct ping_config *config_ping(const struct config *config)
{
	return &config->ping;
}

const struct interface_config *config_interfaces(const struct config *config, size_t *count)
{
	*count = config->interface_count;
	return config->interfaces;
}
