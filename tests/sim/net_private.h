/* What the files of the harness share. Only its own tests use it too. */
#pragma once

#include "net.h"

/* As fail_msg(), but the compiler and the analyzer know that it does not return. */
void net_fail(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((noreturn));

struct net_record {
	struct list link;
	struct list held_link;
	struct net_message message;
};

struct net_line {
	struct list link;
	const struct topology_router *router;
	const char *text;
};

struct net_stream {
	struct list link;
	const struct topology_router *router;
	const char *tunnel;
	struct sim_stream *stream;
};

struct net {
	size_t used; /* of the mapping that this struct begins */
	bool verbose, capturing;
	struct topology *topology;
	struct sim *sim;
	struct list records, held, lines, streams;
	net_filter_fn *filter;
	void *filter_context;
	enum net_verdict intercept_verdict;
	struct net_match intercept_match;
	size_t heap_mark; /* 0: none */
	struct writer writer;
	uint8_t writer_buffer[WIRE_MESSAGE_MAX];
};

/* Zeroed, and lasting as long as the network. It is not on the heap, which tests measure. */
void *net_allocate(struct net *net, size_t size);
/* The router ID of the router with this name, or else the address that the text is. */
struct addr net_resolve(struct net *net, const char *router_or_address);
/* Behind net_check_safe() and net_check(): the first flaw becomes the simulator's violation. */
void net_inspect_safety(struct net *net);
void net_inspect_calm(struct net *net);
/* The run is invalid for a reason with these words in it. Ends the network. */
void assert_violation(void **state, const char *words);
/* Since the mark; 0 without one, and within what the allocator's count can tell. */
size_t net_heap_growth(struct net *net);

/* The hooks of struct sim_options. */
void net_on_log(void *context, const struct topology_router *router, enum log_level level,
		const char *line);
void net_on_packet(void *context, struct sim_packet *packet);
