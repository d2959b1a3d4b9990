/* The client: one question goes to each PCE in turn, until one is in a position to answer it. */
#include "client.h"

#include "contacts.h"
#include "search/search.h"
#include "session/exchange.h"

#include <stdlib.h>

struct pcep_question {
	struct list link;
	struct exchange exchange;
	size_t tried;
	struct pcep_fault first_fault;
	pcep_answer_fn *answer;
	void *context;
	struct pcep_query query;
	uint8_t routes[]; /* those of the query */
};

static const struct addr *nth_pce(const struct pcep_config *config, size_t place)
{
	if (addr_is_set(&config->pce_address) && !place--)
		return &config->pce_address;
	contacts_for_each (server, config, PCEP_SERVER)
		if (!place--)
			return &server->prefix.addr;
	return NULL;
}

static bool ask_next(struct pcep_question *question)
{
	const struct pcep_config *config = &question->exchange.pcep->config;
	const struct addr *address = nth_pce(config, question->tried++);

	if (address)
		exchange_start(&question->exchange, address, config->request_timeout_ms);
	return address;
}

/* Where it can, the client starts the search itself, as in section 5.2 of the draft. */
static struct pcep_fault write_question(struct exchange *exchange,
					const struct pcep_session *session, struct writer *out)
{
	const struct pcep_question *question =
		container_of(exchange, struct pcep_question, exchange);

	pcep_put_request(out, exchange->id, session->theirs.forward_search, &question->query);
	if (session->theirs.forward_search)
		search_put_start(out, &question->query, &exchange->address);
	return (struct pcep_fault){ 0 };
}

static void take_result(struct exchange *exchange, struct pcep_result *result, bool answered)
{
	struct pcep_question *question = container_of(exchange, struct pcep_question, exchange);

	if (!answered || result->unknown_source) {
		if (!question->first_fault.kind)
			question->first_fault = result->fault;
		if (ask_next(question))
			return;
		/* The PCE that failed may be the one that knows the source. */
		result->fault = question->first_fault;
		result->unknown_source &= !result->fault.kind;
	}
	result->asked = exchange->address;
	question->answer(question->context, &question->query, result);
	pcep_cancel(question);
}

static const struct exchange_ops question_ops = { .write = write_question, .done = take_result };

static struct span copy_route(struct writer *routes, struct span route)
{
	size_t start = routes->length;

	writer_bytes(routes, route);
	return span_from(writer_span(routes), start);
}

struct pcep_question *pcep_ask(struct pcep *pcep, const struct pcep_query *query,
			       pcep_answer_fn *answer, void *context)
{
	size_t route_bytes =
		query->include.length + query->avoid.length + query->current_route.length;
	struct pcep_question *question = malloc(sizeof(*question) + route_bytes);
	struct writer routes;

	if (!question)
		return NULL;
	*question = (struct pcep_question){ .exchange = { .pcep = pcep, .ops = &question_ops },
					    .answer = answer,
					    .context = context,
					    .query = *query };
	routes = writer_over(question->routes, route_bytes);
	question->query.include = copy_route(&routes, query->include);
	question->query.avoid = copy_route(&routes, query->avoid);
	question->query.current_route = copy_route(&routes, query->current_route);
	list_append(&pcep->questions, &question->link);
	if (!ask_next(question))
		exchange_fail(&question->exchange, PCEP_FAULT_UNCONFIGURED, 0);
	return question;
}

void pcep_cancel(struct pcep_question *question)
{
	exchange_cancel(&question->exchange);
	list_remove(&question->link);
	free(question);
}

void client_release(struct pcep *pcep)
{
	list_for_each_safe (struct pcep_question, question, &pcep->questions, link)
		pcep_cancel(question);
}
