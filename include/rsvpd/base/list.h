/* Intrusive circular lists. A zeroed link is in no list; a head needs list_init(). */
#pragma once

#include "rsvpd/base/util.h"

struct list {
	struct list *next, *prev;
};

static inline void list_init(struct list *head)
{
	head->next = head->prev = head;
}

static inline bool list_is_empty(const struct list *head)
{
	return head->next == head;
}

static inline bool list_is_linked(const struct list *link)
{
	return link->next != NULL;
}

static inline void list_append(struct list *head, struct list *link)
{
	link->next = head;
	link->prev = head->prev;
	head->prev->next = link;
	head->prev = link;
}

/* Does nothing to a link that is in no list. */
static inline void list_remove(struct list *link)
{
	if (!list_is_linked(link))
		return;
	link->prev->next = link->next;
	link->next->prev = link->prev;
	link->next = link->prev = NULL;
}

/* Moves all of `from` to the end of `to`. */
static inline void list_splice(struct list *to, struct list *from)
{
	if (list_is_empty(from))
		return;
	from->next->prev = to->prev;
	from->prev->next = to;
	to->prev->next = from->next;
	to->prev = from->prev;
	list_init(from);
}

static inline void *list_item(const struct list *head, struct list *link, size_t offset)
{
	return link == head ? NULL : (char *)link - offset;
}

/* Each gives NULL past the end. */
#define list_first(head, type, member)                                                             \
	((type *)list_item(head, (head)->next, offsetof(type, member)))
#define list_last(head, type, member)                                                              \
	((type *)list_item(head, (head)->prev, offsetof(type, member)))
#define list_next(head, item, type, member)                                                        \
	((type *)list_item(head, (item)->member.next, offsetof(type, member)))

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared here. */
#define list_for_each(type, item, head, member)                                                    \
	for (type *item = list_first(head, type, member); item;                                    \
	     item = list_next(head, item, type, member))

/* The body may remove `item`, and no other. */
#define list_for_each_safe(type, item, head, member)                                               \
	for (type *item = list_first(head, type, member), *item##_next = NULL;                     \
	     item && (item##_next = list_next(head, item, type, member), true);                    \
	     item = item##_next)
/* NOLINTEND(bugprone-macro-parentheses) */
