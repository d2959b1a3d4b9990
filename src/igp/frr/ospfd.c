/*
 * A client of ospfd's API. We connect from some port for requests, and ospfd connects back to the
 * next port for notifications. Asking for the database of an ospfd that has no "router ospf" yet
 * crashes it, so we first ask on its command line whether it has. We go on asking, since the API of
 * an ospfd that has stalled is as silent as that of a calm network.
 */
#include "database/ospf.h"
#include "frr/vty.h"

#include <errno.h>
#include <event2/buffer.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#define API_PORT 2607
#define API_VERSION 1
#define API_HEADER_SIZE 8
#define API_FILTER_SIZE 4
#define API_ANY_ORIGIN 2
#define PORT_ATTEMPTS 32
#define CALL_BACK_MS SECONDS(10)
/* Changes come in bursts, and each survey reads the whole database. */
#define GATHER_MS 100
#define GATHER_LSAS_PER_MS 20

enum api_message {
	API_REGISTER_EVENT = 3,
	API_SYNC_LSDB = 4,
	API_REPLY = 10,
	API_LSA_UPDATE = 12,
	API_LSA_DELETE = 13,
};

struct ospfd {
	struct igp *igp;
	struct vty *vty;
	struct event *listener; /* until ospfd has called back */
	struct bufferevent *requests, *notifications;
	struct event *gather, *poll;
	struct ospf_database database;
};

static void schedule_survey(struct ospfd *ospfd)
{
	igp_within(ospfd->gather, GATHER_MS + ospfd->database.by_key.count / GATHER_LSAS_PER_MS);
}

static void on_gathered(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct ospfd *ospfd = context;
	struct survey *survey = ospf_database_survey(&ospfd->database, igp_now_ms(ospfd->igp));

	if (!igp_surveyed(ospfd->igp, survey) || ospfd->database.withdrawn)
		schedule_survey(ospfd);
}

static void report_malformed(struct igp *igp, const struct lsa *lsa, enum lsa_status status)
{
	const struct addr id = addr_from_ipv4(lsa->id), router = addr_from_ipv4(lsa->router);

	igp->malformed++;
	log_limited(igp->host.logger, &igp->log_limit, igp_now_ms(igp), LEVEL_WARNING,
		    "FRR: ignored LSA %s of type %u from %s: %s", ADDR_TEXT(&id), lsa->type,
		    ADDR_TEXT(&router), lsa_status_text(status));
}

/* An instance that is malformed still replaces the one before. */
static void take_lsa(struct ospfd *ospfd, struct cursor *body, bool is_deleted)
{
	enum lsa_status status;
	uint32_t area;
	struct lsa lsa;
	bool is_ours;

	cursor_u32(body); /* the interface, for LSAs of link scope */
	area = cursor_u32(body);
	is_ours = cursor_u8(body);
	cursor_take(body, 3);
	status = lsa_decode(body->rest, &lsa);
	if (status == LSA_OTHER_KIND)
		return;
	schedule_survey(ospfd);
	is_deleted |= lsa.flushed;
	if (status != LSA_OK && !is_deleted)
		report_malformed(ospfd->igp, &lsa, status);
	if (status != LSA_OK || is_deleted)
		ospf_database_withdraw(&ospfd->database, area, &lsa, igp_now_ms(ospfd->igp));
	else if (!ospf_database_set(&ospfd->database, area, &lsa, is_ours))
		vty_fail(ospfd->vty, "ospfd has more LSAs than there is memory for, or than %d",
			 OSPF_LSAS_MAX);
}

static void take_message(struct ospfd *ospfd, uint8_t type, struct cursor body)
{
	if (type == API_LSA_UPDATE || type == API_LSA_DELETE)
		take_lsa(ospfd, &body, type == API_LSA_DELETE);
	else if (type == API_REPLY && cursor_u8(&body))
		vty_fail(ospfd->vty, "ospfd's API refused to send its database");
	else if (type == API_REPLY)
		schedule_survey(ospfd);
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	uint8_t bytes[API_HEADER_SIZE + UINT16_MAX];
	struct ospfd *ospfd = context;

	while (ospfd->requests &&
	       evbuffer_copyout(input, bytes, API_HEADER_SIZE) == API_HEADER_SIZE) {
		struct cursor header = cursor_over((struct span){ bytes, API_HEADER_SIZE });
		uint8_t version = cursor_u8(&header), type = cursor_u8(&header);
		size_t length = cursor_u16(&header);

		if (version != API_VERSION) {
			vty_fail(ospfd->vty, "ospfd's API has version %u, not %d", version,
				 API_VERSION);
			return;
		}
		if (evbuffer_get_length(input) < API_HEADER_SIZE + length)
			return;
		evbuffer_remove(input, bytes, API_HEADER_SIZE + length);
		take_message(ospfd, type,
			     cursor_over((struct span){ bytes + API_HEADER_SIZE, length }));
	}
}

static void on_event(struct bufferevent *stream UNUSED, short events UNUSED, void *context)
{
	struct ospfd *ospfd = context;

	if (ospfd->notifications)
		vty_fail(ospfd->vty, "ospfd closed the connection");
	else
		vty_fail(ospfd->vty, "ospfd's API does not answer on port %d; start ospfd with -a",
			 API_PORT);
}

static bool request(struct ospfd *ospfd, enum api_message type)
{
	uint8_t bytes[API_HEADER_SIZE + API_FILTER_SIZE];
	struct writer out = writer_over(bytes, sizeof(bytes));

	writer_u8(&out, API_VERSION);
	writer_u8(&out, (uint8_t)type);
	writer_u16(&out, API_FILTER_SIZE);
	writer_u32(&out, type); /* any sequence number but 0 */
	writer_u16(&out,
		   1 << (LSA_ROUTER - 1) | 1 << (LSA_NETWORK - 1) | 1 << (LSA_OPAQUE_AREA - 1));
	writer_u8(&out, API_ANY_ORIGIN);
	writer_u8(&out, 0); /* every area */
	return bufferevent_write(ospfd->requests, bytes, out.length) == 0;
}

static void stop_listening(struct ospfd *ospfd)
{
	int fd = ospfd->listener ? event_get_fd(ospfd->listener) : -1;

	igp_free_event(ospfd->listener);
	ospfd->listener = NULL;
	if (fd >= 0)
		close(fd);
}

static void on_called_back(evutil_socket_t listener, short events UNUSED, void *context)
{
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct ospfd *ospfd = context;

	stop_listening(ospfd);
	if (fd < 0) {
		vty_fail(ospfd->vty, "ospfd's API did not call back; a firewall must let it "
				     "connect to any port of 127.0.0.1");
		return;
	}
	ospfd->notifications =
		igp_open_stream(ospfd->igp->host.base, fd, on_readable, on_event, ospfd);
	if (!ospfd->notifications)
		close(fd);
	if (!ospfd->notifications || !request(ospfd, API_REGISTER_EVENT) ||
	    !request(ospfd, API_SYNC_LSDB))
		vty_fail(ospfd->vty, "out of memory");
}

static struct sockaddr_in loopback(uint16_t port)
{
	return (struct sockaddr_in){ .sin_family = AF_INET,
				     .sin_port = htons(port),
				     .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
}

/* To `*port`, or if that is 0 to any, which it then holds. Returns the socket or -1. */
static int bind_socket(uint16_t *port)
{
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_in address = loopback(*port);
	socklen_t size = sizeof(address);

	if (fd >= 0 && (bind(fd, (struct sockaddr *)&address, size) < 0 ||
			getsockname(fd, (struct sockaddr *)&address, &size) < 0)) {
		close(fd);
		return -1;
	}
	*port = ntohs(address.sin_port);
	return fd;
}

/* Returns the socket to connect from, or -1. */
static int bind_pair(struct ospfd *ospfd)
{
	uint16_t port = 0;
	int listener = bind_socket(&port);

	if (listener < 0)
		return -1;
	if (listen(listener, 1) == 0)
		ospfd->listener =
			event_new(ospfd->igp->host.base, listener, EV_READ, on_called_back, ospfd);
	if (!ospfd->listener) {
		close(listener);
		return -1;
	}
	igp_after(ospfd->listener, CALL_BACK_MS);
	port--;
	return bind_socket(&port);
}

static void connect_api(struct ospfd *ospfd)
{
	struct sockaddr_in api = loopback(API_PORT);
	int fd = -1;

	for (size_t i = 0; i < PORT_ATTEMPTS && fd < 0; i++) {
		stop_listening(ospfd);
		fd = bind_pair(ospfd);
	}
	if (fd >= 0 &&
	    (connect(fd, (struct sockaddr *)&api, sizeof(api)) == 0 || errno == EINPROGRESS))
		ospfd->requests =
			igp_open_stream(ospfd->igp->host.base, fd, on_readable, on_event, ospfd);
	if (ospfd->requests)
		return;
	vty_fail(ospfd->vty, "cannot connect to ospfd's API on 127.0.0.1: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
}

static void ask_status(void *owner)
{
	vty_send(((struct ospfd *)owner)->vty, 0, "show ip ospf");
}

static void on_poll(evutil_socket_t fd UNUSED, short events UNUSED, void *owner)
{
	ask_status(owner);
}

static void on_reply(void *owner, int tag UNUSED, bool succeeded, const char *text)
{
	struct ospfd *ospfd = owner;

	igp_after(ospfd->poll, ospfd->igp->config.poll_ms);
	if (!succeeded || !strstr(text, "OSPF Routing Process"))
		vty_fail(ospfd->vty, "ospfd has no \"router ospf\"");
	else if (strstr(text, "OpaqueCapability flag is disabled"))
		vty_fail(ospfd->vty, "ospfd needs \"capability opaque\"");
	else if (!ospfd->requests)
		connect_api(ospfd);
}

static void disconnect(struct ospfd *ospfd)
{
	stop_listening(ospfd);
	if (ospfd->requests)
		bufferevent_free(ospfd->requests);
	if (ospfd->notifications)
		bufferevent_free(ospfd->notifications);
	ospfd->requests = ospfd->notifications = NULL;
	ospf_database_clear(&ospfd->database);
}

static void on_closed(void *owner, const char *reason)
{
	struct ospfd *ospfd = owner;

	disconnect(ospfd);
	evtimer_del(ospfd->gather);
	evtimer_del(ospfd->poll);
	igp_lost(ospfd->igp, reason);
}

static void ospfd_close(void *client)
{
	struct ospfd *ospfd = client;

	disconnect(ospfd);
	vty_free(ospfd->vty);
	igp_free_event(ospfd->gather);
	igp_free_event(ospfd->poll);
	free(ospfd);
}

static void *ospfd_open(struct igp *igp)
{
	static const struct vty_ops ops = { ask_status, on_reply, on_closed };
	struct ospfd *ospfd = calloc(1, sizeof(*ospfd));

	if (!ospfd)
		return NULL;
	ospfd->igp = igp;
	ospf_database_init(&ospfd->database, &igp->host.key);
	ospfd->gather = evtimer_new(igp->host.base, on_gathered, ospfd);
	ospfd->poll = evtimer_new(igp->host.base, on_poll, ospfd);
	ospfd->vty = vty_new(igp, "ospfd", &ops, ospfd);
	if (ospfd->gather && ospfd->poll && ospfd->vty)
		return ospfd;
	ospfd_close(ospfd);
	return NULL;
}

const struct igp_source igp_source_ospfd = { "ospfd", TE_ORIGIN_OSPF, ospfd_open, ospfd_close };
