/* Every message and log line passes here: it is checked, filtered and kept. */
#include "net_private.h"
#include "rsvpd/wire/delivery.h"

#include <stdio.h>

static void print_start(struct net *net, const char *router)
{
	printf("%10.3f %s", net->sim ? (double)net_now(net) / SECONDS(1) : 0, router);
}

void net_on_log(void *context, const struct topology_router *router, enum log_level level,
		const char *line)
{
	struct net *net = context;
	struct net_line *kept;

	if (net->verbose) {
		print_start(net, router->name);
		printf(" %s: %s\n", log_level_name(level), line);
	}
	if (!net->capturing || level == LEVEL_DEBUG)
		return;
	kept = net_allocate(net, sizeof(*kept));
	kept->router = router;
	kept->text = net_text(net, "%s", line);
	list_append(&net->lines, &kept->link);
}

size_t net_logged(struct net *net, const char *router, const char *words)
{
	const struct topology_router *source = net_router(net, router);
	size_t count = 0;

	list_for_each (struct net_line, line, &net->lines, link)
		count += line->router == source && strstr(line->text, words);
	return count;
}

const char *net_hops(struct net *net, struct span route, enum route_form form)
{
	size_t size = 16 * route.length + 1;
	struct text text = text_over(net_allocate(net, size), size);
	struct route_hop hop;

	while (route_next(&route, form, &hop)) {
		text_printf(&text, "%s", text.length ? ", " : "");
		route_hop_format(&text, &hop);
	}
	return text.data;
}

static void print_summary(struct net *net, const struct net_message *message)
{
	const struct wire_message *wire = &message->wire;
	struct wire_descriptor descriptor = { 0 };
	struct span objects = wire->objects;
	struct wire_s2l s2l;
	size_t leaves = 0;

	print_start(net, message->from);
	printf(" > %s%s: ", message->to, message->sent.lost ? " (lost)" : "");
	if (message->status != WIRE_OK) {
		printf("%s\n", wire_status_name(message->status));
		return;
	}
	printf("%s, tunnel %u to %s", wire_type_name(wire->type), wire->session.tunnel_id,
	       ADDR_TEXT(&wire->session.destination));
	if (wire_has(wire, CLASS_SENDER_TEMPLATE))
		printf(", LSP %u", wire->sender.lsp_id);
	while (wire_next_descriptor(wire, &descriptor))
		printf(", LSP %u label %d", descriptor.filter.lsp_id,
		       descriptor.has_label ? (int)descriptor.label : -1);
	while (wire_next_s2l(&objects, &s2l))
		leaves++;
	if (leaves)
		printf(", %zu leaves", leaves);
	if (wire->fragment.id)
		printf(", fragment %u of %u", wire->fragment.number, wire->fragment.total);
	if (wire_has(wire, CLASS_ERROR_SPEC))
		printf(", error %u/%u at %s", wire->error.code, wire->error.value,
		       ADDR_TEXT(&wire->error.node));
	if (wire->explicit_route.length)
		printf(", ERO %s", net_hops(net, wire->explicit_route, ROUTE_EXPLICIT));
	printf("\n");
}

static void inspect(struct net *net, const struct net_message *message)
{
	struct wire_descriptor descriptor = { 0 };

	if (message->status != WIRE_OK) {
		sim_violate(net->sim, "%s sent a malformed message of type %u: %s, class %u",
			    message->from, message->wire.type, wire_status_name(message->status),
			    message->wire.bad_class);
		return;
	}
	while (message->wire.type == WIRE_RESV && wire_next_descriptor(&message->wire, &descriptor))
		if (descriptor.has_label && descriptor.label >= LABEL_FIRST_UNRESERVED &&
		    !sim_entry(net->sim, message->sent.from,
			       &(struct fwd_key){ FWD_LABEL, .label = descriptor.label }))
			sim_violate(net->sim,
				    "%s advertised label %u, which has no forwarding entry",
				    message->from, descriptor.label);
}

static void decode(struct net_message *message)
{
	message->status = wire_decode(message->sent.packet.message, &message->wire);
}

void net_set_bytes(struct net *net, struct net_message *message, struct span bytes)
{
	struct writer copy = writer_over(net_allocate(net, bytes.length), bytes.length);

	writer_bytes(&copy, bytes);
	message->sent.packet.message = writer_span(&copy);
	decode(message);
}

static struct net_record *keep(struct net *net, const struct net_message *message)
{
	struct net_record *record = net_allocate(net, sizeof(*record));

	record->message = *message;
	net_set_bytes(net, &record->message, message->sent.packet.message);
	list_append(&net->records, &record->link);
	return record;
}

static void inspect_bundled(struct net *net, struct net_message message)
{
	struct span contents = wire_bundle_contents(message.sent.packet.message);

	while (wire_next_bundled(&contents, &message.sent.packet.message)) {
		decode(&message);
		inspect(net, &message);
	}
}

void net_on_packet(void *context, struct sim_packet *packet)
{
	struct net *net = context;
	struct net_message message = { .time_ms = net_now(net),
				       .from = packet->from->name,
				       .to = packet->to ? packet->to->name : "",
				       .sent = *packet };
	enum net_verdict verdict = NET_PASS;

	decode(&message);
	if (sim_engine(net->sim, packet->from)) {
		inspect(net, &message);
		inspect_bundled(net, message);
	}
	if (net->filter && !packet->lost)
		verdict = net->filter(net, &message, net->filter_context);
	message.sent.lost |= verdict != NET_PASS;
	*packet = message.sent;
	if (net->verbose)
		print_summary(net, &message);
	if (verdict == NET_HOLD)
		list_append(&net->held, &keep(net, &message)->held_link);
	else if (net->capturing)
		keep(net, &message);
}

void net_forget(struct net *net)
{
	list_init(&net->records);
	list_init(&net->lines);
}

void net_stop_capture(struct net *net)
{
	net->capturing = false;
}

static bool has_class(const struct net_message *message, enum wire_class class)
{
	struct span objects = message->wire.objects;
	struct wire_raw_object object;

	while (message->status == WIRE_OK && wire_next_object(&objects, &object))
		if (object.class == class)
			return true;
	return false;
}

bool net_matches(const struct net_message *message, const struct net_match *match)
{
	const struct wire_message *wire = &message->wire;

	return message->time_ms >= match->since_ms &&
	       (!match->from || strcmp(match->from, message->from) == 0) &&
	       (!match->to || strcmp(match->to, message->to) == 0) &&
	       (!match->type || match->type == wire->type) &&
	       (!match->code || match->code == wire->error.code) &&
	       (!match->value || match->value == wire->error.value) &&
	       (!match->tunnel_id || match->tunnel_id == wire->session.tunnel_id) &&
	       (!match->has || has_class(message, match->has));
}

/* A misspelt name would match nothing, and so prove that nothing was sent. */
static void check_names(struct net *net, const struct net_match *match)
{
	if (match->from)
		net_router(net, match->from);
	if (match->to && match->to[0])
		net_router(net, match->to);
}

struct net_message *net_next_match(struct net *net, const struct net_message *previous,
				   const struct net_match *match)
{
	struct list *link = previous ? &container_of(previous, struct net_record, message)->link
				     : &net->records;

	check_names(net, match);
	if (!net->capturing)
		net_fail("the capture was stopped");
	while ((link = link->next) != &net->records) {
		struct net_message *message = &container_of(link, struct net_record, link)->message;

		if (net_matches(message, match))
			return message;
	}
	return NULL;
}

size_t net_count_matches(struct net *net, const struct net_match *match)
{
	size_t count = 0;

	for (const struct net_message *at = NULL; (at = net_next_match(net, at, match));)
		count++;
	return count;
}

struct net_message *net_first_match(struct net *net, const struct net_match *match)
{
	struct net_message *message = net_next_match(net, NULL, match);

	if (!message)
		net_fail("no message of type %u from %s to %s matches", match->type,
			 match->from ?: "anyone", match->to ?: "anyone");
	return message;
}

struct net_message *net_last_match(struct net *net, const struct net_match *match)
{
	struct net_message *last = net_first_match(net, match), *next;

	while ((next = net_next_match(net, last, match)))
		last = next;
	return last;
}

void net_filter(struct net *net, net_filter_fn *filter, void *context)
{
	net->filter = filter;
	net->filter_context = context;
}

static enum net_verdict intercept(struct net *net, struct net_message *message, void *context)
{
	return net_matches(message, context) ? net->intercept_verdict : NET_PASS;
}

void net_intercept(struct net *net, enum net_verdict verdict, const struct net_match *match)
{
	check_names(net, match);
	net->intercept_verdict = verdict;
	net->intercept_match = *match;
	net_filter(net, intercept, &net->intercept_match);
}

void net_pass(struct net *net)
{
	net_filter(net, NULL, NULL);
}

void net_deliver(struct net *net, const struct net_message *message)
{
	sim_deliver(net->sim, &message->sent);
}

void net_release(struct net *net)
{
	net_pass(net);
	list_for_each (struct net_record, record, &net->held, held_link)
		net_deliver(net, &record->message);
	list_init(&net->held);
}
