/* The defaults of the configuration, and the lifetime of a tunnel's. */
#include "rsvpd/engine/config.h"

#include "rsvpd/base/bandwidth.h"

#include <stdio.h>
#include <stdlib.h>

void router_config_init(struct router_config *config)
{
	*config = (struct router_config){
		.refresh_ms = SECONDS(30),
		.keep_multiplier = 3,
		.label_min = 32768,
		.label_max = LABEL_LARGEST - 1,
		.retry_min_ms = SECONDS(1),
		.retry_max_ms = SECONDS(30),
		.setup_timeout_ms = SECONDS(30),
		.linger_ms = SECONDS(2),
		.avoid_ms = SECONDS(60),
		.change_hold_ms = SECONDS(5),
		.soft_preemption_ms = SECONDS(30),
		.fragment_timeout_ms = SECONDS(5),
		.deletion_timeout_ms = SECONDS(30),
		.refresh_reduction = true,
		.long_refresh_ms = SECONDS(1200),
		.recovery_ms = SECONDS(60),
		.restart_helper = true,
		.limits = { .lsps = 250000,
			    .leaves = 500000,
			    .message_rate = 1000000,
			    .queued_bytes = 64 << 20 },
	};
}

void interface_config_init(struct interface_config *config, const char *name)
{
	*config = (struct interface_config){ .bandwidth_bps = BANDWIDTH_UNLIMITED,
					     .hello_multiplier = 3,
					     .handshake = true,
					     .uni = { .forward_notify = true,
						      .max_lsps = 1000,
						      .max_bandwidth_bps = BANDWIDTH_UNLIMITED,
						      .max_message_rate = 1000 } };
	snprintf(config->name, sizeof(config->name), "%s", name);
}

struct tunnel_config *tunnel_config_new(const char *name, size_t leaf_count)
{
	struct tunnel_config *config = malloc(sizeof(*config));

	if (!config)
		return NULL;
	*config = (struct tunnel_config){
		.name = strdup(name),
		.leaves = calloc(MAX(leaf_count, 1), sizeof(*config->leaves)),
		.constraints.setup_priority = TE_LOWEST_PRIORITY,
		.hold_priority = TE_LOWEST_PRIORITY,
		.cspf = true,
		.shared = true,
		.record_route = true,
		.record_labels = true,
		.adjacency.te_metric = 10,
	};
	if (!config->name || !config->leaves) {
		tunnel_config_free(config);
		return NULL;
	}
	config->leaf_count = leaf_count;
	return config;
}

void tunnel_config_free(struct tunnel_config *config)
{
	if (!config)
		return;
	for (size_t i = 0; i < config->leaf_count; i++)
		free(config->leaves[i].route.hops);
	free(config->leaves);
	free(config->prefixes);
	free(config->excludes);
	free(config->exclude_srlgs);
	free(config->standby_route.hops);
	free(config->name);
	free(config);
}
