/*
 * The filter's class, which is otherwise unused, says past a crash that the qdisc was made for it.
 */
#include "filter.h"

#include "message.h"

#include <arpa/inet.h>

#include <linux/filter.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>

#define FILTER_PRIORITY 3209U
#define FILTER_HANDLE 0x52535650 /* "RSVP" */
#define FILTER_NAME "rsvpd"
#define CLASS_WITH_QDISC 1

#define INGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

static uint32_t priority_and_protocol(void)
{
	return TC_H_MAKE(FILTER_PRIORITY << 16, htons(ETH_P_ALL));
}

static int change_qdisc(struct nl_sock *netlink, uint32_t ifindex, int type, int flags)
{
	const struct tcmsg header = { .tcm_ifindex = (int)ifindex,
				      .tcm_handle = TC_H_MAJ(TC_H_CLSACT),
				      .tcm_parent = TC_H_CLSACT };
	struct nl_msg *request = netlink_request(type, flags, &header, sizeof(header));

	netlink_put(&request, TCA_KIND, "clsact", sizeof("clsact"));
	return netlink_ask(netlink, request, NULL, NULL);
}

static struct nl_msg *filter_request(uint32_t ifindex, int type, int flags)
{
	const struct tcmsg header = { .tcm_ifindex = (int)ifindex,
				      .tcm_handle = FILTER_HANDLE,
				      .tcm_parent = INGRESS,
				      .tcm_info = priority_and_protocol() };
	struct nl_msg *request = netlink_request(type, flags, &header, sizeof(header));

	netlink_put(&request, TCA_KIND, "bpf", sizeof("bpf"));
	return request;
}

/* Classic BPF, which takes no privilege of its own. */
static void put_idle_program(struct nl_msg **request)
{
	const struct sock_filter code[] = { BPF_STMT(BPF_RET | BPF_K, (uint32_t)TC_ACT_UNSPEC) };
	const uint16_t length = ARRAY_SIZE(code);

	netlink_put(request, TCA_BPF_OPS_LEN, &length, sizeof(length));
	netlink_put(request, TCA_BPF_OPS, code, sizeof(code));
}

int dp_filter_attach(struct nl_sock *netlink, uint32_t ifindex, int program_fd, bool *made_qdisc)
{
	int result = change_qdisc(netlink, ifindex, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL);

	if (result && result != -NLE_EXIST)
		return result;
	*made_qdisc |= !result;

	struct nl_msg *request = filter_request(ifindex, RTM_NEWTFILTER, NLM_F_CREATE);
	struct nlattr *options = dp_nest_start(&request, TCA_OPTIONS);

	if (program_fd < 0) {
		put_idle_program(&request);
	} else {
		netlink_put_u32(&request, TCA_BPF_FD, (uint32_t)program_fd);
		netlink_put(&request, TCA_BPF_NAME, FILTER_NAME, sizeof(FILTER_NAME));
	}
	netlink_put_u32(&request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	netlink_put_u32(&request, TCA_BPF_CLASSID, *made_qdisc ? CLASS_WITH_QDISC : 0);
	dp_nest_end(&request, options);
	return netlink_ask(netlink, request, NULL, NULL);
}

static int count_filter(struct nlmsghdr *message, void *context)
{
	struct dp_census *census = context;
	const struct tcmsg *header = nlmsg_data(message);
	const struct nlattr *options = nlmsg_find_attr(message, sizeof(*header), TCA_OPTIONS);

	/* Each priority opens with a message that is no filter. */
	if (!header->tcm_handle)
		return 0;
	if (header->tcm_parent != INGRESS || header->tcm_info != priority_and_protocol() ||
	    header->tcm_handle != FILTER_HANDLE || !options) {
		census->has_others = true;
		return 0;
	}

	const struct nlattr *class = nla_find(nla_data(options), nla_len(options), TCA_BPF_CLASSID);

	census->has_ours = true;
	census->program_id = netlink_u32(nla_find(nla_data(options), nla_len(options), TCA_BPF_ID));
	census->is_qdisc_ours = netlink_u32(class) == CLASS_WITH_QDISC;
	return 0;
}

static int take_census(struct nl_sock *netlink, uint32_t ifindex, uint32_t parent,
		       struct dp_census *census)
{
	const struct tcmsg header = { .tcm_ifindex = (int)ifindex, .tcm_parent = parent };

	return netlink_ask(netlink,
			   netlink_request(RTM_GETTFILTER, NLM_F_DUMP, &header, sizeof(header)),
			   count_filter, census);
}

struct dp_census dp_filter_find(struct nl_sock *netlink, uint32_t ifindex)
{
	struct dp_census census = { 0 };

	take_census(netlink, ifindex, INGRESS, &census);
	return census;
}

int dp_filter_detach(struct nl_sock *netlink, uint32_t ifindex, bool *was_there)
{
	struct dp_census census = { 0 };
	int result = take_census(netlink, ifindex, INGRESS, &census);

	*was_there = census.has_ours;
	if (result || !census.has_ours)
		return result;
	if (census.is_qdisc_ours && take_census(netlink, ifindex, EGRESS, &census) == 0 &&
	    !census.has_others)
		return change_qdisc(netlink, ifindex, RTM_DELQDISC, 0);
	return netlink_ask(netlink, filter_request(ifindex, RTM_DELTFILTER, 0), NULL, NULL);
}
