/* Every single failure of a link or a router, each as a study of its own, and what it costs. */
#pragma once

#include "study/report.h"

/* Runs the study on a simulator of its own. */
typedef bool survey_run_fn(void *context, struct study *study, struct source_error *error);

struct survey {
	const struct study *question; /* without events */
	survey_run_fn *run;
	void *context;
	bool json;
	FILE *out;
};

/* Reports each failure as soon as it has been tried. */
bool survey_failures(const struct survey *survey, struct source_error *error);
