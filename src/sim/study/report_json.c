/* A study for scripts; docs/simulator.md has the fields. It is written an item at a time. */
#include "study/report.h"

#include "build.h"
#include "rsvpd/base/bandwidth.h"

static const char *const change_names[CHANGES] = {
	[CHANGE_NONE] = "unchanged",	  [CHANGE_CAME_UP] = "came-up",
	[CHANGE_MOVED] = "moved",	  [CHANGE_STAYS_DOWN] = "stayed-down",
	[CHANGE_WENT_DOWN] = "went-down",
};

static json_t *route_json(const struct study_route *route)
{
	json_t *links = route->up ? json_array() : json_null();

	for (size_t i = 0; i < route->length; i++)
		build_item(&links, json_string(END_NAME(route->ends[i])));
	return links;
}

void report_problem(json_t **json, const struct study_destination *destination)
{
	char buffer[4 * REASON_SIZE];
	struct text problem = text_over(buffer, sizeof(buffer));

	if (!destination->problem)
		return;
	text_escape(&problem, span_of_string(destination->problem));
	build_member(json, "problem", json_string(buffer));
}

static json_t *destination_json(const struct study_destination *destination)
{
	json_t *json = json_pack("{ss ss? ss so so}", "address", ADDR_TEXT(&destination->address),
				 "router", destination->router ? destination->router->name : NULL,
				 "change", change_names[study_destination_change(destination)],
				 "route", route_json(&destination->routes[PHASE_AFTER]),
				 "route-before", route_json(&destination->routes[PHASE_BEFORE]));

	report_problem(&json, destination);
	return json;
}

static json_t *tunnel_json(const struct study_tunnel *tunnel)
{
	json_t *destinations = json_array();
	bool up = false;

	for (size_t i = 0; i < tunnel->destination_count; i++) {
		up |= tunnel->destinations[i].routes[PHASE_AFTER].up;
		build_item(&destinations, destination_json(&tunnel->destinations[i]));
	}
	return json_pack("{ss ss ss ss sI so}", "router", tunnel->router->name, "name",
			 tunnel->name, "state", up ? "up" : "down", "change",
			 change_names[study_tunnel_change(tunnel)], "bandwidth",
			 (json_int_t)tunnel->bandwidth_bps, "destination", destinations);
}

static json_t *link_json(const struct topology_end *end, const struct study_load *load)
{
	return json_pack("{ss ss ss ss so sI sI}", "name", END_NAME(end), "from", end->router->name,
			 "to", end->far->router->name, "state",
			 study_condition_name(load->condition), "bandwidth",
			 load->bandwidth_bps == BANDWIDTH_UNLIMITED
				 ? json_null()
				 : json_integer((json_int_t)load->bandwidth_bps),
			 "reserved-bandwidth", (json_int_t)load->reserved_bps[PHASE_AFTER],
			 "reserved-bandwidth-before", (json_int_t)load->reserved_bps[PHASE_BEFORE]);
}

static json_t *summary_json(const struct study *study)
{
	size_t counts[CHANGES], total = study_count_changes(study, counts);
	json_t *summary =
		json_pack("{sb sI}", "settled", study->settled, "tunnels", (json_int_t)total);

	for (size_t i = 0; i < CHANGES; i++)
		build_member(&summary, change_names[i], json_integer((json_int_t)counts[i]));
	return summary;
}

/* An error in writing stays with the stream. */
bool report_item(FILE *out, const char *before, json_t *json)
{
	bool printed = fputs(before, out) >= 0 && json_dumpf(json, out, 0) == 0;

	json_decref(json);
	return printed || ferror(out);
}

bool report_json(const struct study *study, FILE *out)
{
	bool printed = report_item(out, "{\"summary\": ", summary_json(study));
	const char *separator = "\n  ";

	fputs(",\n \"tunnel\": [", out);
	list_for_each (struct study_tunnel, tunnel, &study->tunnels, link) {
		printed &= report_item(out, separator, tunnel_json(tunnel));
		separator = ",\n  ";
	}
	fputs("],\n \"link\": [", out);
	for (size_t i = 0; i < 2 * study->topology->link_count; i++)
		printed &= report_item(
			out, i ? ",\n  " : "\n  ",
			link_json(topology_end_at(study->topology, i), &study->loads[i]));
	fputs("]}\n", out);
	return printed;
}
