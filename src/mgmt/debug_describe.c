/* One line for a message, with what an operator follows a set-up by. `decode` shows the rest. */
#include "debug.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/wire/route.h"

static void append_sender(struct text *out, const struct wire_sender *sender)
{
	text_printf(out, ", from %s LSP %u", ADDR_TEXT(&sender->address), sender->lsp_id);
	if (sender->kind == SESSION_P2MP)
		text_printf(out, " sub-group %u", sender->subgroup.id);
}

static void append_rate(struct text *out, const struct wire_traffic *traffic)
{
	uint64_t bps;

	if (bandwidth_from_rate(traffic->rate, &bps))
		text_printf(out, ", bandwidth %s", BANDWIDTH_TEXT(bps));
}

static void append_route(struct text *out, struct span route, enum route_form form)
{
	struct route_hop hop;

	if (route.length)
		text_printf(out, ", %s", form == ROUTE_EXPLICIT ? "ERO" : "RRO");
	while (route_next(&route, form, &hop)) {
		text_printf(out, " ");
		route_hop_format(out, &hop);
	}
}

static void append_descriptors(struct text *out, const struct wire_message *message)
{
	struct wire_descriptor descriptor = { 0 };

	while (wire_next_descriptor(message, &descriptor)) {
		append_sender(out, &descriptor.filter);
		if (descriptor.has_flowspec)
			append_rate(out, &descriptor.flowspec);
		if (descriptor.has_label)
			text_printf(out, ", label %u", descriptor.label);
		append_route(out, descriptor.recorded_route, ROUTE_RECORDED);
	}
}

static void append_leaves(struct text *out, struct span objects)
{
	struct wire_s2l leaf;

	for (const char *before = ", leaves "; wire_next_s2l(&objects, &leaf); before = " ")
		text_printf(out, "%s%s", before, ADDR_TEXT(&leaf.destination));
}

void debug_describe(struct text *out, const struct wire_message *message)
{
	const struct wire_error *error = &message->error;

	text_printf(out, "%s", wire_type_name(message->type));
	if (wire_has(message, CLASS_SESSION_ATTRIBUTE)) {
		text_printf(out, " \"");
		text_escape(out, message->attribute.name);
		text_printf(out, "\"");
	}
	if (wire_has(message, CLASS_SESSION))
		text_printf(out, ", %s %s tunnel %u",
			    message->session.kind == SESSION_P2MP ? "P2MP ID" : "to",
			    ADDR_TEXT(&message->session.destination), message->session.tunnel_id);
	if (wire_has(message, CLASS_ERROR_SPEC))
		text_printf(out, ", %s (%u/%u) at %s", wire_error_name(error->code, error->value),
			    error->code, error->value, ADDR_TEXT(&error->node));
	if (wire_has(message, CLASS_SENDER_TEMPLATE)) {
		append_sender(out, &message->sender);
		if (wire_has(message, CLASS_SENDER_TSPEC))
			append_rate(out, &message->tspec);
		append_route(out, message->explicit_route, ROUTE_EXPLICIT);
		append_route(out, message->recorded_route, ROUTE_RECORDED);
	} else {
		append_descriptors(out, message);
	}
	append_leaves(out, message->objects);
}
