/* One pass of expat finds where the operation, and its <config> or <filter>, begin and end. */
#include "screen.h"

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <expat.h>
#include <libyang/libyang.h>
#include <stdlib.h>

#define NAME_SIZE 256
#define PREFIXES_MAX 64 /* in scope at once */
#define STAND_IN "<get xmlns='" NS_BASE "'/>"

enum depth {
	DEPTH_ROOT = 1,
	DEPTH_OPERATION,
	DEPTH_PARAMETER,
	DEPTH_IN_SOURCE,
};

/* An element, by its bytes. An `end` of 0 means that there is none. */
struct extent {
	char name[NAME_SIZE]; /* its namespace, a space, and its name */
	size_t start, end;
	size_t depth; /* while it is open */
};

struct scan {
	XML_Parser parser;
	const struct ly_ctx *context;
	struct message *message;
	size_t depth, operation_count;
	bool has_id, in_source;
	struct extent root, operation, payload;
	size_t root_tag_end;
	struct filter_prefix prefixes[PREFIXES_MAX];
	size_t prefix_count;
};

static const char *local_name(const char *name)
{
	const char *split = strrchr(name, ' ');

	return split ? split + 1 : name;
}

static bool is_named(const char *name, const char *local)
{
	return strcmp(local_name(name), local) == 0;
}

static const char *attribute(const char **attributes, const char *local)
{
	for (; *attributes; attributes += 2)
		if (is_named(*attributes, local))
			return attributes[1];
	return NULL;
}

static size_t event_end(const struct scan *scan)
{
	return (size_t)(XML_GetCurrentByteIndex(scan->parser) +
			XML_GetCurrentByteCount(scan->parser));
}

static void begin(const struct scan *scan, struct extent *extent, const char *name)
{
	snprintf(extent->name, sizeof(extent->name), "%s", name);
	extent->start = (size_t)XML_GetCurrentByteIndex(scan->parser);
	extent->depth = scan->depth;
}

static bool is_payload(const struct scan *scan, const char *name)
{
	if (scan->depth == DEPTH_IN_SOURCE)
		return scan->in_source && is_named(name, "config");
	return scan->depth == DEPTH_PARAMETER &&
	       (is_named(name, "config") || is_named(name, "filter"));
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct scan *scan = context;
	struct message *message = scan->message;

	if (++scan->depth > DOCUMENT_DEPTH_MAX) {
		XML_StopParser(scan->parser, XML_FALSE);
	} else if (scan->depth == DEPTH_ROOT) {
		begin(scan, &scan->root, name);
		scan->root_tag_end = event_end(scan);
		scan->has_id = attribute(attributes, "message-id");
	} else if (scan->depth == DEPTH_OPERATION && !scan->operation_count++) {
		begin(scan, &scan->operation, name);
	} else if (message && !*scan->payload.name && is_payload(scan, name)) {
		begin(scan, &scan->payload, name);
		if (is_named(name, "filter"))
			message->refused = !filter_begin(
				&message->filter, attribute(attributes, "type"),
				attribute(attributes, "select"), scan->prefixes,
				MIN(scan->prefix_count, PREFIXES_MAX), &message->failure);
	}
	if (scan->depth == DEPTH_PARAMETER)
		scan->in_source = is_named(name, "source");
}

static void on_end(void *context, const char *name UNUSED)
{
	struct scan *scan = context;
	struct extent *extents[] = { &scan->root, &scan->operation, &scan->payload };

	for (size_t i = 0; i < ARRAY_SIZE(extents); i++) {
		if (extents[i]->depth != scan->depth)
			continue;
		extents[i]->end = event_end(scan);
		extents[i]->depth = 0;
	}
	scan->depth--;
}

/* expat keeps `prefix` for as long as the parser lives. */
static void on_namespace(void *context, const char *prefix, const char *uri)
{
	struct scan *scan = context;
	const struct lys_module *module =
		uri && scan->context ? ly_ctx_get_module_implemented_ns(scan->context, uri) : NULL;

	if (scan->prefix_count++ < PREFIXES_MAX)
		scan->prefixes[scan->prefix_count - 1] =
			(struct filter_prefix){ prefix ? prefix : "",
						module ? module->name : NULL };
}

static void on_namespace_end(void *context, const char *prefix UNUSED)
{
	((struct scan *)context)->prefix_count--;
}

static void on_doctype(void *context, const char *name UNUSED, const char *system_id UNUSED,
		       const char *public_id UNUSED, int has_subset UNUSED)
{
	XML_StopParser(((struct scan *)context)->parser, XML_FALSE);
}

/* What ended the line of the last message would come before this one's XML declaration. */
static struct span skip_spaces(struct span text)
{
	while (text.length && *text.data && strchr(DOCUMENT_SPACES, *text.data))
		text = span_from(text, 1);
	return text;
}

static enum XML_Error run(struct scan *scan, struct span text)
{
	enum XML_Error result;

	scan->parser = XML_ParserCreateNS("UTF-8", ' ');
	if (!scan->parser)
		return XML_ERROR_NO_MEMORY;
	XML_SetUserData(scan->parser, scan);
	XML_SetElementHandler(scan->parser, on_start, on_end);
	XML_SetNamespaceDeclHandler(scan->parser, on_namespace, on_namespace_end);
	XML_SetStartDoctypeDeclHandler(scan->parser, on_doctype);
	XML_Parse(scan->parser, (const char *)text.data, (int)text.length, XML_TRUE);
	result = XML_GetErrorCode(scan->parser);
	XML_ParserFree(scan->parser);
	return result;
}

bool screen_is_hello(struct span text)
{
	struct scan scan = { 0 };

	return run(&scan, skip_spaces(text)) == XML_ERROR_NONE &&
	       strcmp(scan.root.name, NS_BASE " hello") == 0 && scan.operation_count;
}

static const struct lysc_node *find_operation(const struct scan *scan)
{
	const char *name = local_name(scan->operation.name);
	char space[NAME_SIZE];
	const struct lys_module *module;

	snprintf(space, sizeof(space), "%.*s", (int)MAX(name - scan->operation.name - 1, 0),
		 scan->operation.name);
	module = ly_ctx_get_module_implemented_ns(scan->context, space);
	return module ? lys_find_child(NULL, module, name, 0, LYS_RPC, 0) : NULL;
}

static bool is_rpc(const struct scan *scan)
{
	return strcmp(scan->root.name, NS_BASE " rpc") == 0;
}

static bool check_envelope(const struct scan *scan, enum XML_Error syntax, struct failure *failure)
{
	if (syntax == XML_ERROR_ABORTED)
		return failure_set(failure, TAG_MALFORMED_MESSAGE, NULL,
				   "it has a DOCTYPE, or is nested more than %d deep",
				   DOCUMENT_DEPTH_MAX);
	if (syntax)
		return failure_set(failure, TAG_MALFORMED_MESSAGE, NULL, "bad XML: %s",
				   XML_ErrorString(syntax));
	if (!is_rpc(scan) || scan->operation_count != 1)
		return failure_set(failure, TAG_MALFORMED_MESSAGE, NULL,
				   "expected an <rpc> of " NS_BASE ", with one operation");
	if (!scan->has_id) {
		failure->attribute = "message-id";
		return failure_set(failure, TAG_MISSING_ATTRIBUTE, "rpc", "it has no message-id");
	}
	return find_operation(scan) ||
	       failure_set(failure, TAG_OPERATION_NOT_SUPPORTED, NULL,
			   "there is no operation \"%s\"", scan->operation.name);
}

/* The <rpc>, with `replacement` in the place of `cut`. */
static char *splice_text(const struct scan *scan, const char *text, const struct extent *cut,
			 const char *replacement)
{
	size_t start = cut->end ? cut->start : scan->root.end;
	size_t end = cut->end ? cut->end : scan->root.end;
	char *result;

	return asprintf(&result, "%.*s%s%.*s", (int)(start - scan->root.start),
			text + scan->root.start, cut->end ? replacement : "",
			(int)(scan->root.end - end), text + end) < 0
		       ? NULL
		       : result;
}

/* Keeps the client's start tag, whose attributes the reply repeats (RFC 6241 section 4.2). */
static char *stand_in(const struct scan *scan, const char *text)
{
	const char *tag = text + scan->root.start;
	int length = (int)(scan->root_tag_end - scan->root.start - strlen(">"));
	char *result;

	if (!is_rpc(scan))
		return strdup("<rpc xmlns='" NS_BASE "'>" STAND_IN "</rpc>");
	length -= tag[length - 1] == '/';
	return asprintf(&result, "%.*s>" STAND_IN "</%.*s>", length, tag,
			(int)strcspn(tag + 1, DOCUMENT_SPACES "/>"), tag + 1) < 0
		       ? NULL
		       : result;
}

/* libyang tells an unknown element from a wrong value only in words. */
static bool refuse_parameters(const struct ly_ctx *context, struct failure *failure)
{
	const char *cause = ly_errmsg(context) ? ly_errmsg(context) : "out of memory";
	char name[NAME_SIZE];

	if (ly_vecode(context) == LYVE_REFERENCE && sscanf(cause, "Node \"%255[^\"]", name) == 1)
		return failure_set(failure, TAG_UNKNOWN_ELEMENT, name, "%s", cause);
	if (sscanf(cause, "Mandatory %*s \"%255[^\"]", name) == 1)
		return failure_set(failure, TAG_MISSING_ELEMENT, name, "%s", cause);
	return failure_set(failure, TAG_INVALID_VALUE, NULL, "%s", cause);
}

static bool check_parameters(const struct ly_ctx *context, const char *text, bool whole,
			     struct failure *failure)
{
	struct lyd_node *envelope = NULL, *operation = NULL;
	struct ly_in *in = NULL;
	bool valid = !ly_in_new_memory(text, &in) &&
		     !lyd_parse_op(context, NULL, in, LYD_XML, LYD_TYPE_RPC_NETCONF, &envelope,
				   &operation) &&
		     (!whole || !lyd_validate_op(operation, NULL, LYD_TYPE_RPC_YANG, NULL));

	if (!valid)
		refuse_parameters(context, failure);
	ly_in_free(in, 0);
	lyd_free_all(envelope);
	lyd_free_all(operation);
	return valid;
}

/* The daemon reads all of its own operations. */
static bool reduce(const struct scan *scan, const char *text, struct message *out)
{
	const struct lysc_node *operation = find_operation(scan);
	bool is_ours = strcmp(operation->module->name, SCHEMA_MODULE) == 0;
	char buffer[2 * NAME_SIZE];
	struct text empty = text_over(buffer, sizeof(buffer));

	text_printf(&empty, "<%s xmlns='%s'/>",
		    is_ours ? operation->name : local_name(scan->payload.name),
		    operation->module->ns);
	out->reduced = splice_text(scan, text, is_ours ? &scan->operation : &scan->payload, buffer);
	if (!out->reduced)
		return failure_out_of_memory(&out->failure);
	return check_parameters(scan->context, out->reduced, !is_ours, &out->failure) &&
	       filter_finish(&out->filter, out->text, &out->failure);
}

bool screen_rpc(const struct ly_ctx *context, struct span text, struct message *out)
{
	struct scan scan = { .context = context, .message = out };
	enum XML_Error syntax;

	*out = (struct message){ 0 };
	text = skip_spaces(text);
	syntax = run(&scan, text);
	out->text = span_from(text, scan.root.start);
	if (check_envelope(&scan, syntax, &out->failure) && !out->refused &&
	    reduce(&scan, (const char *)text.data, out))
		return true;
	out->refused = true;
	free(out->reduced);
	out->reduced = stand_in(&scan, (const char *)text.data);
	return out->reduced != NULL;
}

void message_clear(struct message *message)
{
	free(message->reduced);
	filter_clear(&message->filter);
	*message = (struct message){ 0 };
}
