// The search of search-calls.c, for a listing that leaves out the files that lack a text.
#pragma once

#include "call.h"

typedef struct Search Search;

// NULL if the needles are malformed, or memory has run out. They must outlive the search.
Search *open_search(const Argument *needles);
void close_search(Search *search);

// True only if the file is short, and was read to its end without meeting the text.
bool is_known_to_lack(const Search *search, int folder, const char *name);
