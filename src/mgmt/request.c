/* The members of a request's header. */
#include "request.h"

#include "lock.h"

#include <jansson.h>

bool request_refuse(struct source_error *error, const char *format, ...)
{
	char buffer[sizeof(error->text)];
	struct text message = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	source_fail(error, REQUEST_NAME, 0, "%s", buffer);
	return source_tag(error, TAG_INVALID_VALUE);
}

const char *request_text(const struct session *session, const char *name, const char *absent)
{
	const char *text = json_string_value(json_object_get(session->header, name));

	return text ? text : absent;
}

bool request_flag(const struct session *session, const char *name)
{
	const json_t *value = json_object_get(session->header, name);

	/* Each flag asks for more care, so a value of the wrong type does not switch it off. */
	return value && !json_is_false(value);
}

bool request_number(const struct session *session, const char *name, uint32_t *out,
		    struct source_error *error)
{
	const json_t *value = json_object_get(session->header, name);
	json_int_t number = value ? json_integer_value(value) : *out;

	if (number < 1 || number > UINT32_MAX)
		return request_refuse(error, "%s is a whole number from 1 to %u", name, UINT32_MAX);
	*out = (uint32_t)number;
	return true;
}

bool request_datastore(const struct session *session, const char *name, enum datastore *out,
		       struct source_error *error)
{
	const char *text = json_object_get(session->header, name)
				   ? request_text(session, name, "")
				   : datastore_name(DATASTORE_RUNNING);

	for (*out = 0; *out < DATASTORE_COUNT; ++*out)
		if (strcmp(text, datastore_name(*out)) == 0)
			return true;
	return request_refuse(error, "%s is running, candidate or startup", name);
}
