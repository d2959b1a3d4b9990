/*
 * One path of a tunnel, as a state machine. Events are not delivered but observed, from the head's
 * LSPs and flags, so that none is lost or stale however many things happened since the last look.
 */
#include "tunnel/head.h"

#include "lsp/maintenance.h"

#include <stdlib.h>

/* How many links we go round, one after another, before we wait. */
#define DETOURS_MAX 16

enum head_event {
	EVENT_LOST,	   /* the active LSP carries nothing any more */
	EVENT_MOVE,	   /* there is a new reason for a new LSP */
	EVENT_ANSWERED,	   /* the PCE has given a route */
	EVENT_FAILED,	   /* the pending LSP cannot take over */
	EVENT_ESTABLISHED, /* it can */
	EVENT_TIMER,
	EVENT_INCOMPLETE, /* the active LSP lacks leaves, and no retry is set */
	EVENT_NONE,
};

static void timer_expired(struct timer *timer, void *context UNUSED)
{
	struct head *head = container_of(timer, struct head, timer);

	head->timer_fired = true;
	list_remove(&head->waiting_link);
	tunnel_touch(head->tunnel);
}

static void stop_timer(struct head *head)
{
	engine_cancel(head->tunnel->engine, &head->timer);
	list_remove(&head->waiting_link);
	head->timer_fired = false;
}

void head_wake(struct head *head)
{
	stop_timer(head);
	timer_expired(&head->timer, NULL);
}

static void start_patience(struct head *head)
{
	struct engine *engine = head->tunnel->engine;

	stop_timer(head);
	engine_after(engine, &head->timer, engine->config.setup_timeout_ms, timer_expired);
}

/* At once if we know of something to go round; else after a wait that doubles, with jitter. */
static void schedule_retry(struct head *head)
{
	struct engine *engine = head->tunnel->engine;
	uint64_t delay_ms;

	stop_timer(head);
	head->is_detour = head->has_new_hint && head->detours < DETOURS_MAX;
	head->has_new_hint = false;
	if (head->is_detour) {
		head->detours++;
		head->timer_fired = true;
		return;
	}
	delay_ms = MIN((uint64_t)engine->config.retry_min_ms << MIN(head->failures, 24U),
		       engine->config.retry_max_ms);
	head->failures++;
	head->detours = 0;
	engine_after(engine, &head->timer, delay_ms - engine_random(engine) % (delay_ms / 4 + 1),
		     timer_expired);
	list_append(&engine->waiting_paths, &head->waiting_link);
}

/*
 * A detour exists only to go round what we have just learned, and an improvement is not worth a
 * risk. An LSP that must move asks again where it was turned away, rather than nowhere.
 */
static enum tunnel_path_state attempt(struct head *head)
{
	bool insists_on_hints = head->is_detour || (head->active && head->move == MOVE_IMPROVE);

	head_release(&head->pending, 0);
	head->pending_evicted = false;
	head->pending_up = 0;
	if (head->tunnel->config->use_pce && !head->pce.route && !head_recall_route(head)) {
		head_ask_pce(head, insists_on_hints);
	} else {
		head->pending = head_signal(head, insists_on_hints);
		head_forget_pce(head);
	}
	/* No Path arrives here to set off the notice about an interface of our own. */
	if (head->pending)
		list_for_each (struct in_path, in, &head->pending->paths, link)
			maintenance_remind(in);
	head->is_detour = false;
	start_patience(head);
	return head->active ? PATH_REROUTING : PATH_SIGNALLING;
}

static enum tunnel_path_state start_move(struct head *head)
{
	head->failures = head->detours = 0;
	head->is_detour = head->has_new_hint = false;
	if (head->active)
		tunnel_record(head, TUNNEL_MOVING, (uint8_t)head->move);
	return attempt(head);
}

/* RFC 3209 section 2.5: the old LSP stays as it is. */
static enum tunnel_path_state give_up(struct head *head)
{
	head_release(&head->pending, 0);
	if (head->active && head->move == MOVE_IMPROVE &&
	    !(head->has_new_hint && head_sees_better(head))) {
		head->move = MOVE_NONE;
		stop_timer(head);
	} else {
		schedule_retry(head);
	}
	return head->active ? PATH_UP : PATH_DOWN;
}

static enum tunnel_path_state run_out_of_patience(struct head *head)
{
	if (head->pce.token)
		engine_path_computed(head->tunnel->engine,
				     &(struct path_answer){ .token = head->pce.token,
							    .reason = "no answer in time" });
	if (!head->pending)
		return give_up(head);
	lsp_for_each_leaf (leaf, head->pending)
		if (leaf->out && !leaf_is_up(leaf))
			head_note_problem(
				head, &leaf->destination,
				&(struct cause){ .kind = CAUSE_NO_ANSWER,
						 .subject = leaf->out->branch->neighbor->address });
	return give_up(head);
}

/* The old LSP lingers for the packets that are still in it. */
static enum tunnel_path_state take_over(struct head *head)
{
	struct tunnel *tunnel = head->tunnel;
	bool moves = head->active;

	tunnel->engine->counters.reoptimizations += moves;
	tunnel_record(head, moves ? TUNNEL_MOVED : TUNNEL_UP, 0);
	head_release(&head->active, tunnel->engine->config.linger_ms);
	head->active = head->pending;
	head->pending = NULL;
	head->established_ms = tunnel->engine->now_ms;
	head->is_moving_leaves = false;
	head->pce.active = head->pce.latest;
	if (moves)
		tunnel_tell(tunnel, EVENT_REOPTIMIZED);
	head->move = MOVE_NONE;
	stop_timer(head);
	/* It came up across something drained, for want of a choice. We keep looking for one. */
	if (head->pending_evicted) {
		head->move = MOVE_EVICTED;
		schedule_retry(head);
	}
	return PATH_UP;
}

static bool has_been_stable(const struct head *head)
{
	const struct engine *engine = head->tunnel->engine;

	return engine->now_ms - head->established_ms >= engine->config.retry_min_ms;
}

static void drop_active(struct head *head)
{
	tunnel_record(head, TUNNEL_DOWN, 0);
	head_release(&head->active, 0);
}

/* An LSP that had lasted is replaced at once. One that flaps counts as a failure. */
static enum tunnel_path_state go_down(struct head *head)
{
	drop_active(head);
	head_forget_pce(head);
	if (has_been_stable(head)) {
		head->failures = head->detours = 0;
		head->has_new_hint = true;
	}
	schedule_retry(head);
	return PATH_DOWN;
}

static enum tunnel_path_state rely_on_pending(struct head *head)
{
	drop_active(head);
	return PATH_SIGNALLING;
}

static enum tunnel_path_state retry_while_up(struct head *head)
{
	if (head->move != MOVE_NONE)
		return attempt(head);
	head_graft(head, head->active, head->is_detour);
	head->is_detour = false;
	return PATH_UP;
}

static enum tunnel_path_state wait_for_leaves(struct head *head)
{
	schedule_retry(head);
	return PATH_UP;
}

/* Each action returns the next state. observe() reports no event that has no action here. */
static enum tunnel_path_state (*const transitions[][EVENT_NONE])(struct head *head) = {
	[PATH_DOWN] = {
		[EVENT_MOVE] = start_move,
		[EVENT_TIMER] = attempt,
	},
	[PATH_SIGNALLING] = {
		[EVENT_MOVE] = start_move,
		[EVENT_ANSWERED] = attempt,
		[EVENT_FAILED] = give_up,
		[EVENT_ESTABLISHED] = take_over,
		[EVENT_TIMER] = run_out_of_patience,
	},
	[PATH_UP] = {
		[EVENT_LOST] = go_down,
		[EVENT_MOVE] = start_move,
		[EVENT_TIMER] = retry_while_up,
		[EVENT_INCOMPLETE] = wait_for_leaves,
	},
	[PATH_REROUTING] = {
		[EVENT_LOST] = rely_on_pending,
		[EVENT_MOVE] = start_move,
		[EVENT_ANSWERED] = attempt,
		[EVENT_FAILED] = give_up,
		[EVENT_ESTABLISHED] = take_over,
		[EVENT_TIMER] = run_out_of_patience,
	},
};

/* The configured destinations, counted by where they stand in the two LSPs. */
struct census {
	size_t missing; /* from the active LSP */
	size_t pending_up;
	size_t lagging; /* up in the active LSP, and on their way in the pending one */
	size_t lost;	/* up in the active LSP, and refused in the pending one */
};

static struct census take_census(struct head *head)
{
	const struct tunnel_config *config = head->tunnel->config;
	struct census census = { 0 };

	for (size_t i = 0; i < config->leaf_count; i++) {
		const struct leaf *active = best_leaf(head->active, &config->leaves[i].destination);
		const struct leaf *pending =
			best_leaf(head->pending, &config->leaves[i].destination);
		bool is_up = active && leaf_is_up(active);

		census.missing += !active;
		census.pending_up += pending && leaf_is_up(pending);
		census.lagging += is_up && pending && !leaf_is_up(pending);
		census.lost += is_up && !pending;
		if (is_up && head->move == MOVE_NONE)
			head->destinations[i].problem.kind = CAUSE_NONE;
	}
	return census;
}

/* RFC 8149 section 4.1: a new tree takes over only when every leaf that was up is up in it. */
static enum head_event observe_pending(struct head *head, const struct census *census)
{
	const struct tunnel_config *config = head->tunnel->config;
	const struct lsp *pending = head->pending;

	if (!pending && (head->pce.token || head->pce.route))
		return head->pce.route ? EVENT_ANSWERED : EVENT_NONE;
	if (!pending || !lsp_has_leaves(pending) || census->lost ||
	    (head->pending_evicted && head->active && head->move != MOVE_CHANGED))
		return EVENT_FAILED;
	if (census->pending_up > head->pending_up)
		start_patience(head);
	head->pending_up = census->pending_up;
	/* Until it is settled, a reservation may yet be refused. */
	if (!list_is_linked(&pending->unsettled_link) && !census->lagging &&
	    census->pending_up >= (config->integrity ? config->leaf_count : 1))
		return EVENT_ESTABLISHED;
	return EVENT_NONE;
}

static enum head_event observe(struct head *head)
{
	bool is_up = head->state == PATH_UP || head->state == PATH_REROUTING;
	enum head_event event = EVENT_NONE;
	struct census census;

	if (is_up && (!head->active || !lsp_is_reserved(head->active)))
		return EVENT_LOST;
	if (head->move_is_new) {
		head->move_is_new = false;
		return EVENT_MOVE;
	}
	census = take_census(head);
	if (head->state == PATH_SIGNALLING || head->state == PATH_REROUTING)
		event = observe_pending(head, &census);
	if (event == EVENT_NONE && head->timer_fired) {
		head->timer_fired = false;
		return EVENT_TIMER;
	}
	if (head->state != PATH_UP || timer_is_running(&head->timer))
		return event;
	if (census.missing)
		return EVENT_INCOMPLETE;
	if (has_been_stable(head))
		head->failures = head->detours = 0;
	return EVENT_NONE;
}

void head_settle(struct head *head)
{
	struct tunnel *tunnel = head->tunnel;
	enum head_event event;

	if (head->is_moving_leaves && head->active)
		head_finish_moves(head);
	while ((event = observe(head)) != EVENT_NONE) {
		head->state = transitions[head->state][event](head);
		if (event == EVENT_ESTABLISHED && head->kind == PATH_PRIMARY &&
		    standby_overlaps(tunnel))
			head_want_move(&tunnel->heads[PATH_STANDBY], MOVE_OVERLAPS);
	}
}

void head_want_move(struct head *head, enum move why)
{
	/* Unless its constraints have changed, a new LSP that is coming or awaited will do. */
	head->move_is_new |=
		why >= MOVE_OVERLAPS || (head->state == PATH_UP && head->move == MOVE_NONE);
	head->move = MAX(head->move, why);
	tunnel_touch(head->tunnel);
}

void head_stop(struct head *head)
{
	stop_timer(head);
	head_release(&head->active, 0);
	head_release(&head->pending, 0);
	head_free_pce(head);
	*head = (struct head){ .tunnel = head->tunnel,
			       .kind = head->kind,
			       .destinations = head->destinations };
}

void tunnel_lsp_settled(struct lsp *lsp)
{
	struct head *head = lsp->head;

	if (list_is_empty(&lsp->paths))
		head_release(lsp == head->active ? &head->active : &head->pending, 0);
	tunnel_touch(head->tunnel);
}
