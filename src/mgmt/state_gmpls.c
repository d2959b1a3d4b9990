/* What GMPLS and the UNI add to the state of LSPs and interfaces. */
#include "gmpls.h"

#include "rsvpd/wire/gmpls.h"

static void write_admin_status(struct emitter *out, uint32_t status)
{
	static const struct {
		uint32_t bit;
		const char *name;
	} bits[] = {
		{ ADMIN_REFLECT, "reflect" },
		{ ADMIN_TESTING, "testing" },
		{ ADMIN_DOWN, "down" },
		{ ADMIN_DELETING, "deleting" },
	};

	emit_list(out, "admin-status");
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++)
		if (status & bits[i].bit)
			emit_string(out, NULL, bits[i].name);
	emit_list_end(out);
}

void gmpls_write_lsp(struct emitter *out, const struct lsp_view *lsp)
{
	emit_nonzero(out, "vpn", lsp->vpn);
	emit_bool(out, "generalized", lsp->generalized);
	emit_bool(out, "bidirectional", lsp->bidirectional);
	state_write_label(out, "reverse-in-label", lsp->reverse_in_label);
	state_write_label(out, "reverse-out-label", lsp->reverse_out_label);
	if (lsp->bidirectional && lsp->in_interface)
		emit_u64(out, "reverse-booked-bandwidth", lsp->reverse_booked_bps);
	write_admin_status(out, lsp->admin_status);
	emit_address(out, "notify-address", &lsp->notify_address);
}

void gmpls_write_interface(struct emitter *out, const struct interface_view *interface)
{
	enum uni_role role = interface->uni->role;

	if (role != UNI_NONE)
		emit_string(out, "uni-role", role == UNI_CORE ? "core" : "edge");
	emit_nonzero(out, "vpn", interface->uni->vpn);
	if (role == UNI_CORE) {
		emit_u32(out, "edge-lsps", interface->edge_lsps);
		emit_u64(out, "edge-bandwidth", interface->edge_bps);
	}
}
