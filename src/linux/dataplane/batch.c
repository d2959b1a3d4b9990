/*
 * The kernel carries out rtnetlink requests inside the call that sends them. So we ask for no
 * acknowledgements: when that call returns, the errors are waiting, and the rest have succeeded.
 */
#include "batch.h"

#include "message.h"
#include "repair.h"

#include <errno.h>
#include <stdlib.h>

/* An error for each of them must fit in the socket's default buffer. */
#define BATCH_REQUESTS 128
#define REQUEST_BYTES_MAX 256

struct request {
	struct dp_order order;
	dp_rejected_fn *rejected;
};

struct dp_batch {
	size_t count;
	struct request requests[BATCH_REQUESTS]; /* by sequence number */
	struct writer writer;
	uint8_t bytes[BATCH_REQUESTS * REQUEST_BYTES_MAX];
};

struct dp_batch *dp_batch_new(struct nl_sock *netlink)
{
	struct dp_batch *batch = calloc(1, sizeof(*batch));
	const int on = 1;

	if (batch)
		batch->writer = writer_over(batch->bytes, sizeof(batch->bytes));
	/* Errors come with the kernel's own words, and without a copy of the request. */
	setsockopt(nl_socket_get_fd(netlink), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(netlink), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return batch;
}

static void reject(struct dataplane *dp, const struct request *request, int error,
		   const char *detail)
{
	char buffer[DP_REASON_SIZE];
	struct text kernel_reason = text_over(buffer, sizeof(buffer));

	text_printf(&kernel_reason, "the kernel refused its route: %s",
		    detail ? detail : strerror(error));

	const char *reason = request->rejected(dp, &request->order.key, error, kernel_reason.data);
	/* A repair that ran into a vanishing link is no news; the link's return starts another. */
	bool is_link_gone = error == ENODEV || error == ENETDOWN;

	if (!reason)
		return;
	if (request->order.is_declaration || !is_link_gone)
		dp_refuse(dp, &request->order, reason);
	dp_repair_later(dp);
}

static int on_error(struct nlmsghdr *message, void *context)
{
	struct dataplane *dp = context;
	const struct nlmsgerr *error = nlmsg_data(message);

	if (message->nlmsg_type != NLMSG_ERROR || message->nlmsg_seq >= dp->batch->count)
		return 0;

	struct nlattr *detail = nlmsg_find_attr(message, sizeof(*error), NLMSGERR_ATTR_MSG);

	reject(dp, &dp->batch->requests[message->nlmsg_seq], -error->error,
	       detail ? nla_get_string(detail) : NULL);
	return 0;
}

void dp_batch_flush(struct dataplane *dp)
{
	struct dp_batch *batch = dp->batch;

	if (!batch->count)
		return;
	if (send(nl_socket_get_fd(dp->netlink), batch->bytes, batch->writer.length, 0) < 0) {
		int error = errno;

		for (size_t i = 0; i < batch->count; i++)
			reject(dp, &batch->requests[i], error, NULL);
	}
	while (dp_receive(dp->netlink, on_error, dp) == 0)
		;
	batch->count = 0;
	writer_rewind(&batch->writer, 0);
}

void dp_batch_add(struct dataplane *dp, struct nl_msg *request, const struct dp_order *order,
		  dp_rejected_fn *rejected)
{
	struct dp_batch *batch = dp->batch;

	batch->requests[batch->count] = (struct request){ *order, rejected };
	if (!request) {
		reject(dp, &batch->requests[batch->count], ENOMEM, NULL);
		return;
	}

	struct nlmsghdr *message = nlmsg_hdr(request);

	message->nlmsg_flags |= NLM_F_REQUEST;
	message->nlmsg_seq = (uint32_t)batch->count++;
	writer_bytes(&batch->writer, (struct span){ (uint8_t *)message, message->nlmsg_len });
	nlmsg_free(request);
	if (batch->count == BATCH_REQUESTS)
		dp_batch_flush(dp);
}

void dp_batch_finish(struct dataplane *dp, const struct fwd_key *key)
{
	for (size_t i = 0; i < dp->batch->count; i++)
		if (dp_key_equal(&dp->batch->requests[i].order.key, key))
			dp_batch_flush(dp);
}
