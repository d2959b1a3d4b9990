/* Takes the messages of an established session apart, for the PCE or for our own requests. */
#include "pce.h"
#include "session/exchange.h"

#include <stdio.h>

static void refuse_for_both(struct pcep_session *session, const struct pcep_rp *rp,
			    enum pcep_error error, enum pcep_error second)
{
	char buffer[PCEP_PROBLEM_SIZE];
	struct text why = text_over(buffer, sizeof(buffer));

	pcep_error_format(&why, (uint16_t)error);
	pcep_log(session->pcep, LEVEL_INFO, "PCEP: answered %s with %s",
		 ADDR_TEXT(&session->peer->address), why.data);
	pcep_session_send_error(session, rp, error, second);
	/* Section 7.4.2. */
	if (error == PCEP_ERROR_UNKNOWN_REQUEST &&
	    pcep_session_count_offence(session, &session->unknown_requests))
		pcep_session_close(session, PCEP_CLOSE_UNKNOWN_REQUESTS,
				   "it referred to too many unknown requests");
}

static void refuse(struct pcep_session *session, const struct pcep_rp *rp, enum pcep_error error)
{
	refuse_for_both(session, rp, error, PCEP_NO_ERROR);
}

/* `objects` are those of the whole message. */
static void take_request(struct pcep_session *session, struct span objects, struct span group)
{
	struct pcep_request request;
	enum pcep_error error = pcep_read_request(group, session->theirs.forward_search, &request);

	session->peer->counters.requests_received++;
	if (!error)
		error = pcep_check_preamble(objects, request.rp.id);
	if (!error && !addr_is_set(&session->pcep->config.pce_address))
		error = PCEP_ERROR_CAPABILITY;
	if (error)
		refuse_for_both(session, request.has_rp ? &request.rp : NULL, error,
				request.also_missing);
	else
		pce_take_request(session, &request, group);
}

static void take_requests(struct pcep_session *session, struct span objects)
{
	struct span rest = objects, group;

	if (!objects.length)
		take_request(session, objects, objects);
	while (session->state == PCEP_UP && pcep_next_group(&rest, &group))
		take_request(session, objects, group);
}

static void take_response(struct pcep_session *session, struct span group)
{
	struct exchange *exchange;
	struct pcep_object object;
	struct pcep_rp rp;

	if (!pcep_next_object(&group, &object) || !pcep_read_rp(&object, &rp)) {
		refuse(session, NULL, PCEP_ERROR_RP_MISSING);
		return;
	}
	exchange = exchange_find(session, rp.id);
	if (!object.process) {
		refuse(session, &rp, PCEP_ERROR_P_FLAG);
		if (exchange)
			exchange_fail(exchange, PCEP_FAULT_BAD_REPLY, 0);
	} else if (exchange) {
		exchange_take_response(exchange, &rp, group);
	} else if (!exchange_was_sent(session, rp.id)) {
		refuse(session, &rp, PCEP_ERROR_UNKNOWN_REQUEST);
	}
}

static void take_responses(struct pcep_session *session, struct span objects)
{
	struct span group;

	if (!objects.length)
		refuse(session, NULL, PCEP_ERROR_RP_MISSING);
	while (session->state == PCEP_UP && pcep_next_group(&objects, &group))
		take_response(session, group);
}

/* Sections 7.14 and 7.15: what a code means for one request that it names. */
static void apply_code(struct pcep_session *session, uint8_t class, uint16_t code, uint32_t id)
{
	struct exchange *exchange = exchange_find(session, id);
	bool is_error = class == PCEP_CLASS_ERROR;

	if (!is_error && code == PCEP_NOTICE_CLIENT_CANCELS)
		pce_cancel(session, id);
	else if (exchange && (is_error || code == PCEP_NOTICE_PCE_CANCELS))
		exchange_fail(exchange, PCEP_FAULT_REFUSED, is_error ? code : 0);
	else if (exchange && code == PCEP_NOTICE_OVERLOADED)
		exchange_fail(exchange, PCEP_FAULT_OVERLOADED, 0);
}

static void note_code(struct pcep_session *session, uint8_t class, const struct pcep_code *code)
{
	char buffer[PCEP_PROBLEM_SIZE];
	struct text what = text_over(buffer, sizeof(buffer));

	if (class == PCEP_CLASS_ERROR) {
		pcep_error_format(&what, code->value);
		pcep_log(session->pcep, LEVEL_WARNING, "PCEP: %s sent %s",
			 ADDR_TEXT(&session->peer->address), what.data);
	} else if (code->value == PCEP_NOTICE_RELIEVED) {
		session->overloaded_until_ms = 0;
	} else if (code->value == PCEP_NOTICE_OVERLOADED) {
		session->overloaded_until_ms =
			code->overloaded_s
				? pcep_now_ms(session->pcep) + SECONDS(code->overloaded_s)
				: TIME_NEVER;
	}
}

/* How many codes after one list of RPs are applied to it, which keeps the work linear. */
#define CODES_PER_LIST_MAX 8

static void apply_to_list(struct pcep_session *session, struct span list, uint8_t class,
			  uint16_t code)
{
	struct pcep_object object;
	struct pcep_rp rp;

	while (pcep_next_object(&list, &object) && pcep_read_rp(&object, &rp))
		apply_code(session, class, code, rp.id);
}

/* PCNtf and PCErr alike are lists of RPs, each followed by the codes that apply to it. */
static void take_codes(struct pcep_session *session, struct span objects, enum pcep_class class)
{
	struct span list = { 0 };
	struct pcep_object object;
	struct pcep_code code;
	struct pcep_rp rp;
	size_t codes = 1;

	for (struct span rest = objects; pcep_next_object(&rest, &object); objects = rest) {
		if (pcep_read_rp(&object, &rp)) {
			list = codes ? objects : list;
			codes = 0;
			/* Section 7.4. An error never gets an error, or two peers could go on. */
			if (object.process && class == PCEP_CLASS_NOTIFICATION)
				refuse(session, &rp, PCEP_ERROR_P_FLAG);
		} else if (object.class == class && pcep_read_code(&object, &code)) {
			note_code(session, object.class, &code);
			if (codes++ < CODES_PER_LIST_MAX)
				apply_to_list(session, list, object.class, code.value);
		}
	}
}

static void take_close(struct pcep_session *session, struct span objects)
{
	struct pcep_code code = { 0 };
	struct pcep_object object;
	char why[PCEP_PROBLEM_SIZE];

	if (pcep_next_object(&objects, &object))
		pcep_read_code(&object, &code);
	snprintf(why, sizeof(why), "it sent Close, with reason %u", code.value);
	pcep_session_end(session, why);
}

static void take_passed_on(struct pcep_session *session, struct span objects)
{
	struct exchange *exchange;
	struct pcep_object object;
	struct pcep_rp rp;

	while (pcep_next_object(&objects, &object) && pcep_read_rp(&object, &rp))
		if ((exchange = exchange_find(session, rp.id)))
			exchange_take_passed_on(exchange);
}

/* Section 6.9. */
static void take_unknown(struct pcep_session *session)
{
	refuse(session, NULL, PCEP_ERROR_CAPABILITY);
	if (pcep_session_count_offence(session, &session->unknown_messages))
		pcep_session_close(session, PCEP_CLOSE_UNKNOWN_MESSAGES,
				   "it sent too many unknown messages");
}

void pcep_dispatch(struct pcep_session *session, const struct pcep_message *message)
{
	switch (message->type) {
	case PCEP_KEEPALIVE:
		break;
	case PCEP_OPEN:
		refuse(session, NULL, PCEP_ERROR_SECOND_SESSION);
		break;
	case PCEP_REQUEST:
		take_requests(session, message->objects);
		break;
	case PCEP_REPLY:
		take_responses(session, message->objects);
		break;
	case PCEP_NOTIFICATION:
		take_codes(session, message->objects, PCEP_CLASS_NOTIFICATION);
		break;
	case PCEP_ERROR:
		take_codes(session, message->objects, PCEP_CLASS_ERROR);
		break;
	case PCEP_CLOSE:
		take_close(session, message->objects);
		break;
	default:
		if (message->type == PCEP_PASSED_ON && session->theirs.forward_search)
			take_passed_on(session, message->objects);
		else
			take_unknown(session);
	}
}
