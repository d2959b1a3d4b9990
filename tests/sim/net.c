/* Making a network for a scenario, running it and changing it. */
#include "net_private.h"

#include "rsvpd/sim/merge.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Only the pages that are used cost memory. */
#define MAPPING_SIZE ((size_t)2 << 30)

void net_fail(const char *format, ...)
{
	va_list arguments;

	print_error("ERROR: ");
	va_start(arguments, format);
	vprint_error(format, arguments);
	va_end(arguments);
	print_error("\n");
	fail();
	abort();
}

void *net_allocate(struct net *net, size_t size)
{
	size_t start = (net->used + _Alignof(max_align_t) - 1) & ~(_Alignof(max_align_t) - 1);

	if (start + size > MAPPING_SIZE)
		net_fail("the capture is full: call net_stop_capture()");
	net->used = start + size;
	return (char *)net + start;
}

static PRINTF_LIKE(2, 0) char *format_text(struct net *net, const char *format, va_list arguments)
{
	char *formatted, *kept;
	int length = vasprintf(&formatted, format, arguments);

	if (length < 0)
		net_fail("out of memory");
	kept = memcpy(net_allocate(net, (size_t)length + 1), formatted, (size_t)length);
	free(formatted);
	return kept;
}

const char *net_text(struct net *net, const char *format, ...)
{
	const char *text;
	va_list arguments;

	va_start(arguments, format);
	text = format_text(net, format, arguments);
	va_end(arguments);
	return text;
}

static PRINTF_LIKE(2, 0) json_t *parse(struct net *net, const char *format, va_list arguments)
{
	char *text = format_text(net, format, arguments);
	json_error_t error;
	json_t *json;

	for (char *quote = text; (quote = strchr(quote, '\''));)
		*quote = '"';
	json = json_loads(text, JSON_REJECT_DUPLICATES, &error);
	if (!json)
		net_fail("%s, after: %.*s", error.text, MIN(error.position, 60),
			 text + MAX(error.position - 60, 0));
	return json;
}

static void destroy(void **state)
{
	struct net *net = *state;

	sim_free(net->sim);
	topology_free(net->topology);
	munmap(net, MAPPING_SIZE);
	*state = NULL;
}

void assert_violation(void **state, const char *words)
{
	const char *violation = sim_violation(net_sim(*state)) ?: "none";

	if (!strstr(violation, words))
		net_fail("the violation is not \"%s\" but: %s", words, violation);
	destroy(state);
}

int net_teardown(void **state)
{
	struct net *net = *state;
	bool violated = false;

	if (!net)
		return 0;
	if (net->sim) {
		net_pass(net); /* a filter's context has gone with the scenario's stack */
		net_inspect_safety(net);
		violated = sim_violation(net->sim);
	}
	if (violated)
		print_error("ERROR: %s\n", sim_violation(net->sim));
	destroy(state);
	return violated;
}

static struct net *create(void **state)
{
	struct net *net;

	assert_int_equal(net_teardown(state), 0);
	net = mmap(NULL, MAPPING_SIZE, PROT_READ | PROT_WRITE,
		   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	assert_ptr_not_equal(net, MAP_FAILED);
	net->used = sizeof(*net);
	net->verbose = getenv("NET_VERBOSE");
	net->capturing = true;
	list_init(&net->records);
	list_init(&net->held);
	list_init(&net->lines);
	list_init(&net->streams);
	*state = net;
	return net;
}

/* Most scenarios watch whole Paths and Resvs. The others ask for it in their "defaults". */
static void default_to_plain_refresh(struct topology *topology)
{
	if (!topology->defaults)
		topology->defaults = json_object();
	if (!json_object_get(topology->defaults, "refresh-reduction"))
		json_object_set_new(topology->defaults, "refresh-reduction", json_false());
}

static struct net *start(struct net *net, struct source_error *error)
{
	static struct schema *schema;

	if (!schema)
		schema = schema_new();
	assert_non_null(schema);
	if (!net->topology)
		net_fail("%s", error->text);
	default_to_plain_refresh(net->topology);
	net->sim =
		sim_new(net->topology,
			&(struct sim_options){ .schema = schema,
					       .seed = 1,
					       .context = net,
					       .log = net_on_log,
					       .log_level = net->verbose ? LEVEL_DEBUG : LEVEL_INFO,
					       .filter = net_on_packet },
			error);
	if (!net->sim)
		net_fail("%s", error->text);
	for (size_t i = 0; i < net->topology->router_count; i++)
		sim_set_listening(net->sim, &net->topology->routers[i],
				  net->topology->routers[i].host);
	return net;
}

struct net *net_load(void **state, const char *name)
{
	struct net *net = create(state);
	struct topology_files files = { .topology = net_text(net, "%s/tools/topologies/%s.json",
							     RSVPD_SOURCE_DIR, name) };
	struct source_error error;

	net->topology = topology_load(&files, &error);
	return start(net, &error);
}

struct net *net_load_repetita(void **state, const char *name, double scale)
{
	const char *shared = getenv("RSVPD_SHARED") ?: RSVPD_SOURCE_DIR "/../shared";
	struct net *net = create(state);
	struct topology_files files = {
		net_text(net, "%s/topologies/%s.graph", shared, name),
		net_text(net, "%s/topologies/%s.0000.demands", shared, name), scale
	};
	struct source_error error;

	if (access(files.topology, F_OK) != 0) {
		print_message("%s is absent; set RSVPD_SHARED\n", files.topology);
		skip();
	}
	net->topology = topology_load(&files, &error);
	return start(net, &error);
}

struct net *net_build(void **state, const char *json, ...)
{
	struct net *net = create(state);
	struct source_error error;
	va_list arguments;
	json_t *document;

	va_start(arguments, json);
	document = parse(net, json, arguments);
	va_end(arguments);
	net->topology = topology_from_json(document, NULL, "net_build", &error);
	json_decref(document);
	return start(net, &error);
}

struct sim *net_sim(struct net *net)
{
	return net->sim;
}

struct topology *net_topology(struct net *net)
{
	return net->topology;
}

struct topology_router *net_router(struct net *net, const char *router)
{
	struct topology_router *found = topology_find_router(net->topology, router);

	if (!found)
		net_fail("there is no router %s", router);
	return found;
}

struct topology_end *net_end(struct net *net, const char *router, const char *peer)
{
	struct topology_end *end = topology_find_end(net_router(net, router), peer);

	if (!end)
		net_fail("%s has no link to %s", router, peer);
	return end;
}

struct engine *net_engine(struct net *net, const char *router)
{
	struct engine *engine = sim_engine(net->sim, net_router(net, router));

	if (!engine)
		net_fail("no engine runs on %s", router);
	sim_wake(net->sim, net_router(net, router));
	return engine;
}

const char *net_id(struct net *net, const char *router)
{
	return net_text(net, "%s", ADDR_TEXT(topology_router_id(net_router(net, router))));
}

const char *net_ipv6_id(struct net *net, const char *router)
{
	return net_text(net, "%s", ADDR_TEXT(&net_router(net, router)->ipv6_id));
}

const char *net_address(struct net *net, const char *router, const char *peer)
{
	return net_text(net, "%s", ADDR_TEXT(topology_end_address(net_end(net, router, peer))));
}

struct addr net_resolve(struct net *net, const char *router_or_address)
{
	struct addr address;

	if (addr_parse(router_or_address, &address))
		return address;
	return *topology_router_id(net_router(net, router_or_address));
}

uint64_t net_now(struct net *net)
{
	return sim_now_ms(net->sim);
}

void net_run(struct net *net, uint64_t duration_ms)
{
	sim_run_until(net->sim, net_now(net) + duration_ms);
	if (sim_violation(net->sim))
		net_fail("%s", sim_violation(net->sim));
}

bool net_step(struct net *net, uint64_t deadline_ms)
{
	uint64_t next_ms = sim_next_ms(net->sim);

	if (net_now(net) >= deadline_ms && next_ms > deadline_ms)
		return false;
	net_run(net, MIN(next_ms, deadline_ms) - net_now(net));
	return true;
}

void net_run_checked(struct net *net, uint64_t duration_ms)
{
	uint64_t deadline_ms = net_now(net) + duration_ms;

	while (net_step(net, deadline_ms))
		net_check_safe(net);
}

static PRINTF_LIKE(4, 0) void edit(struct net *net, const char *router,
				   bool (*change)(json_t *, json_t *), const char *format,
				   va_list arguments)
{
	const struct topology_router *target = net_router(net, router);
	json_t *patch = parse(net, format, arguments), *config = sim_config(net->sim, target);
	struct source_error error = {
		.text = "the configuration does not have all that is to be removed"
	};
	bool edited = change(config, patch) && sim_configure(net->sim, target, config, &error);

	json_decref(patch);
	json_decref(config);
	if (!edited)
		net_fail("%s: %s", router, error.text);
}

void net_configure(struct net *net, const char *router, const char *json, ...)
{
	va_list arguments;

	va_start(arguments, json);
	edit(net, router, merge_into, json, arguments);
	va_end(arguments);
}

void net_unconfigure(struct net *net, const char *router, const char *json, ...)
{
	va_list arguments;

	va_start(arguments, json);
	edit(net, router, merge_remove, json, arguments);
	va_end(arguments);
}

static bool replace_tunnel(json_t *config, json_t *tunnel)
{
	json_t *patch = json_pack("{s[O]}", "tunnel", tunnel), *old;
	bool merged;
	size_t i;

	json_array_foreach (json_object_get(config, "tunnel"), i, old)
		if (json_equal(json_object_get(old, "name"), json_object_get(tunnel, "name")))
			json_array_remove(json_object_get(config, "tunnel"), i);
	merged = merge_into(config, patch);
	json_decref(patch);
	return merged;
}

void net_replace_tunnel(struct net *net, const char *router, const char *json, ...)
{
	va_list arguments;

	va_start(arguments, json);
	edit(net, router, replace_tunnel, json, arguments);
	va_end(arguments);
}

void net_reoptimize(struct net *net, const char *router, const char *tunnel)
{
	assert_true(engine_reoptimize(net_engine(net, router), tunnel));
}

static void set_drained(struct net *net, const char *router, const char *peer, bool drained)
{
	assert_true(engine_drain(net_engine(net, router),
				 peer ? net_end(net, router, peer)->interface : NULL, drained));
}

void net_drain(struct net *net, const char *router, const char *peer)
{
	set_drained(net, router, peer, true);
}

void net_undrain(struct net *net, const char *router, const char *peer)
{
	set_drained(net, router, peer, false);
}

void net_fail_link(struct net *net, const char *router, const char *peer)
{
	sim_set_failed(net->sim, net_end(net, router, peer)->link, true);
}

void net_restore_link(struct net *net, const char *router, const char *peer)
{
	sim_set_failed(net->sim, net_end(net, router, peer)->link, false);
}

void net_set_metric(struct net *net, const char *router, const char *peer, uint32_t metric)
{
	sim_set_metric(net->sim, net_end(net, router, peer)->link, metric);
}

void net_set_mtu(struct net *net, const char *router, const char *peer, uint32_t mtu)
{
	sim_set_mtu(net->sim, net_end(net, router, peer)->link, mtu);
}

void net_set_address(struct net *net, const char *router, const char *peer, const char *prefix)
{
	struct prefix address;

	assert_true(prefix_parse(prefix, &address));
	sim_set_address(net->sim, net_end(net, router, peer), &address);
}

void net_fail_router(struct net *net, const char *router)
{
	sim_fail_router(net->sim, net_router(net, router));
}

void net_crash(struct net *net, const char *router)
{
	sim_crash(net->sim, net_router(net, router));
}

void net_stop(struct net *net, const char *router)
{
	sim_stop(net->sim, net_router(net, router));
}

void net_restart(struct net *net, const char *router)
{
	sim_restart(net->sim, net_router(net, router));
}
