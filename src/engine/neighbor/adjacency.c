/* A tail belongs to a session, so it outlives a make-before-break of the LSP under it. */
#include "neighbor/adjacency.h"

#include "lsp/admission.h"
#include "lsp/forwarding.h"
#include "uni/uni.h"

/* Far from the small IDs that operators give to links. */
#define FIRST_TAIL_ID UINT32_C(0x40000000)

static struct interface *tail_new(struct engine *engine, const struct wire_interface *far_end,
				  enum te_encoding encoding)
{
	struct interface *tail = engine->adjacency_tails < ADJACENCY_TAILS_MAX
					 ? interface_new(engine, INTERFACE_ADJACENCY_TAIL)
					 : NULL;
	uint32_t id = FIRST_TAIL_ID;

	if (!tail)
		return NULL;
	for (id += tail->handle; interface_find_by_local_id(engine, id); id++)
		continue;
	tail->config.unnumbered =
		(struct unnumbered_config){ id, far_end->id, far_end->router, encoding };
	tail->config.uni.vpn = vpn_of_adjacency(far_end->id);
	tail->adjacency->up = true;
	/* The head knows what its LSP can carry, and says so in each ADSPEC. */
	tail->adjacency->mtu = UINT16_MAX;
	engine->adjacency_tails++;
	return tail;
}

static struct interface *tail_get(const struct lsp *lsp, const struct wire_message *path,
				  const struct wire_interface *far_end, enum te_encoding encoding)
{
	struct interface *tail = interface_find_by_remote_id(lsp->engine, far_end);
	struct text name;

	if (!tail)
		tail = tail_new(lsp->engine, far_end, encoding);
	if (!tail || tail->kind != INTERFACE_ADJACENCY_TAIL)
		return NULL;
	tail->adjacency->session = lsp->key.session;
	tail->config.unnumbered.encoding = encoding;
	name = text_over(tail->adjacency->name, sizeof(tail->adjacency->name));
	text_escape(&name, path->attribute.name);
	text_printf(&name, "@%s", ADDR_TEXT(&far_end->router));
	return tail;
}

static bool is_tail_lsp(const struct lsp *lsp, const struct wire_message *path)
{
	return lsp->local_leaves && !lsp_is_multipoint(lsp) && path->tunnel_interface.id;
}

void adjacency_tail_update(const struct lsp *lsp, const struct wire_message *path)
{
	if (is_tail_lsp(lsp, path))
		tail_get(lsp, path, &path->tunnel_interface, TE_ENCODING_RFC3477);
}

void adjacency_tail_put_id(struct writer *resv, const struct lsp *lsp,
			   const struct wire_message *path)
{
	const struct interface *tail =
		is_tail_lsp(lsp, path)
			? interface_find_by_remote_id(lsp->engine, &path->tunnel_interface)
			: NULL;

	if (tail && tail->kind == INTERFACE_ADJACENCY_TAIL) {
		const struct wire_interface identity = interface_identity(tail);

		wire_put_tunnel_interface(resv, &identity);
	}
}

static bool is_tail_of(const struct interface *tail, const struct lsp *lsp)
{
	return tail->kind == INTERFACE_ADJACENCY_TAIL && !tail->retired &&
	       memcmp(&tail->adjacency->session, &lsp->key.session, sizeof(lsp->key.session)) == 0;
}

void adjacency_tail_set_way_back(const struct lsp *lsp, const struct fwd_hop *hop)
{
	uint64_t digest =
		forwarding_digest(lsp->engine, &(struct fwd_entry){ .hops = hop, .hop_count = 1 });

	list_for_each (struct interface, tail, &lsp->engine->interfaces.items, link) {
		if (!is_tail_of(tail, lsp))
			continue;
		if (tail->adjacency->digest != digest)
			interface_changed(tail);
		tail->adjacency->digest = digest;
		memcpy(&tail->adjacency->carrier, hop, sizeof(*hop));
		admission_set_capacity(tail, lsp->request.constraints.bandwidth_bps);
	}
}

static const struct lsp *find_egress(const struct engine *engine,
				     const struct wire_session *session)
{
	const struct lsp *lsp = session_first(engine, &(struct lsp_key){ .session = *session });

	while (lsp && !lsp->local_leaves)
		lsp = session_next(lsp);
	return lsp;
}

struct interface *adjacency_tail_for_draft(struct engine *engine,
					   const struct wire_interface *far_end)
{
	struct wire_session session = { .kind = SESSION_P2P,
					.destination = engine->config.router_id,
					.extended_id = far_end->router,
					.tunnel_id = (uint16_t)far_end->id };
	const struct lsp *lsp = find_egress(engine, &session);
	struct wire_message path;

	list_for_each (struct link, link, &engine->links, link) {
		for (size_t i = 0; !lsp && i < link->address_count; i++) {
			session.destination = link->addresses[i].address.local;
			lsp = find_egress(engine, &session);
		}
	}
	if (!lsp)
		return NULL;
	in_path_read(list_first(&lsp->paths, struct in_path, link), &path);
	return tail_get(lsp, &path, far_end, TE_ENCODING_DRAFT);
}

/* Whether an LSP of its session still ends here and, but for the draft, announces its ID. */
static bool is_carried(const struct interface *tail)
{
	const struct lsp *lsp = session_first(
		tail->engine, &(struct lsp_key){ .session = tail->adjacency->session });
	struct wire_message path;

	for (; lsp; lsp = session_next(lsp)) {
		if (!lsp->local_leaves)
			continue;
		in_path_read(list_first(&lsp->paths, struct in_path, link), &path);
		if (interface_speaks(tail, TE_ENCODING_DRAFT) ||
		    path.tunnel_interface.id == tail->config.unnumbered.remote_id)
			return true;
	}
	return false;
}

/* A head that has restarted may announce one ID in two sessions, until the old one times out. */
static bool hand_over(struct interface *tail)
{
	const struct unnumbered_config *ends = &tail->config.unnumbered;
	struct wire_message path;

	list_for_each (struct lsp, lsp, &tail->engine->lsps.items, link) {
		if (!lsp->local_leaves ||
		    !addr_equal(&lsp->key.session.extended_id, &ends->remote_router_id))
			continue;
		in_path_read(list_first(&lsp->paths, struct in_path, link), &path);
		if (is_tail_lsp(lsp, &path) && path.tunnel_interface.id == ends->remote_id) {
			tail->adjacency->session = lsp->key.session;
			lsp_touch(lsp);
			return true;
		}
	}
	return false;
}

void adjacency_tail_forget(const struct lsp *lsp)
{
	struct engine *engine = lsp->engine;

	if (!engine->adjacency_tails || lsp->key.vpn)
		return;
	list_for_each_safe (struct interface, tail, &engine->interfaces.items, link) {
		if (is_tail_of(tail, lsp) && !is_carried(tail) && !hand_over(tail)) {
			engine->adjacency_tails--;
			interface_retire(tail);
		}
	}
}
