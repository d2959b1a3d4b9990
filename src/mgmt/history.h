/* The latest commits, each with the draft that undoes it. */
#pragma once

#include "access.h"
#include "draft.h"
#include "emit.h"
#include "rsvpd/base/list.h"

#define HISTORY_COMMITS_MAX 50
#define HISTORY_NODES_MAX 500000 /* in all the drafts; the newest is kept whatever its size */
#define HISTORY_COMMENT_SIZE 256

struct commit {
	struct list link;
	uint32_t id;
	uint64_t wall_ms;
	char user[ACCESS_USER_SIZE];
	char comment[HISTORY_COMMENT_SIZE];
	struct draft undo; /* empty in the oldest */
	size_t nodes;
};

struct history {
	struct list commits; /* oldest first */
	size_t count, nodes;
	uint32_t last_id;
};

void history_start(struct history *history);
void history_clear(struct history *history);
/* Takes `commit` over, numbers it, and forgets what no longer fits. */
void history_add(struct history *history, struct commit *commit);
/* Makes `draft`, which lies over running, say what ran `steps` commits ago: fewer than `count`. */
bool history_rewind(const struct history *history, size_t steps, struct draft *draft);
/* Its id, user and comment. */
void commit_write(struct emitter *out, const struct commit *commit);
void commit_free(struct commit *commit);
