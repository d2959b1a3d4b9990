/* Requests are numbered from one counter, and found by that number. Failures go by a timer. */
#include "session/exchange.h"

#include "contacts.h"

static uint64_t id_hash(const struct pcep *pcep, uint32_t id)
{
	return hash_bytes(&pcep->key, &id, sizeof(id));
}

static void detach(struct exchange *exchange)
{
	if (exchange->id)
		table_remove(&exchange->pcep->exchanges, &exchange->by_id);
	list_remove(&exchange->link);
	timer_stop(&exchange->pcep->timers, &exchange->timer);
	exchange->id = 0;
	exchange->peer = NULL;
}

void exchange_cancel(struct exchange *exchange)
{
	if (exchange->id && exchange->peer->up)
		pcep_session_send_code(exchange->peer->up, PCEP_NOTIFICATION,
				       &(struct pcep_rp){ .id = exchange->id },
				       PCEP_NOTICE_CLIENT_CANCELS);
	detach(exchange);
}

static void report_fault(struct timer *timer, void *context UNUSED)
{
	struct exchange *exchange = container_of(timer, struct exchange, timer);

	exchange->ops->done(exchange, &(struct pcep_result){ .fault = exchange->fault }, false);
}

void exchange_fail(struct exchange *exchange, enum pcep_fault_kind kind, uint32_t detail)
{
	detach(exchange);
	exchange->fault = (struct pcep_fault){ kind, exchange->address, detail };
	pcep_start_timer(exchange->pcep, &exchange->timer, 0, report_fault);
}

static void time_out(struct timer *timer, void *context UNUSED)
{
	struct exchange *exchange = container_of(timer, struct exchange, timer);
	bool was_sent = exchange->id;

	exchange->peer->counters.timeouts++;
	exchange_cancel(exchange);
	exchange_fail(exchange, was_sent ? PCEP_FAULT_SLOW : PCEP_FAULT_UNREACHABLE, 0);
}

static void send_request(struct exchange *exchange)
{
	struct pcep_session *session = exchange->peer->up;
	struct pcep *pcep = exchange->pcep;
	uint8_t buffer[PCEP_MESSAGE_MAX];
	struct writer message = writer_over(buffer, sizeof(buffer));
	struct pcep_fault fault = { .kind = PCEP_FAULT_OVERLOADED };

	/* RFC 5440 section 7.4.1: never 0. */
	pcep->last_request_id = pcep->last_request_id % UINT32_MAX + 1;
	exchange->id = pcep->last_request_id;
	table_insert(&pcep->exchanges, &exchange->by_id, id_hash(pcep, exchange->id));
	pcep_begin_message(&message, PCEP_REQUEST);
	if (session->overloaded_until_ms <= pcep_now_ms(pcep))
		fault = exchange->ops->write(exchange, session, &message);
	if (!fault.kind && !pcep_session_send(session, &message))
		fault.kind = PCEP_FAULT_TOO_LARGE;
	if (fault.kind) {
		exchange_fail(exchange, fault.kind, fault.detail);
		return;
	}
	session->peer->counters.requests_sent++;
	session->last_request_id = exchange->id;
	if (!session->first_request_id)
		session->first_request_id = exchange->id;
	pcep_start_timer(pcep, &exchange->timer, exchange->patience_ms, time_out);
}

void exchange_start(struct exchange *exchange, const struct addr *address, uint32_t patience_ms)
{
	struct pcep *pcep = exchange->pcep;
	bool is_self = addr_equal(address, &pcep->config.pce_address);

	exchange->address = *address;
	exchange->patience_ms = patience_ms;
	/* A search names its PCEs itself, and must not lead us to one that could not call us. */
	if (!is_self && !contacts_allows(&pcep->config, address)) {
		exchange_fail(exchange, PCEP_FAULT_NOT_ALLOWED, 0);
		return;
	}
	exchange->peer = is_self ? pcep->self : peer_get(pcep, address);
	if (!exchange->peer) {
		exchange_fail(exchange, PCEP_FAULT_UNREACHABLE, 0);
		return;
	}
	list_append(&exchange->peer->exchanges, &exchange->link);
	pcep_start_timer(pcep, &exchange->timer, pcep->config.peer_timeout_ms, time_out);
	if (exchange->peer->up)
		send_request(exchange);
	else
		peer_review_in(exchange->peer, 0);
}

void exchanges_send_all(struct pcep_peer *peer)
{
	list_for_each_safe (struct exchange, exchange, &peer->exchanges, link)
		send_request(exchange);
}

void exchanges_fail_all(struct pcep_peer *peer)
{
	list_for_each_safe (struct exchange, exchange, &peer->exchanges, link)
		exchange_fail(exchange, PCEP_FAULT_UNREACHABLE, 0);
}

struct exchange *exchange_find(const struct pcep_session *session, uint32_t id)
{
	const struct pcep *pcep = session->pcep;

	table_for_each_match (struct exchange, exchange, &pcep->exchanges, id_hash(pcep, id), by_id)
		if (exchange->id == id && exchange->peer == session->peer)
			return exchange;
	return NULL;
}

bool exchange_was_sent(const struct pcep_session *session, uint32_t id)
{
	return id && session->first_request_id &&
	       id - session->first_request_id <=
		       session->last_request_id - session->first_request_id;
}

void exchange_take_response(struct exchange *exchange, const struct pcep_rp *rp,
			    struct span objects)
{
	bool has_bit_18 = rp->flags & PCEP_RP_FORWARD_SEARCH;
	struct pcep_result result;

	/* Without the agreement, bit 18 says that this is only a fragment of the answer. */
	if ((has_bit_18 && !exchange->peer->up->theirs.forward_search) ||
	    !pcep_read_response(objects, has_bit_18, &result)) {
		exchange_fail(exchange, PCEP_FAULT_BAD_REPLY, 0);
		return;
	}
	if (result.fault.kind && !addr_is_set(&result.fault.pce))
		result.fault.pce = exchange->address;
	detach(exchange);
	exchange->ops->done(exchange, &result, true);
}

void exchange_take_passed_on(struct exchange *exchange)
{
	if (!exchange->ops->passed_on)
		return;
	timer_stop(&exchange->pcep->timers, &exchange->timer);
	exchange->ops->passed_on(exchange);
}
