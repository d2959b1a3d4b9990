/* Raw RSVP sockets, read many packets to a system call. */
#pragma once

#include "rsvpd/ops/ops.h"

/* A filter for more would pass net.core.optmem_max. */
#define RAW_SOCKET_IGNORED_MAX 128

struct event_base;
/* The buffers, which all sockets share. */
struct inbox;

/* Zeroed, it is closed. */
struct raw_socket {
	struct inbox *inbox;
	struct event *readable;
	uint32_t ifindex;
	uint32_t drops; /* as the kernel last reported them */
};

typedef void inbox_receive_fn(void *context, const struct raw_socket *from,
			      const struct packet *packet);

/* NULL without memory. */
struct inbox *inbox_new(struct event_base *base, const struct logger *logger,
			inbox_receive_fn *receive, void *context);
void inbox_free(struct inbox *inbox);
uint64_t inbox_drops(const struct inbox *inbox);

enum raw_role {
	/* What is for this router, from any link. It can also send, with IP_HDRINCL. */
	RAW_COMMON,
	/* On one link: what is for this router or passes with Router Alert, except Hellos. */
	RAW_SIGNALLING,
	/* On one link. Its queue is short, since an old Hello is worth nothing. */
	RAW_HELLOS,
};

/* `ifindex` is 0 for RAW_COMMON. False sets errno. */
bool raw_socket_open(struct raw_socket *raw, struct inbox *inbox, uint32_t ifindex,
		     enum raw_role role);
void raw_socket_close(struct raw_socket *raw);
int raw_socket_fd(const struct raw_socket *raw);
/* Replaces the set of links whose packets it does not take; if it cannot, it takes all. */
void raw_socket_ignore_links(const struct raw_socket *raw, const uint32_t *ifindexes, size_t count);

static inline bool raw_socket_is_open(const struct raw_socket *raw)
{
	return raw->readable != NULL;
}
