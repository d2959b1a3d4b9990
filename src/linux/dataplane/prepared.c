/*
 * Labels are cut into runs that are as long as a batch, and each guard has a batch for each run
 * where it has a label. A request's sequence number is its label, and they lie in that order.
 */
#include "prepared.h"

#include <stdlib.h>

#define RUNS (TC_LABELS / DP_BATCH_REQUESTS)

struct batch {
	struct batch *next; /* in its run */
	const struct dp_guard *guard;
	bool has[DP_BATCH_REQUESTS];
	size_t length;
	uint8_t bytes[];
};

struct dp_prepared {
	struct batch *runs[RUNS];
};

struct dp_prepared *dp_prepared_new(void)
{
	return calloc(1, sizeof(struct dp_prepared));
}

static void free_batch(struct batch **place)
{
	struct batch *batch = *place;

	*place = batch->next;
	free(batch);
}

void dp_prepared_free(struct dp_prepared *prepared)
{
	for (size_t run = 0; prepared && run < RUNS; run++)
		while (prepared->runs[run])
			free_batch(&prepared->runs[run]);
	free(prepared);
}

/* What points to the batch, or else the end of the run's list. */
static struct batch **find(const struct dataplane *dp, const struct dp_guard *guard, uint32_t label)
{
	struct batch **place = &dp->prepared->runs[label / DP_BATCH_REQUESTS];

	while (*place && (*place)->guard != guard)
		place = &(*place)->next;
	return place;
}

static const struct nlmsghdr *request_at(const struct batch *batch, size_t offset)
{
	return (const struct nlmsghdr *)(batch->bytes + offset);
}

/* Where the label's request is, or belongs. */
static size_t offset_of(const struct batch *batch, uint32_t label)
{
	size_t offset = 0;

	while (offset < batch->length && request_at(batch, offset)->nlmsg_seq < label)
		offset += request_at(batch, offset)->nlmsg_len;
	return offset;
}

bool dp_prepared_has(const struct dataplane *dp, const struct dp_guard *guard, uint32_t label)
{
	const struct batch *batch = *find(dp, guard, label);

	return batch && batch->has[label % DP_BATCH_REQUESTS];
}

static void insert(struct batch **place, const struct dp_guard *guard,
		   const struct nlmsghdr *request)
{
	bool is_new = !*place;
	size_t length = is_new ? 0 : (*place)->length, offset;
	struct batch *batch = realloc(*place, sizeof(*batch) + length + request->nlmsg_len);

	if (!batch)
		return;
	if (is_new)
		*batch = (struct batch){ .guard = guard };
	offset = offset_of(batch, request->nlmsg_seq);
	memmove(batch->bytes + offset + request->nlmsg_len, batch->bytes + offset, length - offset);
	memcpy(batch->bytes + offset, request, request->nlmsg_len);
	batch->length += request->nlmsg_len;
	batch->has[request->nlmsg_seq % DP_BATCH_REQUESTS] = true;
	*place = batch;
}

void dp_prepared_add(struct dataplane *dp, const struct dp_guard *guard, uint32_t label,
		     struct nl_msg *request)
{
	if (!request)
		return;
	nlmsg_hdr(request)->nlmsg_flags |= NLM_F_REQUEST;
	nlmsg_hdr(request)->nlmsg_seq = label;
	insert(find(dp, guard, label), guard, nlmsg_hdr(request));
	nlmsg_free(request);
}

void dp_prepared_remove(struct dataplane *dp, const struct dp_guard *guard, uint32_t label)
{
	struct batch **place = find(dp, guard, label), *batch = *place;
	size_t offset, size;

	if (!dp_prepared_has(dp, guard, label))
		return;
	offset = offset_of(batch, label);
	size = request_at(batch, offset)->nlmsg_len;
	batch->length -= size;
	batch->has[label % DP_BATCH_REQUESTS] = false;
	memmove(batch->bytes + offset, batch->bytes + offset + size, batch->length - offset);
	if (!batch->length)
		free_batch(place);
}

void dp_prepared_send(struct dataplane *dp, const struct dp_guard *guard, dp_rejected_fn *rejected)
{
	for (uint32_t label = 0; label < TC_LABELS; label += DP_BATCH_REQUESTS) {
		struct batch *batch = *find(dp, guard, label);

		if (batch)
			dp_batch_send_switches(dp, (struct span){ batch->bytes, batch->length },
					       rejected);
	}
}

void dp_prepared_discard(struct dataplane *dp, const struct dp_guard *guard)
{
	for (uint32_t label = 0; label < TC_LABELS; label += DP_BATCH_REQUESTS) {
		struct batch **place = find(dp, guard, label);

		if (*place)
			free_batch(place);
	}
}
