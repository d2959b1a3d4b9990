/* Causes as errors for neighbours, and as sentences for operators. */
#include "cause.h"

#include "lsp/lsp.h"
#include "rsvpd/base/bandwidth.h"

#include <stdio.h>

struct cause cause_heard(const struct wire_error *error)
{
	return (struct cause){ .kind = CAUSE_HEARD,
			       .code = error->code,
			       .value = error->value,
			       .flags = error->flags,
			       .node = error->node,
			       .link = error->interface };
}

struct cause cause_heard_about(const struct wire_error *error, const struct lsp *lsp)
{
	struct cause cause = cause_heard(error);

	cause.asked_bps = lsp->request.constraints.bandwidth_bps;
	cause.priority = lsp->request.constraints.setup_priority;
	return cause;
}

/* The name of a bypass would not fit. */
struct cause cause_on_interface(struct cause cause, const struct interface *interface)
{
	snprintf(cause.interface, sizeof(cause.interface), "%s",
		 interface->kind == INTERFACE_BYPASS ? "a bypass" : interface_name(interface));
	if (interface_speaks(interface, TE_ENCODING_RFC3477))
		cause.link = interface_identity(interface);
	return cause;
}

struct wire_error cause_error(const struct cause *cause, const struct addr *own_id)
{
	return (struct wire_error){
		.node = addr_is_set(&cause->node) ? cause->node : *own_id,
		.flags = cause->flags,
		.code = cause->code,
		.value = cause->value,
		.interface = cause->link,
	};
}

bool cause_same(const struct cause *a, const struct cause *b)
{
	return a->kind == b->kind && a->code == b->code && a->value == b->value &&
	       a->cut == b->cut && addr_equal(&a->node, &b->node) && a->link.id == b->link.id;
}

static void format_bandwidth(struct text *out, const struct cause *cause, const char *how_free)
{
	text_printf(out, "%s asked, %s%s free at priority %u", BANDWIDTH_TEXT(cause->asked_bps),
		    how_free, BANDWIDTH_TEXT(cause->free_bps), cause->priority);
}

static void format_cut(struct text *out, const struct cause *cause)
{
	static const char *const reasons[] = {
		[CSPF_FOUND] = "the computation gave no result",
		[CSPF_NO_MEMORY] = "out of memory",
		[CSPF_DISCONNECTED] = "the TE database has no links that lead there",
		[CSPF_HOP_LIMIT] = "every path is longer than the hop limit",
		[CSPF_DOWN] = "every path has a link that is down",
		[CSPF_AFFINITY] = "the affinities rule out every path",
		[CSPF_SRLG] = "every path has an excluded SRLG",
		[CSPF_EXCLUDED] = "every path has an excluded hop",
		[CSPF_DISJOINT] = "no path is disjoint from the primary",
		[CSPF_LOOP] = "every path would cross a router twice",
		[CSPF_REMERGE] = "every path would run back into the LSP",
		[CSPF_AVOIDED] = "every other path is drained or has just refused an LSP",
	};

	text_printf(out, "no path to %s: ", ADDR_TEXT(&cause->subject));
	if (cause->cut == CSPF_BANDWIDTH)
		format_bandwidth(out, cause, "at most ");
	else
		text_printf(out, "%s", reasons[cause->cut]);
}

static void format_error(struct text *out, const struct cause *cause)
{
	text_printf(out, "%s (%u/%u)", wire_error_name(cause->code, cause->value), cause->code,
		    cause->value);
	if (cause->interface[0])
		text_printf(out, " on %s", cause->interface);
	else if (cause->link.id)
		text_printf(out, " on link #%u", cause->link.id);
}

static void format_heard(struct text *out, const struct cause *cause)
{
	const char *verb = cause_is_fatal(cause) ? "refused it" : "reports";

	if (cause_is(cause, ERROR_POLICY, POLICY_PREEMPTED))
		verb = "dropped it";
	text_printf(out, "%s %s: ", ADDR_TEXT(&cause->node), verb);
	format_error(out, cause);
	if (cause_is(cause, ERROR_ADMISSION, ADMISSION_BANDWIDTH) && cause->asked_bps)
		text_printf(out, ", %s asked at priority %u", BANDWIDTH_TEXT(cause->asked_bps),
			    cause->priority);
}

static const char *const policy_reasons[] = {
	[POLICY_NOT_THE_EDGE_NODE] = "the LSP is not the edge node's own",
	[POLICY_NOT_PERMITTED] = "no such connection is permitted",
	[POLICY_TOO_MANY_LSPS] = "the edge node has as many LSPs as it may",
	[POLICY_PRIORITY] = "the priority is higher than the edge node may use",
};

void cause_format(struct text *out, const struct cause *cause)
{
	const struct addr_text subject = addr_format(&cause->subject);

	switch ((enum cause_kind)cause->kind) {
	case CAUSE_NONE:
		break;
	case CAUSE_HEARD:
		format_heard(out, cause);
		break;
	case CAUSE_PLAIN:
		format_error(out, cause);
		break;
	case CAUSE_NO_PATH:
		format_cut(out, cause);
		break;
	case CAUSE_NO_ROUTE:
		text_printf(out, "no route to %s through an RSVP interface", subject.text);
		break;
	case CAUSE_OWN_ADDRESS:
		text_printf(out, "%s is an address of this router", subject.text);
		break;
	case CAUSE_NOT_ADJACENT:
		text_printf(out, "the strict hop %s is not a neighbour on any RSVP interface",
			    subject.text);
		break;
	case CAUSE_UNKNOWN_LINK:
		text_printf(out, "no unnumbered link has the ID %u", cause->number);
		break;
	case CAUSE_NEIGHBOR_DOWN:
		text_printf(out, "the next hop %s is silent, or has lost its state", subject.text);
		break;
	case CAUSE_OVER_LIMIT:
		text_printf(out, "one neighbour may have at most %u LSPs or leaves here",
			    cause->number);
		break;
	case CAUSE_LINK_DOWN:
		text_printf(out, "interface %s is down, or no longer reaches the next hop",
			    cause->interface);
		break;
	case CAUSE_BYPASS_DOWN:
		text_printf(out, "its bypass to %s is down", subject.text);
		break;
	case CAUSE_IPV4_ONLY:
		text_printf(out, "interface %s carries only IPv4 LSPs", cause->interface);
		break;
	case CAUSE_AFFINITY:
		text_printf(out, "the affinities rule out interface %s", cause->interface);
		break;
	case CAUSE_BANDWIDTH:
		text_printf(out, "interface %s is too full: ", cause->interface);
		format_bandwidth(out, cause, "");
		break;
	case CAUSE_FORWARDING:
		text_printf(out, "the forwarding entry was refused; the log says why");
		break;
	case CAUSE_POLICY:
		text_printf(out, "UNI policy: %s", policy_reasons[cause->number]);
		break;
	case CAUSE_PINNED:
		text_printf(out, "its sender or destination address pins it to another link");
		break;
	case CAUSE_DELETED:
		text_printf(out, "it was deleted on request");
		break;
	case CAUSE_PCE:
		text_printf(out, "no path from the PCE%s%s",
			    addr_is_set(&cause->subject) ? " " : "",
			    addr_is_set(&cause->subject) ? subject.text : "");
		break;
	case CAUSE_NO_ANSWER:
		text_printf(out, "neither a Resv nor an error came back from %s", subject.text);
		break;
	case CAUSE_RESV_TIMEOUT:
		text_printf(out, "%s stopped refreshing the reservation", subject.text);
		break;
	case CAUSE_RESV_TORN:
		text_printf(out, "%s withdrew the reservation", subject.text);
		break;
	}
}

struct cause cause_link_down(const struct neighbor *neighbor)
{
	struct cause cause = cause_routing(CAUSE_BYPASS_DOWN, ROUTING_NO_ROUTE);

	if (neighbor->interface->kind != INTERFACE_BYPASS)
		return cause_on_interface(cause_routing(CAUSE_LINK_DOWN, ROUTING_NO_ROUTE),
					  neighbor->interface);
	cause.subject = neighbor->address;
	return cause;
}

struct cause cause_neighbor_down(const struct neighbor *neighbor)
{
	struct cause cause = cause_routing(CAUSE_NEIGHBOR_DOWN, ROUTING_NO_ROUTE);

	cause.subject = neighbor->address;
	return cause_on_interface(cause, neighbor->interface);
}
