/*
 * The kernel carries out rtnetlink requests inside the call that sends them. So we ask for no
 * acknowledgements: when that call returns, the errors are waiting, and the rest have succeeded.
 */
#include "batch.h"

#include "message.h"
#include "repair.h"
#include "sockets.h"

#include <errno.h>
#include <stdlib.h>

#define REQUEST_BYTES_MAX 256

struct request {
	struct dp_order order;
	dp_rejected_fn *rejected;
};

struct dp_batch {
	size_t count;
	struct request requests[DP_BATCH_REQUESTS]; /* by sequence number */
	struct writer writer;
	uint8_t bytes[DP_BATCH_REQUESTS * REQUEST_BYTES_MAX];
};

struct dp_batch *dp_batch_new(struct nl_sock *netlink)
{
	struct dp_batch *batch = calloc(1, sizeof(*batch));

	if (batch)
		batch->writer = writer_over(batch->bytes, sizeof(batch->bytes));
	/* Errors come with the kernel's own words, and without a copy of the request. */
	socket_set(nl_socket_get_fd(netlink), SOL_NETLINK, NETLINK_EXT_ACK, 1);
	socket_set(nl_socket_get_fd(netlink), SOL_NETLINK, NETLINK_CAP_ACK, 1);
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

struct sending {
	struct dataplane *dp;
	dp_rejected_fn *switch_rejected; /* NULL: it is our own batch */
};

static void reject_numbered(const struct sending *sending, uint32_t number, int error,
			    const char *detail)
{
	struct dataplane *dp = sending->dp;
	const struct request of_label = { { .key = { .match = FWD_LABEL, .label = number },
					    .is_switch = true },
					  sending->switch_rejected };

	if (sending->switch_rejected)
		reject(dp, &of_label, error, detail);
	else if (number < dp->batch->count)
		reject(dp, &dp->batch->requests[number], error, detail);
}

static int on_error(struct nlmsghdr *message, void *sending)
{
	const struct nlmsgerr *error = nlmsg_data(message);

	/* An answer to netlink_ask() may have been left. Only that asks for acknowledgements. */
	if (message->nlmsg_type != NLMSG_ERROR || error->msg.nlmsg_flags & NLM_F_ACK)
		return 0;

	struct nlattr *detail = nlmsg_find_attr(message, sizeof(*error), NLMSGERR_ATTR_MSG);

	reject_numbered(sending, message->nlmsg_seq, -error->error,
			detail ? nla_get_string(detail) : NULL);
	return 0;
}

static void send_requests(struct sending sending, struct span requests)
{
	if (send(nl_socket_get_fd(sending.dp->netlink), requests.data, requests.length, 0) < 0) {
		int error = errno, left = (int)requests.length;

		for (struct nlmsghdr *request = (struct nlmsghdr *)requests.data;
		     nlmsg_ok(request, left); request = nlmsg_next(request, &left))
			reject_numbered(&sending, request->nlmsg_seq, error, NULL);
	}
	while (dp_receive(sending.dp->netlink, on_error, &sending) == 0)
		;
}

void dp_batch_flush(struct dataplane *dp)
{
	struct dp_batch *batch = dp->batch;

	if (!batch->count)
		return;
	send_requests((struct sending){ .dp = dp }, writer_span(&batch->writer));
	batch->count = 0;
	writer_rewind(&batch->writer, 0);
}

void dp_batch_send_switches(struct dataplane *dp, struct span requests, dp_rejected_fn *rejected)
{
	send_requests((struct sending){ dp, rejected }, requests);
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
	if (batch->count == DP_BATCH_REQUESTS)
		dp_batch_flush(dp);
}

void dp_batch_finish(struct dataplane *dp, const struct fwd_key *key)
{
	for (size_t i = 0; i < dp->batch->count; i++)
		if (dp_key_equal(&dp->batch->requests[i].order.key, key))
			dp_batch_flush(dp);
}
