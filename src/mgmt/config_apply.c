/*
 * Makes an engine match a configuration. Entries are matched by key against what the engine has,
 * so no earlier configuration is needed, and a change that was cut short is healed by the next.
 */
#include "config_tree.h"
#include "entry.h"
#include "rsvpd/engine/state.h"

#include <stdio.h>

static bool remove_tunnels(const struct config *config, struct engine *engine)
{
	struct roster_walk walk = { 0 };
	const struct tunnel *tunnel;

	engine_walk_tunnels(engine, &walk);
	while ((tunnel = engine_walk_next_tunnel(&walk))) {
		char name[TUNNEL_NAME_MAX + 1];
		const struct lyd_node *entry;
		struct tunnel_view view;

		tunnel_view(tunnel, &view);
		snprintf(name, sizeof(name), "%s", view.config->name);
		if (!node_find_entry(config->rsvp, "tunnel", name, &entry)) {
			roster_walk_stop(&walk);
			return false;
		}
		if (!entry && !view.automatic)
			engine_remove_tunnel(engine, name);
	}
	return true;
}

static bool remove_interfaces(const struct config *config, struct engine *engine)
{
	const struct interface *interface = engine_next_interface(engine, NULL);

	while (interface) {
		char name[LINK_NAME_SIZE];
		const struct lyd_node *entry = NULL;
		struct interface_view view;

		interface_view(interface, &view);
		snprintf(name, sizeof(name), "%s", view.name);
		if (!view.adjacency && !node_find_entry(config->rsvp, "interface", name, &entry))
			return false;
		if (!view.adjacency && !entry) {
			engine_remove_interface(engine, name);
			/* Adjacencies over it may have gone too, so start again. */
			interface = NULL;
		}
		interface = engine_next_interface(engine, interface);
	}
	return true;
}

static bool is_in_our_areas(const struct lyd_node *link)
{
	const struct lyd_node *area = lyd_child(lyd_parent(link));
	uint32_t wanted = node_number(link, "area");

	/* The areas come first in their container, which spares a search through all its links. */
	if (area->schema == link->schema)
		return true;
	for (; area; area = node_next(area))
		if (node_value(area) == wanted)
			return true;
	return false;
}

static bool remove_links(const struct lyd_node *links, struct ted *ted, bool *changed)
{
	for (struct te_link *link = ted_next_link(ted, NULL), *next; link; link = next) {
		const struct lyd_node *entry;

		next = ted_next_link(ted, link);
		if (link->origin != TE_ORIGIN_CONFIG)
			continue;
		if (!node_find_entry(links, "link", link->name, &entry))
			return false;
		if (entry && is_in_our_areas(entry))
			continue;
		ted_remove_link(ted, link);
		*changed = true;
	}
	return true;
}

static bool set_links(const struct report *report, const struct lyd_node *links, struct ted *ted,
		      bool *changed)
{
	node_for_each (entry, links, "link") {
		const char *name = node_text(entry, "name");
		const struct te_link *link = ted_find_link(ted, TE_ORIGIN_CONFIG, name);
		struct te_link_spec spec;

		if (!is_in_our_areas(entry))
			continue;
		if (!entry_read_link(report, entry, &spec))
			return false;
		if (link && te_link_specs_equal(&link->spec, &spec))
			continue;
		if (!ted_set_link(ted, TE_ORIGIN_CONFIG, name, &spec))
			return false;
		*changed = true;
	}
	return true;
}

static bool apply_ted(const struct report *report, const struct config *config,
		      struct engine *engine)
{
	const struct lyd_node *links = node_child(config->rsvp, "ted");
	bool changed = false;
	bool done = remove_links(links, engine_ted(engine), &changed) &&
		    set_links(report, links, engine_ted(engine), &changed);

	if (changed)
		engine_ted_changed(engine);
	return done;
}

bool config_set_tunnels(const struct config *config, const struct lyd_node *rsvp,
			struct engine *engine)
{
	struct source_error unused;
	const struct report report = { config->source, &unused };

	node_for_each (entry, rsvp, "tunnel") {
		struct tunnel_config *tunnel = entry_read_tunnel(&report, entry, &config->router);

		if (!tunnel || !engine_set_tunnel(engine, tunnel))
			return false;
	}
	return true;
}

bool config_set(const struct config *config, struct engine *engine)
{
	/* Every entry has been read once, so only memory can fail now. */
	struct source_error unused;
	const struct report report = { config->source, &unused };

	if (!remove_interfaces(config, engine))
		return false;
	engine_set_router(engine, &config->router);
	for (size_t i = 0; i < config->interface_count; i++)
		if (!engine_set_interface(engine, &config->interfaces[i]))
			return false;
	return apply_ted(&report, config, engine) &&
	       config_set_tunnels(config, config->rsvp, engine);
}

bool config_apply(const struct config *config, struct engine *engine)
{
	return remove_tunnels(config, engine) && config_set(config, engine);
}
