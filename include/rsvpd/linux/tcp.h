/* TCP connections that never block, and one listener, with TCP-MD5 (RFC 2385). */
#pragma once

#include "rsvpd/base/log.h"
#include "rsvpd/base/text.h"

struct event_base;
struct tcp;
struct tcp_connection;

/* None is called from inside a function of this file. `owner` is a connection's own. */
struct tcp_ops {
	/* Returns the owner, or NULL after closing the connection. */
	void *(*accepted)(void *host, struct tcp_connection *connection, const struct addr *remote);
	void (*connected)(void *host, void *owner, const struct addr *local);
	void (*received)(void *host, void *owner, struct span bytes);
	/* It must close the connection. */
	void (*failed)(void *host, void *owner, const char *why);
};

struct tcp_key {
	struct prefix prefix;
	const char *key; /* of 1 to 80 bytes */
};

/* NULL without memory. */
struct tcp *tcp_new(struct event_base *base, const struct tcp_ops *ops, void *host,
		    const struct logger *logger);
/* After every connection has been closed. */
void tcp_free(struct tcp *tcp);

/*
 * In place of any earlier listener, whose connections go on. The address need not be the host's
 * yet. A client that a key's prefix holds must use the key of the longest one.
 */
bool tcp_listen(struct tcp *tcp, const struct addr *address, uint16_t port,
		const struct tcp_key *keys, size_t key_count, struct text *problem);
void tcp_stop_listening(struct tcp *tcp);

/*
 * It leaves from `port` too, as RFC 5440 section 5 asks, unless that is taken. `local` may be
 * unset, and `key` empty. NULL after filling `problem`.
 */
struct tcp_connection *tcp_connect(struct tcp *tcp, void *owner, const struct addr *local,
				   const struct addr *remote, uint16_t port, const char *key,
				   struct text *problem);
/* Queues what the kernel does not take. A peer that lets too much pile up fails. */
void tcp_send(struct tcp_connection *connection, struct span bytes);
/* What was sent still gets a moment to arrive. The owner hears nothing more. */
void tcp_close(struct tcp_connection *connection);
