/* A router's PCEP speaker, on an ideal TCP: in order, without loss, and as slow as the IP route. */
#pragma once

#include "core.h"
#include "rsvpd/pcep/pcep.h"

/* For a node whose engine has just been made. False without memory. */
bool speaker_start(struct node *node);
/* As when the process ends: the kernel closes its connections. */
void speaker_free(struct node *node);
/* After every speaker has gone. */
void speaker_free_connections(struct sim *sim);
