/* Good problems: their members, defaults, origins and overrides. */
#include "base/constants.h"
#include "model/material.h"
#include "problem/schema.h"
#include "samples.h"
#include "support/check.h"

#define CHECK_TEXT(got, want)                                                                                          \
  PetscCheck(strcmp(got, want) == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s is '%s', not '%s'", #got, got, want)

static const void *Member(const Section *section, const void *block, const char *name)
{
  return KeyMember(section, SectionFind(section, name), block);
}

static const ScalarValue *Parameter(const Problem *problem, const MaterialSpec *material, const char *name)
{
  return Member(MaterialKeys(problem), material, name);
}

/* A key of a stage, or of one of its blocks. */
static const void *OfStage(const Problem *problem, const StageSpec *stage, const char *name, const char *inner)
{
  const Section *section = ProblemSchema(problem)->stage;
  const void *member = Member(section, stage, name);
  return inner ? Member(SectionFind(section, name)->section, member, inner) : member;
}

static PetscErrorCode CheckBody(const Problem *problem)
{
  const MeshSpec *mesh = &problem->mesh;
  CHECK(mesh->given && !problem->lattice.given && problem->demag && problem->seed == UINT64_MAX);
  CHECK(mesh->cells[0] == 40 && mesh->corner[1] == -50e-9 && !mesh->periodic[0] && mesh->periodic[1]);
  CHECK(ScalarValueAt(&mesh->shape, (Vec3){3e-8, 3e-8, 0}, 0, 0) == 1);
  CHECK(ScalarValueAt(&mesh->shape, (Vec3){4e-8, 4e-8, 0}, 0, 0) == 0);
  const MaterialSpec *material = &problem->material;
  CHECK(Parameter(problem, material, "A")->number == 1.3e-11 && !Parameter(problem, material, "A")->formula);
  CHECK(material->gamma.number == 2.211e5 && !material->gamma.given);
  CHECK(((const VectorValue *)Member(MaterialKeys(problem), material, "Ku_axis"))->component[2].number == 1);
  CHECK_TEXT(material->Ms.origin, "in/p.yaml:8: material.Ms");

  const RegionSpec *regions = problem->regions;
  CHECK(problem->region_count == 2 && regions[0].initial.given && !regions[1].initial.given);
  CHECK(regions[0].initial.m.component[2].number == -1 && !Parameter(problem, &regions[0].material, "A")->given);
  CHECK(regions[1].material.Ms.number == 1.4e6 && Parameter(problem, &regions[1].material, "A")->given);
  CHECK_TEXT(regions[1].name, "region_2");
  CHECK(isinf(problem->grains.axis_spread) && problem->grains.seed == problem->seed && !problem->grains.columnar);
  CHECK(problem->interlayers[0].has_layers && !problem->interlayers[1].has_layers);
  CHECK_TEXT(problem->interlayers[1].origin, "in/p.yaml:13: interlayer.2");
  const InitialSpec *initial = &problem->initial;
  CHECK(initial->texture == TEXTURE_SKYRMION && initial->has_centre && initial->centre[1] == 1e-9);
  CHECK(initial->kind == TEXTURE_NEEL && initial->axis[2] == 1 && initial->polarity == -1 && initial->width == 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckStages(const Problem *problem)
{
  const StageSpec *relax = &problem->stages[0], *run = &problem->stages[1], *sweep = &problem->stages[2];
  CHECK_TEXT(relax->name, "relax_1");
  CHECK(StageIs(relax, STAGE_RELAXES) && relax->H.given && !relax->B.given && relax->check_stability);
  CHECK(run->duration == 1e-9 && run->method == RUN_SPHERICAL_MIDPOINT && !run->has_average);
  CHECK(VectorValueVariables(&run->B) == (FORMULA_X | FORMULA_Y | FORMULA_T));
  CHECK(run->has_torque && ((const ScalarValue *)OfStage(problem, run, "zhang_li", "polarization"))->number == 1 &&
        !relax->has_torque);
  CHECK(*(const double *)OfStage(problem, run, "slonczewski", "thickness") == 3 * 1e-9 &&
        *(const double *)OfStage(problem, run, "spin_orbit", "thickness") == 2e-9);
  CHECK_TEXT(StageOrigin(run, &run->dt), "in/p.yaml:21: stages.switch.dt");
  CHECK(StageIs(sweep, STAGE_STEPS_FIELD) && sweep->loop && sweep->steps == 20 && sweep->max_torque == 0.01);
  CHECK(*(const double *)OfStage(problem, sweep, "H_from", NULL) == 0.1 / MU0 &&
        *(const double *)OfStage(problem, sweep, "H_to", NULL) == -1e5);
  const OutputSpec *output = &problem->output;
  CHECK_TEXT(output->directory, "p.out");
  CHECK_TEXT(output->fields.items[1].name, "H_demag");
  CHECK(output->fields.count == 3 && output->format == SNAPSHOT_HDF5 && output->png.axis == 1 &&
        output->png.index == 20);
  return PETSC_SUCCESS;
}

static PetscErrorCode TestMesh(void)
{
  Problem *problem;
  PetscCall(LoadSample(mesh_sample, "", &problem));
  PetscCall(CheckBody(problem));
  PetscCall(CheckStages(problem));
  return ProblemDestroy(&problem);
}

static PetscErrorCode TestLattice(void)
{
  Problem *problem;
  PetscCall(LoadSample(lattice_sample, "-site_co_moment 3 -bond_1_J 12 -lattice_bonds_2_D 1,2,3", &problem));
  const LatticeSpec *lattice = &problem->lattice;
  CHECK(lattice->type == CRYSTAL_HCP && !problem->demag && problem->initial.texture == TEXTURE_RANDOM);
  CHECK_CLOSE(lattice->c_over_a, 1.632993161855452, 1e-15);
  CHECK(lattice->sites[0].moment == 3 && !lattice->sites[0].has_position && lattice->sites[0].K_axis[2] == 1);
  const BondSpec *bonds = lattice->bonds;
  CHECK(bonds[0].shell == 1 && !bonds[0].from && bonds[0].J[2][2] == 12 && bonds[0].J[0][1] == 0);
  CHECK(bonds[1].shell == 0 && bonds[1].offset[2] == -1 && bonds[1].J[1][2] == 6 && bonds[1].D[1] == 2);
  CHECK_TEXT(bonds[1].to, "Co");
  CHECK_TEXT(bonds[1].origin, "in/p.yaml:10: lattice.bonds.2");
  const StageSpec *stages = problem->stages;
  CHECK(StageIs(&stages[0], STAGE_STEPS_TEMPERATURE) && stages[0].average_after == 1e-12 &&
        stages[0].method == RUN_RK4);
  CHECK(stages[1].structure_factor.path.count == 2 && stages[1].structure_factor.path.points[1][0] == 0.5);
  CHECK(stages[2].max_torque == 10);
  return ProblemDestroy(&problem);
}

static PetscErrorCode TestOverrides(void)
{
  Problem *problem;
  PetscCall(LoadSample(mesh_sample,
                       "-constants_R 100e-9 -mesh_periodic x,z -MATERIAL_ALPHA 0.5 -material_Kc1 -3e4 -demag false "
                       "-region_hard_material_Ms 1e6 -stage_switch_H -1e3,max(1,2),0 -stage_switch_dt null "
                       "-stage_switch_name go -stage_relax_1_material_alpha 1 -initial 0,1,0 -output_png false "
                       "-stage_loop_H_from 5e4,0,0 -output_directory out -output_fields m -grains null",
                       &problem));
  const StageSpec *stages = problem->stages;
  CHECK(problem->mesh.cell_size[0] == 100e-9 / 20 && problem->mesh.periodic[2] && !problem->mesh.periodic[1]);
  CHECK(problem->material.alpha.number == 0.5 && Parameter(problem, &problem->material, "Kc1")->number == -3e4);
  CHECK(problem->regions[0].material.Ms.number == 1e6);
  CHECK(problem->regions[1].material.Ms.number == 1.4e6);
  CHECK(!stages[1].B.given && stages[1].H.component[0].number == -1e3 && stages[1].H.component[1].number == 2);
  CHECK(stages[1].dt == 0 && stages[0].material.alpha.given &&
        *(const double *)OfStage(problem, &stages[2], "H_from", NULL) == 5e4);
  CHECK(problem->initial.texture == TEXTURE_NONE && problem->initial.m.component[1].number == 1);
  CHECK(!problem->demag && !problem->output.png.given && !problem->grains.given && problem->output.fields.count == 1);
  CHECK_TEXT(stages[1].name, "go");
  CHECK_TEXT(stages[1].H.origin, "option -stage_switch_H");
  CHECK_TEXT(problem->output.directory, "out");
  PetscCall(OptionsCheckSpelling(problem));
  PetscCall(ProblemDestroy(&problem));

  PetscCall(LoadSample("{mesh: {cells: [1e5, 1e5, 10], cell_size: [1e-9, 1e-9, 1e-9]}, initial: [1, 0, 0],\n"
                       " output: {directory: out}, stages: [{type: evaluate}]}",
                       "-material_Ms M -constants_M 8e5 -initial_texture helix -initial_axis y", &problem));
  CHECK(problem->material.Ms.number == 8e5 && problem->mesh.cells[1] == 100000);
  CHECK(problem->initial.texture == TEXTURE_HELIX && problem->initial.axis[1] == 1);
  CHECK_TEXT(problem->output.directory, "in/out");
  return ProblemDestroy(&problem);
}

static PetscErrorCode TestSolverOptions(void)
{
  Problem *problem;
  const char *value;
  PetscBool set;
  PetscCall(LoadSample(mesh_sample, "-snes_atol 1e-5 -ksp_tpye cg -ksp_view -sub_pc_type lu", &problem));
  CHECK_FAILS(OptionsCheckSpelling(problem), PETSC_ERR_USER_INPUT, "did you mean -ksp_type?");
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-snes_atol", &value, &set));
  CHECK_TEXT(value, "1e-5");
  CHECK_FAILS(OptionsCheckUnused(problem), PETSC_ERR_USER_INPUT, "did you mean -ksp_type?");
  PetscCall(PetscOptionsClearValue(NULL, "-ksp_tpye"));
  CHECK_FAILS(OptionsCheckUnused(problem), PETSC_ERR_USER_INPUT, "in/p.yaml:31: petsc.snes_monitor: no solver");
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-snes_monitor", &value, &set));
  CHECK(set && !value); /* or PETSc would write a file named "true" */
  PetscCall(OptionsCheckUnused(problem));
  return ProblemDestroy(&problem);
}

static PetscErrorCode Test(void)
{
  PetscCall(TestMesh());
  PetscCall(TestLattice());
  PetscCall(TestOverrides());
  PetscCall(TestSolverOptions());
  return PetscOptionsClear(NULL);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
