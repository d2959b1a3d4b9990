/* Who we have sessions with: accepting, connecting, and connecting again with a back-off. */
#include "contacts.h"
#include "session/exchange.h"

#include <stdio.h>
#include <stdlib.h>

#define RETRY_MIN_MS 250
#define RETRY_DOUBLINGS_MAX 7 /* 32 s */
#define SESSIONS_PER_PEER_MAX 3

static struct pcep_peer *peer_new(struct pcep *pcep, const struct addr *address)
{
	struct pcep_peer *peer = calloc(1, sizeof(*peer));

	if (!peer)
		return NULL;
	peer->pcep = pcep;
	peer->address = *address;
	list_init(&peer->sessions);
	list_init(&peer->exchanges);
	return peer;
}

struct pcep_peer *peer_get(struct pcep *pcep, const struct addr *address)
{
	struct pcep_peer *peer;

	list_for_each (struct pcep_peer, known, &pcep->peers, link)
		if (addr_equal(&known->address, address))
			return known;
	peer = peer_new(pcep, address);
	if (peer) {
		list_append(&pcep->peers, &peer->link);
		peer_review_in(peer, 0);
	}
	return peer;
}

struct pcep_peer *peer_new_self(struct pcep *pcep)
{
	struct pcep_peer *peer = peer_new(pcep, &(struct addr){ 0 });
	struct pcep_session *session = peer ? pcep_session_new(peer, true) : NULL;

	if (!session) {
		free(peer);
		return NULL;
	}
	session->theirs.forward_search = true;
	pcep_session_come_up(session);
	return peer;
}

void peer_free(struct pcep_peer *peer)
{
	list_for_each_safe (struct pcep_session, session, &peer->sessions, link)
		pcep_session_end(session, NULL);
	timer_stop(&peer->pcep->timers, &peer->review);
	list_remove(&peer->link);
	free(peer);
}

/* The peers that we were told to keep are not counted out. Our own session is none of theirs. */
static bool has_room_for(const struct pcep *pcep, const struct addr *address)
{
	return pcep->session_count <= pcep->config.max_sessions ||
	       contacts_names(&pcep->config, address);
}

static struct addr source_for(const struct pcep_config *config, const struct addr *remote)
{
	if (config->pce_address.family == remote->family)
		return config->pce_address;
	return config->source_address.family == remote->family ? config->source_address
							       : (struct addr){ 0 };
}

/* Unless it has a session in any state. */
static void peer_connect(struct pcep_peer *peer)
{
	struct pcep *pcep = peer->pcep;
	char buffer[PCEP_PROBLEM_SIZE];
	struct text problem = text_over(buffer, sizeof(buffer));
	struct pcep_session *session;

	if (!list_is_empty(&peer->sessions))
		return;
	session = has_room_for(pcep, &peer->address) ? pcep_session_new(peer, true) : NULL;
	if (!session) {
		peer_lost_session(peer, PCEP_TCP_PENDING, "there is no room for another session");
		return;
	}
	session->local = source_for(&pcep->config, &peer->address);
	session->connection = pcep->host.ops->connect(pcep->host.host, session, &session->local,
						      &peer->address, session->key, &problem);
	if (!session->connection)
		pcep_session_end(session, problem.data);
}

static void review(struct timer *timer, void *context)
{
	struct pcep_peer *peer = container_of(timer, struct pcep_peer, review);
	const struct pcep *pcep = context;

	if (contacts_names(&pcep->config, &peer->address) || !list_is_empty(&peer->exchanges))
		peer_connect(peer);
	else if (list_is_empty(&peer->sessions))
		peer_free(peer);
}

void peer_review_in(struct pcep_peer *peer, uint64_t delay_ms)
{
	pcep_start_timer(peer->pcep, &peer->review, delay_ms, review);
}

/* Between half and all of the back-off, so that two peers do not collide again. */
static uint64_t retry_delay_ms(const struct pcep_peer *peer)
{
	uint64_t half_ms = (uint64_t)RETRY_MIN_MS / 2 << MIN(peer->failures, RETRY_DOUBLINGS_MAX);

	return half_ms + pcep_random(peer->pcep) % half_ms;
}

void peer_lost_session(struct pcep_peer *peer, enum pcep_state state, const char *why)
{
	struct pcep *pcep = peer->pcep;
	bool named = contacts_names(&pcep->config, &peer->address);

	/* A rival of the session that stays is no loss. */
	if (!why || (state != PCEP_UP && !list_is_empty(&peer->sessions)))
		return;
	if (state == PCEP_UP || strcmp(peer->problem, why) != 0)
		pcep_log(pcep, named ? LEVEL_WARNING : LEVEL_INFO, "PCEP session with %s %s: %s",
			 ADDR_TEXT(&peer->address), state == PCEP_UP ? "is down" : "failed", why);
	snprintf(peer->problem, sizeof(peer->problem), "%s", why);
	peer->counters.session_failures++;
	/* A collision can cost both connections, so a broken handshake gets a second chance. */
	if (state == PCEP_UP || state == PCEP_TCP_PENDING || peer->failures)
		exchanges_fail_all(peer);
	peer_review_in(peer, named || !list_is_empty(&peer->exchanges) ? retry_delay_ms(peer) : 0);
	peer->failures += state != PCEP_UP;
}

static size_t count_sessions(const struct pcep_peer *peer)
{
	size_t count = 0;

	list_for_each (struct pcep_session, session, &peer->sessions, link)
		count++;
	return count;
}

/* NULL after filling `refusal`. */
static struct pcep_session *admit(struct pcep *pcep, const struct addr *remote,
				  const char **refusal)
{
	struct pcep_peer *peer;

	*refusal = "it is not an allowed client";
	if (!contacts_allows(&pcep->config, remote))
		return NULL;
	*refusal = "there is no room for another session";
	peer = has_room_for(pcep, remote) ? peer_get(pcep, remote) : NULL;
	return peer && count_sessions(peer) < SESSIONS_PER_PEER_MAX ? pcep_session_new(peer, false)
								    : NULL;
}

struct pcep_session *pcep_accept(struct pcep *pcep, void *connection, const struct addr *remote)
{
	const char *refusal;
	struct pcep_session *session = admit(pcep, remote, &refusal);

	if (!session) {
		pcep_log(pcep, LEVEL_WARNING, "PCEP: refused a connection from %s: %s",
			 ADDR_TEXT(remote), refusal);
		pcep->host.ops->close(pcep->host.host, connection);
		return NULL;
	}
	session->connection = connection;
	if (!session->peer->up) {
		pcep_session_open(session);
		return session;
	}
	/* If the peer has restarted, its TCP answers this with a reset, and its next try works. */
	pcep_session_send_code(session->peer->up, PCEP_KEEPALIVE, NULL, 0);
	pcep_session_refuse(session, PCEP_ERROR_SECOND_SESSION);
	return NULL;
}

const struct pcep_peer *pcep_next_peer(const struct pcep *pcep, const struct pcep_peer *peer)
{
	return peer ? list_next(&pcep->peers, peer, struct pcep_peer, link)
		    : list_first(&pcep->peers, struct pcep_peer, link);
}

void pcep_peer_view(const struct pcep_peer *peer, struct pcep_peer_view *out)
{
	*out = (struct pcep_peer_view){
		.address = peer->address,
		.authenticated = *pcep_key_for(&peer->pcep->config, &peer->address),
		.problem = peer->problem,
		.counters = &peer->counters,
	};
	list_for_each (struct pcep_session, session, &peer->sessions, link)
		out->state = MAX(out->state, session->state);
	if (!peer->up)
		return;
	out->up_since_ms = peer->up->up_since_ms;
	out->theirs = peer->up->theirs;
	out->overloaded = peer->up->overloaded_until_ms > pcep_now_ms(peer->pcep);
}
