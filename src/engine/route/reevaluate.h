/* Looking for something better than the routes that we chose: RFC 4736 and RFC 8149. */
#pragma once

#include "route/planner.h"

/* What a Path can ask of the routers that expanded its loose hops. */
enum reevaluation {
	REEVALUATE_PATHS = 1, /* of the leaves that it lists */
	REEVALUATE_TREE = 2,
};

/* Sets `moving` on just those marked leaves that have a cheaper route. Returns how many. */
size_t reevaluate_marked(struct planner *planner);
/* Puts the request in the next Path of each marked leaf, and unmarks them all. */
void reevaluation_ask(struct lsp *lsp, enum reevaluation request);

/* A midpoint acts on what a Path asks for, if anything. */
void reevaluation_receive(struct in_path *in, const struct wire_message *path);
/* Marks, beside those that are marked, the leaves that pass through the midpoint. */
void reevaluation_mark_through(struct lsp *lsp, const struct addr *midpoint);
/*
 * Takes the marked leaves of a "preferable path exists", if it is a fragment that we might have to
 * rename or split. Its list then goes upstream when it is whole, under an ID of ours.
 */
bool reevaluation_gather_notice(struct lsp *lsp, const struct wire_message *notice);
/* A midpoint that nobody asked. */
void reevaluation_volunteer(struct lsp *lsp);
/* After the configuration has changed. */
void reevaluation_schedule(struct engine *engine);
