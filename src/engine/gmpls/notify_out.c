/* Asking for Notify messages, and sending them until they are acknowledged. */
#include "gmpls/notify.h"

#include "gmpls/gmpls.h"
#include "lsp/letter.h"
#include "rsvpd/wire/delivery.h"
#include "uni/uni.h"

#include <stdlib.h>

/* RFC 3473 section 4.3.2, and RFC 2961 section 6.2. */
#define GATHER_MS 1
#define FIRST_RETRY_MS 500
#define SENDS_MAX 4
/* Any path that can carry IPv6 takes this, with the headers that are added when it is sent. */
#define BODY_MAX 1100
/* Of that, for a tree's leaves. */
#define LEAF_BYTES_MAX 800

struct notify {
	struct list link;
	struct timer timer;
	struct addr target;
	/* NULL: by IP routing. A neighbour outlives its last LSP by longer than we keep trying. */
	struct neighbor *via;
	uint32_t id;
	uint8_t sends;
	size_t error_size; /* the body starts with the ERROR_SPEC, and the sessions follow */
	struct writer body;
	uint8_t buffer[BODY_MAX];
};

static void notify_free(struct engine *engine, struct notify *notify)
{
	engine_cancel(engine, &notify->timer);
	list_remove(&notify->link);
	engine->notify_count--;
	free(notify);
}

void notifies_free(struct engine *engine)
{
	list_for_each_safe (struct notify, notify, &engine->notifies, link)
		notify_free(engine, notify);
}

static bool may_acknowledge(const struct interface *from, const struct notify *notify)
{
	return notify->via ? uni_may_speak_for(from, notify->via->interface)
			   : !uni_faces_edge(from);
}

bool notify_acknowledged(const struct interface *from, uint32_t id)
{
	struct engine *engine = from->engine;

	list_for_each (struct notify, notify, &engine->notifies, link) {
		if (notify->sends && notify->id == id && may_acknowledge(from, notify)) {
			notify_free(engine, notify);
			return true;
		}
	}
	return false;
}

static void send_notify(struct timer *timer, void *context)
{
	struct notify *notify = container_of(timer, struct notify, timer);
	struct engine *engine = context;
	uint8_t buffer[2 * BODY_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	if (notify->sends == SENDS_MAX) {
		notify_free(engine, notify);
		return;
	}
	if (!notify->sends)
		notify->id = ++engine->last_message_id;
	wire_begin(&out, WIRE_NOTIFY, SEND_TTL);
	wire_put_message_id(&out, CLASS_MESSAGE_ID,
			    &(struct wire_message_id){ .flags = MESSAGE_ID_ACK_DESIRED,
						       .epoch = engine->epoch,
						       .id = notify->id });
	/* Between the two core nodes of a VPN, the hop is what says which VPN. */
	if (notify->via && notify->via->interface->kind != INTERFACE_LINK)
		put_hop_downstream(&out, notify->via);
	writer_bytes(&out, writer_span(&notify->body));
	router_send(engine, notify->via, wire_finish(&out), &notify->target);
	engine_after(engine, timer, (uint64_t)FIRST_RETRY_MS << notify->sends++, send_notify);
}

static struct notify *notify_new(struct engine *engine, struct neighbor *via,
				 const struct addr *target, struct span spec)
{
	struct notify *notify =
		engine->notify_count < NOTIFIES_MAX ? calloc(1, sizeof(*notify)) : NULL;

	if (!notify)
		return NULL;
	notify->target = *target;
	notify->via = via;
	notify->error_size = spec.length;
	notify->body = writer_over(notify->buffer, sizeof(notify->buffer));
	writer_bytes(&notify->body, spec);
	list_append(&engine->notifies, &notify->link);
	engine->notify_count++;
	engine_after(engine, &notify->timer, GATHER_MS, send_notify);
	return notify;
}

/* Sessions with the same error for the same router share a message, until it is sent. */
static struct notify *gathering(const struct engine *engine, const struct neighbor *via,
				const struct addr *target, struct span spec)
{
	struct notify *last;

	if (list_is_empty(&engine->notifies))
		return NULL;
	last = container_of(engine->notifies.prev, struct notify, link);
	return !last->sends && last->via == via && addr_equal(&last->target, target) &&
			       span_equal((struct span){ last->buffer, last->error_size }, spec)
		       ? last
		       : NULL;
}

static void enqueue(struct neighbor *towards, const struct addr *target,
		    const struct wire_error *error, struct span session)
{
	struct engine *engine = towards->interface->engine;
	struct neighbor *via =
		uni_is_border(towards->interface) || addr_equal(target, &towards->address) ? towards
											   : NULL;
	uint8_t buffer[BODY_MAX];
	struct writer spec = writer_over(buffer, sizeof(buffer));
	struct notify *notify;

	wire_put_error(&spec, error);
	if (!addr_is_unicast(target) || target->family != towards->address.family ||
	    spec.overflow || spec.length + session.length > BODY_MAX)
		return;
	notify = gathering(engine, via, target, writer_span(&spec));
	if (!notify || notify->body.length + session.length > BODY_MAX)
		notify = notify_new(engine, via, target, writer_span(&spec));
	if (notify)
		writer_bytes(&notify->body, session);
}

/* The part of a Notify that is about one Path, up to its leaves. */
static void put_path(struct writer *out, const struct in_path *in, const struct wire_message *path,
		     const uint32_t *admin_status)
{
	const struct wire_sender sender = lsp_sender(&in->lsp->key, &in->subgroup);

	wire_put_session(out, &in->lsp->key.session);
	if (admin_status)
		wire_put_flags(out, CLASS_ADMIN_STATUS, *admin_status);
	wire_put_sender(out, CLASS_SENDER_TEMPLATE, &sender);
	put_objects_of_class(out, path->objects, CLASS_SENDER_TSPEC);
}

/* RFC 8149 section 4.2: leaves that one message cannot hold go in fragments. */
static void notify_for_subgroup(const struct in_path *in, const struct wire_error *error,
				const struct s2l *leaves, size_t count,
				const uint32_t *admin_status)
{
	const struct lsp *lsp = in->lsp;
	size_t most = LEAF_BYTES_MAX / (WIRE_OBJECT_HEADER_SIZE + addr_size(&leaves->destination));
	struct wire_fragment fragment = { .total = (uint8_t)((count + most - 1) / most) };
	struct wire_message path;

	in_path_read(in, &path);
	if (!wire_has(&path, CLASS_NOTIFY_REQUEST) || !uni_may_notify(lsp->upstream->interface))
		return;
	if (fragment.total > 1)
		fragment.id = fragment_next_id(lsp->engine, WIRE_NOTIFY);
	for (size_t done = 0; done < count; done += most) {
		uint8_t buffer[BODY_MAX];
		struct writer session = writer_over(buffer, sizeof(buffer));

		put_path(&session, in, &path, admin_status);
		fragment.number++;
		if (fragment.id)
			wire_put_fragment(&session, &fragment);
		for (size_t i = done; lsp_is_multipoint(lsp) && i < MIN(done + most, count); i++)
			wire_put_address(&session, CLASS_S2L_SUB_LSP, &leaves[i].destination);
		if (!session.overflow)
			enqueue(lsp->upstream, &path.notify_address, error, writer_span(&session));
	}
}

void notify_upstream(const struct lsp *lsp, const struct wire_error *error,
		     const struct s2l_list *leaves, const uint32_t *admin_status)
{
	for (size_t done = 0, count; lsp->request.wants_notify && done < leaves->count;
	     done += count) {
		const struct s2l *first = leaves->items + done;

		for (count = 1; done + count < leaves->count &&
				subgroup_equal(&first[count].subgroup, &first->subgroup);)
			count++;
		notify_for_subgroup(in_path_find(lsp, &first->subgroup), error, first, count,
				    admin_status);
	}
}

bool notify_request_status(const struct lsp *lsp, uint32_t admin_status)
{
	const struct wire_error no_error = { .node = *lsp_own_id(lsp) };
	const struct in_path *in = list_first(&lsp->paths, struct in_path, link);
	struct s2l_list leaves = { 0 };

	s2l_list_add(&leaves, &lsp->key.session.destination, &in->subgroup);
	notify_upstream(lsp, &no_error, &leaves, &admin_status);
	return lsp->request.wants_notify && uni_may_notify(lsp->upstream->interface);
}

void notify_downstream(const struct out_path *out, const struct wire_error *error)
{
	const struct branch *branch = out->branch;
	const struct wire_sender filter = lsp_sender(&branch->lsp->key, &out->subgroup);
	uint8_t buffer[BODY_MAX];
	struct writer session = writer_over(buffer, sizeof(buffer));
	struct wire_message resv;

	wire_decode_objects(blob_span(out->resv_objects), &resv);
	if (!wire_has(&resv, CLASS_NOTIFY_REQUEST) || !uni_may_notify(branch->neighbor->interface))
		return;
	wire_put_session(&session, &branch->lsp->key.session);
	wire_put_traffic(&session, CLASS_FLOWSPEC, &branch->flowspec);
	wire_put_sender(&session, CLASS_FILTER_SPEC, &filter);
	enqueue(branch->neighbor, &resv.notify_address, error, writer_span(&session));
}

/* `asked` came from `from`, which is NULL if it is our own wish. It may be not set. */
static void put_request(struct writer *out, const struct neighbor *from, const struct neighbor *to,
			struct addr asked, bool must_relay)
{
	const struct engine *engine = to->interface->engine;
	const struct addr own = uni_is_border(to->interface)
					? neighbor_own_address(to)
					: *engine_id(engine, to->address.family);

	if (from)
		asked = uni_notify_address(from->interface, &asked, &own);
	if (addr_is_set(&asked))
		wire_put_address(out, CLASS_NOTIFY_REQUEST,
				 must_relay || !from || uni_conceals(to->interface) ? &own
										    : &asked);
}

void notify_put_in_path(struct writer *out, const struct out_path *to,
			const struct wire_message *path)
{
	/* Having changed the sub-group, only we can tell the sender which one is meant. */
	put_request(out, to->in->lsp->upstream, to->branch->neighbor, path->notify_address,
		    !subgroup_equal(&to->subgroup, &to->in->subgroup));
}

void notify_put_in_resv(struct writer *out, const struct in_path *in,
			const struct wire_message *path)
{
	const struct out_path *asker = list_first(&in->outs, struct out_path, link);
	struct addr asked = { 0 };
	struct wire_message resv;
	size_t askers = 0;

	/* An egress asks if the ingress has. */
	if (!asker) {
		put_request(out, NULL, in->lsp->upstream, path->notify_address, false);
		return;
	}
	list_for_each (struct out_path, downstream, &in->outs, link) {
		if (!downstream->resv_objects)
			continue;
		wire_decode_objects(blob_span(downstream->resv_objects), &resv);
		if (wire_has(&resv, CLASS_NOTIFY_REQUEST)) {
			asker = downstream;
			asked = resv.notify_address;
			askers++;
		}
	}
	put_request(out, asker->branch->neighbor, in->lsp->upstream, asked,
		    askers > 1 || !subgroup_equal(&asker->subgroup, &in->subgroup));
}
