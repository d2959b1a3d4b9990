/* The directory where one rsvpd, and no other, keeps what must outlive it. */
#pragma once

#include "options.h"

/* Creates and locks it. Returns the descriptor that holds the lock, or -1 after saying why not. */
int state_directory_open(const struct options *options);
