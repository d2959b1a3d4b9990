/* The one place where the bytes of a user's file become text. */
#include "rsvpd/mgmt/source.h"

#include "rsvpd/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define ENCODING_NAME_SIZE 32
#define UTF8_GROWTH_MAX 3 /* bytes out for each byte in, from any encoding */
#define FIRST_READ_SIZE 16384

bool source_fail(struct source_error *error, const char *name, size_t line, const char *format, ...)
{
	char raw[sizeof(error->text)];
	struct text message = text_over(raw, sizeof(raw));
	struct text safe;
	va_list arguments;

	text_printf(&message, "%s:", name);
	if (line)
		text_printf(&message, "%zu:", line);
	text_printf(&message, " ");
	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	*error = (struct source_error){ .tag = TAG_OPERATION_FAILED };
	safe = text_over(error->text, sizeof(error->text));
	text_escape(&safe, span_of_string(raw));
	return false;
}

bool source_out_of_memory(struct source_error *error, const char *name)
{
	return source_fail(error, name, 0, "out of memory") ||
	       source_tag(error, TAG_RESOURCE_DENIED);
}

bool source_tag(struct source_error *error, enum error_tag tag)
{
	error->tag = tag;
	return false;
}

const char *source_tag_name(enum error_tag tag)
{
	static const char *const names[TAG_COUNT] = {
		[TAG_OPERATION_FAILED] = "operation-failed",
		[TAG_IN_USE] = "in-use",
		[TAG_INVALID_VALUE] = "invalid-value",
		[TAG_MISSING_ATTRIBUTE] = "missing-attribute",
		[TAG_BAD_ATTRIBUTE] = "bad-attribute",
		[TAG_MISSING_ELEMENT] = "missing-element",
		[TAG_BAD_ELEMENT] = "bad-element",
		[TAG_UNKNOWN_ELEMENT] = "unknown-element",
		[TAG_UNKNOWN_NAMESPACE] = "unknown-namespace",
		[TAG_ACCESS_DENIED] = "access-denied",
		[TAG_LOCK_DENIED] = "lock-denied",
		[TAG_RESOURCE_DENIED] = "resource-denied",
		[TAG_DATA_EXISTS] = "data-exists",
		[TAG_DATA_MISSING] = "data-missing",
		[TAG_OPERATION_NOT_SUPPORTED] = "operation-not-supported",
		[TAG_MALFORMED_MESSAGE] = "malformed-message",
	};

	return names[tag];
}

static bool fail_too_large(struct source_error *error, const char *name)
{
	return source_fail(error, name, 0, "it is larger than the limit of %zu MiB",
			   SOURCE_SIZE_MAX >> 20);
}

/* Without a mark, the zero bytes around the first character, which is ASCII, tell the encoding. */
static const char *wide_encoding(struct span bytes)
{
	static const struct {
		const char *encoding;
		size_t length;
		uint32_t mask, start;
	} starts[] = {
		{ "UTF-32LE", 4, 0xffffffff, 0xfffe0000 },
		{ "UTF-32BE", 4, 0xffffffff, 0xfeff },
		{ "UTF-16LE", 2, 0xffff, 0xfffe },
		{ "UTF-16BE", 2, 0xffff, 0xfeff },
		{ "UTF-32LE", 4, 0x80ffffff, 0 },
		{ "UTF-32BE", 4, 0xffffff80, 0 },
		{ "UTF-16LE", 2, 0x80ff, 0 },
		{ "UTF-16BE", 2, 0xff80, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		struct cursor cursor = cursor_over(bytes);
		uint32_t start = cursor_number(&cursor, starts[i].length);

		if (!cursor.overrun && (start & starts[i].mask) == starts[i].start)
			return starts[i].encoding;
	}
	return NULL;
}

/* What an XML declaration names, else UTF-8. */
static const char *declared_encoding(struct span bytes, char name[ENCODING_NAME_SIZE])
{
	char head[128] = "";

	if (bytes.length)
		memcpy(head, bytes.data, MIN(bytes.length, sizeof(head) - 1));
	if (sscanf(head, " <?xml version = %*[\"'0-9.] encoding = %*[\"']%31[A-Za-z0-9_.-]",
		   name) != 1)
		return "UTF-8";
	/*
	 * A file that has been saved again as UTF-8 may still say UTF-16, which it plainly is not.
	 */
	return strncasecmp(name, "UTF", strlen("UTF")) == 0 ? "UTF-8" : name;
}

/* Drops the mark, and ends each line with LF. Stops at a NUL, and returns the line reached. */
static size_t tidy(struct source *source, bool *has_nul)
{
	const char *in = source->text;
	const char *end = in + source->length;
	char *out = source->text;
	size_t line = 1;

	while (strncmp(in, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
		in += strlen(BYTE_ORDER_MARK);
	for (; *in; in++) {
		if (in[0] == '\r' && in[1] == '\n')
			continue;
		*out = *in == '\r' ? '\n' : *in;
		line += *out++ == '\n';
	}
	*has_nul = in != end;
	*out = '\0';
	source->length = (size_t)(out - source->text);
	return line;
}

/*
 * Once the text is UTF-8 the declaration is false, and would have it converted again by the next.
 */
static void erase_declaration(char *text)
{
	for (const char *end = strstr(text, "?>"); end && text < end + strlen("?>"); text++)
		if (*text != '\n')
			*text = ' ';
}

static bool convert(struct source *source, iconv_t converter, struct span bytes, size_t room)
{
	char *in = (char *)bytes.data;
	char *out = source->text;
	bool whole = iconv(converter, &in, &bytes.length, &out, &room) != (size_t)-1;

	*out = '\0';
	source->length = (size_t)(out - source->text);
	return whole;
}

bool source_decode(struct source *out, const char *name, struct span bytes,
		   struct source_error *error)
{
	char declared[ENCODING_NAME_SIZE];
	const char *encoding = wide_encoding(bytes);
	size_t room = bytes.length * UTF8_GROWTH_MAX;
	bool whole, has_nul;
	iconv_t converter;
	size_t line;

	if (bytes.length > SOURCE_SIZE_MAX)
		return fail_too_large(error, name);
	if (!encoding)
		encoding = declared_encoding(bytes, declared);
	converter = iconv_open("UTF-8", encoding);
	if (converter == (iconv_t)-1)
		return source_fail(error, name, 1, "the encoding %s is not known; save it as UTF-8",
				   encoding);
	*out = (struct source){ .name = name, .text = malloc(room + 1) };
	whole = out->text && convert(out, converter, bytes, room);
	iconv_close(converter);
	if (!out->text)
		return source_out_of_memory(error, name);
	line = tidy(out, &has_nul);
	if (encoding == declared)
		erase_declaration(out->text);
	if (whole && !has_nul)
		return true;
	source_free(out);
	if (has_nul)
		return source_fail(error, name, line,
				   "it has a NUL byte, so it is not a text file");
	return source_fail(error, name, line, "this line is not valid %s; save the file as UTF-8",
			   encoding);
}

/* Reads to the end, or to just past the limit. It may be a pipe, whose size is not known. */
static bool read_all(int fd, uint8_t **data, size_t *length)
{
	size_t capacity = 0;
	ssize_t got = 1;

	while (got && *length <= SOURCE_SIZE_MAX) {
		if (*length == capacity) {
			uint8_t *larger;

			capacity = MIN(MAX(2 * capacity, FIRST_READ_SIZE), SOURCE_SIZE_MAX + 1);
			larger = realloc(*data, capacity);
			if (!larger)
				return false;
			*data = larger;
		}
		got = read(fd, *data + *length, capacity - *length);
		if (got > 0)
			*length += (size_t)got;
		else if (got < 0 && errno != EINTR)
			return false;
	}
	return true;
}

bool source_read_file(struct source *out, const char *path, struct source_error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	uint8_t *data = NULL;
	size_t length = 0;
	bool done = fd >= 0 && read_all(fd, &data, &length);

	if (done)
		done = source_decode(out, path, (struct span){ data, length }, error);
	else
		source_fail(error, path, 0, "cannot read it: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	free(data);
	return done;
}

void source_free(struct source *source)
{
	free(source->text);
	*source = (struct source){ 0 };
}
