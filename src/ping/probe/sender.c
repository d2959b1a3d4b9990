/*
 * Sending requests, and matching replies to them: RFC 8029 sections 4.3 and 4.6. A request gets its
 * labels here and not from a route, since a tunnel need not have any prefix.
 */
#include "probe/sender.h"

#include <stdlib.h>

#define DESTINATION_HOST 1

static bool has_leaf(const struct ping *ping, const struct probe_query *query, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const struct addr leaf = ping->ops->find_leaf(ping->host, query->tunnel, i);

		if (addr_equal(&leaf, &query->leaf))
			return true;
	}
	return false;
}

bool probe_find_tunnel(const struct ping *ping, struct probe_query *query,
		       struct tunnel_entrance *out, struct text *problem)
{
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
		return probe_find_tunnel(ping, query, out, problem);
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

void probe_end(struct probe *probe, struct probe_report *report, struct text *reason)
{
	if (report->result != PROBE_REACHED && has_moved(probe))
		text_printf(reason, "; but the tunnel has left this LSP meanwhile");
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

static struct span write_request(const struct probe *probe, const struct probe_request *request)
{
	const struct lsp_identity *lsp = &probe->entrance.lsp;
	const struct probe_query *query = &probe->query;
	struct writer out = writer_over(probe->ping->message, sizeof(probe->ping->message));

	echo_put_header(&out, &probe->request);
	echo_put_fec_stack(&out, lsp);
	if (lsp->multipoint && addr_is_set(&query->leaf))
		echo_put_responder(&out, &(struct echo_responder){ query->leaf, request->on_path });
	if (request->jitter_ms)
		echo_put_jitter(&out, request->jitter_ms);
	if (request->mapping)
		echo_put_mapping(&out, request->mapping);
	put_pad(&out, query->size - MIN(query->size, echo_headers_size(lsp->sender.family)));
	return writer_span(&out);
}

static bool send_on(struct probe *probe, const struct fwd_hop *hop, uint8_t ttl,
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
		frame.stack.labels[i] = (struct echo_label){ .value = hop->labels[i], .ttl = ttl };
	echo_put_frame(&out, &frame);
	if (!ping->ops->send_request(ping->host, hop, writer_span(&out), problem))
		return false;
	ping->counters.requests_sent++;
	return true;
}

static void on_timeout(struct timer *timer, void *ping UNUSED)
{
	struct probe *probe = container_of(timer, struct probe, timer);

	probe->timed_out(probe);
}

bool probe_send(struct probe *probe, const struct probe_request *request, struct text *problem)
{
	struct ping *ping = probe->ping;
	char cause[PROBLEM_SIZE] = "";
	struct span message;
	bool sent = false;

	probe->request.flags = request->flags;
	probe->request.sequence = ++ping->last_sequence;
	probe->request.sent = echo_timestamp(ping->ops->wall_us(ping->host));
	probe->sent_us = ping->ops->now_us(ping->host);
	message = write_request(probe, request);
	for (size_t i = 0; i < probe->entrance.hop_count; i++) {
		struct text why = text_over(cause, sizeof(cause));

		sent |= send_on(probe, &probe->entrance.hops[i], request->ttl, message, &why);
	}
	if (!sent) {
		text_printf(problem, "cannot send a request: %s", cause);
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
