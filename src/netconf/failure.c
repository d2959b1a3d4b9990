/* It is written as text: libnetconf2's own errors cannot declare the prefix of their path. */
#include "failure.h"

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <nc_server.h>
#include <stdlib.h>

bool failure_set(struct failure *failure, enum error_tag tag, const char *element,
		 const char *format, ...)
{
	char buffer[sizeof(failure->error.text)];
	struct text message = text_over(buffer, sizeof(buffer)), name;
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	source_fail(&failure->error, "rpc", 0, "%s", buffer);
	name = text_over(failure->error.element, sizeof(failure->error.element));
	text_escape(&name, span_of_string(element ? element : ""));
	failure->type = "protocol";
	return source_tag(&failure->error, tag);
}

bool failure_out_of_memory(struct failure *failure)
{
	return failure_set(failure, TAG_RESOURCE_DENIED, NULL, "out of memory");
}

/* RFC 6241 appendix A. */
static const char *error_type(const struct failure *failure)
{
	switch (failure->error.tag) {
	case TAG_MALFORMED_MESSAGE:
		return "rpc";
	case TAG_MISSING_ATTRIBUTE:
		return strcmp(failure->error.element, "rpc") == 0 ? "rpc" : "protocol";
	case TAG_LOCK_DENIED:
	case TAG_IN_USE:
	case TAG_ACCESS_DENIED:
		return "protocol";
	default:
		return failure->type ? failure->type : "application";
	}
}

static void write_info(FILE *out, const struct failure *failure)
{
	const struct source_error *error = &failure->error;

	fputs("<error-info>", out);
	if (error->tag == TAG_BAD_ATTRIBUTE || error->tag == TAG_MISSING_ATTRIBUTE)
		xml_write_leaf(out, "bad-attribute",
			       failure->attribute ? failure->attribute : "operation");
	xml_write_leaf(out, "bad-element", error->element);
	xml_write_leaf(out, "bad-namespace", error->space);
	if (error->tag == TAG_LOCK_DENIED)
		fprintf(out, "<session-id>%u</session-id>", error->session);
	fputs("</error-info>", out);
}

struct nc_server_reply *failure_reply(const struct failure *failure, const struct ly_ctx *context)
{
	const struct source_error *error = &failure->error;
	struct lyd_node *tree = NULL;
	struct page page;
	char *text;

	if (!page_open(&page))
		return NULL;
	fprintf(page.file, "<rpc-error xmlns='" NS_BASE "' xmlns:" SCHEMA_MODULE "='%s'>",
		ly_ctx_get_module_implemented(context, SCHEMA_MODULE)->ns);
	xml_write_leaf(page.file, "error-type", error_type(failure));
	xml_write_leaf(page.file, "error-tag", source_tag_name(error->tag));
	xml_write_leaf(page.file, "error-severity", "error");
	xml_write_leaf(page.file, "error-app-tag", error->app_tag);
	/* libyang would print a carriage return bare, and the path would then name another node. */
	if (!strchr(error->path, '\r'))
		xml_write_leaf(page.file, "error-path", error->path);
	fputs("<error-message xml:lang='en'>", page.file);
	xml_write_text(page.file, error->text);
	fputs("</error-message>", page.file);
	if (*error->element || error->tag == TAG_LOCK_DENIED)
		write_info(page.file, failure);
	fputs("</rpc-error>", page.file);
	text = page_close(&page);
	if (text)
		lyd_parse_data_mem(context, text, LYD_XML, LYD_PARSE_ONLY | LYD_PARSE_OPAQ, 0,
				   &tree);
	free(text);
	return tree ? nc_server_reply_err(tree) : NULL;
}
