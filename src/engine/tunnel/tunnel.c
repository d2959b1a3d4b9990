/* The set of tunnels: adding, changing and removing one, and settling those that were touched. */
#include "tunnel/head.h"

#include <stdlib.h>

/* Changes come in bursts, and a tunnel that keeps failing must not be retried for each. */
#define WAKE_DELAY_MS 20
#define WAKE_PERIOD_MS SECONDS(1)

static uint64_t hash_of_name(const struct engine *engine, const char *name)
{
	return engine_hash(engine, name, strlen(name));
}

struct tunnel *tunnel_find_owned(const struct engine *engine, const char *name,
				 enum tunnel_owner owner)
{
	table_for_each_match (struct tunnel, tunnel, &engine->tunnels_by_name,
			      hash_of_name(engine, name), name_node)
		if (tunnel->owner == owner && strcmp(tunnel->config->name, name) == 0)
			return tunnel;
	return NULL;
}

struct tunnel *tunnel_find(const struct engine *engine, const char *name)
{
	struct tunnel *tunnel = NULL;

	for (enum tunnel_owner owner = 0; !tunnel && owner < TUNNEL_OWNERS; owner++)
		tunnel = tunnel_find_owned(engine, name, owner);
	return tunnel;
}

void tunnel_touch(struct tunnel *tunnel)
{
	if (!list_is_linked(&tunnel->unsettled_link))
		list_append(&tunnel->engine->unsettled_tunnels, &tunnel->unsettled_link);
}

struct tunnel *tunnel_find_by_id(const struct engine *engine, uint16_t id)
{
	return table_item(table_first(&engine->tunnels_by_id, id),
			  offsetof(struct tunnel, id_node));
}

static void set_id(struct tunnel *tunnel, uint16_t id)
{
	if (tunnel->id)
		table_remove(&tunnel->engine->tunnels_by_id, &tunnel->id_node);
	tunnel->id = id;
	if (id)
		table_insert(&tunnel->engine->tunnels_by_id, &tunnel->id_node, id);
}

/* In rotation. There is always one, since there are at most as many tunnels as IDs. */
static void take_free_id(struct tunnel *tunnel)
{
	struct engine *engine = tunnel->engine;

	set_id(tunnel, 0);
	do
		engine->last_tunnel_id++;
	while (!engine->last_tunnel_id || tunnel_find_by_id(engine, engine->last_tunnel_id));
	set_id(tunnel, engine->last_tunnel_id);
}

static void resignal(struct tunnel *tunnel)
{
	for (size_t i = 0; i < tunnel_head_count(tunnel); i++)
		head_want_move(&tunnel->heads[i], MOVE_CHANGED);
}

/* Whoever has it moves aside. */
static void take_id(struct tunnel *tunnel, uint16_t id)
{
	struct tunnel *holder = tunnel_find_by_id(tunnel->engine, id);

	if (holder == tunnel)
		return;
	if (holder)
		set_id(holder, 0);
	set_id(tunnel, id);
	if (holder) {
		take_free_id(holder);
		resignal(holder);
	}
}

/* The draft's section 5.4. Otherwise 0. */
static uint16_t dictated_id(const struct tunnel *tunnel)
{
	const struct adjacency_config *adjacency = &tunnel->config->adjacency;

	return adjacency->encoding == TE_ENCODING_DRAFT ? (uint16_t)adjacency->local_id : 0;
}

static void assign_id(struct tunnel *tunnel, bool needs_new_session)
{
	if (dictated_id(tunnel))
		take_id(tunnel, dictated_id(tunnel));
	else if (needs_new_session)
		take_free_id(tunnel);
}

void tunnel_recover(struct engine *engine, struct span name, const struct lsp_key *key)
{
	char text[TUNNEL_NAME_MAX + 1] = "";
	struct tunnel *tunnel, *holder = tunnel_find_by_id(engine, key->session.tunnel_id);

	if (name.length)
		memcpy(text, name.data, MIN(name.length, TUNNEL_NAME_MAX));
	tunnel = tunnel_find_owned(engine, text, TUNNEL_CONFIGURED_BY_HAND);
	if (!tunnel || !key->session.tunnel_id ||
	    tunnel->config->multipoint != (key->session.kind == SESSION_P2MP) ||
	    (!tunnel->config->multipoint &&
	     !addr_equal(&tunnel->config->leaves->destination, &key->session.destination)))
		return;
	if (holder != tunnel) {
		if (dictated_id(tunnel) || (holder && dictated_id(holder)))
			return;
		take_id(tunnel, key->session.tunnel_id);
	}
	tunnel->heads[tunnel_path_of(tunnel, key->lsp_id)].recovered_lsp_id = key->lsp_id;
}

static void tunnel_free(struct tunnel *tunnel)
{
	struct engine *engine = tunnel->engine;

	for (size_t i = 0; i < ARRAY_SIZE(tunnel->heads); i++) {
		head_stop(&tunnel->heads[i]);
		free(tunnel->heads[i].destinations);
	}
	engine_cancel(engine, &tunnel->reoptimize_timer);
	engine_cancel(engine, &tunnel->idle_timer);
	engine->automatic_bypasses -= tunnel->owner == TUNNEL_FOR_PROTECTION;
	engine->tunnels_watching -= tunnel->config->reoptimize_on_change;
	set_id(tunnel, 0);
	table_remove(&engine->tunnels_by_name, &tunnel->name_node);
	roster_remove(&engine->tunnels, &tunnel->link);
	list_remove(&tunnel->unsettled_link);
	tunnel_config_free(tunnel->config);
	free(tunnel->history);
	free(tunnel);
}

void tunnel_remove(struct tunnel *tunnel)
{
	tunnel_undeclare_prefixes(tunnel, NULL);
	tunnel_remove_adjacency(tunnel);
	tunnel_free(tunnel);
}

static struct tunnel *tunnel_new(struct engine *engine, const char *name)
{
	struct tunnel *tunnel =
		engine->tunnels.count < TUNNELS_MAX ? calloc(1, sizeof(*tunnel)) : NULL;

	if (!tunnel)
		return NULL;
	tunnel->engine = engine;
	tunnel->since_ms = engine->now_ms;
	tunnel->heads[PATH_PRIMARY] = (struct head){ .tunnel = tunnel, .kind = PATH_PRIMARY };
	tunnel->heads[PATH_STANDBY] = (struct head){ .tunnel = tunnel, .kind = PATH_STANDBY };
	roster_add(&engine->tunnels, &tunnel->link);
	table_insert(&engine->tunnels_by_name, &tunnel->name_node, hash_of_name(engine, name));
	return tunnel;
}

/* What is known about a destination that stays is carried over. */
static void adopt_destinations(struct head *head, struct destination *fresh,
			       const struct tunnel_config *old)
{
	const struct tunnel_config *config = head->tunnel->config;

	for (size_t i = 0; fresh && old && head->destinations && i < old->leaf_count; i++) {
		size_t index = tunnel_config_find_leaf(config, &old->leaves[i].destination);

		if (index != SIZE_MAX)
			fresh[index] = head->destinations[i];
	}
	free(head->destinations);
	head->destinations = fresh;
}

static void update_head(struct head *head, const struct tunnel_config *old)
{
	const struct tunnel_config *config = head->tunnel->config;

	if (!head->destinations) {
		head_stop(head);
		return;
	}
	if (!old || !tunnel_configs_signal_alike(old, config, head->kind) ||
	    head->state == PATH_DOWN) {
		head->omits_record = false;
		head_forget_pce(head);
		head_want_move(head, MOVE_CHANGED);
	}
	if (!config->multipoint)
		return;
	/*
	 * RFC 4875 sections 5.3 and 7.2. An LSP that is out of date loses leaves, but gains none.
	 */
	if (head->pending && !(head->move == MOVE_CHANGED && head->move_is_new)) {
		head_graft(head, head->pending, false);
		head_prune(head, head->pending);
	}
	if (head->active && head->move != MOVE_CHANGED)
		head_graft(head, head->active, false);
	if (head->active && lsp_is_multipoint(head->active))
		head_prune(head, head->active);
}

static void reconfigure(struct tunnel *tunnel, struct tunnel_config *config,
			struct destination *destinations[2])
{
	struct tunnel_config *old = tunnel->config;

	tunnel->engine->tunnels_watching += config->reoptimize_on_change;
	if (old) {
		tunnel->engine->tunnels_watching -= old->reoptimize_on_change;
		tunnel_undeclare_prefixes(tunnel, config);
		if (old->adjacency.local_id != config->adjacency.local_id ||
		    strcmp(old->bypass_for, config->bypass_for) != 0 ||
		    (old->bypass_for[0] &&
		     !addr_equal(&old->leaves->destination, &config->leaves->destination)))
			tunnel_remove_adjacency(tunnel);
	}
	tunnel->config = config;
	/* RFC 3209 section 2.4: a session has one style, so another style needs another session. */
	assign_id(tunnel, !old || old->shared != config->shared);
	tunnel_record(&tunnel->heads[PATH_PRIMARY], old ? TUNNEL_CHANGED : TUNNEL_CONFIGURED, 0);
	for (size_t i = 0; i < ARRAY_SIZE(tunnel->heads); i++) {
		adopt_destinations(&tunnel->heads[i], destinations[i], old);
		update_head(&tunnel->heads[i], old);
	}
	if (!old || old->reoptimize_ms != config->reoptimize_ms)
		tunnel_schedule_reoptimization(tunnel);
	tunnel_touch(tunnel);
	tunnel_config_free(old);
}

struct tunnel *tunnel_set(struct engine *engine, struct tunnel_config *config,
			  enum tunnel_owner owner)
{
	struct tunnel *tunnel = tunnel_find_owned(engine, config->name, owner);
	struct destination *destinations[2] = { NULL, NULL };
	bool has_memory;

	tunnel_config_sort(config);
	if (tunnel && tunnel_configs_equal(tunnel->config, config)) {
		tunnel_config_free(config);
		return tunnel;
	}
	destinations[PATH_PRIMARY] = calloc(config->leaf_count, sizeof(struct destination));
	if (config->has_standby)
		destinations[PATH_STANDBY] = calloc(config->leaf_count, sizeof(struct destination));
	has_memory =
		destinations[PATH_PRIMARY] && (destinations[PATH_STANDBY] || !config->has_standby);
	if (has_memory && !tunnel)
		tunnel = tunnel_new(engine, config->name);
	if (!has_memory || !tunnel) {
		free(destinations[PATH_PRIMARY]);
		free(destinations[PATH_STANDBY]);
		tunnel_config_free(config);
		return NULL;
	}
	tunnel->owner = owner;
	reconfigure(tunnel, config, destinations);
	return tunnel;
}

bool engine_set_tunnel(struct engine *engine, struct tunnel_config *config)
{
	engine_read_clock(engine);
	return tunnel_set(engine, config, TUNNEL_CONFIGURED_BY_HAND);
}

void engine_remove_tunnel(struct engine *engine, const char *name)
{
	struct tunnel *tunnel = tunnel_find_owned(engine, name, TUNNEL_CONFIGURED_BY_HAND);

	engine_read_clock(engine);
	if (tunnel)
		tunnel_remove(tunnel);
}

void tunnels_remove(struct engine *engine, size_t budget)
{
	list_for_each_safe (struct tunnel, tunnel, &engine->tunnels.items, link) {
		if (!budget--)
			break;
		tunnel_remove(tunnel);
	}
}

void tunnels_free(struct engine *engine)
{
	list_for_each_safe (struct tunnel, tunnel, &engine->tunnels.items, link)
		tunnel_free(tunnel);
}

void tunnels_resignal(struct engine *engine, enum addr_family family)
{
	list_for_each (struct tunnel, tunnel, &engine->tunnels.items, link)
		if (tunnel_family(tunnel->config) == family)
			resignal(tunnel);
}

static void wake_waiting(struct timer *timer UNUSED, void *context)
{
	struct engine *engine = context;

	list_for_each_safe (struct head, head, &engine->waiting_paths, waiting_link)
		if (engine->wake_all || head->last_problem == CAUSE_NO_PATH ||
		    head->last_problem == CAUSE_BANDWIDTH)
			head_wake(head);
	engine->wake_all = false;
	engine->next_wake_ms = engine->now_ms + WAKE_PERIOD_MS;
}

void tunnels_wake(struct engine *engine, enum wake who)
{
	if (list_is_empty(&engine->waiting_paths))
		return;
	engine->wake_all |= who == WAKE_ALL;
	if (!timer_is_running(&engine->wake_timer))
		timer_start(&engine->timers, &engine->wake_timer,
			    MAX(engine->now_ms + WAKE_DELAY_MS, engine->next_wake_ms),
			    wake_waiting);
}

static void settle(struct tunnel *tunnel)
{
	for (size_t i = 0; i < tunnel_head_count(tunnel); i++) {
		if (tunnel->reoptimize_wanted)
			head_reoptimize(&tunnel->heads[i]);
		head_settle(&tunnel->heads[i]);
	}
	tunnel->reoptimize_wanted = false;
	tunnel_declare_forwarding(tunnel);
	tunnel_update_adjacency(tunnel);
	tunnel_update_bypass(tunnel);
}

void tunnels_settle(struct engine *engine, size_t budget)
{
	struct tunnel *tunnel;

	while (budget-- &&
	       (tunnel = list_first(&engine->unsettled_tunnels, struct tunnel, unsettled_link))) {
		list_remove(&tunnel->unsettled_link);
		settle(tunnel);
	}
	if (engine->prefixes_changed)
		engine->host.fwd->commit(engine->host.dataplane, tunnel_forwarding_failed, engine);
	engine->prefixes_changed = false;
}
