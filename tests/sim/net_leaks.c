/* Whether anything outlives the tunnels: in the engines' own counts, and on the heap. */
#include "net_private.h"

#include <malloc.h>
#include <stdlib.h>

/* Longer than state lives without a refresh, and than a neighbour or a label is remembered. */
#define AFTERLIFE_MS SECONDS(3600)

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define __SANITIZE_ADDRESS__ 1
#endif
#endif

#ifdef __SANITIZE_ADDRESS__

#define HEAP_TOLERANCE_BYTES 0

size_t __sanitizer_get_current_allocated_bytes(void);

static size_t heap_bytes(void)
{
	return __sanitizer_get_current_allocated_bytes();
}

#else

/* glibc counts whole chunks, and the same request does not always get one of the same size. */
#define HEAP_TOLERANCE_BYTES 2048
#define CACHED_SIZE_MAX 1032
#define CACHED_CHUNKS_MAX 7

/* Chunks in glibc's per-thread cache count as in use, so the cache is filled to the brim first. */
static size_t heap_bytes(void)
{
	struct mallinfo2 heap;

	for (size_t size = CACHED_SIZE_MAX; size > 2 * sizeof(size_t); size -= 2 * sizeof(size_t)) {
		void *volatile chunks[4 * CACHED_CHUNKS_MAX];

		for (size_t i = 0; i < ARRAY_SIZE(chunks); i++)
			chunks[i] = malloc(size);
		for (size_t i = 0; i < ARRAY_SIZE(chunks); i++)
			free(chunks[i]);
	}
	heap = mallinfo2();
	return heap.uordblks + heap.hblkhd;
}

#endif

size_t net_heap_growth(struct net *net)
{
	size_t bytes = heap_bytes();

	return net->heap_mark && bytes > net->heap_mark + HEAP_TOLERANCE_BYTES
		       ? bytes - net->heap_mark
		       : 0;
}

static void assert_none(const struct topology_router *router, const char *what, uint64_t count)
{
	if (count)
		net_fail("%s has %ju %s left", router->name, (uintmax_t)count, what);
}

void assert_nothing_left(struct net *net)
{
	net_run(net, AFTERLIFE_MS);
	net_check_safe(net);
	for (size_t i = 0; i < net->topology->router_count; i++) {
		const struct topology_router *router = &net->topology->routers[i];
		struct engine_counters counters = { 0 };

		if (sim_engine(net->sim, router))
			counters = net_counters(net, router->name);
		assert_none(router, "tunnels", counters.tunnels);
		assert_none(router, "LSPs", counters.lsps);
		assert_none(router, "labels", counters.labels);
		assert_none(router, "reassemblies", counters.reassemblies);
		assert_none(router, "neighbours", counters.neighbors);
		assert_none(router, "timers", counters.timers);
		assert_none(router, "forwarding entries", sim_entry_count(net->sim, router));
	}
	if (net_heap_growth(net))
		net_fail("the heap has grown by %zu bytes", net_heap_growth(net));
}

void net_mark_heap(struct net *net)
{
	net->heap_mark = 0;
	assert_nothing_left(net);
	net->heap_mark = heap_bytes();
}
