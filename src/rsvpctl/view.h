/* How each part of the state is shown to people. */
#pragma once

#include "command.h"
#include "layout.h"

#define VIEW_FILTERS_MAX 16

/* A form, for another program, of all the entries together. A list ends with a zeroed one. */
struct view_format {
	const char *word, *summary;
	bool (*print)(const json_t *entries); /* false without memory */
};

struct view {
	const char *word;    /* after `show`, and the member of --json's object */
	const char *summary; /* NULL: the description of the node */
	const char *node;    /* the child of /rsvpd:state */
	const char *noun;
	const char *key; /* the leaf that NAME selects by; NULL for a container */
	const char *filters[VIEW_FILTERS_MAX];
	const struct field *columns;
	/* False without memory. */
	bool (*detail)(const json_t *entry);
	/* Optional: shows parts of each entry in its place. False if `take` is. */
	bool (*split)(json_t *entry, control_data_fn *take, void *context);
	const struct view_format *formats; /* or NULL */
};

extern const struct view view_lsp, view_tunnel, view_protection, view_forwarding, view_pce;
extern const struct view view_interface, view_neighbor, view_ted, view_counters, view_router;
extern const struct view view_frr;
extern const struct view_format view_ted_formats[];

/* What GMPLS adds to the details of an LSP, and the UNI to those of an interface. */
extern const struct field view_gmpls_fields[], view_uni_fields[];

/* By its word, or NULL. */
const struct view *view_find(const char *word);
/* The names that the daemon has in a view now. Without a daemon, none. */
void view_offer_names(const struct invocation *call, const struct view *view, struct choices *out);
/* The values of a leaf, which are those names if it is named like a view. */
void view_offer_values(const struct invocation *call, const struct lysc_node *leaf,
		       struct choices *out);

/* The history of an LSP or a tunnel. */
void view_history(const json_t *entry);
/* The part of each PCE in a search, or in the output of `compute`. */
void view_search_parts(const char *heading, const json_t *search);
/* Draws the leaves of a point-to-multipoint LSP or path. False without memory. */
bool view_tree(const json_t *leaves);
