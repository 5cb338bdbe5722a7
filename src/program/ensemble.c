#include "program/ensemble.h"

#include <unistd.h>

#include "base/event.h"
#include "program/members.h"
#include "run/footprint.h"
#include "text/words.h"

typedef struct {
  const Ensemble *ensemble;
  const Problem *problem;
  MPI_Comm group_comm;
  int group, group_count, ranks_on_machine;
  int member; /* in hand */
  int *statuses;
  bool silent;
  PetscErrorCode error; /* that ended this group's work */
  char message[ERROR_MESSAGE_SIZE];
} Crew;

static void Tell(void *context, bool is_warning, const char *message)
{
  const Crew *crew = context;
  if (crew->silent) return;
  (void)fprintf(is_warning ? stderr : stdout, "%smember %d: %s\n", is_warning ? "midspin: warning: " : "",
                crew->member + 1, message);
}

static PetscErrorCode SetOption(PetscOptions options, Arena *arena, const char *name, const char *value)
{
  return PetscOptionsSetValue(options, ArenaFormat(arena, "-%s", name), value);
}

static PetscErrorCode CreateOptions(const Crew *crew, Arena *arena, PetscOptions *options)
{
  const Problem *problem = crew->problem;
  PetscCall(PetscOptionsCreate(options));
  for (int k = 0; k < crew->ensemble->option_count; k++) {
    const RawOption *option = &crew->ensemble->options[k];
    if (!StartsWith(option->name, "ensemble")) PetscCall(SetOption(*options, arena, option->name, option->value));
  }
  for (int k = 0; k < MemberOptionCount(problem); k++)
    PetscCall(
        SetOption(*options, arena, MemberOptionName(problem, k), MemberOptionValue(problem, arena, crew->member, k)));
  PetscCall(SetOption(*options, arena, "ensemble", "null"));
  return SetOption(*options, arena, "output_directory", MemberDirectory(problem, arena, crew->member));
}

/* With no settings, it only checks the member's input. */
static PetscErrorCode TakeMember(const Crew *crew, const JobSettings *settings, bool *stopped)
{
  Arena arena = {0};
  PetscOptions options;
  Simulation *simulation;
  PetscCall(CreateOptions(crew, &arena, &options));
  ArenaRelease(&arena);
  PetscCall(SimulationCreate(crew->group_comm, options, &simulation));
  PetscCall(SimulationEnter(simulation));
  PetscErrorCode error = SimulationRead(simulation, crew->ensemble->source);
  if (!error) error = SimulationPlan(simulation);
  if (!error && settings) error = FootprintDistribute(simulation, crew->ranks_on_machine);
  if (!error && settings) error = JobRun(simulation, *settings, stopped);
  PetscCall(SimulationLeave(simulation));
  if (!error || ErrorIsShared(error)) PetscCall(SimulationDestroy(&simulation));
  return error;
}

static void DescribeMember(const Crew *crew, Text *text)
{
  TextAppend(text, "member %d", crew->member + 1);
  for (int k = 0; k < MemberOptionCount(crew->problem); k++) {
    TextAppend(text, "%s%s %.60s", k == 0 ? " (" : ", ", MemberOptionName(crew->problem, k),
               MemberOptionValue(crew->problem, text->arena, crew->member, k));
  }
  TextAppend(text, ")");
}

/* Keeps the first error of the worst kind. One that may be of this rank alone cannot wait for the others. */
static PetscErrorCode KeepError(Crew *crew, PetscErrorCode error)
{
  if (!error || !ErrorIsShared(error)) return error;
  if (crew->error && (error == PETSC_ERR_NOT_CONVERGED || crew->error != PETSC_ERR_NOT_CONVERGED)) return PETSC_SUCCESS;
  Arena arena = {0};
  Text text = TextCreate(&arena);
  DescribeMember(crew, &text);
  TextAppend(&text, ": %s", ErrorMessage());
  crew->error = error;
  PetscCall(PetscStrncpy(crew->message, text.string, sizeof crew->message));
  ArenaRelease(&arena);
  return PETSC_SUCCESS;
}

static PetscErrorCode ShareError(const Crew *crew)
{
  static const PetscErrorCode codes[] = {PETSC_ERR_USER_INPUT, PETSC_ERR_FILE_WRITE, PETSC_ERR_NOT_CONVERGED};
  int failures = 0;
  for (int k = 0; k < crew->problem->ensemble.member_count; k++) failures += crew->statuses[k] == MEMBER_FAILED;
  char others[96] = "";
  if (failures > 1)
    (void)snprintf(others, sizeof others, "%d members failed, which ensemble.json lists; one is ", failures);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(codes); k++)
    PetscCall(CheckOnAllRanks(crew->problem->comm, crew->error != codes[k], codes[k], "%s%s", others, crew->message));
  return PETSC_SUCCESS;
}

/* A bad value should show now, and not once the members before it have run. Their warnings come when they run. */
static PetscErrorCode CheckMembers(Crew *crew)
{
  const Ensemble *ensemble = crew->ensemble;
  const VariedOptions *vary = &crew->problem->ensemble.vary;
  for (const VariedOption *varied = vary->items; varied < vary->items + vary->count; varied++) {
    for (int k = 0; k < ensemble->option_count; k++) {
      REQUIRE(!SameWord(varied->name, ensemble->options[k].name), crew->problem->comm, varied->origin,
              "the option -%s is given too; to take it out of the ensemble, add -ensemble_vary_%s null", varied->name,
              varied->name);
    }
  }
  const int per_seed = crew->problem->ensemble.member_count / (int)PetscMax(crew->problem->ensemble.seeds, 1);
  crew->silent = true;
  for (crew->member = crew->group; crew->member < per_seed && !crew->error; crew->member += crew->group_count)
    PetscCall(KeepError(crew, TakeMember(crew, NULL, NULL)));
  crew->silent = false;
  return ShareError(crew);
}

static bool HasFinished(const Problem *problem, int member)
{
  Arena arena = {0};
  char start[256] = "";
  FILE *file = fopen(ArenaFormat(&arena, "%s/summary.json", MemberDirectory(problem, &arena, member)), "r");
  ArenaRelease(&arena);
  if (!file) return false;
  const size_t length = fread(start, 1, sizeof start - 1, file);
  (void)fclose(file);
  return length > 0 && strstr(start, "\"status\": \"finished\"");
}

/* The members that have work left come first, so that it is shared out evenly. The others are still taken up, which
   checks that their problem is the same, and finds any stage that has been added. */
static PetscErrorCode OrderMembers(const Crew *crew, bool resume, int *order)
{
  const Problem *problem = crew->problem;
  const int count = problem->ensemble.member_count;
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->comm, &rank));
  for (int k = 0; k < count && rank == 0 && resume; k++)
    crew->statuses[k] = HasFinished(problem, k) ? MEMBER_FINISHED : MEMBER_WAITING;
  PetscCallMPI(MPI_Bcast(crew->statuses, count, MPI_INT, 0, problem->comm));
  int placed = 0;
  for (int finished = 0; finished < 2; finished++) {
    for (int k = 0; k < count; k++) {
      if ((crew->statuses[k] == MEMBER_FINISHED) == finished) order[placed++] = k;
    }
  }
  /* From here on, only a member's own group has its status. */
  for (int k = 0; k < count; k++) {
    if (k % crew->group_count != crew->group) crew->statuses[order[k]] = MEMBER_WAITING;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RunMember(Crew *crew, const JobSettings *settings, bool *stopped)
{
  const double began = InterruptClock();
  const bool was_finished = crew->statuses[crew->member] == MEMBER_FINISHED;
  const PetscErrorCode error = TakeMember(crew, settings, stopped);
  crew->statuses[crew->member] = error ? MEMBER_FAILED : *stopped ? MEMBER_STOPPED : MEMBER_FINISHED;
  if (error) PetscCall(KeepError(crew, error));
  if (error) return Note(crew->group_comm, "failed");
  return *stopped || was_finished ? PETSC_SUCCESS : Note(crew->group_comm, "done in %.2f s", InterruptClock() - began);
}

static PetscErrorCode RunShare(Crew *crew, const int *order, JobSettings settings, bool *stopped)
{
  Interrupt interrupt = {.comm = crew->group_comm,
                         .stop_file = settings.stop_file,
                         .start = settings.start,
                         .wall_limit = settings.wall_limit};
  for (int k = crew->group; k < crew->problem->ensemble.member_count && !*stopped; k += crew->group_count) {
    InterruptAction action;
    interrupt.last_poll = InterruptClock();
    PetscCall(InterruptPoll(&interrupt, &action));
    /* As a single run does, each start gets some work done. */
    *stopped = action > INTERRUPT_CHECKPOINT && k > crew->group;
    crew->member = order[k];
    if (!*stopped) PetscCall(RunMember(crew, &settings, stopped));
    if (crew->error == PETSC_ERR_FILE_WRITE) break;
  }
  return PETSC_SUCCESS;
}

static bool IsEnsembleFile(const void *context, const char *name)
{
  (void)context;
  return strcmp(name, "ensemble.json") == 0 || StartsWith(name, "member_");
}

/* Otherwise a stop, and then -resume, would take up the earlier results of the members that had not begun. */
static PetscErrorCode ClearMembers(Crew *crew)
{
  PetscErrorCode error = PETSC_SUCCESS;
  for (crew->member = crew->group; !error; crew->member += crew->group_count) {
    Arena arena = {0};
    Directory *directory = NULL;
    const DirectoryRequest request = {.path = MemberDirectory(crew->problem, &arena, crew->member),
                                      .mode = DIRECTORY_OVERWRITE,
                                      .inputs = ProblemInputFiles(crew->problem)};
    bool exists = access(request.path, F_OK) == 0;
    PetscCallMPI(MPI_Bcast(&exists, 1, MPI_C_BOOL, 0, crew->group_comm));
    if (exists) error = DirectoryOpen(crew->group_comm, request, &directory);
    PetscCall(DirectoryClose(&directory));
    ArenaRelease(&arena);
    if (error) PetscCall(KeepError(crew, error));
    if (!exists && crew->member >= crew->problem->ensemble.member_count) break;
  }
  return ShareError(crew);
}

static PetscErrorCode RefuseSingleRun(const Problem *problem)
{
  char path[PATH_SIZE];
  PetscCall(FileJoinPath(problem->comm, problem->output.directory, "summary.json", path));
  return CheckOnAllRanks(
      problem->comm, access(path, F_OK) != 0, PETSC_ERR_USER_INPUT,
      "cannot resume: %s holds the results of a single run, not of an ensemble; replace them with -overwrite, "
      "or choose another directory with -output_directory",
      problem->output.directory);
}

static PetscErrorCode RunInDirectory(Crew *crew, Directory *directory, int *order, JobSettings settings, bool *stopped)
{
  const Problem *problem = crew->problem;
  if (settings.mode == DIRECTORY_RESUME) PetscCall(RefuseSingleRun(problem));
  if (settings.mode == DIRECTORY_OVERWRITE) PetscCall(ClearMembers(crew));
  /* A single run that is resumed here must not take the table for a leftover of its own. */
  PetscCall(DirectoryMarkSaved(directory));
  PetscCall(OrderMembers(crew, settings.mode == DIRECTORY_RESUME, order));
  PetscCall(RunShare(crew, order, settings, stopped));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, crew->statuses, problem->ensemble.member_count, MPI_INT, MPI_MAX, problem->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, stopped, 1, MPI_C_BOOL, MPI_LOR, problem->comm));

  /* Input that is refused on resuming leaves the list and the table of the run before. */
  bool refused = crew->error == PETSC_ERR_USER_INPUT && settings.mode == DIRECTORY_RESUME;
  bool hard_failure = crew->error && crew->error != PETSC_ERR_NOT_CONVERGED;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &refused, 1, MPI_C_BOOL, MPI_LOR, problem->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &hard_failure, 1, MPI_C_BOOL, MPI_LOR, problem->comm));
  if (!refused) PetscCall(MembersWriteFiles(problem, directory, crew->statuses));
  /* A failed solve shows again when the rest have been resumed, and must not keep the job from being requeued. */
  if (!*stopped || hard_failure) return ShareError(crew);
  return PetscPrintf(problem->comm, "the ensemble was stopped; go on with -resume\n");
}

static PetscErrorCode RunAll(Crew *crew, JobSettings settings, bool *stopped)
{
  const Problem *problem = crew->problem;
  const DirectoryRequest request = {.path = problem->output.directory,
                                    .mode = settings.mode,
                                    .inputs = ProblemInputFiles(problem),
                                    .writes = IsEnsembleFile};
  Directory *directory;
  int *order;
  PetscCall(DirectoryOpen(problem->comm, request, &directory));
  PetscCall(PetscCalloc1(problem->ensemble.member_count, &order));
  const PetscErrorCode error = RunInDirectory(crew, directory, order, settings, stopped);
  PetscCall(PetscFree(order));
  PetscCall(DirectoryClose(&directory));
  return error;
}

static int GroupCount(const EnsembleSpec *ensemble, int ranks)
{
  return (int)PetscMax(1, PetscMin(ensemble->member_count, ranks / PetscMax(ensemble->ranks, 1)));
}

PetscErrorCode EnsembleRun(const Ensemble *ensemble, const CommandLine *command_line, double start, bool *stopped)
{
  const Problem *problem = ensemble->problem;
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(problem->comm, &rank));
  PetscCallMPI(MPI_Comm_size(problem->comm, &ranks));
  Crew crew = {.ensemble = ensemble, .problem = problem, .group_count = GroupCount(&problem->ensemble, ranks)};
  crew.group = (int)((PetscInt64)rank * crew.group_count / ranks);
  PetscCall(FootprintRanksOnMachine(problem->comm, &crew.ranks_on_machine));
  PetscCallMPI(MPI_Comm_split(problem->comm, crew.group, rank, &crew.group_comm));
  PetscCall(PetscCalloc1(problem->ensemble.member_count, &crew.statuses));
  /* The groups meet the events in different orders, which -log_view cannot add up. */
  EventsPause(crew.group_count > 1);
  const MessageSink before = MessageSinkSet((MessageSink){Tell, &crew});
  PetscErrorCode error = CheckMembers(&crew);

  const int job_ranks = command_line->dry_run_ranks > 0 ? (int)command_line->dry_run_ranks : ranks;
  const int groups = GroupCount(&problem->ensemble, job_ranks);
  if (!error)
    error =
        PetscPrintf(problem->comm, "ensemble: %d members, %d at a time, on %s%d rank(s) each\n",
                    problem->ensemble.member_count, groups, job_ranks % groups ? "at least " : "", job_ranks / groups);
  JobSettings settings = JobSettingsOf(command_line, start);
  settings.quiet = true;
  if (!error && !command_line->dry_run) error = RunAll(&crew, settings, stopped);
  (void)MessageSinkSet(before);
  PetscCall(PetscFree(crew.statuses));
  if (!error) PetscCallMPI(MPI_Comm_free(&crew.group_comm));
  return error;
}

int EnsembleMemberRanks(const EnsembleSpec *ensemble, int ranks)
{
  return ranks / GroupCount(ensemble, ranks);
}
