/*
 * A job that passes its search on keeps the lists only until the next PCE says that it has done its
 * part. If that PCE fails before, the job takes another turn and searches around it. Afterwards
 * the job is just a step on the reply's way back.
 */
#include "pce.h"

#include "contacts.h"
#include "record.h"
#include "search/search.h"
#include "session/exchange.h"

#include <stdlib.h>

#define SEARCHES_AT_ONCE_MAX 32 /* that start here; further requests wait */
#define JOB_BYTES_MAX ((size_t)64 << 20)

struct job {
	struct list in_session;
	struct list in_queue;
	struct table_node by_id;
	struct pcep_session *session;
	struct pcep_rp rp;
	bool handed_over;   /* by a PCE, rather than asked by a client */
	bool started;	    /* it has had a turn */
	bool acknowledged;  /* we said that we passed it on */
	uint64_t search_id; /* once it has started */
	struct pcep_part own;
	struct pcep_fault missed; /* the PCE that the next turn does without */
	struct timer deadline;
	struct exchange onward;
	struct blob *lists; /* as they came, or as they go on */
	size_t asked_length;
	uint8_t asked[]; /* the request without them */
};

void pce_init(struct pce *pce)
{
	list_init(&pce->fresh);
	list_init(&pce->under_way);
}

void pce_release(struct pce *pce)
{
	cspf_free(pce->cspf);
	free(pce->records);
}

static uint64_t job_hash(const struct pcep_session *session, uint32_t id)
{
	const uint64_t key[] = { (uintptr_t)session, id };

	return hash_bytes(&session->pcep->key, key, sizeof(key));
}

static bool set_lists(struct job *job, struct span lists)
{
	struct pce *pce = &job->session->pcep->pce;
	size_t before = blob_span(job->lists).length;

	if (!blob_set(&job->lists, lists))
		return false;
	pce->job_bytes = pce->job_bytes - before + lists.length;
	return true;
}

static void tell_relief(struct pcep_session *session)
{
	if (session && session->told_overloaded) {
		session->told_overloaded = false;
		pcep_session_send_code(session, PCEP_NOTIFICATION, NULL, PCEP_NOTICE_RELIEVED);
	}
}

/* RFC 5440 section 7.14 asks for two thresholds: this one is half of the other. */
static void check_relief(struct pcep *pcep)
{
	struct pce *pce = &pcep->pce;

	if (!pce->overloaded || pce->jobs.count > pcep->config.max_requests / 2 ||
	    pce->job_bytes > JOB_BYTES_MAX / 2)
		return;
	pce->overloaded = false;
	tell_relief(pcep->self->up);
	list_for_each (struct pcep_peer, peer, &pcep->peers, link)
		tell_relief(peer->up);
}

static void job_free(struct job *job)
{
	struct pcep *pcep = job->session->pcep;

	exchange_cancel(&job->onward);
	timer_stop(&pcep->timers, &job->deadline);
	list_remove(&job->in_session);
	list_remove(&job->in_queue);
	table_remove(&pcep->pce.jobs, &job->by_id);
	set_lists(job, (struct span){ 0 });
	pcep->pce.job_bytes -= job->asked_length;
	pcep->pce.searches -= job->started && !job->handed_over;
	free(job);
	check_relief(pcep);
}

/* It has been read once without an error. */
static struct pcep_query query_of(const struct job *job)
{
	struct pcep_request request;

	pcep_read_request((struct span){ job->asked, job->asked_length }, true, &request);
	return request.query;
}

static void finish(struct job *job, struct pcep_result *result)
{
	const struct pcep_query query = query_of(job);
	struct pcep *pcep = job->session->pcep;
	uint8_t buffer[PCEP_MESSAGE_MAX];
	struct writer message = writer_over(buffer, sizeof(buffer));

	if (job->started)
		record_add_part(result, &job->own);
	pcep_begin_message(&message, PCEP_REPLY);
	pcep_put_response(&message, &job->rp, &query, result);
	if (!pcep_session_send(job->session, &message)) {
		*result = (struct pcep_result){ .fault = { PCEP_FAULT_TOO_LARGE,
							   pcep->config.pce_address, 0 } };
		pcep_begin_message(&message, PCEP_REPLY);
		pcep_put_response(&message, &job->rp, &query, result);
		pcep_session_send(job->session, &message);
	}
	if (job->started)
		record_end(pcep, job->search_id, result);
	if (!job->handed_over)
		record_log(pcep, &query, result);
	job_free(job);
}

static void give_up(struct job *job, enum pcep_fault_kind kind)
{
	finish(job, &(struct pcep_result){
			    .fault = { kind, job->session->pcep->config.pce_address, 0 } });
}

static void deadline_expired(struct timer *timer, void *context UNUSED)
{
	give_up(container_of(timer, struct job, deadline), PCEP_FAULT_TIMEOUT);
}

static struct pcep_fault write_onward(struct exchange *exchange, const struct pcep_session *session,
				      struct writer *out)
{
	const struct job *job = container_of(exchange, struct job, onward);
	const struct pcep_contact *peer =
		contacts_find(&session->pcep->config, PCEP_PEER, &exchange->address);
	const struct pcep_query query = query_of(job);

	if (!session->theirs.forward_search)
		return (struct pcep_fault){ .kind = PCEP_FAULT_NOT_CAPABLE };
	/* It would know none of the nodes, and the search would end without a sign of it. */
	if (peer && session->theirs.has_domain && session->theirs.domain != peer->domain)
		return (struct pcep_fault){ .kind = PCEP_FAULT_WRONG_DOMAIN,
					    .detail = peer->domain };
	pcep_put_request(out, exchange->id, true, &query);
	writer_bytes(out, blob_span(job->lists));
	return (struct pcep_fault){ 0 };
}

static void onward_done(struct exchange *exchange, struct pcep_result *result, bool answered)
{
	struct job *job = container_of(exchange, struct job, onward);

	if (answered || !job->lists) {
		finish(job, result);
		return;
	}
	job->missed = result->fault;
	list_append(&exchange->pcep->pce.under_way, &job->in_queue);
}

static void onward_passed_on(struct exchange *exchange)
{
	set_lists(container_of(exchange, struct job, onward), (struct span){ 0 });
}

static const struct exchange_ops onward_ops = { write_onward, onward_done, onward_passed_on };

static struct job *job_new(struct pcep_session *session, const struct pcep_request *request,
			   struct span group)
{
	size_t asked_length = group.length - request->search.length;
	struct job *job = malloc(sizeof(*job) + asked_length);
	struct pcep *pcep = session->pcep;

	if (!job)
		return NULL;
	*job = (struct job){ .session = session,
			     .rp = request->rp,
			     .handed_over = search_is_under_way(request->search),
			     .own = { pcep->config.pce_address, pcep->config.domain, 1, 0, 0 },
			     .onward = { .pcep = pcep, .ops = &onward_ops },
			     .asked_length = asked_length };
	memcpy(job->asked, group.data, asked_length);
	if (!set_lists(job, request->search)) {
		free(job);
		return NULL;
	}
	pcep->pce.job_bytes += asked_length;
	return job;
}

void pce_take_request(struct pcep_session *session, const struct pcep_request *request,
		      struct span group)
{
	struct pcep *pcep = session->pcep;
	struct pce *pce = &pcep->pce;
	bool has_room = pce->jobs.count < pcep->config.max_requests &&
			pce->job_bytes + group.length <= JOB_BYTES_MAX;
	struct job *job = has_room ? job_new(session, request, group) : NULL;

	if (job) {
		list_append(&session->jobs, &job->in_session);
		list_append(job->handed_over ? &pce->under_way : &pce->fresh, &job->in_queue);
		table_insert(&pce->jobs, &job->by_id, job_hash(session, job->rp.id));
		pcep_start_timer(pcep, &job->deadline, pcep->config.search_timeout_ms,
				 deadline_expired);
		return;
	}
	pcep_log(pcep, LEVEL_WARNING, "PCE: overloaded with %zu requests; refused one from %s",
		 pce->jobs.count, session->connection ? ADDR_TEXT(&session->peer->address) : "us");
	pce->overloaded = session->told_overloaded = true;
	pcep_session_send_code(session, PCEP_NOTIFICATION, &request->rp, PCEP_NOTICE_OVERLOADED);
	check_relief(pcep);
}

static void drop(struct job *job)
{
	if (job->started)
		record_end(job->session->pcep, job->search_id, NULL);
	job_free(job);
}

void pce_cancel(struct pcep_session *session, uint32_t id)
{
	table_for_each_match (struct job, job, &session->pcep->pce.jobs, job_hash(session, id),
			      by_id) {
		if (job->session == session && job->rp.id == id) {
			drop(job);
			return;
		}
	}
}

void pce_forget_session(struct pcep_session *session)
{
	list_for_each_safe (struct job, job, &session->jobs, in_session)
		drop(job);
}

static struct job *next_job(const struct pce *pce)
{
	struct job *job = list_first(&pce->under_way, struct job, in_queue);

	return job || pce->searches >= SEARCHES_AT_ONCE_MAX
		       ? job
		       : list_first(&pce->fresh, struct job, in_queue);
}

bool pce_has_work(const struct pce *pce)
{
	return next_job(pce);
}

static void pass_on(struct job *job, const struct search_turn *turn)
{
	if (!set_lists(job, writer_span(&turn->out))) {
		give_up(job, PCEP_FAULT_NO_MEMORY);
		return;
	}
	exchange_start(&job->onward, &turn->next_pce, turn->config->peer_timeout_ms);
	if (job->handed_over && !job->acknowledged)
		pcep_session_send_code(job->session, PCEP_PASSED_ON, &job->rp, 0);
	job->acknowledged = true;
}

/* How much of a PCReq is left for the lists. It writes over `buffer`. */
static size_t room_after(const struct pcep_query *query, uint8_t buffer[PCEP_MESSAGE_MAX])
{
	struct writer head = writer_over(buffer, PCEP_MESSAGE_MAX);

	pcep_begin_message(&head, PCEP_REQUEST);
	pcep_put_request(&head, 0, true, query);
	return PCEP_MESSAGE_MAX - head.length;
}

static void take_turn(struct pcep *pcep, struct job *job, const struct ted *ted)
{
	const struct pcep_query query = query_of(job);
	uint8_t buffer[PCEP_MESSAGE_MAX];
	struct search_turn turn = { .config = &pcep->config,
				    .ted = ted,
				    .cspf = pcep->pce.cspf,
				    .key = &pcep->key,
				    .query = &query,
				    .lists = blob_span(job->lists),
				    .missed = job->missed,
				    .id = pcep_random(pcep),
				    .out = writer_over(buffer, room_after(&query, buffer)) };
	enum search_outcome outcome = search_take_turn(&turn);

	if (outcome == SEARCH_MALFORMED) {
		pcep_session_send_error(job->session, &job->rp, PCEP_ERROR_MALFORMED_OBJECT,
					PCEP_NO_ERROR);
		job_free(job);
		return;
	}
	turn.done.turns = !job->started;
	pcep->pce.searches += !job->started && !job->handed_over;
	job->started = true;
	job->search_id = turn.id;
	job->own.grafted += turn.done.grafted;
	job->own.special_links += turn.done.special_links;
	record_turn(pcep, &turn, &job->session->peer->address);
	if (outcome == SEARCH_GOES_ON)
		pass_on(job, &turn);
	else
		finish(job, &turn.result);
}

void pce_run(struct pcep *pcep)
{
	struct job *job = next_job(&pcep->pce);
	const struct ted *ted;

	if (!job)
		return;
	list_remove(&job->in_queue);
	ted = pcep->host.ops->ted(pcep->host.host);
	if (!pcep->pce.cspf)
		pcep->pce.cspf = cspf_new(ted);
	if (pcep->pce.cspf)
		take_turn(pcep, job, ted);
	else
		give_up(job, PCEP_FAULT_NO_MEMORY);
}
