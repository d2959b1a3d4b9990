/* A roster knows its walks, and moves each past an item that leaves. */
#include "rsvpd/base/roster.h"

void roster_init(struct roster *roster)
{
	list_init(&roster->items);
	list_init(&roster->walks);
	roster->count = 0;
}

void roster_add(struct roster *roster, struct list *item)
{
	list_append(&roster->items, item);
	roster->count++;
}

void roster_remove(struct roster *roster, struct list *item)
{
	list_for_each (struct roster_walk, walk, &roster->walks, link)
		if (walk->next == item)
			walk->next = item->next;
	list_remove(item);
	roster->count--;
}

void roster_walk_start(struct roster_walk *walk, struct roster *roster)
{
	roster_walk_stop(walk);
	walk->roster = roster;
	walk->next = roster->items.next;
	list_append(&roster->walks, &walk->link);
}

struct list *roster_walk_next(struct roster_walk *walk)
{
	struct list *item = walk->next;

	if (!roster_walk_is_active(walk) || item == &walk->roster->items) {
		roster_walk_stop(walk);
		return NULL;
	}
	walk->next = item->next;
	return item;
}

void roster_walk_stop(struct roster_walk *walk)
{
	list_remove(&walk->link);
}
