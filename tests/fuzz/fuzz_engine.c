/*
 * The engine behind the decoder: any messages and events, in any order, at a router that has
 * tunnels of its own. engine_rig.c says what must hold; the sanitizers find the rest, leaks
 * included.
 */
#include "engine_rig.h"

/* As an operator would, since the views follow pointers that the protocol does not. */
static void look_at_everything(struct engine *engine)
{
	struct history_view history[MAX(TUNNEL_HISTORY_MAX, LSP_HISTORY_MAX)];
	const struct interface *interface = NULL;
	struct roster_walk walk = { 0 };
	const struct neighbor *neighbor;
	const struct tunnel *tunnel;
	const struct lsp *lsp;

	engine_walk_lsps(engine, &walk);
	while ((lsp = engine_walk_next_lsp(&walk))) {
		lsp_view(lsp, &(struct lsp_view){ 0 });
		lsp_history(lsp, history);
		for (const struct leaf *leaf = NULL; (leaf = lsp_next_leaf(lsp, leaf));)
			leaf_view(leaf, &(struct leaf_view){ 0 });
		for (const struct branch *branch = NULL; (branch = lsp_next_branch(lsp, branch));)
			branch_view(branch, &(struct branch_view){ 0 });
	}
	engine_walk_neighbors(engine, &walk);
	while ((neighbor = engine_walk_next_neighbor(&walk)))
		neighbor_view(neighbor, &(struct neighbor_view){ 0 });
	engine_walk_tunnels(engine, &walk);
	while ((tunnel = engine_walk_next_tunnel(&walk))) {
		tunnel_view(tunnel, &(struct tunnel_view){ 0 });
		tunnel_destination_view(tunnel, PATH_PRIMARY, 0, &(struct destination_view){ 0 });
		tunnel_history(tunnel, history);
	}
	while ((interface = engine_next_interface(engine, interface))) {
		struct interface_view view;

		interface_view(interface, &view);
		REQUIRE(view.reserved_bps <= view.bandwidth_bps);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct span separator = span_of_string(RIG_SEPARATOR);
	struct span rest = { data, size };
	struct rig rig = { 0 };

	rig_start(&rig);
	while (rest.length) {
		const uint8_t *end =
			memmem(rest.data, rest.length, separator.data, separator.length);
		struct span step = { rest.data, end ? (size_t)(end - rest.data) : rest.length };

		rig_step(&rig, step);
		rest = span_from(rest, step.length + separator.length);
	}
	look_at_everything(rig.engine);
	rig_end(&rig, rig.random_state % 4);
	return 0;
}
