#include "simulation/window.h"

#include "base/event.h"
#include "lattice/halo.h"
#include "lattice/shift.h"

static Event move_event = {.name = "MoveWindow"};

/* The FORMULA_ bits of the coordinates that change with such a move. */
static unsigned CoordinatesOf(const LatticeShape *shape, const PetscInt64 cells[3])
{
  unsigned coordinates = 0;
  for (int k = 0; k < 3; k++) {
    for (int axis = 0; axis < 3 && cells[k] != 0; axis++)
      coordinates |= Component(shape->vectors[k], axis) != 0 ? (unsigned)FORMULA_X << axis : 0;
  }
  return coordinates;
}

/* Those on which anything but the layout and the stage's drives depends. The specs that the stage hides count too,
   since a term may outlive it. */
static unsigned CoordinatesOfMaterial(const Problem *problem, const StageSpec *stage)
{
  static const StageSpec plain;
  const Section *keys = MaterialKeys(problem);
  unsigned variables = problem->grains.given ? FORMULA_SPACE : 0;
  for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++)
    variables |= MaterialVariables(problem, stage, key) | MaterialVariables(problem, &plain, key);
  for (int k = 0; k < problem->interlayer_count; k++) variables |= ScalarValueVariables(&problem->interlayers[k].J);
  for (int k = 0; k < problem->anisotropy_count; k++) {
    const AnisotropySpec *spec = &problem->anisotropies[k];
    variables |=
        ScalarValueVariables(&spec->Ku1) | ScalarValueVariables(&spec->Ku2) | VectorValueVariables(&spec->Ku_axis);
  }
  return variables;
}

/* `changed` says whether the material in the window may now differ. */
static PetscErrorCode Displace(Simulation *simulation, const PetscInt64 cells[3], bool *changed)
{
  const unsigned coordinates = CoordinatesOf(&simulation->lattice->shape, cells);
  *changed = (LayoutVariables(simulation->problem) | CoordinatesOfMaterial(simulation->problem, simulation->stage)) &
             coordinates;
  simulation->assembler.place += *changed;
  simulation->columns.current = false;
  simulation->rest.at_rest = false;
  return coordinates ? ModelMove(simulation->model, cells, coordinates) : PETSC_SUCCESS;
}

static bool IsEmpty(Vec3 m)
{
  return Dot(m, m) == 0;
}

/* Gives each magnetic site without a spin that of its first neighbour that has one, and says how many it filled. */
static PetscInt64 GrowOnce(const Magnet *magnet, ConstField before, Field m)
{
  const Lattice *lattice = magnet->lattice;
  PetscInt64 filled = 0;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *Ms = ScalarRow(&magnet->Ms, row);
    for (PetscInt i = 0; i < row->count; i++) {
      if (Ms[i] == 0 || !IsEmpty(Load(before, row->start + i))) continue;
      for (int link = lattice->site_links[row->site]; link < lattice->site_links[row->site + 1]; link++) {
        /* Another layer or sublattice may well be antiparallel. */
        const Bond *bond = &lattice->links[link];
        if (bond->offset[2] != 0 || bond->to != bond->from || !RowHasNeighbour(lattice, row, i, link)) continue;
        const Vec3 neighbour = Load(before, row->neighbour[link] + i);
        if (IsEmpty(neighbour)) continue;
        Store(m, row->start + i, neighbour);
        filled++;
        break;
      }
    }
  }
  return filled;
}

/* Where an edge is slanted, the cells that come in may have been copied from vacuum. */
static PetscErrorCode GrowIntoGaps(const Magnet *magnet, double *state)
{
  const Lattice *lattice = magnet->lattice;
  const Field m = FieldInArray(state, lattice->size);
  Field before;
  PetscCall(LatticeCreateField(lattice, &before));
  for (PetscInt64 filled = 1; filled > 0;) {
    FieldCopy(Const(m), before, lattice->size);
    PetscCall(HaloExchange(lattice, before));
    filled = GrowOnce(magnet, Const(before), m);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &filled, 1, MPIU_INT64, MPI_SUM, lattice->comm));
  }
  LatticeDestroyField(lattice, &before);
  return PETSC_SUCCESS;
}

static PetscErrorCode Move(Simulation *simulation, const PetscInt64 cells[3], const double *before)
{
  bool changed;
  PetscCall(LatticeShiftValues(simulation->lattice, cells, 3, before, simulation->state));
  PetscCall(Displace(simulation, cells, &changed));
  PetscCall(AssemblerUpdateAt(&simulation->assembler, simulation->stage, simulation->stage_start, simulation->time));
  if (!changed) return PETSC_SUCCESS;
  PetscCall(GrowIntoGaps(simulation->assembler.magnet, simulation->state));
  return SimulationFitToMagnet(simulation);
}

/* A formula may be bad, or the magnet may end, further along in the laboratory. */
static PetscErrorCode MoveBack(Simulation *simulation, const PetscInt64 cells[3], Undo *undo, PetscErrorCode error)
{
  char message[ERROR_MESSAGE_SIZE];
  const Vec3 offset = LatticeWindowOffset(simulation->lattice);
  bool changed;
  PetscCall(PetscStrncpy(message, ErrorMessage(), sizeof message));
  PetscCall(Displace(simulation, (PetscInt64[]){-cells[0], -cells[1], -cells[2]}, &changed));
  PetscCall(ErrorCaptureBegin());
  (void)UndoIfFailed(simulation, undo, error);
  PetscCall(ErrorCaptureEnd());
  SETERRQ(simulation->comm, error, "%s, once the mesh has moved by (%g, %g) m", message, offset.x, offset.y);
}

PetscErrorCode WindowMove(Simulation *simulation, const PetscInt64 cells[3])
{
  Undo undo;
  PetscCall(EventBegin(&move_event));
  PetscCall(UndoPrepare(simulation, true, &undo));
  const PetscErrorCode error = Move(simulation, cells, undo.state);
  PetscCall(EventEnd(&move_event));
  return error ? MoveBack(simulation, cells, &undo, error) : UndoIfFailed(simulation, &undo, PETSC_SUCCESS);
}

SavedWindow WindowSaved(const Simulation *simulation)
{
  const PetscInt64 *cells = simulation->lattice->window;
  return (SavedWindow){{(double)cells[0], (double)cells[1], (double)cells[2]}, simulation->tracker};
}

PetscErrorCode WindowVisit(SavedWindow *saved, StateVisitor *visitor)
{
  PetscCall(VisitOptional(visitor, "window/cells", saved->cells, 3));
  return VisitOptional(visitor, "window/tracker", &saved->tracker.wall, sizeof(Tracker) / sizeof(double));
}

PetscErrorCode WindowRestore(Simulation *simulation, const SavedWindow *saved)
{
  PetscInt64 cells[3];
  bool changed;
  for (int axis = 0; axis < 3; axis++) cells[axis] = (PetscInt64)saved->cells[axis] - simulation->lattice->window[axis];
  simulation->tracker = saved->tracker;
  return cells[0] || cells[1] || cells[2] ? Displace(simulation, cells, &changed) : PETSC_SUCCESS;
}
