/*
 * A configuration that is being changed, as its difference from another. It holds the tunnels that
 * differ one by one, and all else, the settings, together. So other tunnels cost it nothing.
 * Its copies leave out defaults and line numbers. A false result means that memory ran out.
 */
#pragma once

#include "node.h"

struct draft {
	const struct lys_module *module;
	const struct draft *base; /* what shows through, unless it is whole */
	bool whole;
	bool has_settings;	/* unless whole */
	struct lyd_node *rsvp;	/* whole: all, or NULL for nothing. Else what is held and exists */
	struct lyd_node *names; /* unless whole: the key of each tunnel that is held */
};

static inline struct draft draft_over(const struct draft *base)
{
	return (struct draft){ .module = base->module, .base = base };
}

/* Takes `rsvp` over. */
static inline struct draft draft_of(const struct lys_module *module, struct lyd_node *rsvp)
{
	return (struct draft){ .module = module, .whole = true, .rsvp = rsvp };
}

static inline bool draft_is_empty(const struct draft *draft)
{
	return !draft->whole && !draft->names;
}

/* Frees what it holds, so that all of its base shows again. */
void draft_clear(struct draft *draft);
/* The nearest layer that is whole. */
const struct draft *draft_bottom(const struct draft *draft);
/* The node in the same place as `node`, which is of any tree, or NULL. */
const struct lyd_node *draft_find(const struct draft *draft, const struct lyd_node *node);
/* `child` is one of the top, of any tree. */
bool draft_holds(const struct draft *draft, const struct lyd_node *child);
/* The first of `child`, which may be NULL, and the siblings after it that is not a tunnel. */
struct lyd_node *draft_skip_tunnels(struct lyd_node *child);

/* These copy from the base, so the draft says what it said, whatever then becomes of the base. */
bool draft_open(struct draft *draft); /* no tunnel yet, but `rsvp` to put them in */
bool draft_hold_tunnel(struct draft *draft, const struct lyd_node *tunnel);
bool draft_hold_settings(struct draft *draft);
bool draft_hold_all(struct draft *draft);
bool draft_hold_like(struct draft *draft, const struct draft *other);

/* Moves the changes of `other` into `draft`, all or nothing, and on success empties it. */
bool draft_absorb(struct draft *draft, struct draft *other);
/* The same with a copy. */
bool draft_overlay(struct draft *draft, const struct draft *other);
