/* Which requests can be served while the data stays on disk. */
#pragma once

#include "select/request.h"

/* What makes this one need all its columns in memory, as a noun; NULL if nothing does. */
const char *disk_objection(const Request *request);
