/* What GMPLS and the UNI add to the detailed views of LSPs and interfaces. */
#include "view.h"

static void signalling(struct text *out, const json_t *lsp, const char *name)
{
	if (field_is_true(lsp, name))
		text_printf(out, "generalized%s",
			    field_is_true(lsp, "bidirectional") ? ", bidirectional" : "");
}

static void way_back_out(struct text *out, const json_t *lsp, const char *name)
{
	field_label(out, lsp, name);
	if (field_number(lsp, "reverse-booked-bandwidth"))
		text_printf(out, ", %s booked",
			    FIELD_TEXT(field_bandwidth, lsp, "reverse-booked-bandwidth"));
}

const struct field view_gmpls_fields[] = {
	{ "VPN", field_plain, "vpn" },
	{ "Signalling", signalling, "generalized" },
	{ "Back label in", field_label, "reverse-in-label" },
	{ "Back label out", way_back_out, "reverse-out-label" },
	{ "Admin status", field_plain, "admin-status" },
	{ "Notify", field_plain, "notify-address" },
	{ 0 },
};

const struct field view_uni_fields[] = {
	{ "UNI role", field_plain, "uni-role" },
	{ "VPN", field_plain, "vpn" },
	{ "Edge LSPs", field_plain, "edge-lsps" },
	{ "Edge bandwidth", field_bandwidth, "edge-bandwidth" },
	{ 0 },
};
