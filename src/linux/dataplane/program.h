/* The loaded tc program, and the writing of its maps. Each write is atomic for packets. */
#pragma once

#include "state.h"

/* Which entry point a link has. tc/forward.bpf.c describes them. */
enum dp_hook {
	DP_HOOK_NONE,
	DP_HOOK_IDLE, /* a filter without the program */
	DP_HOOK_CORE,
	DP_HOOK_EDGE,
	DP_HOOK_HOST,
};

#define DP_OTHER_FORMAT "its maps are of another version of rsvpd"

/* With the kernel's ID of the last run's program, rather than 0, it shares that one's maps. */
struct dp_program *dp_program_load(uint32_t predecessor_id, struct text *error);
void dp_program_free(struct dp_program *program);
/* Negative for DP_HOOK_IDLE, for which `program` may be NULL. */
int dp_program_fd(const struct dp_program *program, enum dp_hook hook);

/* `program` may be NULL, and then has no labels. */
union action dp_program_label(const struct dp_program *program, uint32_t label);
void dp_program_set_hop(struct dp_program *program, uint16_t index, const struct tc_hop *hop);
void dp_program_set_guard(struct dp_program *program, uint16_t index, enum tc_guard_flag flag,
			  bool is_set);
void dp_program_set_router(struct dp_program *program, const struct tc_router *router);

/* These read what the program reads. A prefix that it lacks gives a zeroed action. */
const struct tc_hop *dp_program_hop(const struct dp_program *program, uint16_t index);
bool dp_program_is_tripped(const struct dp_program *program, uint32_t guard);
bool dp_program_tree(const struct dp_program *program, uint32_t number, struct tc_tree *out);
union action dp_program_prefix(const struct dp_program *program, const struct prefix *prefix);
struct tc_router dp_program_router(const struct dp_program *program);

/* A visitor may remove what it is shown. */
typedef void dp_tree_fn(struct dataplane *dp, uint32_t number, const struct tc_tree *tree);
typedef void dp_prefix_fn(struct dataplane *dp, const struct prefix *prefix,
			  const struct tc_prefix *value);
void dp_program_each_tree(struct dataplane *dp, dp_tree_fn *visit);
void dp_program_each_prefix(struct dataplane *dp, dp_prefix_fn *visit);

/* These set errno when they fail. A NULL value removes the key. */
bool dp_program_set_label(struct dp_program *program, uint32_t label, union action action);
bool dp_program_set_tree(struct dp_program *program, uint32_t number, const struct tc_tree *tree);
bool dp_program_set_prefix(struct dp_program *program, const struct prefix *prefix,
			   const struct tc_prefix *value);

/* Adds a group to a survey, unless it is there already; then drops the groups of other surveys. */
void dp_program_add_group(struct dp_program *program, const struct addr *address,
			  const struct tc_group *group);
void dp_program_prune_groups(struct dp_program *program, uint32_t survey);
