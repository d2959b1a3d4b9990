/* Traffic is lost if a packet does not arrive once the routers next to the failure have acted. */
#include "study/survey.h"

#include "build.h"

struct tally {
	size_t tried, harmful;
};

/* Nothing can save what starts or ends at the router that fails. */
static bool is_lost(const struct study *study, const struct study_tunnel *tunnel,
		    const struct study_destination *destination)
{
	const struct study_route *routes = destination->routes;

	return routes[PHASE_BEFORE].up && !(routes[PHASE_DURING].up && routes[PHASE_AFTER].up) &&
	       study_router_condition(study, tunnel->router) != CONDITION_FAILED &&
	       study_router_condition(study, destination->router) != CONDITION_FAILED;
}

static json_t *loss_json(const struct study_tunnel *tunnel,
			 const struct study_destination *destination)
{
	json_t *json = json_pack("{ss ss sI ss sb}", "router", tunnel->router->name, "name",
				 tunnel->name, "bandwidth", (json_int_t)tunnel->bandwidth_bps,
				 "destination", destination->router->name, "recovers",
				 destination->routes[PHASE_AFTER].up);

	report_problem(&json, destination);
	return json;
}

static void print_loss(FILE *out, const struct study_tunnel *tunnel,
		       const struct study_destination *destination)
{
	report_destination(out, tunnel, destination);
	if (destination->problem)
		fputs(": for good: ", out);
	else
		fputs(": until its ingress has moved it", out);
	report_safely(out, destination->problem ? destination->problem : "");
	fputc('\n', out);
}

static bool report_failure(const struct survey *survey, const struct study *study,
			   struct tally *tally)
{
	const struct study_event *event = study->events;
	const char *kind = event->link ? "link" : "router";
	json_t *losses = json_array(), *failure;
	size_t count = 0;
	bool printed = true;

	list_for_each (struct study_tunnel, tunnel, &study->tunnels, link) {
		for (size_t i = 0; i < tunnel->destination_count; i++) {
			if (!is_lost(study, tunnel, &tunnel->destinations[i]))
				continue;
			if (!count++ && !survey->json)
				fprintf(survey->out, "With %s %s failed, traffic is lost in:\n",
					kind, event->target);
			if (survey->json)
				build_item(&losses, loss_json(tunnel, &tunnel->destinations[i]));
			else
				print_loss(survey->out, tunnel, &tunnel->destinations[i]);
		}
	}
	failure = json_pack("{ss sb so}", kind, event->target, "settled", study->settled, "lost",
			    losses);
	if (survey->json)
		printed = report_item(survey->out, tally->tried ? ",\n  " : "\n  ",
				      json_incref(failure));
	else if (!study->settled)
		fprintf(survey->out, "With %s %s failed, the network had not settled in time.\n",
			kind, event->target);
	json_decref(failure);
	tally->tried++;
	tally->harmful += count > 0;
	return printed;
}

static bool try_failure(const struct survey *survey, struct study_event event, struct tally *tally,
			struct source_error *error)
{
	struct study study = *survey->question;
	bool done;

	study.events = &event;
	study.event_count = 1;
	list_init(&study.tunnels);
	done = survey->run(survey->context, &study, error) &&
	       (report_failure(survey, &study, tally) ||
		source_fail(error, study.topology->file, 0, "out of memory"));
	study_clear(&study);
	if (event.link)
		event.link->failed = false;
	else
		event.router->failed = false;
	return done;
}

bool survey_failures(const struct survey *survey, struct source_error *error)
{
	struct topology *topology = survey->question->topology;
	struct tally tally = { 0 };
	bool done = true;

	if (survey->json)
		fputs("{\"failure\": [", survey->out);
	for (size_t i = 0; done && i < topology->link_count; i++) {
		struct topology_link *link = &topology->links[i];

		done = try_failure(survey,
				   (struct study_event){ CONDITION_FAILED, END_NAME(link->ends),
							 link->ends->router, link },
				   &tally, error);
	}
	for (size_t i = 0; done && i < topology->router_count; i++) {
		struct topology_router *router = &topology->routers[i];

		done = router->host ||
		       try_failure(
			       survey,
			       (struct study_event){ CONDITION_FAILED, router->name, router, NULL },
			       &tally, error);
	}
	if (done && survey->json)
		fputs("]}\n", survey->out);
	else if (done)
		fprintf(survey->out, "Of %zu single failures, %zu lose traffic.\n", tally.tried,
			tally.harmful);
	return done;
}
