/* RFC 3473 section 9.5.3 and RFC 5063 section 4.5.1: giving a neighbour its state back. */
#include "restart/restart.h"

#include "lsp/letter.h"
#include "lsp/messages.h"
#include "neighbor/hello.h"
#include "rsvpd/wire/delivery.h"
#include "rsvpd/wire/gmpls.h"

#define REMINDER_MS SECONDS(1)
#define REMINDERS_BEFORE_SLOWING 4
/* Of a Path with RECOVERY_LABEL, which the neighbour may drop while it only listens. */
#define REPEATS_IN_A_RECOVERY 8

static bool has_just_restarted(const struct neighbor *neighbor)
{
	return neighbor && neighbor->help_epoch == neighbor->interface->engine->review.epoch;
}

static void send_recovery_path(const struct in_path *in)
{
	const struct lsp *lsp = in->lsp;
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct wire_raw_object object;
	struct wire_message path;
	struct span objects;

	in_path_read(in, &path);
	wire_begin(&out, WIRE_RECOVERY_PATH, SEND_TTL);
	for (objects = path.objects; wire_next_object(&objects, &object);) {
		if (object.class == CLASS_RSVP_HOP)
			put_hop_upstream(&out, lsp->upstream, &path);
		else if (object.class != CLASS_RECOVERY_LABEL)
			writer_bytes(&out, object.bytes);
		if (object.class == CLASS_SENDER_TSPEC)
			wire_put_label_as(&out, CLASS_RECOVERY_LABEL, lsp->request.generalized,
					  lsp->in_label);
	}
	neighbor_send(lsp->upstream, wire_finish(&out));
}

/* In place of the Resv's refresh, while the Path is awaited. */
static void remind(struct timer *timer, void *context UNUSED)
{
	struct in_path *in = container_of(timer, struct in_path, resv_timer);
	const struct lsp *lsp = in->lsp;
	uint64_t end_ms = hello_patience_end_ms(lsp->upstream);

	if (!end_ms) {
		in_path_drop_leaves(in, DROP_AND_WITHDRAW);
		return;
	}
	if (lsp->installed && hello_has_capability(lsp->upstream, CAPABILITY_WANTS_RECOVERY_PATH))
		send_recovery_path(in);
	timer_start(&lsp->engine->timers, &in->resv_timer,
		    MIN(end_ms,
			lsp->engine->now_ms +
				(REMINDER_MS << MIN(in->reminders / REMINDERS_BEFORE_SLOWING, 3))),
		    remind);
	in->reminders = (uint8_t)MIN(in->reminders + 1, UINT8_MAX);
}

void helper_review(struct lsp *lsp)
{
	list_for_each (struct in_path, in, &lsp->paths, link) {
		if (has_just_restarted(lsp->upstream)) {
			advert_free(in->resv_advert);
			receipt_free(in->receipt);
			in->awaits_path = true;
			in->reminders = 0;
			remind(&in->resv_timer, NULL);
		}
		list_for_each (struct out_path, out, &in->outs, link) {
			if (!has_just_restarted(out->branch->neighbor))
				continue;
			advert_free(out->advert);
			receipt_free(out->resv_receipt);
			out->awaits_resv = out->branch->reserved_leaves;
			out->due = true;
			out->retries = 0;
			lsp_touch(lsp);
		}
	}
}

void helper_hears_path(struct in_path *in)
{
	if (!in->awaits_path)
		return;
	in->awaits_path = false;
	in->resv_due = true;
	engine_cancel(in->lsp->engine, &in->resv_timer);
	lsp_touch(in->lsp);
}

static bool is_being_recovered(const struct out_path *out)
{
	return out->awaits_resv && hello_patience_end_ms(out->branch->neighbor);
}

uint64_t helper_repeat_ms(const struct out_path *out)
{
	if (!is_being_recovered(out))
		return TIME_NEVER;
	return MAX(REMINDER_MS,
		   out->branch->neighbor->hello->restart.recovery_ms / REPEATS_IN_A_RECOVERY);
}

/*
 * Where no daemon listens, the kernel routes a Path like any packet, and the router after it finds
 * a gap in the LSP. That can happen before the first Hello is missed.
 */
bool helper_excuses(const struct out_path *out, const struct wire_error *error)
{
	const struct hello *hello = out->branch->neighbor->hello;

	return error->code == ERROR_ROUTING && error->value == ROUTING_NON_RSVP_ROUTER &&
	       out->branch->reserved_leaves && hello && hello->restart.restart_ms &&
	       hello->engine->config.restart_helper;
}

void helper_put_label(struct writer *path, const struct out_path *out)
{
	if (is_being_recovered(out))
		wire_put_label_as(path, CLASS_RECOVERY_LABEL, out->in->lsp->request.generalized,
				  out->branch->label);
}
