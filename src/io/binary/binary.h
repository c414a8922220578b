/* Reading a binary file as DATA: a column store, a NumPy array or PLINK's genotypes. */
#pragma once

#include "io/parse/reading.h"

/* The reading's stream is binary, and unread. The dataset has its file, and any given schema. */
bool binary_read(const Reading *reading, Dataset *dataset, Error *error);
