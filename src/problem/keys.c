/* The keys of a problem file, but for those that a term or a type of stage declares in its own file. */
#include "problem/mfm_spec.h"
#include "problem/schema.h"
#include "text/words.h"

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

enum { OF_SHAPED = OF_VORTEX | OF_SKYRMION | OF_DOMAIN_WALL | OF_HELIX };

const Usual usual_length = {1e-12, 1e-4, "lengths are in metres: 5 nm is 5e-9", 0};
const Usual usual_time = {1e-20, 1e-3, "times are in seconds: 1 ns is 1e-9", 0};
static const Usual usual_Ms = {2e3, 1e8, "Ms is in A/m: 800 emu/cm^3, or about 1 T, is 8e5", 0};
static const Usual usual_gamma = {1e3, 1e7, "gamma is in m/(A s): 1.76e11 rad/(s T) is 2.211e5", 0};
const Usual usual_interface = {1e-9, 0.1, "it is in J/m^2: 1 mJ/m^2 is 1e-3", 0};
const Usual usual_A = {1e-16, 1e-8, "A is in J/m: 13 pJ/m, or 1.3e-6 erg/cm, is 1.3e-11", 0};
const Usual usual_B = {0, 20, "B is in tesla: 25 mT is 25e-3, and H takes A/m", ON_MESH};
const Usual usual_H = {1, 1e10, "H is in A/m, and B takes tesla", 0};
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
    KEY("periodic_images", MeshSpec, periodic_images, INTEGER, "", "0, 0, 0",
        "Along a periodic axis, demag reaches less than this many periods each way, at most 1000. With 0 it sums all "
        "images.",
        .length = 3, .range = RANGE_NOT_NEGATIVE),
    KEY("shape", MeshSpec, shape, SCALAR, "", "1", "Cells are magnetic where this is not 0.", .flags = KEY_MASK),
    KEY("edge_samples", MeshSpec, edge_samples, INTEGER, "", "1",
        "Cells that `shape` cuts are partly filled, by this many samples along each axis, at most 64. With 1, each "
        "cell is full or empty.",
        .range = RANGE_POSITIVE),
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

static unsigned BondScope(const Schema *schema, void *block, const Node *map)
{
  (void)schema, (void)map;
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

static unsigned LatticeScope(const Schema *schema, void *block, const Node *map)
{
  (void)schema, (void)map;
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

static const Key material_keys[] = {
    KEY("Ms", MaterialSpec, Ms, SCALAR, "A/m", "", "Saturation magnetisation; 0 is vacuum.",
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED, .scope = ON_MESH, .usual = &usual_Ms),
    KEY("alpha", MaterialSpec, alpha, SCALAR, "", "0", "Gilbert damping.", .range = RANGE_NOT_NEGATIVE),
    KEY("gamma", MaterialSpec, gamma, SCALAR, "m/(A s)", "2.211e5", "The gyromagnetic ratio, times mu0.",
        .range = RANGE_POSITIVE, .usual = &usual_gamma),
    KEY("frozen", MaterialSpec, frozen, SCALAR, "", "0", "Spins are held fixed where this is not 0.",
        .flags = KEY_MASK),
};
const Section core_material_section =
    SECTION("material", MaterialSpec, material_keys, .extras_offset = offsetof(MaterialSpec, extras));

static unsigned InitialScope(const Schema *schema, void *block, const Node *map)
{
  (void)schema, (void)map;
  return (unsigned)OF_PLAIN_STATE << ((const InitialSpec *)block)->texture;
}

static void InitialExpand(Arena *arena, Node *node)
{
  NodeSplitTuple(arena, node);
  if (node->kind == NODE_TEXT) NodeSplitDirection(arena, node);
  if (node->kind == NODE_TEXT && *node->text) NodeWrap(arena, node, "texture");
  if (node->kind == NODE_LIST || ((NodeFind(node, "file") || NodeFind(node, "array")) && !NodeFind(node, "texture")))
    NodeWrap(arena, node, "");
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
const Section initial_section =
    SECTION("initial", InitialSpec, initial_keys, .scope = InitialScope, .expand = InitialExpand);

static const Key region_keys[] = {
    KEY("name", RegionSpec, name, NAME, "", "region_1, region_2, ...", "For options and table columns.",
        .flags = KEY_DERIVED),
    KEY("where", RegionSpec, where, SCALAR, "", "", "The region is where this is not 0.",
        .flags = KEY_REQUIRED | KEY_MASK),
    KEY("material", RegionSpec, material, BLOCK, "", "", "Only the keys given change.", .flags = KEY_PARTIAL,
        .section = &core_material_section),
    KEY("initial", RegionSpec, initial, BLOCK, "", "", "The region's own initial state.", .section = &initial_section),
};
static const Section region_section = SECTION("region", RegionSpec, region_keys, .scope = NULL);

static const Key grains_keys[] = {
    KEY("size", GrainsSpec, size, REAL, "m", "", "The mean size of a grain.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_length),
    KEY("seed", GrainsSpec, seed, SEED, "", "the problem's", "For the grains alone.", .flags = KEY_DERIVED),
    KEY("columnar", GrainsSpec, columnar, FLAG, "", "true", "Each grain runs through the whole height of the mesh."),
    KEY("endless", GrainsSpec, endless, FLAG, "", "true if a stage has `track` or `follow`",
        "The pattern is fixed in the laboratory, and is the same for a mesh of any size.", .flags = KEY_DERIVED),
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

static const Key anisotropy_keys[] = {
    KEY("Ku1", AnisotropySpec, Ku1, SCALAR, "J/m^3", "0", "Positive for an easy axis.", .flags = KEY_TIMED),
    KEY("Ku2", AnisotropySpec, Ku2, SCALAR, "J/m^3", "0", "The second-order constant.", .flags = KEY_TIMED),
    KEY("Ku_axis", AnisotropySpec, Ku_axis, VECTOR, "", "0, 0, 1", "The axis.", .range = RANGE_DIRECTION,
        .flags = KEY_TIMED),
    KEY("grains", AnisotropySpec, grains, FLAG, "", "true", "Grains scatter it, as they do the material's own."),
};
static const Section anisotropy_section = SECTION("anisotropy", AnisotropySpec, anisotropy_keys, .scope = NULL);

static const Key interface_keys[] = {
    KEY("between", InterfaceSpec, between, NAME, "", "", "Two regions.", .length = 2, .flags = KEY_REQUIRED),
    KEY("A", InterfaceSpec, A, REAL, "J/m", "",
        "The exchange across the faces between them; negative for antiparallel.", .flags = KEY_REQUIRED,
        .rival = "scale", .usual = &usual_A),
    KEY("scale", InterfaceSpec, scale, REAL, "", "", "A factor on the exchange that they would otherwise have.",
        .flags = KEY_REQUIRED, .rival = "A"),
};
static const Section interface_section = SECTION("interface", InterfaceSpec, interface_keys, .scope = NULL);

static void WireEndsExpand(Arena *arena, Node *node)
{
  NodeSplitTuple(arena, node);
  if (node->kind == NODE_LIST) NodeWrap(arena, node, "m");
}

static const Key wire_ends_keys[] = {
    KEY("m", WireEndsSpec, m, REAL, "", "", "The component of m along the wire, past its low and its high end.",
        .length = 2, .range = RANGE_SIGNED_ONE, .flags = KEY_REQUIRED),
    KEY("axis", WireEndsSpec, axis, CHOICE, "", "x", "The wire's direction.", .choices = CHOICES("x", "y", "z")),
};
static const Section wire_ends_section =
    SECTION("remove_end_charges", WireEndsSpec, wire_ends_keys, .expand = WireEndsExpand);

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

static unsigned StageScope(const Schema *schema, void *block, const Node *map)
{
  return SchemaClassifyStage(schema, block, map);
}

const char *const run_method_names[] = {"spherical_midpoint",
                                        "classical_midpoint",
                                        "spherical_midpoint_4",
                                        "spherical_midpoint_6",
                                        "heun",
                                        "rk4",
                                        "rk45",
                                        "gauss_4",
                                        "auto",
                                        NULL};

static const Key stage_keys[] = {
    KEY("type", StageSpec, type, CHOICE, "", "", "What the stage does.", .flags = KEY_REQUIRED),
    KEY("name", StageSpec, name, NAME, "", "relax_1, run_2, ...", "For options, the table and the names of files.",
        .flags = KEY_DERIVED),
    KEY("B", StageSpec, B, VECTOR, "T", "", "The applied field, as mu0 H.", .flags = KEY_TIMED,
        .stages = STAGE_TAKES_FIELD, .rival = "H", .usual = &usual_B),
    KEY("H", StageSpec, H, VECTOR, "A/m", "", "The applied field.", .flags = KEY_TIMED, .stages = STAGE_TAKES_FIELD,
        .rival = "B", .usual = &usual_H),
    KEY("strain", StageSpec, strain, MOVED, "", "", "Short for `material: {strain: ...}`.", .length = 6,
        .flags = KEY_TIMED, .scope = ON_MESH),
    KEY("material", StageSpec, material, BLOCK, "", "", "Only the keys given change, for this stage.",
        .flags = KEY_PARTIAL, .section = &core_material_section),
    KEY("track", StageSpec, track, CHOICE, "", "", "Adds its place to the table.", .rival = "follow",
        .choices = CHOICES("", "domain_wall", "skyrmion", "vortex")),
    KEY("follow", StageSpec, follow, CHOICE, "", "",
        "As `track`, and the mesh moves by whole cells to keep it central.", .stages = STAGE_ONE_SPAN, .rival = "track",
        .choices = CHOICES("", "domain_wall", "skyrmion")),
    KEY("follow_axes", StageSpec, follow_axes, AXES, "", "",
        "Those along which the mesh may move. If it is left out, x and y for a skyrmion, and for a wall the one that "
        "it lies across.",
        .stages = STAGE_ONE_SPAN),
    KEY("table_every", StageSpec, table_every, REAL, "s", "", "The time between rows of the table.",
        .range = RANGE_POSITIVE, .stages = STAGE_EVOLVES, .usual = &usual_time),
    KEY("snapshot_every", StageSpec, snapshot_every, REAL, "s", "",
        "The time between snapshots; in a sweep, the count of points between them.", .range = RANGE_POSITIVE,
        .stages = STAGE_ONE_SPAN | STAGE_HAS_POINTS),
    KEY("duration", StageSpec, duration, REAL, "s", "", "Of the stage, or of each point of a sweep.",
        .range = RANGE_POSITIVE, .flags = KEY_REQUIRED, .stages = STAGE_EVOLVES, .usual = &usual_time),
    KEY("until", StageSpec, until, CONDITION, "", "",
        "A formula of the table's columns, such as mx < 0. The stage ends early when it first holds.",
        .stages = STAGE_EVOLVES | STAGE_HAS_POINTS),
    KEY("dt", StageSpec, dt, REAL, "s", "", "A fixed step. If it is left out, the step follows `accuracy`.",
        .range = RANGE_POSITIVE, .stages = STAGE_EVOLVES, .usual = &usual_time),
    KEY("accuracy", StageSpec, accuracy, REAL, "", "0.01",
        "The error that the results may have, as a fraction of the amplitude of the dynamics. With a `dt`, a larger "
        "error gets "
        "a warning.",
        .range = RANGE_POSITIVE, .stages = STAGE_EVOLVES),
    KEY("tolerance", StageSpec, tolerance, REAL, "", "1e-5", "The error in m allowed in one adaptive step.",
        .range = RANGE_POSITIVE, .stages = STAGE_EVOLVES),
    KEY("max_dt", StageSpec, max_dt, REAL, "s", "", "The longest adaptive step.", .range = RANGE_POSITIVE,
        .stages = STAGE_EVOLVES, .usual = &usual_time),
    KEY("method", StageSpec, method, CHOICE, "", "auto",
        "The integrator. `auto` is spherical_midpoint with a `dt` or noise, and otherwise chooses between orders 2 and "
        "4.",
        .stages = STAGE_EVOLVES, .choices = run_method_names),
    KEY("temperature", StageSpec, temperature, SCALAR, "K", "0", "Of the thermal noise.", .range = RANGE_NOT_NEGATIVE,
        .flags = KEY_TIMED, .stages = STAGE_ONE_SPAN),
    KEY("average_after", StageSpec, average_after, REAL, "s", "",
        "Running means, susceptibility and heat capacity start after this time; in a sweep, after half the duration if "
        "left out.",
        .range = RANGE_NOT_NEGATIVE, .stages = STAGE_EVOLVES),
    KEY("structure_factor", StageSpec, structure_factor, BLOCK, "", "", "Accumulates S(q, omega).",
        .stages = STAGE_ONE_SPAN, .section = &structure_factor_section),
    KEY("max_torque", StageSpec, max_torque, REAL, "A/m", "0.01 on a mesh, 10 on a lattice",
        "Relaxation ends when no spin has more torque, m x H_eff, than this. Fields on a lattice are about 1000 times "
        "larger.",
        .range = RANGE_POSITIVE, .flags = KEY_DERIVED, .stages = STAGE_RELAXES),
    KEY("max_iterations", StageSpec, max_iterations, INTEGER, "", "100000",
        "A relaxation that needs more fails with status 3.", .range = RANGE_POSITIVE, .stages = STAGE_RELAXES),
    KEY("check_stability", StageSpec, check_stability, FLAG, "", "true",
        "Test the equilibrium, and leave one that is unstable.", .stages = STAGE_RELAXES),
    KEY("steps", StageSpec, steps, INTEGER, "", "", "Equal intervals from the first point to the last.",
        .range = RANGE_POSITIVE, .flags = KEY_REQUIRED, .stages = STAGE_HAS_POINTS | STAGE_STEPS_FREQUENCY),
    KEY("loop", StageSpec, loop, FLAG, "", "false", "Come back to the first point in as many steps.",
        .stages = STAGE_HAS_POINTS),
};
const Section core_stage_section =
    SECTION("stage", StageSpec, stage_keys, .scope = StageScope, .extras_offset = offsetof(StageSpec, extras));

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
    KEY("mfm", OutputSpec, mfm, BLOCK, "", "",
        "The magnetic force microscope whose image is the field `mfm`. Any of its keys adds that to `fields`.",
        .flags = KEY_IMPLIED, .scope = ON_MESH, .section = &mfm_section),
};
static const Section output_section = SECTION("output", OutputSpec, output_keys, .scope = NULL);

static const Key checkpoint_keys[] = {
    KEY("every", CheckpointSpec, every, REAL, "s", "600",
        "The wall time between checkpoints; 0 for none but those at a stage's end or a stop.",
        .range = RANGE_NOT_NEGATIVE),
};
static const Section checkpoint_section = SECTION("checkpoint", CheckpointSpec, checkpoint_keys, .scope = NULL);

static const Key ensemble_keys[] = {
    KEY("vary", EnsembleSpec, vary, VARIED, "", "",
        "The options that differ between members, without their dash. Each has a list of values, or {from: A, to: B, "
        "steps: N}."),
    KEY("together", EnsembleSpec, together, FLAG, "", "false",
        "Take the lists side by side, and not in every combination."),
    KEY("seeds", EnsembleSpec, seeds, INTEGER, "", "",
        "Repeat each member with this many seeds, counted up from `seed`.", .range = RANGE_POSITIVE),
    KEY("ranks", EnsembleSpec, ranks, INTEGER, "", "",
        "The least number of ranks for a member. If it is left out, as many members as possible run at once.",
        .range = RANGE_POSITIVE),
};
static const Section ensemble_section = SECTION("ensemble", EnsembleSpec, ensemble_keys, .scope = NULL);

static unsigned ProblemScope(const Schema *schema, void *block, const Node *map)
{
  (void)schema, (void)block;
  return NodeIsGiven(NodeFind(map, "lattice")) ? ON_LATTICE : ON_MESH;
}

static const Key problem_keys[] = {
    KEY("constants", Problem, store, CONSTANTS, "", "", "Names for formulas. Each may use those before it."),
    KEY("data", Problem, store, DATA, "", "",
        "Names for tables, OVF files and PNG images in formulas. Each has a `file`. An OVF file may have `resample`, "
        "and a table `columns` and `scale`."),
    KEY("mesh", Problem, mesh, BLOCK, "", "", "A finite-difference mesh.", .flags = KEY_REQUIRED, .rival = "lattice",
        .section = &mesh_section),
    KEY("lattice", Problem, lattice, BLOCK, "", "", "An atomistic lattice.", .flags = KEY_REQUIRED, .rival = "mesh",
        .section = &lattice_section),
    KEY("material", Problem, material, BLOCK, "", "", "What the magnet is made of.", .flags = KEY_IMPLIED,
        .section = &core_material_section),
    KEY("regions", Problem, regions, LIST, "", "", "Parts with their own material and means. A later one wins.",
        .section = &region_section, .count_offset = offsetof(Problem, region_count)),
    KEY("grains", Problem, grains, BLOCK, "", "", "Voronoi grains.", .scope = ON_MESH, .section = &grains_section),
    KEY("interlayer", Problem, interlayers, LIST, "", "", "Exchange across a spacer (RKKY).", .scope = ON_MESH,
        .section = &interlayer_section, .count_offset = offsetof(Problem, interlayer_count)),
    KEY("interfaces", Problem, interfaces, LIST, "", "", "Exchange between two regions that touch.", .scope = ON_MESH,
        .section = &interface_section, .count_offset = offsetof(Problem, interface_count)),
    KEY("anisotropies", Problem, anisotropies, LIST, "", "", "Further uniaxial anisotropies.", .scope = ON_MESH,
        .section = &anisotropy_section, .count_offset = offsetof(Problem, anisotropy_count)),
    KEY("demag", Problem, demag, FLAG, "", "true on a mesh, false on a lattice", "The demagnetising or dipolar field.",
        .flags = KEY_DERIVED),
    KEY("demag_method", Problem, demag_method, CHOICE, "", "auto",
        "`whole` is one exact convolution. `split` is a near field on halos and a coarse far field, which scales to "
        "many ranks. `auto` takes `split` for large samples.",
        .choices = CHOICES("auto", "whole", "split")),
    KEY("demag_accuracy", Problem, demag_accuracy, REAL, "", "1e-6",
        "The error that `split` may make in H, over the largest Ms: from 1e-8 to 1e-4.", .range = RANGE_POSITIVE),
    KEY("remove_end_charges", Problem, remove_end_charges, BLOCK, "", "",
        "Cancels the magnetic charges where the mesh cuts a long wire. A list stands for its `m`.", .scope = ON_MESH,
        .section = &wire_ends_section),
    KEY("initial", Problem, initial, BLOCK, "", "1, 0, 0",
        "The first state: a vector, which is normalised, or a texture's name, or the keys of a texture.",
        .flags = KEY_IMPLIED, .section = &initial_section),
    KEY("seed", Problem, seed, SEED, "", "1", "For noise, random states, grains and vacancies."),
    KEY("stages", Problem, stages, LIST, "", "", "Done in order. A stage's settings do not carry over to the next.",
        .flags = KEY_REQUIRED, .section = &core_stage_section, .count_offset = offsetof(Problem, stage_count)),
    KEY("output", Problem, output, BLOCK, "", "", "What is written, and where.", .flags = KEY_IMPLIED,
        .section = &output_section),
    KEY("checkpoint", Problem, checkpoint, BLOCK, "", "", "The saved state that -resume starts from.",
        .flags = KEY_IMPLIED, .section = &checkpoint_section),
    KEY("ensemble", Problem, ensemble, BLOCK, "", "", "Runs the problem many times, with other values or seeds.",
        .section = &ensemble_section),
    KEY("petsc", Problem, store, PETSC, "", "",
        "Defaults for PETSc options, without their dash. The command line wins."),
};

const Section core_top_section = {.title = "top level",
                                  .keys = problem_keys,
                                  .key_count = sizeof problem_keys / sizeof *problem_keys,
                                  .size = sizeof(Problem),
                                  .origin_offset = offsetof(Problem, path),
                                  .scope = ProblemScope};
