/*
 * Inside the head end: a tunnel has a primary and perhaps a standby head, each with its own LSPs.
 */
#pragma once

#include "route/planner.h"
#include "tunnel/tunnel.h"

/* Why a head wants a new LSP. A later one includes an earlier. */
enum move {
	MOVE_NONE,
	MOVE_IMPROVE,  /* given up after one failure */
	MOVE_REROUTED, /* it follows IP, which now leads elsewhere */
	MOVE_EVICTED,  /* a router has asked it to leave */
	MOVE_OVERLAPS, /* a standby shares with the primary what it should not */
	MOVE_CHANGED,  /* the LSP is no longer what is configured */
};

struct destination {
	struct cause problem;
	uint64_t problem_ms;
};

struct pce_verdict {
	struct addr pce;
	bool shortest;
	bool avoids; /* the PCE was told of refusals */
	uint64_t cost;
};

struct pce_dialogue {
	uint64_t token;	     /* of the open question, or 0 */
	struct blob *route;  /* an answer that is yet to be signalled */
	struct blob *reason; /* of the last refusal */
	struct pce_verdict latest, active;
	bool avoids;		      /* the open question names refusals */
	bool insists;		      /* and will not be put again without them */
	bool prices;		      /* the open question is what a recovered route costs */
	uint64_t recovered_cost;      /* or 0 */
	struct pce_refusal *refusals; /* the newest first */
};

struct head {
	struct tunnel *tunnel;
	enum tunnel_path_kind kind;
	enum tunnel_path_state state;
	struct lsp *active, *pending;
	struct destination *destinations; /* one for each leaf of the configuration */

	/* The retry, or while there is a pending LSP the end of our patience. */
	struct timer timer;
	struct list waiting_link; /* while it is the retry */
	bool timer_fired;
	enum move move;
	bool move_is_new;
	bool pending_evicted;
	size_t pending_up; /* leaves, when last looked at */

	enum cause_kind last_problem;
	uint32_t failures;
	uint8_t detours;   /* immediate retries since the last wait */
	bool has_new_hint; /* so one more is worth it */
	bool is_detour;	   /* the coming retry is one */
	bool omits_record;
	bool is_moving_leaves;	   /* some destination has two leaves in the active LSP */
	uint16_t recovered_lsp_id; /* for the next LSP: what it was before we restarted */
	uint64_t established_ms;
	struct pce_dialogue pce;
};

enum tunnel_event {
	TUNNEL_CONFIGURED,
	TUNNEL_CHANGED,
	TUNNEL_PROBLEM, /* has a cause */
	TUNNEL_UP,
	TUNNEL_DOWN,
	TUNNEL_MOVING, /* `detail` is the enum move */
	TUNNEL_MOVED,
	TUNNEL_MOVING_LEAVES,
	TUNNEL_MOVED_LEAVES,
	TUNNEL_NOTHING_BETTER,
	TUNNEL_ASKED_MIDPOINTS,
	TUNNEL_TOOK_TRAFFIC,
};

struct tunnel_record {
	uint64_t time_ms;
	uint32_t count;
	uint8_t event;
	uint8_t path;
	uint8_t detail;
	struct cause cause;
};

enum tunnel_owner {
	TUNNEL_CONFIGURED_BY_HAND,
	TUNNEL_FOR_VPN,
	TUNNEL_FOR_PROTECTION,
	TUNNEL_OWNERS,
};

struct tunnel {
	struct list link;
	struct table_node name_node, id_node;
	struct list unsettled_link;
	struct engine *engine;
	struct tunnel_config *config; /* leaves and prefixes sorted */
	uint16_t id;
	struct head heads[2];
	struct timer reoptimize_timer;
	bool reoptimize_wanted;

	/* automatic.c */
	enum tunnel_owner owner;
	struct timer idle_timer;
	bool is_idle;

	/* traffic.c */
	const struct head *carrier; /* NULL while it is down */
	uint64_t since_ms;
	uint32_t mtu;
	bool prefixes_declared;
	uint64_t forwarding_digest; /* 0: they are to be declared anew */
	struct interface *adjacency;

	struct tunnel_record *history;
	size_t history_count;
};

static inline size_t tunnel_head_count(const struct tunnel *tunnel)
{
	return tunnel->config->has_standby ? 2 : 1;
}

/* tunnel.c */
/* Each owner has names of its own. Of two with one name, this finds the configured one. */
struct tunnel *tunnel_find(const struct engine *engine, const char *name);
struct tunnel *tunnel_find_owned(const struct engine *engine, const char *name,
				 enum tunnel_owner owner);
/* Makes or changes one, and takes `config` over. NULL without memory. */
struct tunnel *tunnel_set(struct engine *engine, struct tunnel_config *config,
			  enum tunnel_owner owner);
void tunnel_remove(struct tunnel *tunnel);
struct tunnel *tunnel_find_by_id(const struct engine *engine, uint16_t id);
void tunnel_touch(struct tunnel *tunnel);

/* compare.c: what a change of configuration means. */
void tunnel_config_sort(struct tunnel_config *config);
/* The index of the leaf, or SIZE_MAX. */
size_t tunnel_config_find_leaf(const struct tunnel_config *config, const struct addr *destination);
bool tunnel_config_has_prefix(const struct tunnel_config *config, const struct prefix *prefix);
bool tunnel_configs_equal(const struct tunnel_config *a, const struct tunnel_config *b);
/*
 * Whether an LSP of this path that was signalled for `a` is right for `b`, leaves added or removed
 * aside.
 */
bool tunnel_configs_signal_alike(const struct tunnel_config *a, const struct tunnel_config *b,
				 enum tunnel_path_kind path);

/* head.c: the state machine. */
void head_settle(struct head *head);
void head_want_move(struct head *head, enum move why);
void head_wake(struct head *head);
/* Tears its LSPs down, and leaves it as new. */
void head_stop(struct head *head);

/* signal.c: making LSPs and leaves. */
struct planner head_planner(struct head *head, struct lsp *lsp, struct planner_policy *policy);
/* A new LSP with as many of the leaves as can be routed, or NULL. */
struct lsp *head_signal(struct head *head, bool insists_on_hints);
/* After a restart: takes the route that the LSP has for a PCE's answer. False without one. */
bool head_recall_route(struct head *head);
/* Adds, in a new sub-group, a leaf for each destination that has none or only a marked one. */
void head_graft(struct head *head, struct lsp *lsp, bool insists_on_hints);
/* Drops the leaves that are no longer configured. */
void head_prune(struct head *head, struct lsp *lsp);
/* The tunnel lets go of the LSP, which is torn down after `delay_ms`. */
void head_release(struct lsp **lsp, uint32_t delay_ms);
uint8_t tunnel_hold_priority(const struct tunnel *tunnel);
/* The leaf that carries the destination, else one on its way, else NULL. `lsp` may be NULL. */
struct leaf *best_leaf(const struct lsp *lsp, const struct addr *destination);

void route_config_write(struct writer *out, const struct route_config *route);

/* pce.c */
/* Unless it `insists`, it does without the refusals if there is no way round them. */
void head_ask_pce(struct head *head, bool insists);
void head_ask_pce_for_better(struct head *head);
/* Returns whether the error was news, so that the same question would now differ. */
bool head_note_refusal(struct head *head, const struct leaf *leaf, const struct cause *cause);
void head_free_pce(struct head *head);
/* Drops the open question, and an answer that has not been used. */
void head_forget_pce(struct head *head);

/* constraints.c */
void head_constrain(const struct head *head, struct cspf *cspf, bool heeds_hints);
/* Whether the standby shares with the primary what it should not. */
bool standby_overlaps(const struct tunnel *tunnel);

/* reoptimize.c */
void tunnel_schedule_reoptimization(struct tunnel *tunnel);
void head_reoptimize(struct head *head);
/*
 * Whether our own computation beats the active LSP. It leaves the leaves that would gain `moving`.
 */
bool head_sees_better(struct head *head);
/* Drops each leaf whose replacement is up. */
void head_finish_moves(struct head *head);

/* traffic.c */
void tunnel_declare_forwarding(struct tunnel *tunnel);
/* Takes back those of its prefixes that `kept`, which may be NULL, does not have. */
void tunnel_undeclare_prefixes(struct tunnel *tunnel, const struct tunnel_config *kept);
void tunnel_forwarding_failed(void *context, void *owner, const char *reason);

/* automatic.c */
void tunnel_watch_use(struct tunnel *tunnel);

/* adjacency.c */
bool tunnel_create_adjacency(struct tunnel *tunnel);
void tunnel_update_adjacency(struct tunnel *tunnel);
void tunnel_remove_adjacency(struct tunnel *tunnel);

/* bypass.c */
void tunnel_update_bypass(struct tunnel *tunnel);
void bypass_shrink(struct tunnel *tunnel);

/* history.c */
void tunnel_record(struct head *head, enum tunnel_event event, uint8_t detail);
void tunnel_tell(const struct tunnel *tunnel, enum event_kind kind);
void tunnel_record_cause(struct head *head, const struct cause *cause);
/* `destination` NULL means all of them. */
void head_note_problem(struct head *head, const struct addr *destination,
		       const struct cause *cause);

/*
 * A standby has even LSP IDs and its primary odd ones: nothing else tells them apart after a
 * restart.
 */
static inline size_t tunnel_path_of(const struct tunnel *tunnel, uint16_t lsp_id)
{
	return tunnel->config->has_standby && lsp_id % 2 == 0 ? PATH_STANDBY : PATH_PRIMARY;
}
