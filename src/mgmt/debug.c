/* It works on the packets that pass the daemon's edge, so the engine pays nothing for it. */
#include "debug.h"

#include "node.h"
#include "request.h"
#include "rsvpd/engine/state.h"

#define LINE_SIZE 1024

static bool is_name(struct span name, const char *text)
{
	return name.length && name.length == strlen(text) && !memcmp(name.data, text, name.length);
}

static bool knows_session(const struct debug_target *target, const struct wire_session *session)
{
	for (size_t i = 0; i < MIN(target->sessions_seen, DEBUG_SESSIONS_MAX); i++)
		if (!memcmp(&target->sessions[i], session, sizeof(*session)))
			return true;
	return false;
}

static void learn_session(struct debug_target *target, struct span name,
			  const struct wire_session *session)
{
	if (is_name(name, target->tunnel) && !knows_session(target, session))
		target->sessions[target->sessions_seen++ % DEBUG_SESSIONS_MAX] = *session;
}

/* The next Path of an LSP that is already here may be many minutes away. */
static void learn_present_sessions(struct debug_target *target, struct engine *engine)
{
	struct roster_walk walk = { 0 };
	struct lsp_view view;

	engine_walk_lsps(engine, &walk);
	for (const struct lsp *lsp; (lsp = engine_walk_next_lsp(&walk));) {
		lsp_view(lsp, &view);
		learn_session(target, view.name, &view.session);
	}
}

static bool read_target(const struct lyd_node *input, struct debug_target *out,
			struct source_error *error)
{
	const struct report report = { LYD_NAME(input), error };

	*out = (struct debug_target){ 0 };
	return node_read_name(&report, input, "tunnel", out->tunnel, sizeof(out->tunnel)) &&
	       node_read_unicast(&report, input, "neighbor", &out->neighbor);
}

static struct debug_target *find_target(struct debug *debug, const struct debug_target *like)
{
	for (size_t i = 0; i < debug->count; i++)
		if (addr_equal(&debug->targets[i].neighbor, &like->neighbor) &&
		    !strcmp(debug->targets[i].tunnel, like->tunnel))
			return &debug->targets[i];
	return NULL;
}

bool rpc_debug(struct session *session, const struct lyd_node *input, struct source_error *error)
{
	struct debug *debug = &session->mgmt->debug;
	struct debug_target target;

	if (node_child(input, "all")) {
		debug->all = true;
		return true;
	}
	if (!read_target(input, &target, error))
		return false;
	if (find_target(debug, &target))
		return true;
	if (debug->count == DEBUG_TARGETS_MAX)
		return source_fail(error, LYD_NAME(input), 0,
				   "at most %d tunnels and neighbours at a time; undebug one",
				   DEBUG_TARGETS_MAX) ||
		       source_tag(error, TAG_RESOURCE_DENIED);
	if (*target.tunnel)
		learn_present_sessions(&target, session->mgmt->host.engine);
	debug->targets[debug->count++] = target;
	return true;
}

bool rpc_undebug(struct session *session, const struct lyd_node *input, struct source_error *error)
{
	struct debug *debug = &session->mgmt->debug;
	struct debug_target target, *found;

	if (node_child(input, "all")) {
		*debug = (struct debug){ 0 };
		return true;
	}
	if (!read_target(input, &target, error))
		return false;
	found = find_target(debug, &target);
	if (!found)
		return source_fail(error, LYD_NAME(input), 0, "\"%s\" is not being debugged",
				   *target.tunnel ? target.tunnel : ADDR_TEXT(&target.neighbor));
	*found = debug->targets[--debug->count];
	return true;
}

/* The module lists the levels in the order of enum log_level. */
bool rpc_log_level(struct session *session, const struct lyd_node *input,
		   struct source_error *error UNUSED)
{
	session->mgmt->host.logger->level = (enum log_level)node_number(input, "level");
	return true;
}

void debug_write_state(struct emitter *out, const struct debug *debug)
{
	emit_bool(out, "debug-all", debug->all);
	emit_list(out, "debug-tunnel");
	for (size_t i = 0; i < debug->count; i++)
		emit_string(out, NULL, *debug->targets[i].tunnel ? debug->targets[i].tunnel : NULL);
	emit_list_end(out);
	emit_list(out, "debug-neighbor");
	for (size_t i = 0; i < debug->count; i++)
		emit_address(out, NULL, &debug->targets[i].neighbor);
	emit_list_end(out);
}

/* A Path keeps the addresses of the LSP's two ends in its IP header. `message` may be NULL. */
static const struct addr *peer_of(const struct packet *packet, const struct wire_message *message,
				  bool sent)
{
	if (sent)
		return addr_is_set(&packet->via) ? &packet->via : &packet->destination;
	return message && wire_has(message, CLASS_RSVP_HOP) ? &message->hop.address
							    : &packet->source;
}

static bool is_wanted(struct debug *debug, const struct addr *peer,
		      const struct wire_message *message)
{
	bool wanted = debug->all;

	for (size_t i = 0; i < debug->count; i++) {
		struct debug_target *target = &debug->targets[i];

		if (addr_is_set(&target->neighbor)) {
			wanted |= addr_equal(&target->neighbor, peer);
		} else if (message && wire_has(message, CLASS_SESSION)) {
			if (wire_has(message, CLASS_SESSION_ATTRIBUTE))
				learn_session(target, message->attribute.name, &message->session);
			wanted |= knows_session(target, &message->session);
		}
	}
	return wanted;
}

static void append_interface(struct text *out, const struct engine *engine, uint32_t ifindex)
{
	const struct interface *interface = NULL;
	struct interface_view view;

	while (ifindex && (interface = engine_next_interface(engine, interface))) {
		interface_view(interface, &view);
		if (view.ifindex == ifindex)
			text_printf(out, " on %s", view.name);
	}
}

void mgmt_debug_packet(struct mgmt *mgmt, const struct packet *packet, bool sent)
{
	struct debug *debug = &mgmt->debug;

	if (!debug->all && !debug->count)
		return;

	char buffer[LINE_SIZE];
	struct text line = text_over(buffer, sizeof(buffer));
	struct logger logger = *mgmt->host.logger;
	struct wire_message decoded;
	enum wire_status status = wire_decode(packet->message, &decoded);
	const struct wire_message *message = status == WIRE_OK ? &decoded : NULL;
	const struct addr *peer = peer_of(packet, message, sent);

	if (!is_wanted(debug, peer, message))
		return;
	if (!rate_admit(&debug->rate, DEBUG_LINES_PER_SECOND,
			mgmt->host.ops->now_ms(mgmt->host.host))) {
		debug->suppressed++;
		return;
	}
	text_printf(&line, "%s %s", sent ? "sent to" : "received from", ADDR_TEXT(peer));
	append_interface(&line, mgmt->host.engine, packet->ifindex);
	if (debug->suppressed)
		text_printf(&line, " (after %" PRIu64 " not logged)", debug->suppressed);
	debug->suppressed = 0;
	text_printf(&line, ": ");
	if (message)
		debug_describe(&line, message);
	else
		text_printf(&line, "%zu bytes, %s", packet->message.length,
			    wire_status_name(status));
	/* It was asked for by name, so the level of the log does not hold it back. */
	logger.level = LEVEL_DEBUG;
	log_write(&logger, LEVEL_DEBUG, "%s", buffer);
}
