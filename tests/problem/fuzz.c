/* Loads seeded mutations of good problems and options. Each must load, or be refused in one line that names its source.
   For a longer run under the sanitizers: test_problem_fuzz -rounds 200000 -seed 7. */
#include "base/random.h"
#include "samples.h"
#include "support/check.h"

enum { CAPACITY = 4096 };

typedef struct {
  RandomStream stream;
  uint64_t draws;
  char bytes[CAPACITY];
  size_t length;
} Mutant;

static size_t Below(Mutant *mutant, size_t limit)
{
  double uniform[4];
  RandomUniform(mutant->stream, mutant->draws++, uniform);
  return (size_t)(uniform[0] * (double)limit);
}

/* Words with a ; after each. */
static const char pieces[] =
    "[;];{;};,;: ;- ;\n;\t;\r;\";';#;&a ;*a;*hard;<<: ;!;? ;|;---\n;null;[];{};;0;-1;1e308;1e-320;"
    "2147483648;nan;x*t;(;);^;\xFF\xFE;\xC3;\\0;{file: .};{a: 1};[[1]];1,2,3;random;true;z;sweep;"
    "{name: a, type: relax};[{}];";
static const char options[] =
    "-initial;-initial_file;-initial_texture;-initial_center;-mesh;-mesh_cells;-mesh_periodic;"
    "-lattice_vectors;-material;-material_Ms;-material_Ku_axis;-material_A_resample;-stages;-regions;"
    "-constants;-constants_R;-constants_new;-petsc;-petsc_ksp_type;-output_png;-output_png_index;"
    "-output_fields;-stage_switch_name;-stage_switch_type;-stage_switch_H;-bond_2_J;-site_Co_name;"
    "-stage_run_2_structure_factor_path;-region_hard_initial_radius;-seed;-grains_axis_spread;";

enum { WORD_SIZE = 64 };

static const char *Pick(Mutant *mutant, const char *words, char word[WORD_SIZE])
{
  size_t count = 0;
  for (const char *at = words; *at; at++) count += *at == ';';
  for (size_t skipped = Below(mutant, count); skipped > 0; skipped--) words = strchr(words, ';') + 1;
  (void)snprintf(word, WORD_SIZE, "%.*s", (int)strcspn(words, ";"), words);
  return word;
}

static void Splice(Mutant *mutant, size_t at, size_t removed, const char *added, size_t added_length)
{
  removed = PetscMin(removed, mutant->length - at);
  if (mutant->length + added_length > CAPACITY) return;
  memmove(mutant->bytes + at + added_length, mutant->bytes + at + removed, mutant->length - at - removed);
  memcpy(mutant->bytes + at, added, added_length);
  mutant->length += added_length - removed;
}

/* Swaps the word or number at a place for a piece, which mostly leaves valid YAML. */
static void ReplaceWord(Mutant *mutant, size_t at, const char *piece)
{
  size_t end = at;
  while (at > 0 && !strchr(" [{\n", mutant->bytes[at - 1])) at--;
  while (end < mutant->length && !strchr(",]}:\n", mutant->bytes[end])) end++;
  Splice(mutant, at, end - at, piece, strlen(piece));
}

static PetscErrorCode Mutate(Mutant *mutant, const char *sample)
{
  const size_t at = Below(mutant, mutant->length), kind = Below(mutant, 8), span = Below(mutant, 30);
  char word[WORD_SIZE], option[WORD_SIZE];
  const char *piece = Pick(mutant, pieces, word), byte = (char)Below(mutant, 256);
  if (kind == 0) Splice(mutant, at, 1, &byte, 1);
  if (kind == 1) Splice(mutant, at, span, "", 0);
  if (kind == 2) Splice(mutant, at, 0, sample + Below(mutant, strlen(sample) - span), span);
  if (kind == 3) Splice(mutant, at, 0, piece, strlen(piece));
  if (kind == 4 || kind == 5) ReplaceWord(mutant, at, piece);
  if (kind >= 6) PetscCall(PetscOptionsSetValue(NULL, Pick(mutant, options, option), piece));
  return PETSC_SUCCESS;
}

static PetscErrorCode Try(const Mutant *mutant, bool *loaded)
{
  Problem *problem;
  PetscCall(ErrorCaptureBegin());
  PetscErrorCode error = ParseProblem(PETSC_COMM_SELF, "p.yaml", mutant->bytes, mutant->length, &problem);
  if (!error) error = OptionsCheckSpelling(problem);
  PetscCall(ErrorCaptureEnd());
  *loaded = !error;
  if (error) {
    CHECK(error == PETSC_ERR_USER_INPUT && !strchr(ErrorMessage(), '\n'));
    CHECK(strstr(ErrorMessage(), "p.yaml") || strstr(ErrorMessage(), "option -"));
  } else {
    PetscCall(ProblemCheckResume(problem, ProblemListing(problem), problem->stage_count - 1));
  }
  return ProblemDestroy(&problem);
}

static PetscErrorCode Test(void)
{
  PetscInt rounds = 3000, seed = 1, loaded_count = 0;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rounds", &rounds, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seed", &seed, NULL));
  Mutant mutant = {.stream = {.seed = (uint64_t)seed, .purpose = RANDOM_INITIAL}};
  for (PetscInt round = 0; round < rounds; round++) {
    const char *sample = round % 3 ? mesh_sample : lattice_sample;
    mutant.length = 0;
    Splice(&mutant, 0, 0, sample, strlen(sample));
    PetscCall(PetscOptionsClear(NULL));
    for (size_t count = 1 + Below(&mutant, 3); count > 0; count--) PetscCall(Mutate(&mutant, sample));
    bool loaded = false;
    PetscCall(Try(&mutant, &loaded));
    loaded_count += loaded;
  }
  CHECK(loaded_count > rounds / 100 && loaded_count < rounds / 2); /* or the mutations test little */
  return PetscOptionsClear(NULL);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
