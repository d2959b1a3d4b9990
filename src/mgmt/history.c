/* A commit of one tunnel keeps one tunnel, so the history is cheap where it is long. */
#include "history.h"

#include <stdlib.h>

void history_start(struct history *history)
{
	*history = (struct history){ 0 };
	list_init(&history->commits);
}

void commit_free(struct commit *commit)
{
	if (commit)
		draft_clear(&commit->undo);
	free(commit);
}

void commit_write(struct emitter *out, const struct commit *commit)
{
	emit_u32(out, "id", commit->id);
	emit_bytes(out, "user", span_of_string(commit->user));
	emit_bytes(out, "comment", span_of_string(commit->comment));
}

void history_clear(struct history *history)
{
	list_for_each_safe (struct commit, commit, &history->commits, link)
		commit_free(commit);
	history_start(history);
}

static size_t count_nodes(const struct lyd_node *first)
{
	size_t count = 0;

	for (const struct lyd_node *node = first; node; node = node->next)
		count += 1 + count_nodes(lyd_child(node));
	return count;
}

void history_add(struct history *history, struct commit *commit)
{
	commit->id = ++history->last_id;
	commit->nodes = count_nodes(commit->undo.rsvp) + count_nodes(commit->undo.names);
	list_append(&history->commits, &commit->link);
	history->count++;
	history->nodes += commit->nodes;
	list_for_each_safe (struct commit, oldest, &history->commits, link) {
		history->nodes -= oldest->nodes;
		oldest->nodes = 0;
		draft_clear(&oldest->undo);
		if (history->count <= 2 ||
		    (history->count <= HISTORY_COMMITS_MAX && history->nodes <= HISTORY_NODES_MAX))
			break;
		list_remove(&oldest->link);
		history->count--;
		commit_free(oldest);
	}
}

bool history_rewind(const struct history *history, size_t steps, struct draft *draft)
{
	const struct list *link = history->commits.prev;

	for (; steps; steps--, link = link->prev)
		if (!draft_overlay(draft, &container_of(link, struct commit, link)->undo))
			return false;
	return true;
}
