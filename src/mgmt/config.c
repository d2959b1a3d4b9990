/* Reads a whole configuration, and checks each entry and what entries must not share. */
#include "claims.h"
#include "config_tree.h"
#include "entry.h"
#include "tree.h"

#include <stdlib.h>

static bool read_interfaces(const struct report *report, struct config *config,
			    struct claims *claims)
{
	config->interfaces =
		calloc(node_count(config->rsvp, "interface") + 1, sizeof(*config->interfaces));
	if (!config->interfaces)
		return source_fail(report->error, report->source, 0, "out of memory");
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

static bool check_entries(const struct report *report, struct config *config, struct claims *claims)
{
	struct te_link_spec link;

	if (!entry_read_router(report, config->rsvp, &config->router) ||
	    !read_interfaces(report, config, claims))
		return false;
	node_for_each (entry, config->rsvp, "tunnel")
		if (!check_tunnel(report, entry, &config->router, claims))
			return false;
	node_for_each (entry, node_child(config->rsvp, "ted"), "link")
		if (!entry_read_link(report, entry, &link))
			return false;
	return true;
}

static bool fill(struct config *config, const struct schema *schema, const struct source *source,
		 struct source_error *error)
{
	struct claims claims;
	bool valid;

	if (config)
		config->source = strdup(source->name);
	if (!config || !config->source)
		return source_fail(error, source->name, 0, "out of memory");
	config->rsvp = tree_read(schema, source, TREE_CONFIG, error);
	if (!config->rsvp)
		return false;
	claims_init(&claims);
	valid = check_entries(&(struct report){ source->name, error }, config, &claims);
	claims_clear(&claims);
	return valid;
}

/* Releases `source`. */
static struct config *config_from(const struct schema *schema, struct source *source,
				  struct source_error *error)
{
	struct config *config = calloc(1, sizeof(*config));

	if (!fill(config, schema, source, error)) {
		config_free(config);
		config = NULL;
	}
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
	lyd_free_all(config->rsvp);
	free(config->interfaces);
	free(config->source);
	free(config);
}

const struct router_config *config_router(const struct config *config)
{
	return &config->router;
}

const struct interface_config *config_interfaces(const struct config *config, size_t *count)
{
	*count = config->interface_count;
	return config->interfaces;
}
