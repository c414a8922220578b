/* The tables behind foreign.h. Each ends with a row without words. */
#pragma once

typedef struct {
    const char *words; /* with spaces between them, in lower case and with hyphens */
    const char *ours;  /* the word that does the same job here; NULL: there is none */
    const char *note;  /* how the meaning differs, or what to do instead; or NULL */
} ForeignWords;

/* Long options, without their hyphens; LIBLINEAR's letters; and commands. */
extern const ForeignWords FOREIGN_OPTIONS[], FOREIGN_LETTERS[], FOREIGN_COMMANDS[];

/* The values for our option of this name, or NULL. Those for "s" are LIBLINEAR's solvers. */
const ForeignWords *foreign_words_for(const char *name);
