/* What the network tells an ingress about its LSPs, and what the head is to do about it. */
#include "tunnel/head.h"

#include "route/hint.h"

/* RFC 4090 section 6.5.2, RFC 4736 section 6.3.2, RFC 5712 section 6.2. */
static bool is_eviction(const struct cause *cause)
{
	return cause->code == ERROR_REROUTE ||
	       cause_is(cause, ERROR_NOTIFY, NOTIFY_LOCALLY_REPAIRED) ||
	       cause_is(cause, ERROR_NOTIFY, NOTIFY_LINK_MAINTENANCE) ||
	       cause_is(cause, ERROR_NOTIFY, NOTIFY_NODE_MAINTENANCE);
}

static bool offers_better(const struct cause *cause)
{
	return cause_is(cause, ERROR_NOTIFY, NOTIFY_PREFERABLE_PATH) ||
	       cause_is(cause, ERROR_NOTIFY, NOTIFY_PREFERABLE_TREE);
}

static bool rejects_record(const struct cause *cause)
{
	return cause_is(cause, ERROR_NOTIFY, NOTIFY_RRO_TOO_LARGE) ||
	       cause_is(cause, ERROR_NOTIFY, NOTIFY_RRO_NOTIFICATION);
}

void tunnel_hears(struct leaf *leaf, const struct cause *cause)
{
	struct lsp *lsp = leaf->in->lsp;
	struct head *head = lsp->head;

	if (!head)
		return;
	if (head->tunnel->config->use_pce)
		head->has_new_hint |= head_note_refusal(head, leaf, cause);
	else if (cause->kind == CAUSE_HEARD)
		head->has_new_hint |= hints_learn(leaf, cause);
	/* A detour that finds no way round says less than the error that it was to go round. */
	if (!head->is_detour || cause->kind == CAUSE_HEARD)
		head_note_problem(head, &leaf->destination, cause);
	if (is_eviction(cause) && lsp == head->pending)
		head->pending_evicted = true;
	else if (is_eviction(cause))
		head_want_move(head, MOVE_EVICTED);
	else if (offers_better(cause) && lsp == head->active)
		head_want_move(head, MOVE_IMPROVE);
	/* RFC 3209 section 4.4.3. */
	if (rejects_record(cause) && lsp->request.record_route) {
		head->omits_record = true;
		lsp->request.record_route = false;
		lsp_touch_all(lsp);
	}
	tunnel_touch(head->tunnel);
}

void tunnel_abandon(struct lsp *lsp, const struct cause *cause)
{
	struct head *head = lsp->head;

	if (!head)
		return;
	lsp->request.deletes_gracefully |= lsp->request.generalized;
	head_note_problem(head, NULL, cause);
	head_release(lsp == head->active ? &head->active : &head->pending, 0);
	tunnel_touch(head->tunnel);
}

void tunnel_hears_new_route(struct lsp *lsp)
{
	if (lsp->head && lsp == lsp->head->active)
		head_want_move(lsp->head, MOVE_REROUTED);
}
