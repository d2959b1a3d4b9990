/*
 * REPETITA's graphs and demands, as a document of our own format. The sources get cut into words.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#include <jansson.h>

bool repetita_is_graph(const struct source *source);
json_t *repetita_read_graph(struct source *source, struct source_error *error);
/* Gives the routers of a graph a tunnel for each demand, `scale` times as large. */
bool repetita_add_demands(json_t *document, struct source *source, double scale,
			  struct source_error *error);
