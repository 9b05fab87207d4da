// The files of a fit folder, and the rules that keep a run from destroying them.
#pragma once

#include "grammar/source.h"

#include <jansson.h>

enum { FIT_FORMAT = 1 };

#define HOW_TO_RESUME "the same 'run' with --resume, and no --force, goes on"

typedef struct FolderUse {
    bool force, resume;
    int cells; // of the grid that is to go there, or 0
} FolderUse;

// Finished results are not touched until those that replace them are whole, so these are written to a folder inside.
typedef struct Folder {
    const char *home; // as the user named it
    const char *work; // where to write: `home`, or that folder inside it
    int *lock;
} Folder;

// Makes the folder and locks it, if what it holds allows that use. What an unfinished run left goes, unless to resume.
Folder folder_open(Arena *arena, const char *path, FolderUse use);
// If the new results are whole, puts them in place of the old. A cancellation waits meanwhile.
void folder_close(const Folder *folder);
void folder_remove_scraps(Arena *arena, const char *folder);   // checkpoints that a killed run had half written
const char *folder_to_resume(Arena *arena, const char *path);  // the `work` of a run that was broken off
const char *folder_final_name(Arena *arena, const char *path); // for messages: where a path under `work` will end up
const char *folder_of_cell(Arena *arena, const char *folder, int cell); // of a grid

const char *fit_path(Arena *arena, const char *folder, const char *name);
void fit_write_file(const char *folder, const char *name, const Text *contents);
void fit_write_json(const char *folder, const char *name, const json_t *json);
// A lone shard is also the whole, and is finished as such. This adds the shard.json that lets it be merged.
void fit_write_lone_shard(const char *folder, const json_t *record);
json_t *fit_read_json(const char *folder, const char *name); // NULL if the file is not there
