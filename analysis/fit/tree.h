// Work on a folder and all that is under it.
#pragma once

#include "base/directory.h"

void tree_remove(const char *folder); // a link is removed, and not followed
// Gives each file under `to` the mode of its namesake under `from`, if it has one.
void tree_copy_modes(const char *from, const char *to);
// Moves all that is in `from` into `to`, beside what is there, and removes `from`. The names that match the pattern
// `last` go after the others. Returns false with errno set; called again, it goes on from where it was.
bool tree_move(const char *from, const char *to, const char *last);
