/* The answer of a study, for people, for scripts or as a picture. */
#pragma once

#include "study/study.h"

#include <stdio.h>

/* Each gives false without memory. */
bool report_text(const struct study *study, FILE *out);
bool report_json(const struct study *study, FILE *out);
bool report_dot(const struct study *study, FILE *out);

/* Their parts, which a survey uses too. This one escapes what a terminal would act on. */
void report_safely(FILE *out, const char *string);
void report_destination(FILE *out, const struct study_tunnel *tunnel,
			const struct study_destination *destination);
/* Adds the member "problem" if the destination has one, as build_member() does. */
void report_problem(json_t **json, const struct study_destination *destination);
/* Releases `json`. */
bool report_item(FILE *out, const char *before, json_t *json);
