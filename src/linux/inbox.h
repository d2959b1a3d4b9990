/* Raw RSVP sockets, read many packets to a system call. */
#pragma once

#include "family.h"
#include "ipv6_fragments.h"

/* A filter for more would pass net.core.optmem_max. */
#define RAW_SOCKET_IGNORED_MAX 128

struct event_base;
/* The buffers, which all sockets share. */
struct inbox;

enum raw_role {
	/* On one link. Its queue is short, since an old Hello is worth nothing. */
	RAW_HELLOS,
	/* On one link: what else is for this router, and in IPv4 what passes with Router Alert. */
	RAW_SIGNALLING,
	/* On one link, for IPv6 alone: what passes with Router Alert. */
	RAW_TRANSIT,
	/* What is for this router, from any link. It can also send, with the header included. */
	RAW_COMMON,
};

/* Zeroed, it is closed. */
struct raw_socket {
	struct inbox *inbox;
	struct event *readable;
	enum family_index family;
	enum raw_role role;
	uint32_t ifindex;
	uint32_t drops;			 /* as the kernel last reported them */
	struct ipv6_fragments fragments; /* RAW_TRANSIT */
};

typedef void inbox_receive_fn(void *context, const struct raw_socket *from,
			      const struct packet *packet);

/* NULL without memory. */
struct inbox *inbox_new(struct event_base *base, const struct logger *logger,
			inbox_receive_fn *receive, void *context);
void inbox_free(struct inbox *inbox);
uint64_t inbox_drops(const struct inbox *inbox);

/* `ifindex` is 0 for RAW_COMMON. False sets errno. */
bool raw_socket_open(struct raw_socket *raw, struct inbox *inbox, enum family_index family,
		     enum raw_role role, uint32_t ifindex);
void raw_socket_close(struct raw_socket *raw);
int raw_socket_fd(const struct raw_socket *raw);
/* Replaces the set of links whose packets it does not take; if it cannot, it takes all. */
void raw_socket_ignore_links(const struct raw_socket *raw, const uint32_t *ifindexes, size_t count);

static inline bool raw_socket_is_open(const struct raw_socket *raw)
{
	return raw->readable != NULL;
}
