/*
 * Confirmations: RFC 2205 section 3.1.9, and for trees RFC 4875 section 8.2. The ingress gives
 * them.
 */
#include "lsp/messages.h"

#include "lsp/report.h"

void confirm_put_request(struct writer *out, struct in_path *in)
{
	const struct addr *receiver = NULL;
	bool is_new = false;

	list_for_each (struct out_path, downstream, &in->outs, link) {
		if (!addr_is_set(&downstream->confirm))
			continue;
		/*
		 * Having merged requests or changed the sub-group, we must get the answer
		 * ourselves.
		 */
		receiver = receiver || !subgroup_equal(&downstream->subgroup, &in->subgroup)
				   ? lsp_own_id(in->lsp)
				   : &downstream->confirm;
		is_new |= downstream->confirm_unsent;
		downstream->confirm_unsent = false;
	}
	if (is_new)
		wire_put_address(out, CLASS_RESV_CONFIRM, receiver);
}

static void confirm(struct out_path *out, const struct addr *confirmer)
{
	const struct branch *branch = out->branch;
	const struct wire_error error = { .node = *confirmer, .code = ERROR_CONFIRMATION };
	struct s2l_list leaves = { 0 };
	struct letter letter;

	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		if (leaf_is_up(leaf))
			s2l_list_add(&leaves, &leaf->destination, &out->subgroup);
	letter_begin(&letter, WIRE_RESV_CONF, branch->neighbor, &branch->lsp->key);
	letter.towards = out->confirm;
	if (branch->neighbor->interface->kind != INTERFACE_LINK)
		put_hop_downstream(&letter.objects, branch->neighbor);
	wire_put_error(&letter.objects, &error);
	wire_put_address(&letter.objects, CLASS_RESV_CONFIRM, &out->confirm);
	letter_put_flow(&letter, branch->lsp, &branch->flowspec);
	letter_send(&letter, &leaves);
	s2l_list_free(&leaves);
}

void confirm_downstream(struct in_path *in, const struct addr *confirmer)
{
	list_for_each (struct out_path, out, &in->outs, link) {
		if (addr_is_set(&out->confirm))
			confirm(out, confirmer);
		out->confirm = (struct addr){ 0 };
		out->confirm_unsent = false;
	}
}

void resv_conf_receive(struct received *rx)
{
	struct wire_descriptor descriptor = { 0 };

	while (wire_next_descriptor(&rx->message, &descriptor)) {
		struct in_path *in = in_path_addressed_by(rx, &descriptor.filter);

		if (in)
			confirm_downstream(in, &rx->message.error.node);
		else
			ignore_message(rx);
	}
}
