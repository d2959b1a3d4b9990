/*
 * A connection that is closed with unread input sends a reset, which can destroy the last message
 * at the far end. So one that has sent something lingers: it reads and discards until the peer
 * closes too.
 */
#include "rsvpd/linux/tcp.h"

#include "family.h"
#include "sockets.h"

#include "rsvpd/base/list.h"
#include "rsvpd/linux/clock.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#define READ_SIZE 65536
#define BACKLOG_MAX ((size_t)64 << 20)	  /* bytes to send, over all connections */
#define BACKLOG_GRANTED ((size_t)1 << 18) /* what a connection may have in any case */
#define LINGERING_MAX 64
#define LINGER_SECONDS 2
#define ACCEPT_PAUSE_SECONDS 1

struct tcp {
	struct event_base *base;
	const struct tcp_ops *ops;
	void *host;
	const struct logger *logger;
	struct log_limit log_limit;
	struct event *accepting; /* NULL without a listener; it has the descriptor */
	struct event *pause;
	struct list lingering;
	size_t lingering_count, backlog_bytes;
};

struct tcp_connection {
	struct tcp *tcp;
	void *owner; /* NULL once it is closed */
	struct list link;
	int fd;
	bool connecting, has_sent;
	int error; /* to be reported */
	struct event *readable, *writable;
	struct event *deferred; /* reports the error, or ends the lingering */
	struct evbuffer *output;
};

static bool set_key(int fd, const struct tcp_key *key, struct text *problem)
{
	const union socket_address peer = socket_address_of(&key->prefix.addr, 0);
	struct tcp_md5sig option = { .tcpm_flags = TCP_MD5SIG_FLAG_PREFIX,
				     .tcpm_prefixlen = key->prefix.length,
				     .tcpm_keylen =
					     (uint16_t)strnlen(key->key, TCP_MD5SIG_MAXKEYLEN) };
	bool done;

	memcpy(&option.tcpm_addr, &peer, sizeof(peer));
	memcpy(option.tcpm_key, key->key, option.tcpm_keylen);
	done = setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG_EXT, &option, sizeof(option)) == 0;
	if (!done)
		text_printf(problem, "cannot set the TCP-MD5 key for %s: %s",
			    PREFIX_TEXT(&key->prefix),
			    errno == ENOPROTOOPT ? "this kernel lacks CONFIG_TCP_MD5SIG"
						 : strerror(errno));
	explicit_bzero(&option, sizeof(option));
	return done;
}

static int open_socket(const struct addr *address)
{
	return socket(socket_family(address), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool bind_to(int fd, const struct addr *address, uint16_t port)
{
	const union socket_address local = socket_address_of(address, port);

	return bind(fd, &local.any, sizeof(local)) == 0;
}

static void connection_free(struct tcp_connection *connection)
{
	struct event *events[] = { connection->readable, connection->writable,
				   connection->deferred };

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		if (events[i])
			event_free(events[i]);
	if (connection->output) {
		connection->tcp->backlog_bytes -= evbuffer_get_length(connection->output);
		evbuffer_free(connection->output);
	}
	connection->tcp->lingering_count -= list_is_linked(&connection->link);
	list_remove(&connection->link);
	close(connection->fd);
	free(connection);
}

static void fail(struct tcp_connection *connection, const char *why)
{
	if (connection->owner)
		connection->tcp->ops->failed(connection->tcp->host, connection->owner, why);
	else
		connection_free(connection);
}

static void fail_later(struct tcp_connection *connection, int error)
{
	connection->error = error;
	event_active(connection->deferred, EV_TIMEOUT, 0);
}

static void on_deferred(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct tcp_connection *connection = context;

	fail(connection, connection->error == ENOBUFS ? "it does not read what we send"
						      : strerror(connection->error));
}

static bool is_transient(int error)
{
	return error == EAGAIN || error == EINTR;
}

static void flush(struct tcp_connection *connection)
{
	int count = evbuffer_get_length(connection->output)
			    ? evbuffer_write(connection->output, connection->fd)
			    : 0;

	connection->tcp->backlog_bytes -= (size_t)MAX(count, 0);
	if (count < 0 && !is_transient(errno))
		fail_later(connection, errno);
	else if (evbuffer_get_length(connection->output))
		event_add(connection->writable, NULL);
	else if (list_is_linked(&connection->link))
		shutdown(connection->fd, SHUT_WR);
}

static void on_readable(evutil_socket_t fd, short events UNUSED, void *context)
{
	struct tcp_connection *connection = context;
	uint8_t buffer[READ_SIZE];
	ssize_t count = recv(fd, buffer, sizeof(buffer), 0);

	if (count > 0 && connection->owner) {
		connection->tcp->ops->received(connection->tcp->host, connection->owner,
					       (struct span){ buffer, (size_t)count });
	} else if (!count || (count < 0 && !is_transient(errno))) {
		connection->error = count ? errno : EPIPE;
		fail(connection, count ? strerror(errno) : "it closed the connection");
	}
}

static void on_writable(evutil_socket_t fd, short events UNUSED, void *context)
{
	struct tcp_connection *connection = context;
	union socket_address local = { 0 };
	struct addr address;

	if (!connection->connecting) {
		flush(connection);
		return;
	}
	connection->connecting = false;
	getsockopt(fd, SOL_SOCKET, SO_ERROR, &connection->error, &(socklen_t){ sizeof(int) });
	if (connection->error || getsockname(fd, &local.any, &(socklen_t){ sizeof(local) }) < 0 ||
	    event_add(connection->readable, NULL) < 0) {
		fail(connection, strerror(connection->error ? connection->error : errno));
		return;
	}
	address = socket_address_host(&local);
	connection->tcp->ops->connected(connection->tcp->host, connection->owner, &address);
}

/* Takes `fd` over, whatever the result. */
static struct tcp_connection *connection_new(struct tcp *tcp, int fd, bool connecting)
{
	struct tcp_connection *connection = calloc(1, sizeof(*connection));

	if (!connection) {
		close(fd);
		return NULL;
	}
	*connection = (struct tcp_connection){
		.tcp = tcp,
		.fd = fd,
		.connecting = connecting,
		.readable = event_new(tcp->base, fd, EV_READ | EV_PERSIST, on_readable, connection),
		.writable = event_new(tcp->base, fd, EV_WRITE, on_writable, connection),
		.deferred = evtimer_new(tcp->base, on_deferred, connection),
		.output = evbuffer_new(),
	};
	/* A search is a chain of small messages, each of which waits for the last. */
	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	if (connection->readable && connection->writable && connection->deferred &&
	    connection->output &&
	    event_add(connecting ? connection->writable : connection->readable, NULL) == 0)
		return connection;
	connection_free(connection);
	return NULL;
}

void tcp_send(struct tcp_connection *connection, struct span bytes)
{
	struct tcp *tcp = connection->tcp;
	size_t waiting = evbuffer_get_length(connection->output);

	if (connection->error)
		return;
	if (waiting > BACKLOG_GRANTED && tcp->backlog_bytes > BACKLOG_MAX) {
		fail_later(connection, ENOBUFS);
	} else if (evbuffer_add(connection->output, bytes.data, bytes.length) < 0) {
		fail_later(connection, ENOMEM);
	} else {
		tcp->backlog_bytes += bytes.length;
		connection->has_sent = true;
		if (!waiting)
			flush(connection);
	}
}

void tcp_close(struct tcp_connection *connection)
{
	struct tcp *tcp = connection->tcp;

	connection->owner = NULL;
	if (!connection->has_sent || connection->error || tcp->lingering_count == LINGERING_MAX ||
	    evtimer_add(connection->deferred, (&(struct timeval){ LINGER_SECONDS, 0 })) < 0) {
		connection_free(connection);
		return;
	}
	list_append(&tcp->lingering, &connection->link);
	tcp->lingering_count++;
	flush(connection);
}

struct dial {
	const struct addr *local, *remote;
	uint16_t port;
	const char *key;
};

/* From its own address and port, and with no listener there, TCP connects a socket to itself. */
static bool is_to_itself(int fd, const struct dial *dial)
{
	union socket_address near = { 0 };
	struct addr address;

	if (getsockname(fd, &near.any, &(socklen_t){ sizeof(near) }) < 0)
		return false;
	address = socket_address_host(&near);
	return addr_equal(&address, dial->remote) && ntohs(near.ipv4.sin_port) == dial->port;
}

static bool start_connecting(int fd, const struct dial *dial, uint16_t local_port,
			     struct text *problem)
{
	const union socket_address far = socket_address_of(dial->remote, dial->port);
	const struct addr local = addr_is_set(dial->local)
					  ? *dial->local
					  : (struct addr){ .family = dial->remote->family };

	if (*dial->key &&
	    !set_key(fd, &(struct tcp_key){ prefix_of_host(dial->remote), dial->key }, problem))
		return false;
	if (local_port) {
		socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
		socket_set(fd, SOL_SOCKET, SO_REUSEPORT, 1);
	}
	if ((local_port || addr_is_set(dial->local)) && !bind_to(fd, &local, local_port)) {
		text_printf(problem, "cannot connect from %s: %s", ADDR_TEXT(&local),
			    strerror(errno));
		return false;
	}
	if (connect(fd, &far.any, sizeof(far)) < 0 && errno != EINPROGRESS) {
		text_printf(problem, "%s", strerror(errno));
		return false;
	}
	if (!is_to_itself(fd, dial))
		return true;
	text_printf(problem, "nothing listens there");
	return false;
}

/* Gives the socket, or -1 after filling `problem`. */
static int dial_from(const struct dial *dial, uint16_t local_port, struct text *problem)
{
	int fd = open_socket(dial->remote);

	if (fd < 0) {
		text_printf(problem, "%s", strerror(errno));
	} else if (!start_connecting(fd, dial, local_port, problem)) {
		close(fd);
		return -1;
	}
	return fd;
}

struct tcp_connection *tcp_connect(struct tcp *tcp, void *owner, const struct addr *local,
				   const struct addr *remote, uint16_t port, const char *key,
				   struct text *problem)
{
	const struct dial dial = { local, remote, port, key };
	struct tcp_connection *connection;
	char unsaid[1];
	struct text ignored = text_over(unsaid, sizeof(unsaid));
	int fd = dial_from(&dial, port, &ignored);

	/* Another program may have the port, or the last connection may still have both ends. */
	if (fd < 0)
		fd = dial_from(&dial, 0, problem);
	if (fd < 0)
		return NULL;
	connection = connection_new(tcp, fd, true);
	if (connection)
		connection->owner = owner;
	else
		text_printf(problem, "out of memory");
	return connection;
}

static void on_connection(evutil_socket_t listener, short events UNUSED, void *context)
{
	struct tcp *tcp = context;
	union socket_address far = { 0 };
	int fd = accept4(listener, &far.any, &(socklen_t){ sizeof(far) },
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct tcp_connection *connection = fd < 0 ? NULL : connection_new(tcp, fd, false);
	const struct addr remote = socket_address_host(&far);
	void *owner = connection ? tcp->ops->accepted(tcp->host, connection, &remote) : NULL;

	if (owner)
		connection->owner = owner;
	if (fd >= 0 || is_transient(errno) || errno == ECONNABORTED)
		return;
	log_limited(tcp->logger, &tcp->log_limit, clock_now_ms(), LEVEL_WARNING,
		    "cannot accept a TCP connection: %s", strerror(errno));
	/* The connection stays pending, and would make the loop spin. */
	if (evtimer_add(tcp->pause, (&(struct timeval){ ACCEPT_PAUSE_SECONDS, 0 })) == 0)
		event_del(tcp->accepting);
}

static void on_pause_over(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	const struct tcp *tcp = context;

	if (tcp->accepting)
		event_add(tcp->accepting, NULL);
}

void tcp_stop_listening(struct tcp *tcp)
{
	int fd;

	if (!tcp->accepting)
		return;
	fd = event_get_fd(tcp->accepting);
	event_free(tcp->accepting);
	tcp->accepting = NULL;
	close(fd);
}

/* At boot the address may come after us. */
static bool bind_listener(const struct tcp *tcp, int fd, const struct addr *address, uint16_t port)
{
	if (socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) && bind_to(fd, address, port))
		return true;
	if (errno != EADDRNOTAVAIL)
		return false;
	log_write(tcp->logger, LEVEL_WARNING,
		  "%s is not an address of this host; port %u opens when it becomes one",
		  ADDR_TEXT(address), port);
	return socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1) && bind_to(fd, address, port);
}

bool tcp_listen(struct tcp *tcp, const struct addr *address, uint16_t port,
		const struct tcp_key *keys, size_t key_count, struct text *problem)
{
	bool keyed = true;
	int fd;

	tcp_stop_listening(tcp);
	fd = open_socket(address);
	for (size_t i = 0; fd >= 0 && keyed && i < key_count; i++)
		keyed = set_key(fd, &keys[i], problem);
	if (fd >= 0 && keyed && bind_listener(tcp, fd, address, port) && listen(fd, SOMAXCONN) == 0)
		tcp->accepting = event_new(tcp->base, fd, EV_READ | EV_PERSIST, on_connection, tcp);
	if (tcp->accepting && event_add(tcp->accepting, NULL) == 0) {
		/* For our own connections. Set before binding, it would let two daemons listen. */
		socket_set(fd, SOL_SOCKET, SO_REUSEPORT, 1);
		return true;
	}
	if (keyed)
		text_printf(problem, "cannot listen on %s, TCP port %u: %s", ADDR_TEXT(address),
			    port, strerror(errno));
	if (!tcp->accepting && fd >= 0)
		close(fd);
	tcp_stop_listening(tcp);
	return false;
}

struct tcp *tcp_new(struct event_base *base, const struct tcp_ops *ops, void *host,
		    const struct logger *logger)
{
	struct tcp *tcp = malloc(sizeof(*tcp));

	if (!tcp)
		return NULL;
	*tcp = (struct tcp){ .base = base, .ops = ops, .host = host, .logger = logger };
	list_init(&tcp->lingering);
	tcp->pause = evtimer_new(base, on_pause_over, tcp);
	if (tcp->pause)
		return tcp;
	free(tcp);
	return NULL;
}

void tcp_free(struct tcp *tcp)
{
	if (!tcp)
		return;
	tcp_stop_listening(tcp);
	list_for_each_safe (struct tcp_connection, connection, &tcp->lingering, link)
		connection_free(connection);
	event_free(tcp->pause);
	free(tcp);
}
