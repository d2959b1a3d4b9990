/*
 * The saved configuration: startup.json in the state directory. It is a configuration file like any
 * other, whose first member, "rsvpd:format", gives the version of its layout.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#include <limits.h>

#define STARTUP_FORMAT 1

struct lyd_node;

/* Fills `path`. False only if it is certain that nothing is saved there. */
bool startup_find(const char *directory, char path[PATH_MAX]);
/* Cut short or overwritten: it can be opened, and is not even JSON. */
bool startup_is_damaged(const char *path);
/* Whatever stops it, and whenever, the file is either the old one or the whole new one. */
bool startup_save(const char *directory, const struct lyd_node *rsvp, struct source_error *error);
bool startup_delete(const char *directory, struct source_error *error);
