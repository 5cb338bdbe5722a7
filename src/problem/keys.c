/* Every key of a problem file: its name, member, type, unit, default and help, and then what else sets it apart. */
#include "problem/keys.h"

#include "text/words.h"

#define KEY(name_, block, member, type_, unit_, fallback_, ...)                                                        \
  {                                                                                                                    \
    .name = name_, .offset = offsetof(block, member), .type = KEY_##type_, .unit = unit_, .fallback = fallback_,       \
    .help = __VA_ARGS__                                                                                                \
  }

#define SECTION(title_, block, keys_, ...)                                                                             \
  {                                                                                                                    \
    .title = title_, .keys = keys_, .key_count = sizeof keys_ / sizeof *keys_, .size = sizeof(block),                  \
    .origin_offset = offsetof(block, origin), __VA_ARGS__                                                              \
  }

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

enum {
  WHILE_RUNNING = IN_RUN | IN_TEMPERATURE_SWEEP,
  WHILE_RELAXING = IN_RELAX | IN_FIELD_SWEEP,
  IN_SWEEP = IN_FIELD_SWEEP | IN_TEMPERATURE_SWEEP,
  UNSWEPT_FIELD = IN_RELAX | IN_EVALUATE | WHILE_RUNNING,
  OF_SHAPED = OF_VORTEX | OF_SKYRMION | OF_DOMAIN_WALL | OF_HELIX,
};

static const Usual usual_length = {1e-12, 1e-4, "lengths are in metres: 5 nm is 5e-9", 0};
static const Usual usual_time = {1e-20, 1e-3, "times are in seconds: 1 ns is 1e-9", 0};
static const Usual usual_Ms = {2e3, 1e8, "Ms is in A/m: 800 emu/cm^3, or about 1 T, is 8e5", 0};
static const Usual usual_A = {1e-16, 1e-8, "A is in J/m: 13 pJ/m, or 1.3e-6 erg/cm, is 1.3e-11", 0};
static const Usual usual_gamma = {1e3, 1e7, "gamma is in m/(A s): 1.76e11 rad/(s T) is 2.211e5", 0};
static const Usual usual_interface = {1e-9, 0.1, "it is in J/m^2: 1 mJ/m^2 is 1e-3", 0};
static const Usual usual_B = {0, 20, "B is in tesla: 25 mT is 25e-3, and H takes A/m", ON_MESH};
static const Usual usual_H = {1, 1e10, "H is in A/m, and B takes tesla", 0};
static const Usual usual_moment = {1e-6, 1e12, "moments are in Bohr magnetons", 0};
static const Usual usual_meV = {1e-12, 1e9, "energies on a lattice are in meV", 0};

static const Key mesh_keys[] = {
    KEY("cells", MeshSpec, cells, INTEGER, "", "", "Cells along x, y and z.", .length = 3, .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED),
    KEY("cell_size", MeshSpec, cell_size, REAL, "m", "", "The edges of a cell.", .length = 3, .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_length),
    KEY("origin", MeshSpec, corner, REAL, "m", "0, 0, 0",
        "The lowest corner. Cell centres are at origin + (i + 1/2) cell_size.", .length = 3),
    KEY("periodic", MeshSpec, periodic, AXES, "", "none", "The axes along which the mesh repeats."),
    KEY("shape", MeshSpec, shape, SCALAR, "", "1", "Cells are magnetic where this is not 0.", .flags = KEY_MASK),
};
static const Section mesh_section = SECTION("mesh", MeshSpec, mesh_keys, .scope = NULL);

static const Key site_keys[] = {
    KEY("name", SiteSpec, name, NAME, "", "site_1, site_2, ...", "For bonds, options and table columns.",
        .flags = KEY_DERIVED),
    KEY("position", SiteSpec, position, REAL, "", "the type's, or 0, 0, 0", "In fractions of the lattice vectors.",
        .length = 3, .flags = KEY_DERIVED),
    KEY("moment", SiteSpec, moment, REAL, "Bohr magnetons", "", "The magnetic moment.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_moment),
    KEY("K", SiteSpec, K, REAL, "meV", "0", "Single-ion anisotropy: E = -K (s.axis)^2.", .usual = &usual_meV),
    KEY("K_axis", SiteSpec, K_axis, REAL, "", "0, 0, 1", "The axis of K.", .length = 3, .range = RANGE_DIRECTION),
};
static const Section site_section = SECTION("site", SiteSpec, site_keys, .scope = NULL);

static unsigned BondScope(const void *block, const Node *map)
{
  (void)map;
  return ((const BondSpec *)block)->shell > 0 ? BY_SHELL : BY_OFFSET;
}

static const Key bond_keys[] = {
    KEY("shell", BondSpec, shell, INTEGER, "", "", "Joins all neighbours at one distance: 1 is the nearest.",
        .range = RANGE_POSITIVE, .flags = KEY_REQUIRED, .rival = "offset"),
    KEY("offset", BondSpec, offset, INTEGER, "", "", "The cell of `to`, from the cell of `from`.", .length = 3,
        .flags = KEY_REQUIRED, .rival = "shell"),
    KEY("from", BondSpec, from, NAME, "", "", "A site's name. With `shell`, leave it out for every site."),
    KEY("to", BondSpec, to, NAME, "", "", "The site at the other end, likewise."),
    KEY("J", BondSpec, J, COUPLING, "meV", "0", "Exchange: E = -s_from.J s_to.", .usual = &usual_meV),
    KEY("D", BondSpec, D, REAL, "meV", "0, 0, 0", "DMI: E = -D.(s_from x s_to).", .length = 3, .scope = BY_OFFSET,
        .usual = &usual_meV),
    KEY("D_bulk", BondSpec, D_bulk, REAL, "meV", "0", "DMI with D along the bond.", .usual = &usual_meV),
    KEY("D_interface", BondSpec, D_interface, REAL, "meV", "0", "DMI with D across the bond, in the xy plane.",
        .usual = &usual_meV),
    KEY("biquadratic", BondSpec, biquadratic, REAL, "meV", "0", "E = -biquadratic (s_from.s_to)^2.",
        .usual = &usual_meV),
};
static const Section bond_section = SECTION("bond", BondSpec, bond_keys, .scope = BondScope);

static unsigned LatticeScope(const void *block, const Node *map)
{
  (void)map;
  const CrystalType type = ((const LatticeSpec *)block)->type;
  return type == CRYSTAL_CUSTOM ? WITH_VECTORS : type == CRYSTAL_HCP ? WITH_HCP : WITH_TYPE;
}

static const Key lattice_keys[] = {
    KEY("type", LatticeSpec, type, CHOICE, "", "", "A named lattice.", .flags = KEY_REQUIRED, .rival = "vectors",
        .choices = CHOICES("", "chain", "square", "triangular", "honeycomb", "kagome", "sc", "bcc", "fcc", "hcp")),
    KEY("vectors", LatticeSpec, vectors, ROWS, "m", "", "The three vectors of a cell.", .flags = KEY_REQUIRED,
        .rival = "type", .usual = &usual_length),
    KEY("constant", LatticeSpec, constant, REAL, "m", "", "The lattice constant a.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .scope = WITH_TYPE | WITH_HCP, .usual = &usual_length),
    KEY("c_over_a", LatticeSpec, c_over_a, REAL, "", "sqrt(8/3)", "The height of a cell, over a.",
        .range = RANGE_POSITIVE, .scope = WITH_HCP),
    KEY("cells", LatticeSpec, cells, INTEGER, "", "", "Cells along each vector.", .length = 3, .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED),
    KEY("origin", LatticeSpec, corner, REAL, "m", "0, 0, 0", "The corner of the first cell.", .length = 3),
    KEY("periodic", LatticeSpec, periodic, AXES, "", "none",
        "x, y and z stand for the first, second and third vector."),
    KEY("shape", LatticeSpec, shape, SCALAR, "", "1", "Sites are filled where this is not 0.", .flags = KEY_MASK),
    KEY("vacancies", LatticeSpec, vacancies, REAL, "", "0", "The fraction of sites left empty, at random.",
        .range = RANGE_FRACTION),
    KEY("sites", LatticeSpec, sites, LIST, "", "", "The basis. With a `type`, one entry may serve for all its sites.",
        .flags = KEY_REQUIRED, .section = &site_section, .count_offset = offsetof(LatticeSpec, site_count)),
    KEY("bonds", LatticeSpec, bonds, LIST, "", "", "Each pair of sites once.", .section = &bond_section,
        .count_offset = offsetof(LatticeSpec, bond_count)),
};
static const Section lattice_section = SECTION("lattice", LatticeSpec, lattice_keys, .scope = LatticeScope);

#define SCALAR_PARAMETER(name, index, ...) KEY(name, MaterialSpec, scalar[PARAMETER_##index], SCALAR, __VA_ARGS__)
#define AXIS_PARAMETER(name, index, ...)                                                                               \
  KEY(name, MaterialSpec, vector[PARAMETER_##index], VECTOR, "", __VA_ARGS__, .range = RANGE_DIRECTION,                \
      .scope = ON_MESH)

static const Key material_keys[] = {
    SCALAR_PARAMETER("Ms", MS, "A/m", "", "Saturation magnetisation; 0 is vacuum.", .range = RANGE_NOT_NEGATIVE,
                     .flags = KEY_REQUIRED, .scope = ON_MESH, .usual = &usual_Ms),
    SCALAR_PARAMETER("A", A, "J/m", "0", "Exchange stiffness.", .range = RANGE_NOT_NEGATIVE, .scope = ON_MESH,
                     .usual = &usual_A),
    SCALAR_PARAMETER("alpha", ALPHA, "", "0", "Gilbert damping.", .range = RANGE_NOT_NEGATIVE),
    SCALAR_PARAMETER("gamma", GAMMA, "m/(A s)", "2.211e5", "The gyromagnetic ratio, times mu0.",
                     .range = RANGE_POSITIVE, .usual = &usual_gamma),
    SCALAR_PARAMETER("Ku1", KU1, "J/m^3", "0", "Uniaxial anisotropy; positive for an easy axis.", .scope = ON_MESH),
    SCALAR_PARAMETER("Ku2", KU2, "J/m^3", "0", "Second-order uniaxial anisotropy.", .scope = ON_MESH),
    AXIS_PARAMETER("Ku_axis", KU_AXIS, "0, 0, 1", "The axis of Ku1 and Ku2."),
    SCALAR_PARAMETER("Kc1", KC1, "J/m^3", "0", "Cubic anisotropy.", .scope = ON_MESH),
    SCALAR_PARAMETER("Kc2", KC2, "J/m^3", "0", "Second-order cubic anisotropy.", .scope = ON_MESH),
    AXIS_PARAMETER("Kc_axis1", KC_AXIS1, "1, 0, 0", "The first cubic axis."),
    AXIS_PARAMETER("Kc_axis2", KC_AXIS2, "0, 1, 0", "The second cubic axis, at right angles to the first."),
    SCALAR_PARAMETER("D_interface", D_INTERFACE, "J/m^2", "0", "Interfacial DMI, for an interface normal to z.",
                     .scope = ON_MESH, .usual = &usual_interface),
    SCALAR_PARAMETER("D_bulk", D_BULK, "J/m^2", "0", "Bulk DMI.", .scope = ON_MESH, .usual = &usual_interface),
    SCALAR_PARAMETER("frozen", FROZEN, "", "0", "Spins are held fixed where this is not 0.", .flags = KEY_MASK),
};
static const Section material_section = SECTION("material", MaterialSpec, material_keys, .scope = NULL);

static unsigned InitialScope(const void *block, const Node *map)
{
  (void)map;
  return (unsigned)OF_PLAIN_STATE << ((const InitialSpec *)block)->texture;
}

static void InitialExpand(Arena *arena, Node *node)
{
  NodeSplitTuple(arena, node);
  if (node->kind == NODE_TEXT) NodeSplitDirection(arena, node);
  if (node->kind == NODE_TEXT && *node->text) NodeWrap(arena, node, "texture");
  if (node->kind == NODE_LIST || (NodeFind(node, "file") && !NodeFind(node, "texture"))) NodeWrap(arena, node, "");
}

static const Key initial_keys[] = {
    KEY("texture", InitialSpec, texture, CHOICE, "", "", "A named state.", .flags = KEY_REQUIRED, .rival = "",
        .choices = CHOICES("", "random", "vortex", "skyrmion", "domain_wall", "helix")),
    KEY("", InitialSpec, m, VECTOR, "", "1, 0, 0", "", .range = RANGE_DIRECTION, .scope = OF_PLAIN_STATE,
        .rival = "texture"),
    KEY("centre", InitialSpec, centre, REAL, "m", "", "Where it lies; the middle of the box if left out.", .length = 3,
        .scope = OF_SHAPED, .alias = "center"),
    KEY("radius", InitialSpec, radius, REAL, "m", "",
        "Of a skyrmion (a quarter of the box if left out), or of a vortex's core (2 cells).", .range = RANGE_POSITIVE,
        .scope = OF_VORTEX | OF_SKYRMION, .usual = &usual_length),
    KEY("width", InitialSpec, width, REAL, "m", "",
        "Of a domain wall (3 cells if left out), or of a skyrmion's wall (a quarter of the radius).",
        .range = RANGE_POSITIVE, .scope = OF_SKYRMION | OF_DOMAIN_WALL, .usual = &usual_length),
    KEY("period", InitialSpec, period, REAL, "m", "", "Of one turn; the length of the box if left out.",
        .range = RANGE_POSITIVE, .scope = OF_HELIX, .usual = &usual_length),
    KEY("polarity", InitialSpec, polarity, REAL, "", "1",
        "The sign of m along `axis` in a core, or of mz before a wall.", .range = RANGE_SIGN, .scope = OF_SHAPED),
    KEY("circulation", InitialSpec, circulation, REAL, "", "1",
        "1 is anticlockwise or outward; -1 turns the other way.", .range = RANGE_SIGN, .scope = OF_SHAPED),
    KEY("kind", InitialSpec, kind, CHOICE, "", "neel for a skyrmion, else bloch",
        "Whether m turns along or across the way that it varies.", .flags = KEY_DERIVED,
        .scope = OF_SKYRMION | OF_DOMAIN_WALL | OF_HELIX, .choices = CHOICES("neel", "bloch")),
    KEY("axis", InitialSpec, axis, REAL, "", "z for a core, else x",
        "The line of a core, or the way that a wall or helix varies.", .length = 3, .range = RANGE_DIRECTION,
        .flags = KEY_DERIVED, .scope = OF_SHAPED),
};
static const Section initial_section =
    SECTION("initial", InitialSpec, initial_keys, .scope = InitialScope, .expand = InitialExpand);

static const Key region_keys[] = {
    KEY("name", RegionSpec, name, NAME, "", "region_1, region_2, ...", "For options and table columns.",
        .flags = KEY_DERIVED),
    KEY("where", RegionSpec, where, SCALAR, "", "", "The region is where this is not 0.",
        .flags = KEY_REQUIRED | KEY_MASK),
    KEY("material", RegionSpec, material, BLOCK, "", "", "Only the keys given change.", .flags = KEY_PARTIAL,
        .section = &material_section),
    KEY("initial", RegionSpec, initial, BLOCK, "", "", "The region's own initial state.", .section = &initial_section),
};
static const Section region_section = SECTION("region", RegionSpec, region_keys, .scope = NULL);

static const Key grains_keys[] = {
    KEY("size", GrainsSpec, size, REAL, "m", "", "The mean size of a grain.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_length),
    KEY("seed", GrainsSpec, seed, SEED, "", "the problem's", "For the grains alone.", .flags = KEY_DERIVED),
    KEY("columnar", GrainsSpec, columnar, FLAG, "", "true", "Each grain runs through the whole height of the mesh."),
    KEY("axis_spread", GrainsSpec, axis_spread, SPREAD, "degrees", "0",
        "The scatter of the anisotropy axes; `random` for all directions alike.", .range = RANGE_NOT_NEGATIVE),
    KEY("K_spread", GrainsSpec, K_spread, REAL, "", "0", "The relative scatter of the anisotropy constants.",
        .range = RANGE_NOT_NEGATIVE),
    KEY("boundary_exchange", GrainsSpec, boundary_exchange, REAL, "", "1", "The factor on A between two grains.",
        .range = RANGE_NOT_NEGATIVE),
};
static const Section grains_section = SECTION("grains", GrainsSpec, grains_keys, .scope = NULL);

static const Key interlayer_keys[] = {
    KEY("J", InterlayerSpec, J, SCALAR, "J/m^2", "", "Negative for antiparallel layers.", .flags = KEY_REQUIRED,
        .usual = &usual_interface),
    KEY("between", InterlayerSpec, between, REAL, "m", "", "A height z within each of the two layers of cells.",
        .length = 2, .flags = KEY_REQUIRED, .rival = "layers"),
    KEY("layers", InterlayerSpec, layers, INTEGER, "", "", "The two layers of cells, counted from 0.", .length = 2,
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED, .rival = "between"),
};
static const Section interlayer_section = SECTION("interlayer", InterlayerSpec, interlayer_keys, .scope = NULL);

static const Key zhang_li_keys[] = {
    KEY("current_density", ZhangLiSpec, current_density, VECTOR, "A/m^2", "", "The current in the magnet.",
        .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("polarization", ZhangLiSpec, polarization, SCALAR, "", "1", "Of the current.", .range = RANGE_SIGNED_ONE),
    KEY("beta", ZhangLiSpec, beta, SCALAR, "", "0", "Non-adiabaticity (xi in mumax3)."),
};
static const Section zhang_li_section = SECTION("zhang_li", ZhangLiSpec, zhang_li_keys, .scope = NULL);

#define THICKNESS(block)                                                                                               \
  KEY("thickness", block, thickness, REAL, "m", "the mesh's", "Of the layer that takes the torque.",                   \
      .range = RANGE_POSITIVE, .flags = KEY_DERIVED, .usual = &usual_length)

static const Key slonczewski_keys[] = {
    KEY("current_density", SlonczewskiSpec, current_density, SCALAR, "A/m^2", "", "The current along z.",
        .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("polarization", SlonczewskiSpec, polarization, SCALAR, "", "1", "Of the current.", .range = RANGE_SIGNED_ONE),
    KEY("polarizer", SlonczewskiSpec, polarizer, VECTOR, "", "", "The direction of m in the fixed layer.",
        .range = RANGE_DIRECTION, .flags = KEY_REQUIRED),
    KEY("lambda", SlonczewskiSpec, lambda, SCALAR, "", "1", "Slonczewski's asymmetry; 1 for none.",
        .range = RANGE_POSITIVE),
    KEY("secondary_epsilon", SlonczewskiSpec, secondary_epsilon, SCALAR, "", "0",
        "The field-like term (eps_prime in OOMMF)."),
    THICKNESS(SlonczewskiSpec),
};
static const Section slonczewski_section = SECTION("slonczewski", SlonczewskiSpec, slonczewski_keys, .scope = NULL);

static const Key spin_orbit_keys[] = {
    KEY("current_density", SpinOrbitSpec, current_density, VECTOR, "A/m^2", "",
        "The current in the heavy metal, in the xy plane.", .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("damping_like", SpinOrbitSpec, damping_like, SCALAR, "", "0",
        "The damping-like efficiency, or spin Hall angle."),
    KEY("field_like", SpinOrbitSpec, field_like, SCALAR, "", "0", "The field-like efficiency."),
    THICKNESS(SpinOrbitSpec),
};
static const Section spin_orbit_section = SECTION("spin_orbit", SpinOrbitSpec, spin_orbit_keys, .scope = NULL);

static const Key structure_factor_keys[] = {
    KEY("path", StructureFactorSpec, path, POINTS, "", "", "The corners of a path in q, in reciprocal lattice units.",
        .flags = KEY_REQUIRED),
    KEY("points", StructureFactorSpec, points, INTEGER, "", "16", "Points on each leg of the path.",
        .range = RANGE_POSITIVE),
    KEY("every", StructureFactorSpec, every, REAL, "s", "", "The time between samples.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_time),
    KEY("window", StructureFactorSpec, window, INTEGER, "", "",
        "Samples in each transform; all of the stage's if left out.", .range = RANGE_POSITIVE),
};
static const Section structure_factor_section =
    SECTION("structure_factor", StructureFactorSpec, structure_factor_keys, .scope = NULL);

static unsigned StageScope(const void *block, const Node *map)
{
  const StageType type = ((const StageSpec *)block)->type;
  if (type != STAGE_SWEEP) return (unsigned)IN_RELAX << type;
  const bool heated = NodeIsGiven(NodeFind(map, "temperature_from")) || NodeIsGiven(NodeFind(map, "temperature_to"));
  return heated ? IN_TEMPERATURE_SWEEP : IN_FIELD_SWEEP;
}

#define SWEEP_END(name, unit, help, rival_, usual_)                                                                    \
  KEY(#name, StageSpec, name, REAL, unit, "", help, .length = 3, .flags = KEY_REQUIRED, .scope = IN_FIELD_SWEEP,       \
      .rival = #rival_, .usual = &(usual_))

static const Key stage_keys[] = {
    KEY("type", StageSpec, type, CHOICE, "", "",
        "Minimise the energy, advance in time, only write the outputs, or step the field or temperature.",
        .flags = KEY_REQUIRED, .choices = CHOICES("relax", "run", "evaluate", "sweep")),
    KEY("name", StageSpec, name, NAME, "", "relax_1, run_2, ...", "For options, the table and the names of files.",
        .flags = KEY_DERIVED),
    KEY("B", StageSpec, B, VECTOR, "T", "", "The applied field, as mu0 H.", .flags = KEY_TIMED, .scope = UNSWEPT_FIELD,
        .rival = "H", .usual = &usual_B),
    KEY("H", StageSpec, H, VECTOR, "A/m", "", "The applied field.", .flags = KEY_TIMED, .scope = UNSWEPT_FIELD,
        .rival = "B", .usual = &usual_H),
    KEY("material", StageSpec, material, BLOCK, "", "", "Only the keys given change, for this stage.",
        .flags = KEY_PARTIAL, .section = &material_section),
    KEY("table_every", StageSpec, table_every, REAL, "s", "", "The time between rows of the table.",
        .range = RANGE_POSITIVE, .scope = WHILE_RUNNING, .usual = &usual_time),
    KEY("snapshot_every", StageSpec, snapshot_every, REAL, "s", "",
        "The time between snapshots; in a sweep, the count of points between them.", .range = RANGE_POSITIVE,
        .scope = IN_RUN | IN_SWEEP),
    KEY("duration", StageSpec, duration, REAL, "s", "", "Of the stage, or of each point of a sweep.",
        .range = RANGE_POSITIVE, .flags = KEY_REQUIRED, .scope = WHILE_RUNNING, .usual = &usual_time),
    KEY("dt", StageSpec, dt, REAL, "s", "", "A fixed step. If it is left out, the step follows `accuracy`.",
        .range = RANGE_POSITIVE, .scope = WHILE_RUNNING, .usual = &usual_time),
    KEY("accuracy", StageSpec, accuracy, REAL, "", "0.01",
        "The error that the results may have, as a fraction of the motion's own size. With a `dt`, a larger error gets "
        "a warning.",
        .range = RANGE_POSITIVE, .scope = WHILE_RUNNING),
    KEY("tolerance", StageSpec, tolerance, REAL, "", "1e-5", "The error in m allowed in one adaptive step.",
        .range = RANGE_POSITIVE, .scope = WHILE_RUNNING),
    KEY("max_dt", StageSpec, max_dt, REAL, "s", "", "The longest adaptive step.", .range = RANGE_POSITIVE,
        .scope = WHILE_RUNNING, .usual = &usual_time),
    KEY("method", StageSpec, method, CHOICE, "", "auto",
        "The integrator. `auto` is spherical_midpoint with a `dt` or noise, and otherwise chooses between orders 2 and "
        "4.",
        .scope = WHILE_RUNNING,
        .choices = CHOICES("spherical_midpoint", "classical_midpoint", "spherical_midpoint_4", "spherical_midpoint_6",
                           "heun", "rk4", "rk45", "gauss_4", "auto")),
    KEY("temperature", StageSpec, temperature, SCALAR, "K", "0", "Of the thermal noise.", .range = RANGE_NOT_NEGATIVE,
        .flags = KEY_TIMED, .scope = IN_RUN),
    KEY("zhang_li", StageSpec, zhang_li, BLOCK, "", "", "The torque of a current that flows through a texture.",
        .scope = WHILE_RUNNING | ON_MESH, .section = &zhang_li_section),
    KEY("slonczewski", StageSpec, slonczewski, BLOCK, "", "", "The torque of a current from a fixed layer.",
        .scope = WHILE_RUNNING | ON_MESH, .section = &slonczewski_section),
    KEY("spin_orbit", StageSpec, spin_orbit, BLOCK, "", "", "The torque of a current in a heavy metal beside the film.",
        .scope = WHILE_RUNNING | ON_MESH, .section = &spin_orbit_section),
    KEY("average_after", StageSpec, average_after, REAL, "s", "",
        "Running means, susceptibility and heat capacity start after this time; in a sweep, after half the duration if "
        "left out.",
        .range = RANGE_NOT_NEGATIVE, .scope = WHILE_RUNNING),
    KEY("structure_factor", StageSpec, structure_factor, BLOCK, "", "", "Accumulates S(q, omega).", .scope = IN_RUN,
        .section = &structure_factor_section),
    KEY("max_torque", StageSpec, max_torque, REAL, "A/m", "0.01 on a mesh, 10 on a lattice",
        "Relaxation ends when no spin has more torque, m x H_eff, than this. Fields on a lattice are about 1000 times "
        "larger.",
        .range = RANGE_POSITIVE, .flags = KEY_DERIVED, .scope = WHILE_RELAXING),
    KEY("max_iterations", StageSpec, max_iterations, INTEGER, "", "100000",
        "A relaxation that needs more fails with status 3.", .range = RANGE_POSITIVE, .scope = WHILE_RELAXING),
    KEY("check_stability", StageSpec, check_stability, FLAG, "", "true",
        "Test the equilibrium, and leave one that is unstable.", .scope = WHILE_RELAXING),
    SWEEP_END(B_from, "T", "The first field.", H_from, usual_B),
    SWEEP_END(B_to, "T", "The last field.", H_to, usual_B),
    SWEEP_END(H_from, "A/m", "The first field.", B_from, usual_H),
    SWEEP_END(H_to, "A/m", "The last field.", B_to, usual_H),
    KEY("temperature_from", StageSpec, temperature_from, REAL, "K", "", "The first temperature.",
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED, .scope = IN_TEMPERATURE_SWEEP),
    KEY("temperature_to", StageSpec, temperature_to, REAL, "K", "", "The last temperature.",
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED, .scope = IN_TEMPERATURE_SWEEP),
    KEY("steps", StageSpec, steps, INTEGER, "", "", "Equal intervals from the first point to the last.",
        .range = RANGE_POSITIVE, .flags = KEY_REQUIRED, .scope = IN_SWEEP),
    KEY("loop", StageSpec, loop, FLAG, "", "false", "Come back to the first point in as many steps.",
        .scope = IN_SWEEP),
};
static const Section stage_section = SECTION("stage", StageSpec, stage_keys, .scope = StageScope);

static void PngExpand(Arena *arena, Node *node)
{
  (void)arena;
  bool wanted;
  if (!WordToFlag(node->text, &wanted)) return;
  node->kind = wanted ? NODE_MAP : NODE_NULL;
  node->text = "";
}

static const Key png_keys[] = {
    KEY("axis", PngSpec, axis, CHOICE, "", "z", "The normal of the slice.", .choices = CHOICES("x", "y", "z")),
    KEY("index", PngSpec, index, INTEGER, "", "the middle", "The slice, counted from 0.", .range = RANGE_NOT_NEGATIVE,
        .flags = KEY_DERIVED),
};
static const Section png_section = SECTION("png", PngSpec, png_keys, .expand = PngExpand);

#define TERM_FIELDS(term, scope)                                                                                       \
  {{"H_" #term, OUTPUT_H_TERM, #term}, scope},                                                                         \
  {                                                                                                                    \
    {"e_" #term, OUTPUT_E_TERM, #term}, scope                                                                          \
  }

const OutputFieldKey output_field_keys[] = {
    {{"m", OUTPUT_M, NULL}, 0},
    {{"H_eff", OUTPUT_H_EFF, NULL}, 0},
    {{"H_applied", OUTPUT_H_APPLIED, NULL}, 0},
    {{"e_total", OUTPUT_E_TOTAL, NULL}, 0},
    TERM_FIELDS(exchange, 0),
    TERM_FIELDS(demag, 0),
    TERM_FIELDS(uniaxial, 0),
    TERM_FIELDS(zeeman, 0),
    TERM_FIELDS(cubic, ON_MESH),
    TERM_FIELDS(dmi_interface, ON_MESH),
    TERM_FIELDS(dmi_bulk, ON_MESH),
    TERM_FIELDS(interlayer, ON_MESH),
    TERM_FIELDS(dmi, ON_LATTICE),
    TERM_FIELDS(biquadratic, ON_LATTICE),
    {{NULL, OUTPUT_M, NULL}, 0},
};

static const Key output_keys[] = {
    KEY("directory", OutputSpec, directory, DIRECTORY, "", "the file's stem + .out, in the working directory",
        "Where the results go.", .flags = KEY_DERIVED),
    KEY("fields", OutputSpec, fields, FIELDS, "", "m",
        "Written at each snapshot and each stage's end. H_ is a field, and e_ an energy density."),
    KEY("format", OutputSpec, format, CHOICE, "", "ovf", "Of snapshots: a file for each, or one time series.",
        .choices = CHOICES("ovf", "hdf5")),
    KEY("png", OutputSpec, png, BLOCK, "", "",
        "Pictures of m at each snapshot and each stage's end. `true` takes the defaults.", .flags = KEY_SWITCH,
        .section = &png_section),
};
static const Section output_section = SECTION("output", OutputSpec, output_keys, .scope = NULL);

static const Key checkpoint_keys[] = {
    KEY("every", CheckpointSpec, every, REAL, "s", "600",
        "The wall time between checkpoints; 0 for none but those at a stage's end or a stop.",
        .range = RANGE_NOT_NEGATIVE),
};
static const Section checkpoint_section = SECTION("checkpoint", CheckpointSpec, checkpoint_keys, .scope = NULL);

static unsigned ProblemScope(const void *block, const Node *map)
{
  (void)block;
  return NodeIsGiven(NodeFind(map, "lattice")) ? ON_LATTICE : ON_MESH;
}

static const Key problem_keys[] = {
    KEY("constants", Problem, store, CONSTANTS, "", "", "Names for formulas. Each may use those before it."),
    KEY("mesh", Problem, mesh, BLOCK, "", "", "A finite-difference mesh.", .flags = KEY_REQUIRED, .rival = "lattice",
        .section = &mesh_section),
    KEY("lattice", Problem, lattice, BLOCK, "", "", "An atomistic lattice.", .flags = KEY_REQUIRED, .rival = "mesh",
        .section = &lattice_section),
    KEY("material", Problem, material, BLOCK, "", "", "What the magnet is made of.", .flags = KEY_IMPLIED,
        .section = &material_section),
    KEY("regions", Problem, regions, LIST, "", "", "Parts with their own material and means. A later one wins.",
        .section = &region_section, .count_offset = offsetof(Problem, region_count)),
    KEY("grains", Problem, grains, BLOCK, "", "", "Voronoi grains.", .scope = ON_MESH, .section = &grains_section),
    KEY("interlayer", Problem, interlayers, LIST, "", "", "Exchange across a spacer (RKKY).", .scope = ON_MESH,
        .section = &interlayer_section, .count_offset = offsetof(Problem, interlayer_count)),
    KEY("demag", Problem, demag, FLAG, "", "true on a mesh, false on a lattice", "The demagnetising or dipolar field.",
        .flags = KEY_DERIVED),
    KEY("demag_method", Problem, demag_method, CHOICE, "", "auto",
        "`whole` is one exact convolution. `split` is a near field on halos and a coarse far field, which scales to "
        "many ranks. `auto` takes `split` for large samples.",
        .choices = CHOICES("auto", "whole", "split")),
    KEY("demag_accuracy", Problem, demag_accuracy, REAL, "", "1e-6",
        "The error that `split` may make in H, over the largest Ms: from 1e-8 to 1e-4.", .range = RANGE_POSITIVE),
    KEY("initial", Problem, initial, BLOCK, "", "1, 0, 0",
        "The first state: a vector, which is normalised, or a texture's name, or the keys of a texture.",
        .flags = KEY_IMPLIED, .section = &initial_section),
    KEY("seed", Problem, seed, SEED, "", "1", "For noise, random states, grains and vacancies."),
    KEY("stages", Problem, stages, LIST, "", "", "Done in order. A stage's settings do not carry over to the next.",
        .flags = KEY_REQUIRED, .section = &stage_section, .count_offset = offsetof(Problem, stage_count)),
    KEY("output", Problem, output, BLOCK, "", "", "What is written, and where.", .flags = KEY_IMPLIED,
        .section = &output_section),
    KEY("checkpoint", Problem, checkpoint, BLOCK, "", "", "The saved state that -resume starts from.",
        .flags = KEY_IMPLIED, .section = &checkpoint_section),
    KEY("petsc", Problem, store, PETSC, "", "",
        "Defaults for PETSc options, without their dash. The command line wins."),
};

const Section problem_section = {.title = "top level",
                                 .keys = problem_keys,
                                 .key_count = sizeof problem_keys / sizeof *problem_keys,
                                 .size = sizeof(Problem),
                                 .origin_offset = offsetof(Problem, path),
                                 .scope = ProblemScope};
