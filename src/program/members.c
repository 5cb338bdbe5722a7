#include "program/members.h"

#include <errno.h>
#include <stdlib.h>

#include "io/json.h"
#include "text/number.h"

enum { ENSEMBLE_FORMAT = 1 };

int MemberOptionCount(const Problem *problem)
{
  return problem->ensemble.vary.count + (problem->ensemble.seeds > 0);
}

const char *MemberOptionName(const Problem *problem, int option)
{
  return option < problem->ensemble.vary.count ? problem->ensemble.vary.items[option].name : "seed";
}

const char *MemberOptionValue(const Problem *problem, Arena *arena, int member, int option)
{
  const EnsembleSpec *ensemble = &problem->ensemble;
  const VariedOptions *vary = &ensemble->vary;
  const int per_seed = ensemble->member_count / (int)PetscMax(ensemble->seeds, 1);
  if (option == vary->count)
    return ArenaFormat(arena, "%llu", (unsigned long long)problem->seed + (unsigned)(member / per_seed));
  int place = member % per_seed;
  for (int later = option + 1; later < vary->count && !ensemble->together; later++) place /= vary->items[later].count;
  return vary->items[option].values[place % vary->items[option].count];
}

const char *MemberName(Arena *arena, int member)
{
  return ArenaFormat(arena, "member_%06d", member + 1);
}

const char *MemberDirectory(const Problem *problem, Arena *arena, int member)
{
  return ArenaFormat(arena, "%s/%s", problem->output.directory, MemberName(arena, member));
}

/* The members' columns, in the order in which they first appear. A member may lack some, such as a term that is off. */
typedef struct {
  Arena arena;
  const Problem *problem;
  Draft *draft;
  char **names;
  int count;
  char *line;
  size_t line_size;
} Merger;

/* Cuts the line that was just read into its cells. */
static int SplitLine(Merger *self, Arena *arena, char ***cells)
{
  int count = 0;
  self->line[strcspn(self->line, "\r\n")] = '\0';
  for (char *cell = self->line; cell; cell = strchr(cell, '\t')) {
    if (count > 0) *cell++ = '\0';
    *cells = ArenaGrow(arena, (void *)*cells, (size_t)count, sizeof **cells);
    (*cells)[count++] = cell;
  }
  return count;
}

static int ColumnOf(Merger *self, const char *name)
{
  for (int k = 0; k < self->count; k++) {
    if (strcmp(self->names[k], name) == 0) return k;
  }
  self->names = ArenaGrow(&self->arena, (void *)self->names, (size_t)self->count, sizeof *self->names);
  self->names[self->count] = ArenaFormat(&self->arena, "%s", name);
  return self->count++;
}

/* A value may be a formula or a list, with quotes of its own. */
static void AppendCell(Text *line, const char *text)
{
  const char *quote = strchr(text, '"') ? "\"" : "";
  TextAppend(line, "\t%s", quote);
  for (const char *at = text; *at; at++)
    TextAppend(line, "%s%c", *at == '"' ? "\"" : "", (unsigned char)*at < ' ' ? ' ' : *at);
  TextAppend(line, "%s", quote);
}

static void CopyRow(Merger *self, const char *start, const int *places, int place_count)
{
  Arena arena = {0};
  char **cells = NULL;
  const int count = SplitLine(self, &arena, &cells);
  const char **row = ArenaAllocate(&arena, (size_t)self->count, sizeof *row);
  for (int k = 0; k < count && k < place_count; k++) row[places[k]] = cells[k];
  Text line = TextCreate(&arena);
  TextAppend(&line, "%s", start);
  for (int k = 0; k < self->count; k++) TextAppend(&line, "\t%s", row[k] ? row[k] : "0");
  TextAppend(&line, "\n");
  DraftAppend(self->draft, line.string, line.length);
  ArenaRelease(&arena);
}

/* Learns the member's columns, and with `copy` adds its rows. */
static void ReadMember(Merger *self, int member, bool copy)
{
  Arena arena = {0};
  const char *path = ArenaFormat(&arena, "%s/table.tsv", MemberDirectory(self->problem, &arena, member));
  FILE *file = fopen(path, "r");
  if (file && getline(&self->line, &self->line_size, file) > 0) {
    char **names = NULL;
    const int count = SplitLine(self, &arena, &names);
    int *places = ArenaAllocate(&arena, (size_t)count, sizeof *places);
    for (int k = 0; k < count; k++) places[k] = ColumnOf(self, names[k]);
    Text start = TextCreate(&arena);
    TextAppend(&start, "%d", member + 1);
    for (int k = 0; k < MemberOptionCount(self->problem); k++)
      AppendCell(&start, MemberOptionValue(self->problem, &arena, member, k));
    while (copy && getline(&self->line, &self->line_size, file) > 0) CopyRow(self, start.string, places, count);
  }
  if (!file || ferror(file))
    DraftFail(self->draft,
              ArenaFormat(&arena, "cannot read the table of %s: %s", MemberName(&arena, member), strerror(errno)));
  if (file) (void)fclose(file);
  ArenaRelease(&arena);
}

static void Merge(const Problem *problem, const int *statuses, Draft *draft)
{
  Merger self = {.problem = problem, .draft = draft};
  for (int member = 0; member < problem->ensemble.member_count; member++) {
    if (statuses[member] == MEMBER_FINISHED) ReadMember(&self, member, false);
  }
  Text header = TextCreate(&self.arena);
  TextAppend(&header, "member");
  for (int k = 0; k < MemberOptionCount(problem); k++) AppendCell(&header, MemberOptionName(problem, k));
  for (int k = 0; k < self.count; k++) TextAppend(&header, "\t%s", self.names[k]);
  TextAppend(&header, "\n");
  DraftAppend(draft, header.string, header.length);
  for (int member = 0; member < problem->ensemble.member_count; member++) {
    if (statuses[member] == MEMBER_FINISHED) ReadMember(&self, member, true);
  }
  free(self.line);
  ArenaRelease(&self.arena);
}

static void AddMember(Json *json, const Problem *problem, int member, MemberStatus status)
{
  static const char *const names[] = {"waiting", "stopped", "finished", "failed"};
  Arena arena = {0};
  JsonBeginObject(json, NULL);
  JsonInteger(json, "member", member + 1);
  JsonString(json, "directory", MemberName(&arena, member));
  JsonString(json, "status", names[status]);
  JsonBeginObject(json, "options");
  for (int k = 0; k < MemberOptionCount(problem); k++)
    JsonString(json, MemberOptionName(problem, k), MemberOptionValue(problem, &arena, member, k));
  JsonEndObject(json);
  JsonEndObject(json);
  ArenaRelease(&arena);
}

static PetscErrorCode WriteList(const Problem *problem, const char *path, const int *statuses)
{
  Json *json;
  PetscCall(JsonCreate(&json));
  JsonBeginObject(json, NULL);
  JsonInteger(json, "format", ENSEMBLE_FORMAT);
  JsonString(json, "version", MIDSPIN_VERSION);
  JsonBeginList(json, "members");
  for (int member = 0; member < problem->ensemble.member_count; member++)
    AddMember(json, problem, member, (MemberStatus)statuses[member]);
  JsonEndList(json);
  JsonEndObject(json);
  const PetscErrorCode error = JsonSave(json, problem->comm, path);
  PetscCall(JsonDestroy(&json));
  return error;
}

PetscErrorCode MembersWriteFiles(const Problem *problem, Directory *directory, const int *statuses)
{
  char path[PATH_SIZE];
  Draft draft;
  PetscCall(DirectoryClaim(directory, path, "table.tsv"));
  PetscCall(DraftCreate(problem->comm, path, &draft));
  if (draft.rank == 0) Merge(problem, statuses, &draft);
  PetscCall(DraftCommit(&draft));
  PetscCall(DirectoryClaim(directory, path, "ensemble.json"));
  return WriteList(problem, path, statuses);
}
