/* A list that can be walked a few items at a time, while items come and go. */
#pragma once

#include "rsvpd/base/list.h"

struct roster {
	struct list items;
	struct list walks;
	size_t count;
};

/* Zeroed, it is not walking. */
struct roster_walk {
	struct list link;
	struct roster *roster;
	struct list *next;
};

void roster_init(struct roster *roster);
void roster_add(struct roster *roster, struct list *item);
void roster_remove(struct roster *roster, struct list *item);

/* Starts from the oldest item, also when the walk is under way. */
void roster_walk_start(struct roster_walk *walk, struct roster *roster);
/* The next item, or NULL at the end, where the walk stops by itself. */
struct list *roster_walk_next(struct roster_walk *walk);
void roster_walk_stop(struct roster_walk *walk);

static inline bool roster_walk_is_active(const struct roster_walk *walk)
{
	return list_is_linked(&walk->link);
}
