/* Whether binary data is loaded or stays in its file, and its fingerprint in either case. */
#pragma once

#include "cli/job/job.h"

/* Once the request is made. Data that fits is loaded, as is any whose problem needs all of it. */
bool job_choose_storage(Job *job, Error *error);

/* Records the data's fingerprint in the model, unless it is there. That may take a pass over X. */
bool job_fingerprint(Job *job, Error *error);
