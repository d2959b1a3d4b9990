/* The making, finding and freeing of LSPs, their Path state and their branches. */
#include "lsp/lsp.h"

#include "gmpls/gmpls.h"
#include "lsp/admission.h"
#include "p2mp/reassembly.h"
#include "protect/protect.h"

#include <stdlib.h>

#define SESSION_KEY_SIZE offsetof(struct lsp_key, sender)

static struct lsp *same_session(struct table_node *node, const struct lsp_key *key)
{
	for (; node; node = table_next(node)) {
		struct lsp *lsp = container_of(node, struct lsp, node);

		if (memcmp(&lsp->key, key, SESSION_KEY_SIZE) == 0)
			return lsp;
	}
	return NULL;
}

struct lsp *session_first(const struct engine *engine, const struct lsp_key *key)
{
	return same_session(
		table_first(&engine->lsps_by_session, engine_hash(engine, key, SESSION_KEY_SIZE)),
		key);
}

struct lsp *session_first_of(const struct lsp *lsp)
{
	return same_session(table_first(&lsp->engine->lsps_by_session, lsp->node.hash), &lsp->key);
}

struct lsp *session_next(const struct lsp *lsp)
{
	return same_session(table_next(&lsp->node), &lsp->key);
}

struct lsp_key received_key(const struct received *rx, const struct wire_session *session,
			    const struct wire_sender *sender)
{
	return (struct lsp_key){ .session = *session,
				 .vpn = rx->vpn,
				 .sender = sender->address,
				 .lsp_id = sender->lsp_id };
}

bool lsp_key_equal(const struct lsp_key *a, const struct lsp_key *b)
{
	return a->lsp_id == b->lsp_id && addr_equal(&a->sender, &b->sender) &&
	       memcmp(a, b, SESSION_KEY_SIZE) == 0;
}

struct wire_sender lsp_sender(const struct lsp_key *key, const struct wire_subgroup *subgroup)
{
	return (struct wire_sender){ .kind = key->session.kind,
				     .address = key->sender,
				     .lsp_id = key->lsp_id,
				     .subgroup = *subgroup };
}

bool subgroup_equal(const struct wire_subgroup *a, const struct wire_subgroup *b)
{
	return a->id == b->id && addr_equal(&a->originator, &b->originator);
}

/* Zeroed memory for one more of something, unless that is one too many. */
static void *allocate(size_t size, bool within_limit, struct cause *cause)
{
	void *memory = within_limit ? calloc(1, size) : NULL;

	if (!memory)
		*cause = cause_plain(ERROR_SYSTEM,
				     within_limit ? SYSTEM_OUT_OF_MEMORY : SYSTEM_LIMIT);
	return memory;
}

struct lsp *lsp_new(struct engine *engine, const struct lsp_key *key, struct neighbor *upstream,
		    struct cause *cause)
{
	uint64_t hash = engine_hash(engine, key, SESSION_KEY_SIZE);
	size_t others = 0;
	struct lsp *lsp;

	table_for_each_match (struct lsp, other, &engine->lsps_by_session, hash, node)
		others++;
	lsp = allocate(sizeof(*lsp), others < SESSION_LSPS_MAX, cause);
	if (!lsp)
		return NULL;
	lsp->engine = engine;
	lsp->key = *key;
	lsp->in_label = LABEL_NONE;
	lsp->serial = ++engine->last_lsp_serial;
	lsp->created_ms = engine->now_ms;
	list_init(&lsp->paths);
	list_init(&lsp->branches);
	lsp_set_upstream(lsp, upstream);
	table_insert(&engine->lsps_by_session, &lsp->node, hash);
	roster_add(&engine->lsps, &lsp->link);
	lsp_record(lsp, LSP_CREATED, NULL);
	lsp_touch(lsp);
	return lsp;
}

static void hand_over_leaves(const struct list *leaves, struct neighbor *from, struct neighbor *to)
{
	list_for_each (struct leaf, leaf, leaves, in_link) {
		from->upstream_leaves--;
		to->upstream_leaves++;
	}
}

void lsp_set_upstream(struct lsp *lsp, struct neighbor *upstream)
{
	list_for_each (struct in_path, in, &lsp->paths, link) {
		receipt_free(in->receipt);
		advert_free(in->resv_advert);
		if (lsp_is_multipoint(lsp) && lsp->upstream && upstream) {
			hand_over_leaves(&in->leaves, lsp->upstream, upstream);
			hand_over_leaves(&in->dropped, lsp->upstream, upstream);
		}
	}
	if (upstream)
		upstream->upstream_lsps++;
	if (lsp->upstream) {
		lsp->upstream->upstream_lsps--;
		neighbor_release(lsp->upstream);
	}
	lsp->upstream = upstream;
}

void lsp_touch(struct lsp *lsp)
{
	if (list_is_linked(&lsp->unsettled_link) && !lsp->settling)
		return;
	/* One that is half settled starts over. */
	lsp->settling = false;
	list_remove(&lsp->unsettled_link);
	list_append(&lsp->engine->unsettled_lsps, &lsp->unsettled_link);
}

void lsp_touch_all(struct lsp *lsp)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		in_path_touch(in);
}

void lsp_touch_resvs(struct lsp *lsp)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		in->resv_stale = true;
	lsp_touch(lsp);
}

bool lsp_has_reserved_branch(const struct lsp *lsp)
{
	list_for_each (struct branch, branch, &lsp->branches, link)
		if (branch->reserved_leaves)
			return true;
	return false;
}

bool lsp_is_reserved(const struct lsp *lsp)
{
	return lsp->local_leaves || lsp_has_reserved_branch(lsp);
}

void lsp_drop_leaves(struct lsp *lsp, enum leaf_drop how)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		in_path_drop_leaves(in, how);
}

void lsp_mark_leaves(struct lsp *lsp, bool marked)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		in_path_mark_leaves(in, marked);
}

bool lsp_has_leaves(const struct lsp *lsp)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		if (!list_is_empty(&in->leaves))
			return true;
	return false;
}

void lsp_record(struct lsp *lsp, enum lsp_event event, const struct cause *cause)
{
	struct lsp_record *last = &lsp->history[LSP_HISTORY_MAX - 1];
	struct lsp_record record = { .age_s = (uint32_t)((lsp->engine->now_ms - lsp->created_ms) /
							 SECONDS(1)),
				     .event = (uint8_t)event,
				     .code = cause ? cause->code : 0,
				     .value = cause ? cause->value : 0,
				     .count = 1 };

	if (last->count && last->event == record.event && last->code == record.code &&
	    last->value == record.value)
		record.count = (uint16_t)MIN(last->count + 1, UINT16_MAX);
	else
		memmove(lsp->history, lsp->history + 1, sizeof(lsp->history) - sizeof(record));
	*last = record;
}

void lsp_free(struct lsp *lsp)
{
	struct engine *engine = lsp->engine;

	list_for_each_safe (struct in_path, in, &lsp->paths, link)
		in_path_free(in);
	list_for_each_safe (struct branch, branch, &lsp->branches, link)
		branch_free(branch);
	reassemblies_free(lsp);
	gmpls_free(lsp);

	label_release(engine, lsp->in_label);
	lsp_set_upstream(lsp, NULL);
	list_remove(&lsp->unsettled_link);
	roster_remove(&engine->lsps, &lsp->link);
	table_remove(&engine->lsps_by_session, &lsp->node);
	free(lsp->merge);
	free(lsp->parting);
	free(lsp);
}

struct in_path *in_path_new(struct lsp *lsp, const struct wire_subgroup *subgroup,
			    struct span objects, struct cause *cause)
{
	struct in_path *in = allocate(sizeof(*in), lsp->path_count < LSP_SUBGROUPS_MAX, cause);

	if (!in)
		return NULL;
	if (!blob_set(&in->objects, objects)) {
		free(in);
		*cause = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
		return NULL;
	}
	in->lsp = lsp;
	in->subgroup = *subgroup;
	in->ttl = SEND_TTL;
	list_init(&in->leaves);
	list_init(&in->dropped);
	list_init(&in->outs);
	list_append(&lsp->paths, &in->link);
	lsp->path_count++;
	lsp_touch(lsp);
	return in;
}

struct in_path *in_path_find(const struct lsp *lsp, const struct wire_subgroup *subgroup)
{
	list_for_each (struct in_path, in, &lsp->paths, link)
		if (subgroup_equal(&in->subgroup, subgroup))
			return in;
	return NULL;
}

void in_path_read(const struct in_path *in, struct wire_message *out)
{
	/* It decoded when it was stored. */
	wire_decode_objects(blob_span(in->objects), out);
}

void lsp_read_path(const struct lsp *lsp, struct wire_message *out)
{
	in_path_read(list_last(&lsp->paths, struct in_path, link), out);
}

void in_path_mark_leaves(struct in_path *in, bool marked)
{
	list_for_each (struct leaf, leaf, &in->leaves, in_link)
		leaf->marked = marked;
}

void in_path_drop_leaves(struct in_path *in, enum leaf_drop how)
{
	list_for_each_safe (struct leaf, leaf, &in->leaves, in_link)
		leaf_drop(leaf, how);
}

void in_path_doubt(struct in_path *in)
{
	in->resv_stale = true;
	list_for_each (struct out_path, out, &in->outs, link)
		out->stale = true;
}

void in_path_touch(struct in_path *in)
{
	in_path_doubt(in);
	lsp_touch(in->lsp);
}

void in_path_free(struct in_path *in)
{
	struct engine *engine = in->lsp->engine;

	in_path_drop_leaves(in, DROP_QUIETLY);
	list_for_each_safe (struct leaf, leaf, &in->dropped, in_link)
		leaf_free(leaf);
	list_for_each_safe (struct out_path, out, &in->outs, link)
		out_path_free(out);
	engine_cancel(engine, &in->lifetime);
	engine_cancel(engine, &in->resv_timer);
	list_remove(&in->link);
	in->lsp->path_count--;
	receipt_free(in->receipt);
	advert_free(in->resv_advert);
	free(in->objects);
	free(in);
}

struct branch *branch_find(const struct lsp *lsp, const struct neighbor *neighbor)
{
	list_for_each (struct branch, branch, &lsp->branches, link)
		if (branch->neighbor == neighbor)
			return branch;
	return neighbor && lsp->gmpls && lsp->gmpls->reverse.neighbor == neighbor
		       ? &lsp->gmpls->reverse
		       : NULL;
}

struct branch *branch_get(struct lsp *lsp, struct neighbor *neighbor, struct cause *cause)
{
	struct branch *branch = branch_find(lsp, neighbor);
	size_t count = 0;

	if (branch && !list_is_linked(&branch->link)) {
		/* It would leave by the neighbour that it came from. */
		*cause = cause_plain(ERROR_ROUTING, ROUTING_LOOP);
		return NULL;
	}
	if (branch)
		return branch;
	list_for_each (struct branch, other, &lsp->branches, link)
		count++;
	if (count >= FWD_FANOUT_MAX) {
		*cause = cause_plain(ERROR_ROUTING, ROUTING_UNABLE_TO_BRANCH);
		return NULL;
	}
	branch = allocate(sizeof(*branch), true, cause);
	if (!branch)
		return NULL;
	branch->lsp = lsp;
	branch->neighbor = neighbor;
	branch->label = LABEL_NONE;
	list_append(&lsp->branches, &branch->link);
	neighbor->downstream_lsps++;
	return branch;
}

void branch_free(struct branch *branch)
{
	backup_free(branch);
	admission_release(branch);
	branch->neighbor->downstream_lsps--;
	neighbor_release(branch->neighbor);
	list_remove(&branch->link);
	free(branch);
}

struct out_path *out_path_new(struct in_path *in, struct branch *branch)
{
	struct out_path *out = calloc(1, sizeof(*out));

	if (!out)
		return NULL;
	out->in = in;
	out->branch = branch;
	out->subgroup = in->subgroup;
	list_init(&out->leaves);
	list_init(&out->dropped);
	list_append(&in->outs, &out->link);
	branch->out_count++;
	return out;
}

static bool names_lsp(struct received *rx, const struct wire_sender *sender, const struct lsp *lsp,
		      struct neighbor *neighbor)
{
	const struct addr address = lsp_sender_address(lsp, neighbor);

	return sender->lsp_id == lsp->key.lsp_id && addr_equal(&sender->address, &address) &&
	       (neighbor_sent(neighbor, rx) || merge_point_sent(lsp, neighbor, rx));
}

struct out_path *out_path_answered_by(struct received *rx, const struct wire_sender *sender)
{
	const struct lsp_key key = received_key(rx, &rx->message.session, sender);

	for (struct lsp *lsp = session_first(rx->engine, &key); lsp; lsp = session_next(lsp))
		lsp_for_each_out (out, lsp)
			if (subgroup_equal(&out->subgroup, &sender->subgroup) && out->sent &&
			    !list_is_empty(&out->leaves) &&
			    names_lsp(rx, sender, lsp, out->branch->neighbor))
				return out;
	return NULL;
}

struct in_path *in_path_addressed_by(struct received *rx, const struct wire_sender *sender)
{
	const struct lsp_key key = received_key(rx, &rx->message.session, sender);

	for (struct lsp *lsp = session_first(rx->engine, &key); lsp; lsp = session_next(lsp)) {
		struct in_path *in = in_path_find(lsp, &sender->subgroup);

		if (in && lsp->upstream && names_lsp(rx, sender, lsp, lsp->upstream))
			return in;
	}
	return NULL;
}

void out_path_touch(struct out_path *out)
{
	out->stale = true;
	lsp_touch(out->in->lsp);
}

void out_path_free(struct out_path *out)
{
	struct engine *engine = out->in->lsp->engine;

	list_for_each_safe (struct leaf, leaf, &out->dropped, out_link) {
		list_remove(&leaf->out_link);
		leaf->out = NULL;
	}
	engine_cancel(engine, &out->path_timer);
	engine_cancel(engine, &out->resv_lifetime);
	list_remove(&out->link);
	out->branch->out_count--;
	advert_free(out->advert);
	receipt_free(out->resv_receipt);
	free(out->resv_objects);
	free(out);
}
