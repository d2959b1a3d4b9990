/*
 * The clients of the control socket. Each gets one small step for each turn of the event loop, and
 * none until its last output has been taken, so a slow one holds a slice of memory and no time.
 * A client may rightly stall for long, in a pager. So only the holder of a lock has a timeout. When
 * room is needed, the least important loses its place, and of those the longest still.
 */
#include "server.h"

#include "control_socket.h"
#include "lock.h"
#include "session.h"

#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define BODIES_MAX (2 * CONTROL_BODY_MAX) /* bytes, over all clients */
#define ACCEPT_PAUSE_SECONDS 1

struct server {
	struct mgmt *mgmt;
	struct control_socket socket;
	struct event *accepting, *pause;
	struct list clients; /* the one that has been still for longest comes first */
	size_t client_count;
	size_t body_bytes;
	struct log_limit log_limit;
};

struct client {
	struct list link;
	struct server *server;
	int fd;
	struct event *readable, *writable; /* one is waited for; in a stream, perhaps both */
	struct session session;
	size_t sent;   /* of the session's output */
	bool closing;  /* once that is sent */
	uint8_t *body; /* NULL while the header is read */
	size_t body_length;
	size_t received; /* of the header or the body */
	uint8_t header[CONTROL_HEADER_MAX];
};

static void free_event(struct event *event)
{
	if (event)
		event_free(event);
}

static void drop_body(struct client *client)
{
	client->server->body_bytes -= client->body_length;
	free(client->body);
	client->body = NULL;
	client->body_length = client->received = 0;
}

static void client_free(struct client *client)
{
	drop_body(client);
	session_release(&client->session);
	free_event(client->readable);
	free_event(client->writable);
	close(client->fd);
	list_remove(&client->link);
	client->server->client_count--;
	free(client);
}

static void warn(struct server *server, const char *what, const char *why)
{
	const struct mgmt_host *host = &server->mgmt->host;

	log_limited(host->logger, &server->log_limit, host->ops->now_ms(host->host), LEVEL_WARNING,
		    "control socket: %s: %s", what, why);
}

static void evict(struct client *client, const char *why)
{
	char what[sizeof("dropped session 4294967295, of ") + ACCESS_USER_SIZE];

	snprintf(what, sizeof(what), "dropped session %u, of %s", client->session.id,
		 client->session.peer.user);
	warn(client->server, what, why);
	client_free(client);
}

static bool expect_body(struct client *client, size_t length)
{
	struct server *server = client->server;

	list_for_each_safe (struct client, other, &server->clients, link)
		if (other->body_length && server->body_bytes + length > BODIES_MAX &&
		    session_level(&other->session) <= session_level(&client->session))
			evict(other, "unfinished requests hold too much memory");
	client->body = server->body_bytes + length <= BODIES_MAX ? malloc(length + 1) : NULL;
	if (!client->body)
		return false;
	client->body_length = length;
	client->received = 0;
	server->body_bytes += length;
	return true;
}

/* Whether the connection is still good after a call that returned `count`. */
static bool survives(ssize_t count)
{
	return count > 0 || (count < 0 && (errno == EAGAIN || errno == EINTR));
}

/* Takes nothing past the end of the line, so the kernel holds all that is not being served. */
static bool receive_header(struct client *client)
{
	uint8_t *start = client->header + client->received;
	ssize_t count =
		recv(client->fd, start, sizeof(client->header) - client->received, MSG_PEEK);
	const uint8_t *end = count > 0 ? memchr(start, '\n', (size_t)count) : NULL;
	size_t length;

	if (count > 0)
		count = recv(client->fd, start, (size_t)(end ? end + 1 - start : count), 0);
	if (count <= 0)
		return survives(count);
	client->received += (size_t)count;
	if (!end && client->received < sizeof(client->header))
		return true;
	client->closing = !session_take_header(
		&client->session, (struct span){ client->header, client->received }, &length);
	return client->closing || expect_body(client, length);
}

static bool receive_body(struct client *client)
{
	ssize_t count = recv(client->fd, client->body + client->received,
			     client->body_length - client->received, 0);

	client->received += (size_t)MAX(count, 0);
	return survives(count);
}

static bool receive(struct client *client)
{
	/* From a subscriber, input can only be the hang-up. */
	if (client->session.stream ||
	    !(client->body ? receive_body(client) : receive_header(client)))
		return false;
	if (client->body && client->received == client->body_length) {
		session_take_body(&client->session,
				  (struct span){ client->body, client->body_length });
		drop_body(client);
	}
	return true;
}

static bool transmit(struct client *client)
{
	struct emitter *out = &client->session.out;
	ssize_t count;

	if (!out->length) {
		if (dump_is_active(&client->session.dump))
			session_continue(&client->session);
		return true;
	}
	count = send(client->fd, out->data + client->sent, out->length - client->sent,
		     MSG_NOSIGNAL);
	client->sent += (size_t)MAX(count, 0);
	/* A stream may never be empty, so what was sent is dropped once it is the larger part. */
	if (client->sent >= out->length - client->sent) {
		out->length -= client->sent;
		memmove(out->data, out->data + client->sent, out->length);
		client->sent = 0;
	}
	if (!out->length)
		stream_drained(&client->session);
	return survives(count);
}

static bool wait_for_turn(struct client *client)
{
	const struct session *session = &client->session;
	const struct timeval limit = {
		.tv_sec = manager_access(session->mgmt)->lock_timeout_seconds
	};
	const struct timeval *patience = lock_any_held(session) ? &limit : NULL;

	if (session->out.failed)
		return false;
	if (session->question)
		return true;
	if (session->out.length || dump_is_active(&session->dump))
		return event_add(client->writable, patience) == 0;
	return !client->closing && event_add(client->readable, patience) == 0;
}

static void on_ready(evutil_socket_t fd UNUSED, short events, void *context)
{
	struct client *client = context;

	if (events & EV_TIMEOUT) {
		evict(client, "it held a lock and did nothing until lock-timeout");
		return;
	}
	list_remove(&client->link);
	list_append(&client->server->clients, &client->link);
	if (!(events & EV_READ ? receive(client) : transmit(client)) || !wait_for_turn(client))
		client_free(client);
}

static void on_resume(struct session *session)
{
	event_active(container_of(session, struct client, session)->writable, EV_WRITE, 0);
}

static void on_close(struct session *session)
{
	client_free(container_of(session, struct client, session));
}

/* A reader never displaces a writer, nor a mere connection a session that has something to lose. */
static unsigned importance(const struct session *session)
{
	bool invested =
		session->stream || session->mgmt->trial.owner == session || lock_any_held(session);

	return 2 * session_level(session) + invested;
}

static struct client *least_important(const struct server *server)
{
	struct client *least = NULL;

	list_for_each (struct client, client, &server->clients, link)
		if (!least || importance(&client->session) < importance(&least->session))
			least = client;
	return least;
}

/* The newcomer is one of the clients by now. */
static bool make_room(struct client *client, struct source_error *error)
{
	struct server *server = client->server;
	struct client *victim;

	if (server->client_count <= CONTROL_CLIENTS_MAX)
		return true;
	list_remove(&client->link);
	victim = least_important(server);
	list_append(&server->clients, &client->link);
	if (session_level(&victim->session) > session_level(&client->session))
		return source_fail(error, "rsvpd", 0, "all %d sessions are in use",
				   CONTROL_CLIENTS_MAX) ||
		       source_tag(error, TAG_RESOURCE_DENIED);
	evict(victim, "too many clients");
	return true;
}

static void client_new(struct server *server, int fd)
{
	struct client *client = calloc(1, sizeof(*client));
	struct source_error error;

	if (!client) {
		close(fd);
		return;
	}
	client->server = server;
	client->fd = fd;
	client->session.resume = on_resume;
	client->session.close = on_close;
	list_append(&server->clients, &client->link);
	server->client_count++;
	client->readable = event_new(server->mgmt->base, fd, EV_READ, on_ready, client);
	client->writable = event_new(server->mgmt->base, fd, EV_WRITE, on_ready, client);
	if (!session_open(&client->session, server->mgmt, fd, &error) ||
	    !make_room(client, &error)) {
		warn(server, "refused a client", error.text);
		session_refuse(&client->session, &error);
		transmit(client);
		client_free(client);
	} else if (!client->readable || !client->writable || !wait_for_turn(client)) {
		client_free(client);
	}
}

static void on_connection(evutil_socket_t listener, short events UNUSED, void *context)
{
	struct server *server = context;
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd >= 0) {
		client_new(server, fd);
	} else if (!survives(fd) && errno != ECONNABORTED) {
		/*
		 * Without a descriptor for it the connection stays pending, and the loop would
		 * spin.
		 */
		warn(server, "cannot accept a client", strerror(errno));
		if (event_add(server->pause, &(struct timeval){ ACCEPT_PAUSE_SECONDS, 0 }) == 0)
			event_del(server->accepting);
	}
}

static void on_pause_over(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct server *server = context;

	event_add(server->accepting, NULL);
}

struct server *server_new(struct mgmt *mgmt, const char *path, struct source_error *error)
{
	struct event_base *base = mgmt->base;
	struct control_socket listener;
	struct server *server;

	if (!control_socket_open(&listener, path, error))
		return NULL;
	server = malloc(sizeof(*server));
	if (server) {
		*server = (struct server){ .mgmt = mgmt, .socket = listener };
		list_init(&server->clients);
		server->accepting =
			event_new(base, listener.fd, EV_READ | EV_PERSIST, on_connection, server);
		server->pause = evtimer_new(base, on_pause_over, server);
		if (server->accepting && server->pause && event_add(server->accepting, NULL) == 0)
			return server;
		server_free(server);
	} else {
		control_socket_close(&listener);
	}
	source_out_of_memory(error, path);
	return NULL;
}

void server_follow_access(struct server *server)
{
	const struct access_config *access = manager_access(server->mgmt);

	if (!control_socket_share(&server->socket, access->read.is_set || access->write.is_set))
		warn(server, "cannot change its mode", strerror(errno));
}

void server_free(struct server *server)
{
	if (!server)
		return;
	list_for_each_safe (struct client, client, &server->clients, link)
		client_free(client);
	free_event(server->accepting);
	free_event(server->pause);
	control_socket_close(&server->socket);
	free(server);
}
