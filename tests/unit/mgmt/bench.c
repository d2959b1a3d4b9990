/* The least host that an engine and its management can run on. */
#include "bench.h"

#include <stdlib.h>

static uint64_t now_ms(void *host)
{
	return ((const struct bench *)host)->now_ms;
}

static uint64_t not_random(void *host)
{
	(void)host;
	return 1;
}

static bool no_route(void *host, const struct addr *destination, struct ip_route *out)
{
	(void)host, (void)destination, (void)out;
	return false;
}

static void commit_nothing(void *dataplane, fwd_failed_fn *failed, void *context)
{
	(void)dataplane, (void)failed, (void)context;
}

static void discard_line(void *context, enum log_level level, const char *line)
{
	(void)context, (void)level, (void)line;
}

static bool configure(void *host, const struct config *config, struct text *problem)
{
	struct bench *bench = host;

	if (config_router(config)->label_max > bench->label_limit) {
		text_printf(problem, "too many labels");
		return false;
	}
	bench->configured_label_max = config_router(config)->label_max;
	return true;
}

static void wake(void *host)
{
	(void)host;
}

int bench_setup(void **state)
{
	static const struct engine_ops ops = {
		.now_ms = now_ms, .wall_ms = now_ms, .random = not_random, .route = no_route
	};
	static const struct fwd_ops fwd = { .commit = commit_nothing };
	static const struct mgmt_ops mgmt_ops = { .now_ms = now_ms,
						  .configure = configure,
						  .wake = wake };
	struct bench *bench = calloc(1, sizeof(*bench));

	assert_non_null(bench);
	bench->logger.write = discard_line;
	bench->label_limit = LABEL_LARGEST;
	bench->schema = schema_new();
	bench->engine =
		engine_new(&(struct engine_host){ &ops, bench, &fwd, NULL, &bench->logger });
	bench->host = (struct mgmt_host){ .ops = &mgmt_ops,
					  .host = bench,
					  .schema = bench->schema,
					  .engine = bench->engine,
					  .logger = &bench->logger };
	bench->mgmt = mgmt_new(&bench->host);
	*state = bench;
	return !(bench->schema && bench->engine && bench->mgmt);
}

int bench_teardown(void **state)
{
	struct bench *bench = *state;

	mgmt_free(bench->mgmt);
	engine_free(bench->engine);
	schema_free(bench->schema);
	free(bench);
	return 0;
}

struct config *bench_read(struct bench *bench, const char *text)
{
	char *file = test_malloc(strlen(text) + 1);
	struct config *config;

	memcpy(file, text, strlen(text) + 1);
	for (char *quote = file; (quote = strchr(quote, '\''));)
		*quote = '"';
	config = config_read(bench->schema, "test", span_of_string(file), &bench->error);
	test_free(file);
	return config;
}

bool bench_try_commit(struct bench *bench, const char *text)
{
	struct config *config = bench_read(bench, text);
	bool done = config && mgmt_commit(bench->mgmt, config, &bench->error);

	while (engine_run(bench->engine) <= bench->now_ms)
		continue;
	return done;
}

void bench_commit(struct bench *bench, const char *text)
{
	if (!bench_try_commit(bench, text))
		fail_msg("%s", bench->error.text);
}

const struct tunnel_config *bench_tunnel(const struct bench *bench, const char *name)
{
	const struct tunnel *tunnel = engine_find_tunnel(bench->engine, name);
	struct tunnel_view view = { 0 };

	if (tunnel)
		tunnel_view(tunnel, &view);
	return view.config;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void append_sorted(struct text *out, const char **names, size_t *count, const char *end)
{
	qsort(names, *count, sizeof(*names), compare_names);
	for (size_t i = 0; i < *count; i++)
		text_printf(out, "%s%s", i ? " " : "", names[i]);
	text_printf(out, "%s", end);
	*count = 0;
}

const char *bench_names(const struct bench *bench)
{
	static char buffer[256];
	struct text out = text_over(buffer, sizeof(buffer));
	struct roster_walk walk = { 0 };
	struct interface_view interface;
	struct tunnel_view tunnel;
	const char *names[16];
	const void *item = NULL;
	size_t count = 0;

	while ((item = engine_next_interface(bench->engine, item))) {
		interface_view(item, &interface);
		names[count++] = interface.name;
	}
	append_sorted(&out, names, &count, "; ");
	engine_walk_tunnels(bench->engine, &walk);
	while ((item = engine_walk_next_tunnel(&walk))) {
		tunnel_view(item, &tunnel);
		names[count++] = tunnel.config->name;
	}
	append_sorted(&out, names, &count, "; ");
	while ((item = ted_next_link(engine_ted(bench->engine), item)))
		names[count++] = ((const struct te_link *)item)->name;
	append_sorted(&out, names, &count, "");
	return buffer;
}
