/* A list is cut twice: once to count the fragments, and once to send them. */
#include "lsp/letter.h"

#include "protect/protect.h"
#include "rsvpd/wire/gmpls.h"

void letter_begin(struct letter *letter, enum wire_type type, struct neighbor *to,
		  const struct lsp_key *key)
{
	memset(letter, 0, offsetof(struct letter, buffer));
	letter->type = type;
	letter->to = to;
	letter->key = lsp_key_towards(key, to);
	letter->ttl = SEND_TTL;
	letter->objects = writer_over(letter->buffer, sizeof(letter->buffer));
	wire_put_session(&letter->objects, &key->session);
}

void letter_put_sender(struct letter *letter)
{
	letter->sender_at = letter->objects.length;
}

void letter_put_flow(struct letter *letter, const struct lsp *lsp,
		     const struct wire_traffic *flowspec)
{
	wire_put_style(&letter->objects, lsp->shared ? STYLE_SE : STYLE_FF);
	wire_put_traffic(&letter->objects, CLASS_FLOWSPEC, flowspec);
	letter_put_sender(letter);
}

uint16_t fragment_next_id(struct engine *engine, enum wire_type type)
{
	uint16_t *last = &engine->last_fragment_id[type];

	*last = *last == UINT16_MAX ? 1 : (uint16_t)(*last + 1);
	return *last;
}

size_t descriptors_max(const struct neighbor *neighbor)
{
	size_t configured = neighbor->interface->config.max_descriptors;

	return configured ? MIN(configured, S2L_PER_MESSAGE_MAX) : S2L_PER_MESSAGE_MAX;
}

static void put_head(struct writer *out, const struct letter *letter, const struct s2l *first,
		     bool with_route, const struct wire_fragment *fragment)
{
	const struct span objects = writer_span(&letter->objects);
	const struct wire_sender sender = lsp_sender(&letter->key, &first->subgroup);
	bool is_about_path = letter->type == WIRE_PATH_ERR || letter->type == WIRE_PATH_TEAR;

	wire_begin(out, letter->type, letter->ttl);
	writer_bytes(out, (struct span){ objects.data, letter->sender_at });
	wire_put_sender(out, is_about_path ? CLASS_SENDER_TEMPLATE : CLASS_FILTER_SPEC, &sender);
	writer_bytes(out, span_from(objects, letter->sender_at));
	if (with_route && letter->routes == ROUTES_RECORDED)
		wire_put_route(out, CLASS_RECORD_ROUTE, first->route);
	if (fragment->id)
		wire_put_fragment(out, fragment);
}

static void put_leaf(struct writer *out, const struct letter *letter, const struct s2l *leaf,
		     struct span route)
{
	if (letter->key.session.kind != SESSION_P2MP)
		return;
	wire_put_address(out, CLASS_S2L_SUB_LSP, &leaf->destination);
	writer_bytes(out, leaf->objects);
	if (letter->routes == ROUTES_EXPLICIT)
		wire_put_route(out, CLASS_SECONDARY_EXPLICIT_ROUTE, route);
	else if (letter->routes == ROUTES_RECORDED)
		wire_put_route(out, CLASS_SECONDARY_RECORD_ROUTE, route);
}

/* Writes one message with as many leaves as fit, and at least one. Returns how many. */
static size_t fill(struct writer *out, struct letter *letter, const struct s2l *leaves,
		   size_t count, const struct wire_fragment *fragment)
{
	size_t room = neighbor_message_max(letter->to), taken = 1;
	bool recorded = letter->routes == ROUTES_RECORDED;
	struct route_index index;

	writer_rewind(out, 0);
	put_head(out, letter, leaves, true, fragment);
	put_leaf(out, letter, leaves, recorded ? (struct span){ 0 } : leaves->route);
	if (out->length > room || out->overflow) {
		letter->lost_routes |= leaves->route.length > 0;
		writer_rewind(out, 0);
		put_head(out, letter, leaves, false, fragment);
		put_leaf(out, letter, leaves, (struct span){ 0 });
		return 1;
	}
	count = MIN(count, descriptors_max(letter->to));
	route_index_init(&index, letter->to->interface->engine, ROUTE_RECORDED, room);
	if (recorded && count > 1)
		route_index_compress(&index, leaves->route);
	for (; taken < count && subgroup_equal(&leaves[taken].subgroup, &leaves->subgroup);
	     taken++) {
		const struct s2l *leaf = &leaves[taken];
		size_t before = out->length;

		put_leaf(out, letter, leaf,
			 recorded ? route_index_compress(&index, leaf->route) : leaf->route);
		if (out->length > room || out->overflow) {
			writer_rewind(out, before);
			break;
		}
	}
	route_index_free(&index);
	return taken;
}

static void post(const struct letter *letter, struct writer *out, const struct s2l *first)
{
	struct packet packet = packet_to(letter->to, wire_finish(out));

	if (letter->type == WIRE_PATH_TEAR)
		packet = packet_towards(packet.message, &letter->key.sender, &first->destination);
	else if (letter->type == WIRE_RESV_CONF)
		packet = packet_towards(packet.message, &packet.source, &letter->towards);
	neighbor_post(letter->to, packet, letter->advertising);
}

/*
 * Sends up to FRAGMENTS_MAX fragments under one ID, and returns how many leaves they held. A longer
 * list thus goes out as several lists, each complete in itself.
 */
static size_t send_fragments(struct writer *out, struct letter *letter, const struct s2l *leaves,
			     size_t count)
{
	struct wire_fragment fragment = {
		fragment_next_id(letter->to->interface->engine, letter->type), 0, 0
	};
	size_t done = 0;

	for (; done < count && fragment.total < FRAGMENTS_MAX; fragment.total++)
		done += fill(out, letter, leaves + done, count - done, &fragment);
	count = done;
	for (done = 0; done < count;) {
		const struct s2l *first = leaves + done;

		fragment.number++;
		done += fill(out, letter, first, count - done, &fragment);
		post(letter, out, first);
	}
	return count;
}

void letter_stop_advertising(struct letter *letter)
{
	if (letter->advertising)
		advert_free(*letter->advertising->slot);
	letter->advertising = NULL;
}

void letter_send(struct letter *letter, const struct s2l_list *leaves)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	size_t done;

	if (!leaves->count || letter->objects.overflow)
		return;
	done = fill(&out, letter, leaves->items, leaves->count, &letter->relayed);
	if (done < leaves->count)
		letter_stop_advertising(letter);
	if (done == leaves->count || letter->relayed.id)
		post(letter, &out, leaves->items);
	else
		done = 0;
	while (done < leaves->count)
		done += send_fragments(&out, letter, leaves->items + done, leaves->count - done);
}

void put_hop_downstream(struct writer *out, const struct neighbor *to)
{
	const struct interface *interface = to->interface;
	struct wire_hop hop = { .address = neighbor_own_address(to), .handle = interface->handle };

	/* RFC 3477 section 4.2. The draft names the link in the ERO instead. */
	if (interface_speaks(interface, TE_ENCODING_RFC3477))
		hop.interface = interface_identity(interface);
	else if (interface->kind == INTERFACE_LINK && interface_is_out_of_band(interface) &&
		 !interface_is_unnumbered(interface))
		hop.link_address = neighbor_local_address(to); /* RFC 3473 section 8.1 */
	wire_put_hop(out, &hop);
}

void put_hop_upstream(struct writer *out, const struct neighbor *to,
		      const struct wire_message *path)
{
	/* RFC 3473 section 8.1.2: the TLVs go back as they came. */
	const struct wire_hop hop = { .address = neighbor_own_address(to),
				      .handle = path->hop.handle,
				      .tlvs = path->hop.tlvs };

	wire_put_hop(out, &hop);
}

void put_opaque_objects(struct writer *out, const struct wire_message *message)
{
	struct span objects = message->objects;
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object))
		if (wire_is_opaque(message, &object))
			writer_bytes(out, object.bytes);
}

bool keep_opaque_objects(struct blob **kept, const struct wire_message *message)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer objects = writer_over(buffer, sizeof(buffer));

	put_opaque_objects(&objects, message);
	if (message->type == WIRE_RESV && wire_has(message, CLASS_NOTIFY_REQUEST))
		wire_put_address(&objects, CLASS_NOTIFY_REQUEST, &message->notify_address);
	if (message->type == WIRE_RESV && wire_has(message, CLASS_ADMIN_STATUS))
		wire_put_flags(&objects, CLASS_ADMIN_STATUS, message->admin_status);
	return !span_equal(blob_span(*kept), writer_span(&objects)) &&
	       blob_set(kept, writer_span(&objects));
}

void put_objects_of_class(struct writer *out, struct span objects, enum wire_class class)
{
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object))
		if (object.class == class)
			writer_bytes(out, object.bytes);
}

void put_sender_traffic(struct writer *out, const struct wire_message *path)
{
	put_objects_of_class(out, path->objects, CLASS_SENDER_TSPEC);
	put_objects_of_class(out, path->objects, CLASS_ADSPEC);
}
