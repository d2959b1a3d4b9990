/* Following a packet at one instant, depth first, so that each outcome comes with its whole way. */
#include "forward.h"

struct trace {
	struct carrier carrier;
	sim_outcome_fn *ended;
	void *context;
	struct sim_crossing crossings[SIM_TTL_MAX];
};

static void trace_carry(struct carrier *carrier, const struct datagram *datagram)
{
	container_of(carrier, struct trace, carrier)->crossings[datagram->length - 1] =
		datagram->last;
	forward_arrived(carrier, datagram);
}

static void trace_ended(struct carrier *carrier, struct sim_outcome *outcome)
{
	struct trace *trace = container_of(carrier, struct trace, carrier);

	outcome->crossings = trace->crossings;
	trace->ended(trace->context, outcome);
}

static void trace_init(struct trace *trace, struct sim *sim, sim_outcome_fn *ended, void *context)
{
	trace->carrier = (struct carrier){ sim, trace_carry, trace_ended };
	trace->ended = ended;
	trace->context = context;
}

void sim_trace(struct sim *sim, const struct topology_router *router, const struct sim_probe *probe,
	       sim_outcome_fn *ended, void *context)
{
	struct trace trace;

	trace_init(&trace, sim, ended, context);
	forward_originate(&trace.carrier, router, probe);
}

static const struct topology_end *find_interface(const struct topology_router *router,
						 const char *name)
{
	const struct topology_end *end = topology_find_end(router, name);

	return end && strcmp(end->interface, name) == 0 ? end : NULL;
}

/* The LSP that carries the forwarding adjacency or bypass of this name, or NULL. */
static const struct lsp *find_adjacency(const struct engine *engine, const char *name)
{
	const struct tunnel *tunnel = engine_find_tunnel(engine, name);
	struct tunnel_view view;

	if (!tunnel)
		return NULL;
	tunnel_view(tunnel, &view);
	return view.up ? view.paths[view.active].lsp : NULL;
}

static void enter_lsp(struct trace *trace, const struct topology_router *router,
		      const struct lsp *lsp, const struct datagram *datagram, size_t nesting)
{
	const struct branch *branch = NULL;

	while (lsp && nesting < SIM_STACK_MAX && (branch = lsp_next_branch(lsp, branch))) {
		struct datagram copy = *datagram;
		const struct topology_end *end;
		struct branch_view view;

		branch_view(branch, &view);
		if (view.out_label == LABEL_NONE)
			continue;
		if (view.out_label != LABEL_IMPLICIT_NULL)
			copy.last.labels[copy.last.depth++] = view.out_label;
		end = find_interface(router, view.interface);
		if (end)
			forward_to(&trace->carrier, router, &copy,
				   &(struct fwd_hop){ sim_ifindex(end), .via = view.next_hop });
		else
			enter_lsp(trace, router,
				  find_adjacency(sim_engine(trace->carrier.sim, router),
						 view.interface),
				  &copy, nesting + 1);
	}
}

void sim_trace_lsp(struct sim *sim, const struct topology_router *ingress, const struct lsp *lsp,
		   sim_outcome_fn *ended, void *context)
{
	struct trace trace;

	trace_init(&trace, sim, ended, context);
	enter_lsp(&trace, ingress, lsp, &(struct datagram){ .ttl = SIM_TTL_MAX }, 0);
}
