/* Copy-on-write by tunnel. Entries are found through libyang's hash of their keys. */
#include "draft.h"

void draft_clear(struct draft *draft)
{
	lyd_free_all(draft->rsvp);
	lyd_free_all(draft->names);
	*draft = (struct draft){ .module = draft->module, .base = draft->base };
}

const struct draft *draft_bottom(const struct draft *draft)
{
	while (!draft->whole)
		draft = draft->base;
	return draft;
}

static bool is_tunnel(const struct lyd_node *child)
{
	return strcmp(child->schema->name, "tunnel") == 0;
}

bool draft_holds(const struct draft *draft, const struct lyd_node *child)
{
	return draft->whole ||
	       (is_tunnel(child) ? node_twin(draft->names, child) != NULL : draft->has_settings);
}

struct lyd_node *draft_skip_tunnels(struct lyd_node *child)
{
	const struct lyd_node *rsvp = lyd_parent(child);
	const struct lysc_node *schema;

	if (!child || !is_tunnel(child))
		return child;
	for (schema = child->schema; (schema = lys_getnext(schema, rsvp->schema, NULL, 0));)
		if ((child = node_instance(rsvp, schema)))
			return child;
	return NULL;
}

/* `node` is a child of the top. */
static struct lyd_node *find_child(const struct draft *draft, const struct lyd_node *node)
{
	while (!draft_holds(draft, node))
		draft = draft->base;
	return node_twin(draft->rsvp, node);
}

const struct lyd_node *draft_find(const struct draft *draft, const struct lyd_node *node)
{
	const struct lyd_node *parent = lyd_parent(node);

	if (!parent)
		return draft_bottom(draft)->rsvp;
	if (!lyd_parent(parent))
		return find_child(draft, node);
	return node_twin(draft_find(draft, parent), node);
}

/* `out` is set even on failure. */
static bool copy(const struct lyd_node *node, struct lyd_node *parent, struct lyd_node **out)
{
	if (lyd_dup_single(node, (struct lyd_node_inner *)parent, 0, out))
		return false;
	for (const struct lyd_node *child = lyd_child_no_keys(node); child; child = child->next) {
		struct lyd_node *unused;

		if (!(child->flags & LYD_DEFAULT) && !copy(child, *out, &unused))
			return false;
	}
	return true;
}

bool draft_open(struct draft *draft)
{
	return (draft->rsvp || !lyd_new_inner(NULL, draft->module, "rsvp", 0, &draft->rsvp)) &&
	       (draft->names || !lyd_new_inner(NULL, draft->module, "rsvp", 0, &draft->names));
}

bool draft_hold_tunnel(struct draft *draft, const struct lyd_node *tunnel)
{
	const struct lyd_node *original;
	struct lyd_node *held = NULL;

	if (draft_holds(draft, tunnel))
		return true;
	original = find_child(draft->base, tunnel);
	if (draft_open(draft) && (!original || copy(original, draft->rsvp, &held)) &&
	    !lyd_dup_single(tunnel, (struct lyd_node_inner *)draft->names, 0, NULL))
		return true;
	lyd_free_tree(held);
	return false;
}

static void free_settings(struct lyd_node *rsvp)
{
	for (struct lyd_node *node; (node = draft_skip_tunnels(lyd_child(rsvp)));)
		lyd_free_tree(node);
}

bool draft_hold_settings(struct draft *draft)
{
	const struct draft *holder = draft;

	while (!holder->whole && !holder->has_settings)
		holder = holder->base;
	if (holder == draft)
		return true;
	if (!draft_open(draft))
		return false;
	for (struct lyd_node *node = lyd_child(holder->rsvp), *unused;
	     (node = draft_skip_tunnels(node)); node = node->next) {
		if (!(node->flags & LYD_DEFAULT) && !copy(node, draft->rsvp, &unused)) {
			free_settings(draft->rsvp);
			return false;
		}
	}
	draft->has_settings = true;
	return true;
}

static void move(struct lyd_node *node, struct lyd_node *parent)
{
	lyd_unlink_tree(node);
	lyd_insert_child(parent, node);
}

/* A tunnel that was there keeps its place. */
static void move_held(struct lyd_node *rsvp, struct draft *from)
{
	if (from->has_settings)
		free_settings(rsvp);
	for (struct lyd_node *node;
	     from->has_settings && (node = draft_skip_tunnels(lyd_child(from->rsvp)));)
		move(node, rsvp);
	for (const struct lyd_node *name = lyd_child(from->names); name; name = name->next) {
		struct lyd_node *old = node_twin(rsvp, name), *new = node_twin(from->rsvp, name);

		if (old && new) {
			node_empty(old);
			for (struct lyd_node *child; (child = lyd_child_no_keys(new));)
				move(child, old);
		} else if (new) {
			move(new, rsvp);
		} else {
			lyd_free_tree(old);
		}
	}
}

static void become_whole(struct draft *draft, struct lyd_node *rsvp)
{
	draft_clear(draft);
	draft->whole = true;
	draft->rsvp = rsvp;
}

bool draft_hold_all(struct draft *draft)
{
	struct lyd_node *rsvp = NULL;
	struct draft below;
	bool done;

	if (draft->whole)
		return true;
	if (draft->base->whole) {
		done = !draft->base->rsvp || copy(draft->base->rsvp, NULL, &rsvp);
	} else {
		below = draft_over(draft->base->base);
		done = draft_overlay(&below, draft->base) && draft_hold_all(&below);
		rsvp = below.rsvp;
		lyd_free_all(below.names);
	}
	if (!done) {
		lyd_free_all(rsvp);
		return false;
	}
	move_held(rsvp, draft);
	become_whole(draft, rsvp);
	return true;
}

bool draft_hold_like(struct draft *draft, const struct draft *other)
{
	if (other->whole)
		return draft_hold_all(draft);
	for (const struct lyd_node *name = lyd_child(other->names); name; name = name->next)
		if (!draft_hold_tunnel(draft, name))
			return false;
	return !other->has_settings || draft_hold_settings(draft);
}

bool draft_absorb(struct draft *draft, struct draft *other)
{
	if (other->whole) {
		become_whole(draft, other->rsvp);
		other->rsvp = NULL;
	} else if (draft_hold_like(draft, other)) {
		move_held(draft->rsvp, other);
	} else {
		return false;
	}
	draft_clear(other);
	return true;
}

bool draft_overlay(struct draft *draft, const struct draft *other)
{
	struct draft spare = draft_over(other);
	bool done = draft_hold_like(&spare, other) && draft_absorb(draft, &spare);

	draft_clear(&spare);
	return done;
}
