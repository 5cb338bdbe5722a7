#include "problem/mfm_spec.h"

#include "problem/load.h"

const char *const mfm_tips[] = {[MFM_TIP_DIPOLE] = "dipole", [MFM_TIP_MONOPOLE] = "monopole", NULL};

static const Key keys[] = {
    KEY("lift", MfmSpec, lift, REAL, "m", "50e-9", "The height of the tip above the top of the mesh.",
        .range = RANGE_POSITIVE, .usual = &usual_length),
    KEY("tip", MfmSpec, tip, CHOICE, "", "dipole",
        "A `dipole` along z sees the second derivative of Bz along z, and a `monopole` the first.",
        .choices = mfm_tips),
};
const Section mfm_section = SECTION("mfm", MfmSpec, keys, .scope = NULL);

const OutputFieldSpec mfm_field = {"mfm", OUTPUT_MFM, NULL};

/* Outside these lifts, in cells, round-off would take over. */
static const double LOWEST = 1e-3, HIGHEST = 1e6;

PetscErrorCode MfmCheck(const Problem *problem, const MfmSpec *mfm, const char *origin)
{
  const MeshSpec *mesh = &problem->mesh;
  const double side = fmin(mesh->cell_size[0], mesh->cell_size[1]);
  REQUIRE(mesh->given, problem->comm, origin, "an MFM image needs a mesh, and this is a lattice");
  REQUIRE(!mesh->periodic[2], problem->comm, origin, "a mesh that is periodic along z has no top for an MFM to scan");
  REQUIRE(mfm->lift >= LOWEST * side && mfm->lift <= HIGHEST * side, problem->comm, origin,
          "on cells of %g m the MFM's lift must be from %g to %g m, not %g", side, LOWEST * side, HIGHEST * side,
          mfm->lift);
  return PETSC_SUCCESS;
}

static bool Given(const Problem *problem, const void *member)
{
  const Mark *mark = StoreFindMark(problem->store, member);
  return mark && mark->given;
}

PetscErrorCode MfmComplete(const Problem *problem, OutputSpec *output)
{
  OutputFieldList *fields = &output->fields;
  const bool has_lift = Given(problem, &output->mfm.lift);
  bool listed = false;
  for (int k = 0; k < fields->count; k++) listed = listed || fields->items[k].quantity == OUTPUT_MFM;
  if (!listed && !has_lift && !Given(problem, &output->mfm.tip)) return PETSC_SUCCESS;
  if (!listed) fields->items[fields->count++] = mfm_field; /* the list has room for all fields */
  const void *cause = has_lift ? (const void *)&output->mfm.lift : listed ? (const void *)fields : &output->mfm.tip;
  return MfmCheck(problem, &output->mfm, ProblemOrigin(problem, cause));
}
