/*
 * Sending requests, and matching replies to them: RFC 8029 sections 4.3 and 4.6. A request gets its
 * labels here and not from a route, since a tunnel need not have any prefix.
 */
#include "probe/sender.h"

#include <stdlib.h>

#define DESTINATION_HOST 1
#define RETRY_MS 20

static bool has_leaf(const struct ping *ping, const struct probe_query *query, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const struct addr leaf = ping->ops->find_leaf(ping->host, query->tunnel, i);

		if (addr_equal(&leaf, &query->leaf))
			return true;
	}
	return false;
}

bool probe_find_tunnel(struct probe *model, struct text *problem)
{
	const struct ping *ping = model->ping;
	struct probe_query *query = &model->query;
	struct tunnel_entrance *out = &model->entrance;
	const char *name = query->tunnel;

	if (!ping->ops->find_tunnel(ping->host, name, &query->leaf, out)) {
		text_printf(problem, "there is no tunnel \"%s\"", name);
	} else if (addr_is_set(&query->leaf) && !has_leaf(ping, query, out->leaf_count)) {
		text_printf(problem, "tunnel \"%s\" does not lead to %s", name,
			    ADDR_TEXT(&query->leaf));
	} else if (!out->hop_count) {
		text_printf(problem, "tunnel \"%s\" is down%s%s; \"why\" gives the cause", name,
			    addr_is_set(&query->leaf) ? " towards " : "",
			    addr_is_set(&query->leaf) ? ADDR_TEXT(&query->leaf) : "");
	} else if (!out->lsp.multipoint && !addr_is_set(&query->leaf)) {
		query->leaf = out->lsp.destination;
		return probe_find_tunnel(model, problem);
	} else {
		return true;
	}
	return false;
}

struct probe *probe_new(const struct probe *model, size_t size, struct text *problem)
{
	struct ping *ping = model->ping;
	struct probe *probe = calloc(1, size);
	char *name = strdup(model->query.tunnel);

	if (!probe || !name) {
		free(probe);
		free(name);
		text_printf(problem, "out of memory");
		return NULL;
	}
	*probe = *model;
	probe->query.tunnel = probe->name = name;
	probe->request = (struct echo_header){ .version = ECHO_VERSION,
					       .type = ECHO_REQUEST,
					       .reply_mode = ECHO_REPLY_BY_UDP,
					       .handle = (uint32_t)ping->ops->random(ping->host) };
	list_append(&ping->probes, &probe->link);
	return probe;
}

void probe_cancel(struct probe *probe)
{
	timer_stop(&probe->ping->timers, &probe->timer);
	timer_stop(&probe->ping->timers, &probe->retry);
	list_remove(&probe->link);
	free(probe->name);
	free(probe);
}

/* Routers rightly know nothing of an LSP that make-before-break has replaced. */
static bool has_moved(const struct probe *probe)
{
	const struct ping *ping = probe->ping;
	struct tunnel_entrance now;

	return !ping->ops->find_tunnel(ping->host, probe->name, &probe->query.leaf, &now) ||
	       !now.hop_count || now.lsp.lsp_id != probe->entrance.lsp.lsp_id;
}

static void add_own_troubles(const struct probe *probe, struct text *reason)
{
	if (*probe->obstacle)
		text_printf(reason, "; a request could not be sent: %s", probe->obstacle);
	for (size_t i = 0; i < probe->entrance.hop_count; i++)
		if (probe->unsent[i])
			text_printf(reason, "; the MAC address of %s was not found",
				    ADDR_TEXT(&probe->entrance.hops[i].via));
	if (has_moved(probe))
		text_printf(reason, "; but the tunnel has left this LSP meanwhile");
}

void probe_end(struct probe *probe, struct probe_report *report, struct text *reason)
{
	if (report->result != PROBE_REACHED)
		add_own_troubles(probe, reason);
	report->reason = reason->data;
	report->lsp = probe->entrance.lsp;
	probe->report(probe->context, report);
	probe_cancel(probe);
}

static void put_pad(struct writer *out, size_t message_size)
{
	size_t start;

	if (out->length >= message_size)
		return;
	start = echo_begin_tlv(out, ECHO_TLV_PAD);
	writer_u8(out, ECHO_PAD_DROP);
	while (out->length < message_size && !out->overflow)
		writer_u8(out, 0);
	echo_end_tlv(out, start);
}

static struct span write_request(const struct probe *probe)
{
	const struct probe_request *request = &probe->contents;
	const struct lsp_identity *lsp = &probe->entrance.lsp;
	const struct probe_query *query = &probe->query;
	struct writer out = writer_over(probe->ping->message, sizeof(probe->ping->message));

	echo_put_header(&out, &probe->request);
	echo_put_fec_stack(&out, lsp);
	if (lsp->multipoint && addr_is_set(&query->leaf))
		echo_put_responder(&out, &(struct echo_responder){ query->leaf, request->on_path });
	if (request->jitter_ms)
		echo_put_jitter(&out, request->jitter_ms);
	if (addr_is_set(&request->mapping.downstream.router))
		echo_put_mapping(&out, &request->mapping);
	put_pad(&out, query->size - MIN(query->size, echo_headers_size(lsp->sender.family)));
	return writer_span(&out);
}

static enum ping_sending send_on(const struct probe *probe, const struct fwd_hop *hop,
				 struct span message, struct text *problem)
{
	struct ping *ping = probe->ping;
	const struct addr *sender = &probe->entrance.lsp.sender;
	struct echo_frame frame = { .stack.count = hop->label_count,
				    .source = *sender,
				    .destination =
					    echo_destination(sender->family, DESTINATION_HOST),
				    .source_port = ECHO_PORT,
				    .message = message };
	uint8_t buffer[UINT16_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	for (size_t i = 0; i < hop->label_count; i++)
		frame.stack.labels[i] =
			(struct echo_label){ .value = hop->labels[i], .ttl = probe->contents.ttl };
	echo_put_frame(&out, &frame);
	return ping->ops->send_request(ping->host, hop, writer_span(&out), problem);
}

static void on_retry(struct timer *timer, void *ping);

/* False if each hop that it tried has refused. */
static bool send_unsent(struct probe *probe)
{
	struct ping *ping = probe->ping;
	const struct span message = write_request(probe);
	bool is_under_way = false;

	for (size_t i = 0; i < probe->entrance.hop_count; i++) {
		char buffer[PROBLEM_SIZE];
		struct text problem = text_over(buffer, sizeof(buffer));
		enum ping_sending outcome;

		if (!probe->unsent[i])
			continue;
		outcome = send_on(probe, &probe->entrance.hops[i], message, &problem);
		probe->unsent[i] = outcome == PING_UNRESOLVED;
		is_under_way |= outcome != PING_NOT_SENT;
		if (outcome == PING_SENT)
			ping->counters.requests_sent++;
		else if (outcome == PING_UNRESOLVED)
			timer_start(&ping->timers, &probe->retry, ping_now_ms(ping) + RETRY_MS,
				    on_retry);
		else
			memcpy(probe->obstacle, buffer, sizeof(buffer));
	}
	return is_under_way;
}

static void on_retry(struct timer *timer, void *ping UNUSED)
{
	send_unsent(container_of(timer, struct probe, retry));
}

static void on_timeout(struct timer *timer, void *ping UNUSED)
{
	struct probe *probe = container_of(timer, struct probe, timer);

	probe->timed_out(probe);
}

bool probe_send(struct probe *probe, const struct probe_request *request, struct text *problem)
{
	struct ping *ping = probe->ping;

	probe->contents = *request;
	probe->request.flags = request->flags;
	probe->request.sequence = ++ping->last_sequence;
	probe->request.sent = echo_timestamp(ping->ops->wall_us(ping->host));
	probe->sent_us = ping->ops->now_us(ping->host);
	memset(probe->unsent, true, sizeof(probe->unsent));
	if (!send_unsent(probe)) {
		text_printf(problem, "cannot send a request: %s", probe->obstacle);
		*probe->obstacle = '\0';
		return false;
	}
	timer_start(&ping->timers, &probe->timer,
		    ping_now_ms(ping) + request->jitter_ms + probe->query.timeout_ms, on_timeout);
	return true;
}

/* RFC 8029 section 5: the timestamp too makes a reply hard to forge. */
static struct probe *find_probe(const struct ping *ping, const struct echo_header *reply)
{
	list_for_each (struct probe, probe, &ping->probes, link)
		if (reply->handle == probe->request.handle &&
		    reply->sequence == probe->request.sequence &&
		    reply->sent == probe->request.sent)
			return probe;
	return NULL;
}

void ping_receive_reply(struct ping *ping, const struct addr *from, struct span message)
{
	struct echo_message reply;
	const char *problem = echo_decode(message, &reply);
	struct probe *probe =
		reply.header.type == ECHO_REPLY ? find_probe(ping, &reply.header) : NULL;

	if (!probe) {
		ping->counters.unmatched++;
		return;
	}
	if (problem) {
		ping->counters.malformed++;
		log_echo(ping, "a malformed reply to our LSP ping from %s: %s", ADDR_TEXT(from),
			 problem);
		return;
	}
	ping->counters.replies_received++;
	probe->heard(probe,
		     &(struct probe_answer){ .router = *from,
					     .heard = true,
					     .code = reply.header.code,
					     .subcode = reply.header.subcode,
					     .time_us = (uint32_t)(ping->ops->now_us(ping->host) -
								   probe->sent_us) },
		     &reply);
}
