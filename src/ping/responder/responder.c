/*
 * Which requests are ours to answer, and when: RFC 8029 sections 4.4, 4.5 and 5, and RFC 6425
 * section 4.2. The host shows us copies, so those that the kernel sends on are here too.
 */
#include "responder/inquiry.h"

#include <netinet/ip.h>
#include <stdlib.h>

struct delayed_reply {
	struct list link;
	struct timer timer;
	struct ping_datagram datagram;
	uint8_t message[];
};

enum fate {
	FATE_PASSES,
	FATE_EXPIRES,
	FATE_IS_DELIVERED,
};

static enum fate fate_of(const struct ping *ping, const struct echo_stack *stack)
{
	for (size_t i = 0; i < stack->count; i++) {
		const struct echo_label *label = &stack->labels[i];

		if (label->ttl <= 1)
			return FATE_EXPIRES;
		if (label->value == LABEL_ROUTER_ALERT)
			break;
		if (!label_is_well_known(label->value) &&
		    !ping->ops->label_delivers(ping->host, label->value))
			return FATE_PASSES;
	}
	return FATE_IS_DELIVERED;
}

static void send_reply(struct ping *ping, const struct ping_datagram *reply)
{
	char buffer[PROBLEM_SIZE];
	struct text problem = text_over(buffer, sizeof(buffer));

	if (ping->ops->send_reply(ping->host, reply, &problem))
		ping->counters.replies_sent++;
	else
		log_echo(ping, "cannot answer the LSP ping of %s: %s",
			 ADDR_TEXT(&reply->destination), buffer);
}

static void free_delayed(struct ping *ping, struct delayed_reply *reply)
{
	timer_stop(&ping->timers, &reply->timer);
	list_remove(&reply->link);
	ping->delayed_count--;
	free(reply);
}

static void on_delay_over(struct timer *timer, void *ping)
{
	struct delayed_reply *reply = container_of(timer, struct delayed_reply, timer);

	send_reply(ping, &reply->datagram);
	free_delayed(ping, reply);
}

void responder_forget(struct ping *ping)
{
	list_for_each_safe (struct delayed_reply, reply, &ping->delayed, link)
		free_delayed(ping, reply);
}

/* RFC 6425 section 3.3. */
static void delay_reply(struct ping *ping, const struct ping_datagram *datagram, uint32_t jitter_ms)
{
	const uint64_t delay_ms =
		ping->ops->random(ping->host) % (MIN(jitter_ms, PING_JITTER_MAX_MS) + 1);
	struct delayed_reply *reply = ping->delayed_count < PING_DELAYED_MAX
					      ? calloc(1, sizeof(*reply) + datagram->message.length)
					      : NULL;

	if (!reply) {
		ping->counters.over_rate++;
		return;
	}
	reply->datagram = *datagram;
	reply->datagram.message.data =
		memcpy(reply->message, datagram->message.data, datagram->message.length);
	list_append(&ping->delayed, &reply->link);
	ping->delayed_count++;
	timer_start(&ping->timers, &reply->timer, ping_now_ms(ping) + delay_ms, on_delay_over);
}

/* An egress answers from the address that the LSP is bound for, by which the ingress knows it. */
static struct addr own_address(const struct inquiry *inquiry)
{
	const struct addr choices[] = { inquiry->binding.egress, inquiry->link.router_id,
					inquiry->link.address };

	for (size_t i = 0; i < ARRAY_SIZE(choices); i++)
		if (choices[i].family == inquiry->frame.source.family)
			return choices[i];
	return (struct addr){ 0 };
}

static void reply(struct inquiry *inquiry)
{
	struct ping *ping = inquiry->ping;
	const struct echo_message *request = &inquiry->request;
	struct writer front = writer_over(inquiry->reply.data, ECHO_HEADER_SIZE);
	struct echo_header header = request->header;
	struct ping_datagram datagram = {
		.source = own_address(inquiry),
		.destination = inquiry->frame.source,
		.port = inquiry->frame.source_port,
		.tos = request->has_tos ? request->tos : IPTOS_CLASS_CS6,
		.router_alert = header.reply_mode == ECHO_REPLY_WITH_ALERT,
	};

	if (request->pad.length && request->pad.data[0] == ECHO_PAD_COPY)
		echo_put_tlv(&inquiry->reply, ECHO_TLV_PAD, request->pad);
	if (inquiry->reply.overflow)
		writer_rewind(&inquiry->reply, ECHO_HEADER_SIZE);
	header.version = ECHO_VERSION;
	header.flags = 0;
	header.type = ECHO_REPLY;
	header.code = inquiry->code;
	header.subcode = inquiry->subcode;
	header.received = echo_timestamp(ping->ops->wall_us(ping->host));
	echo_put_header(&front, &header);
	datagram.message = writer_span(&inquiry->reply);
	if (request->jitter_ms)
		delay_reply(ping, &datagram, request->jitter_ms);
	else
		send_reply(ping, &datagram);
}

static void list_unknown_tlvs(struct inquiry *inquiry)
{
	const size_t start = echo_begin_tlv(&inquiry->reply, ECHO_TLV_ERRORED);
	struct cursor tlvs = cursor_over(inquiry->request.tlvs);
	struct echo_tlv tlv;

	while (echo_next_tlv(&tlvs, &tlv))
		if (echo_tlv_is_unknown(&tlv))
			echo_put_tlv(&inquiry->reply, tlv.type, tlv.value);
	echo_end_tlv(&inquiry->reply, start);
}

static void look_up(struct inquiry *inquiry)
{
	const struct ping *ping = inquiry->ping;
	const struct echo_stack *stack = &inquiry->frame.stack;
	const struct echo_message *request = &inquiry->request;
	const struct echo_fec *fec = &request->fecs[request->fec_count - 1];
	const struct lsp_query query = {
		.lsp = fec->lsp,
		.label = stack->count ? stack->labels[stack->count - 1].value : LABEL_IMPLICIT_NULL,
		.leaf = fec->lsp.multipoint ? request->responder.address : fec->lsp.destination,
	};
	struct cursor tlvs = cursor_over(request->tlvs);

	inquiry->has_binding =
		echo_fec_is_rsvp(fec) && ping->ops->find_lsp(ping->host, &query, &inquiry->binding);
	/* RFC 6425 section 3.5: the old kind is not for trees. */
	inquiry->has_mapping = echo_next_mapping(&tlvs, &inquiry->mapping) &&
			       !(inquiry->mapping.is_old && fec->lsp.multipoint);
}

/* RFC 6425 section 4.2: a router that is no part of the tree answers, whoever was asked. */
static bool is_asked(const struct inquiry *inquiry)
{
	const struct echo_responder *responder = &inquiry->request.responder;
	const struct ping *ping = inquiry->ping;

	if (!inquiry->has_binding || !addr_is_set(&responder->address))
		return true;
	return responder->on_path ? inquiry->binding.leaf_place != LEAF_ELSEWHERE
				  : ping->ops->has_address(ping->host, 0, &responder->address);
}

static void count_malformed(const struct inquiry *inquiry, const char *problem)
{
	inquiry->ping->counters.malformed++;
	log_echo(inquiry->ping, "a malformed LSP ping from %s: %s",
		 ADDR_TEXT(&inquiry->frame.source), problem);
}

/* Whether there is a reply to send. */
static bool examine(struct inquiry *inquiry, enum fate fate)
{
	const struct echo_message *request = &inquiry->request;
	const char *problem = echo_decode(inquiry->frame.message, &inquiry->request);
	const uint8_t mode = request->header.reply_mode;
	const bool is_request = inquiry->frame.message.length >= ECHO_HEADER_SIZE &&
				request->header.type == ECHO_REQUEST;

	if (!problem && !is_request)
		problem = "it is not a request";
	if (!problem && request->mapping_count > 1)
		problem = "it has more than one mapping";
	if (problem)
		count_malformed(inquiry, problem);
	if (!is_request || (mode != ECHO_REPLY_BY_UDP && mode != ECHO_REPLY_WITH_ALERT) ||
	    (request->header.flags & ECHO_ONLY_IF_EXPIRED && inquiry->frame.stack.count &&
	     fate != FATE_EXPIRES))
		return false;
	if (problem) {
		inquiry->code = ECHO_MALFORMED;
	} else if (request->has_unknown) {
		inquiry->code = ECHO_NOT_UNDERSTOOD;
		list_unknown_tlvs(inquiry);
	} else {
		look_up(inquiry);
		if (!is_asked(inquiry))
			return false;
		inquiry_validate(inquiry);
	}
	return true;
}

/*
 * No IP stack has checked the source, and one of ours would put the reply into any local service as
 * if it came from within. Only our own requests have that, where a bypass leads back through here.
 */
static bool is_allowed(const struct ping *ping, const struct echo_frame *frame)
{
	const struct ping_config *config = &ping->config;
	const struct addr *source = &frame->source;
	bool allowed = !config->source_count;

	for (size_t i = 0; i < config->source_count; i++)
		allowed |= prefix_contains(&config->sources[i], source);
	return allowed && addr_is_unicast(source) &&
	       (frame->source_port == ECHO_PORT || !ping->ops->has_address(ping->host, 0, source));
}

void ping_receive_frame(struct ping *ping, uint32_t ifindex, bool labelled, struct span frame)
{
	struct inquiry inquiry = { .ping = ping,
				   .ifindex = ifindex,
				   .reply = { .data = ping->message,
					      .capacity = sizeof(ping->message),
					      .length = ECHO_HEADER_SIZE } };
	const struct addr *source = &inquiry.frame.source;
	struct cursor rest = cursor_over(frame);
	const char *problem;
	enum fate fate;

	if (!ping->config.responds || (labelled && !echo_read_labels(&rest, &inquiry.frame.stack)))
		return;
	fate = fate_of(ping, &inquiry.frame.stack);
	if (fate == FATE_PASSES)
		return;
	ping->counters.requests_received++;
	problem = echo_read_datagram(rest.rest, &inquiry.frame);
	if (problem) {
		count_malformed(&inquiry, problem);
	} else if (!ping->ops->find_link(ping->host, ifindex, source, &inquiry.link) ||
		   inquiry.link.faces_customer || !is_allowed(ping, &inquiry.frame)) {
		ping->counters.refused++;
	} else if (!rate_admit(&ping->rate, ping->config.rate, ping_now_ms(ping))) {
		ping->counters.over_rate++;
		log_echo(ping, "the LSP ping of %s is over the rate of %u a second",
			 ADDR_TEXT(source), ping->config.rate);
	} else if (examine(&inquiry, fate)) {
		reply(&inquiry);
	}
}
