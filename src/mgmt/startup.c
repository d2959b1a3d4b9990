/* Write beside, flush, rename, flush the folder. The file holds secrets, so it is private. */
#include "rsvpd/mgmt/startup.h"

#include "config_write.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define FILE_NAME "startup.json"
#define UNFINISHED_NAME FILE_NAME ".new"
#define FILE_MODE 0600

bool startup_find(const char *directory, char path[PATH_MAX])
{
	return snprintf(path, PATH_MAX, "%s/" FILE_NAME, directory) < PATH_MAX &&
	       (access(path, F_OK) == 0 || (errno != ENOENT && errno != ENOTDIR));
}

bool startup_is_damaged(const char *path)
{
	json_error_t error;
	json_t *whole = json_load_file(path, 0, &error);

	json_decref(whole);
	return !whole && json_error_code(&error) != json_error_cannot_open_file &&
	       json_error_code(&error) != json_error_out_of_memory;
}

static bool write_all(int fd, const struct emitter *text)
{
	for (size_t written = 0; written < text->length;) {
		ssize_t count = write(fd, text->data + written, text->length - written);

		if (count < 0 && errno != EINTR)
			return false;
		written += (size_t)MAX(count, 0);
	}
	return true;
}

static bool write_unfinished(int folder, const struct emitter *text)
{
	int fd = openat(folder, UNFINISHED_NAME,
			O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, FILE_MODE);
	bool written = fd >= 0 && write_all(fd, text) && fsync(fd) == 0;

	return fd >= 0 && close(fd) == 0 && written;
}

/* With NULL, removes the file. */
static bool replace(const char *directory, const struct emitter *text, struct source_error *error)
{
	int folder = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool done = folder >= 0;

	if (done && text)
		done = write_unfinished(folder, text) &&
		       renameat(folder, UNFINISHED_NAME, folder, FILE_NAME) == 0;
	else if (done)
		done = unlinkat(folder, FILE_NAME, 0) == 0 || errno == ENOENT;
	if (!done || fsync(folder) < 0) {
		enum error_tag tag = errno == ENOSPC || errno == EDQUOT ? TAG_RESOURCE_DENIED
									: TAG_OPERATION_FAILED;

		done = source_fail(error, directory, 0, "cannot change " FILE_NAME ": %s",
				   strerror(errno)) ||
		       source_tag(error, tag);
	}
	if (folder >= 0) {
		unlinkat(folder, UNFINISHED_NAME, 0);
		close(folder);
	}
	return done;
}

bool startup_save(const char *directory, const struct lyd_node *rsvp, struct source_error *error)
{
	struct emitter text = { .indented = true };
	bool done;

	emit_object(&text, NULL);
	emit_u32(&text, SCHEMA_MODULE ":format", STARTUP_FORMAT);
	config_write_revealed(&text, rsvp);
	emit_object_end(&text);
	if (text.failed)
		done = source_out_of_memory(error, directory);
	else if (text.length > SOURCE_SIZE_MAX)
		done = source_fail(error, directory, 0,
				   FILE_NAME " would be over the %zu MiB that can be read back",
				   SOURCE_SIZE_MAX >> 20);
	else
		done = replace(directory, &text, error);
	free(text.data);
	return done;
}

bool startup_delete(const char *directory, struct source_error *error)
{
	return replace(directory, NULL, error);
}
