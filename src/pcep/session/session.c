/* The state machine of RFC 5440 appendix A, from a TCP connection to its end. */
#include "session/session.h"

#include "pce.h"
#include "session/exchange.h"

#include <stdio.h>
#include <stdlib.h>

#define WAIT_MS SECONDS(60) /* Connect, OpenWait and KeepWait alike */
#define OFFENCE_PERIOD_MS SECONDS(60)
#define OPEN_SIZE_MAX 64

void pcep_session_end(struct pcep_session *session, const char *why)
{
	struct pcep *pcep = session->pcep;
	enum pcep_state state = session->state;

	if (state == PCEP_IDLE)
		return;
	session->state = PCEP_IDLE;
	timer_stop(&pcep->timers, &session->wait);
	timer_stop(&pcep->timers, &session->keepalive);
	if (session->connection)
		pcep->host.ops->close(pcep->host.host, session->connection);
	list_remove(&session->link);
	list_append(&pcep->ended, &session->link);
	pcep->session_count--;
	if (state == PCEP_UP)
		session->peer->up = NULL;
	peer_lost_session(session->peer, state, why);
	pce_forget_session(session);
}

void pcep_session_close(struct pcep_session *session, enum pcep_close_reason reason,
			const char *why)
{
	if (session->state == PCEP_UP)
		pcep_session_send_code(session, PCEP_CLOSE, NULL, (uint16_t)reason);
	pcep_session_end(session, why);
}

static void end_for_error(struct pcep_session *session, const char *who, uint16_t error)
{
	char buffer[PCEP_PROBLEM_SIZE];
	struct text why = text_over(buffer, sizeof(buffer));

	text_printf(&why, "%s sent ", who);
	pcep_error_format(&why, error);
	pcep_session_end(session, why.data);
}

void pcep_session_refuse(struct pcep_session *session, enum pcep_error error)
{
	pcep_session_send_error(session, NULL, error, PCEP_NO_ERROR);
	end_for_error(session, "we", (uint16_t)error);
}

static void wait_expired(struct timer *timer, void *context UNUSED)
{
	struct pcep_session *session = container_of(timer, struct pcep_session, wait);

	if (session->state == PCEP_UP)
		pcep_session_close(session, PCEP_CLOSE_DEAD_TIMER, "the dead timer expired");
	else if (session->state == PCEP_TCP_PENDING)
		pcep_session_end(session, "no answer to TCP; check the route and the key");
	else
		pcep_session_refuse(session, session->state == PCEP_OPEN_WAIT
						     ? PCEP_ERROR_NO_OPEN
						     : PCEP_ERROR_NO_KEEPALIVE);
}

static void wait_in(struct pcep_session *session, enum pcep_state state)
{
	session->state = state;
	pcep_start_timer(session->pcep, &session->wait, WAIT_MS, wait_expired);
}

/* Section 7.3: from a peer that sends no Keepalives, none is expected. */
static void restart_dead_timer(struct pcep_session *session)
{
	if (session->theirs.keepalive_s && session->theirs.dead_s)
		pcep_start_timer(session->pcep, &session->wait, SECONDS(session->theirs.dead_s),
				 wait_expired);
	else
		timer_stop(&session->pcep->timers, &session->wait);
}

struct pcep_session *pcep_session_new(struct pcep_peer *peer, bool initiated)
{
	struct pcep_session *session = calloc(1, sizeof(*session));
	struct pcep *pcep = peer->pcep;

	if (!session)
		return NULL;
	session->pcep = pcep;
	session->peer = peer;
	session->initiated = initiated;
	session->local = pcep->config.pce_address;
	snprintf(session->key, sizeof(session->key), "%s",
		 pcep_key_for(&pcep->config, &peer->address));
	list_init(&session->jobs);
	list_append(&peer->sessions, &session->link);
	pcep->session_count++;
	wait_in(session, PCEP_TCP_PENDING);
	return session;
}

/* With an error, the OPEN object is a proposal. */
static void send_open(struct pcep_session *session, enum pcep_error error,
		      const struct pcep_open *open)
{
	uint8_t buffer[OPEN_SIZE_MAX];
	struct writer message = writer_over(buffer, sizeof(buffer));

	pcep_begin_message(&message, error ? PCEP_ERROR : PCEP_OPEN);
	if (error)
		pcep_put_code(&message, PCEP_CLASS_ERROR, (uint16_t)error);
	pcep_put_open(&message, open);
	pcep_session_send(session, &message);
}

void pcep_session_open(struct pcep_session *session)
{
	const struct pcep_config *config = &session->pcep->config;

	session->ours = (struct pcep_open){ .keepalive_s = config->keepalive_s,
					    .dead_s = config->keepalive_s ? config->dead_s : 0,
					    .session_id = ++session->pcep->last_session_id,
					    .forward_search = true,
					    .has_domain = addr_is_set(&config->pce_address),
					    .domain = config->domain };
	wait_in(session, PCEP_OPEN_WAIT);
	send_open(session, PCEP_NO_ERROR, &session->ours);
}

void pcep_session_come_up(struct pcep_session *session)
{
	struct pcep_peer *peer = session->peer;

	session->state = PCEP_UP;
	session->up_since_ms = pcep_now_ms(session->pcep);
	restart_dead_timer(session);
	peer->up = session;
	peer->failures = 0;
	if (session->connection)
		pcep_log(session->pcep, LEVEL_INFO, "PCEP session with %s is up%s",
			 ADDR_TEXT(&peer->address),
			 session->theirs.forward_search ? ", with forward search" : "");
	exchanges_send_all(peer);
}

static void advance(struct pcep_session *session)
{
	if (session->local_ok && session->remote_ok)
		pcep_session_come_up(session);
	else
		wait_in(session, session->local_ok ? PCEP_OPEN_WAIT : PCEP_KEEP_WAIT);
}

/* Of two connections from opposite ends, that from the higher address stays. */
static bool wins_collision(const struct pcep_session *session, const struct pcep_session *rival)
{
	if (rival->state == PCEP_TCP_PENDING)
		return true;
	if (session->initiated == rival->initiated)
		return !rival->remote_ok;
	return session->initiated == (addr_compare(&session->local, &session->peer->address) > 0);
}

/* Leaves the peer with one session. False if that is not this one. */
static bool resolve_collision(struct pcep_session *session)
{
	list_for_each_safe (struct pcep_session, rival, &session->peer->sessions, link) {
		if (rival == session)
			continue;
		if (rival->state != PCEP_UP && wins_collision(session, rival)) {
			pcep_session_end(rival, "both sides connected at once");
			continue;
		}
		if (rival->state == PCEP_UP || rival->initiated == session->initiated)
			pcep_session_refuse(session, PCEP_ERROR_SECOND_SESSION);
		else
			pcep_session_end(session, "both sides connected at once");
		return false;
	}
	return true;
}

/* With these timers the session would be declared dead between two Keepalives. */
static bool is_unworkable(const struct pcep_open *open)
{
	return open->dead_s && open->dead_s < open->keepalive_s;
}

static void propose_timers(struct pcep_session *session)
{
	struct pcep_open proposal = { .keepalive_s = session->theirs.keepalive_s,
				      .dead_s = pcep_dead_timer_s(session->theirs.keepalive_s),
				      .session_id = session->theirs.session_id };

	session->open_refused = true;
	send_open(session, PCEP_ERROR_NEGOTIABLE, &proposal);
}

static void take_open(struct pcep_session *session, struct span objects)
{
	enum pcep_error error = PCEP_ERROR_BAD_OPEN;
	struct pcep_object object;

	if (pcep_next_object(&objects, &object) && !objects.length)
		error = pcep_read_open(&object, &session->theirs);
	if (!error && is_unworkable(&session->theirs) && session->open_refused)
		error = PCEP_ERROR_STILL_UNACCEPTABLE;
	if (error) {
		pcep_session_refuse(session, error);
		return;
	}
	if (!resolve_collision(session))
		return;
	session->remote_ok = !is_unworkable(&session->theirs);
	if (session->remote_ok)
		pcep_session_send_code(session, PCEP_KEEPALIVE, NULL, 0);
	else
		propose_timers(session);
	advance(session);
}

/* The peer has not accepted our Open. We follow one proposal. */
static void take_refusal(struct pcep_session *session, struct span objects)
{
	struct pcep_code code = { 0 };
	struct pcep_object object;
	struct pcep_open proposal;
	bool has_proposal = false;

	while (pcep_next_object(&objects, &object)) {
		if (object.class == PCEP_CLASS_ERROR && !code.value)
			pcep_read_code(&object, &code);
		if (object.class == PCEP_CLASS_OPEN)
			has_proposal = !pcep_read_open(&object, &proposal);
	}
	if (code.value != PCEP_ERROR_NEGOTIABLE || session->local_ok) {
		end_for_error(session, "it", code.value);
	} else if (!has_proposal || is_unworkable(&proposal) || session->open_repeated) {
		pcep_session_refuse(session, PCEP_ERROR_BAD_PROPOSAL);
	} else {
		session->open_repeated = true;
		session->ours.keepalive_s = proposal.keepalive_s;
		session->ours.dead_s = proposal.dead_s;
		send_open(session, PCEP_NO_ERROR, &session->ours);
		wait_in(session, session->remote_ok ? PCEP_KEEP_WAIT : PCEP_OPEN_WAIT);
	}
}

void pcep_session_take(struct pcep_session *session, const struct pcep_message *message)
{
	bool has_opened = session->remote_ok || session->open_refused;

	session->peer->counters.messages_received++;
	session->peer->counters.errors_received += message->type == PCEP_ERROR;
	if (session->state == PCEP_UP) {
		restart_dead_timer(session);
		pcep_dispatch(session, message);
	} else if (message->type == PCEP_OPEN && !session->remote_ok) {
		take_open(session, message->objects);
	} else if (message->type == PCEP_ERROR) {
		take_refusal(session, message->objects);
	} else if (message->type != PCEP_KEEPALIVE || !has_opened || message->objects.length) {
		pcep_session_refuse(session, PCEP_ERROR_BAD_OPEN);
	} else if (!session->local_ok) {
		session->local_ok = true;
		advance(session);
	}
}

bool pcep_session_count_offence(struct pcep_session *session, struct offences *offences)
{
	uint64_t now_ms = pcep_now_ms(session->pcep);

	offences->times_ms[offences->count++ % SESSION_UNKNOWN_MAX] = now_ms;
	return offences->count >= SESSION_UNKNOWN_MAX &&
	       now_ms - offences->times_ms[offences->count % SESSION_UNKNOWN_MAX] <
		       OFFENCE_PERIOD_MS;
}

void pcep_connected(struct pcep_session *session, const struct addr *local)
{
	session->local = *local;
	pcep_session_open(session);
}

void pcep_disconnected(struct pcep_session *session, const char *why)
{
	pcep_session_end(session, why);
}
