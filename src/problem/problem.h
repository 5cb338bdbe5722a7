/* A problem: the file and the command line's overrides, as one checked description that is the same on every rank.

   Members are named after their keys (docs/keys.md), are in SI units unless marked, and hold their defaults when the
   user gave none. A block's `given` says whether the user wrote it. An `origin`, such as "sp4.yaml:12: stages.switch",
   starts a message about its block: "%s: what is wrong". ProblemOrigin gives the same for any member. */
#ifndef MIDSPIN_PROBLEM_PROBLEM_H
#define MIDSPIN_PROBLEM_PROBLEM_H

#include <stdint.h>

#include "formula/value.h"
#include "text/arena.h"

typedef struct {
  bool given;
  const char *origin;
  PetscInt cells[3]; /* each is below 2^31, and their product below 2^53 */
  double cell_size[3];
  double corner[3]; /* the key `origin` */
  bool periodic[3];
  PetscInt periodic_images[3];
  ScalarValue shape; /* magnetic where not 0; 1 by default */
  PetscInt edge_samples;
} MeshSpec;

typedef enum {
  CRYSTAL_CUSTOM, /* `vectors` and the sites' positions are given */
  CRYSTAL_CHAIN,
  CRYSTAL_SQUARE,
  CRYSTAL_TRIANGULAR,
  CRYSTAL_HONEYCOMB,
  CRYSTAL_KAGOME,
  CRYSTAL_SC,
  CRYSTAL_BCC,
  CRYSTAL_FCC,
  CRYSTAL_HCP,
} CrystalType;

typedef struct {
  const char *origin;
  const char *name; /* unique, whatever the letter case */
  bool has_position;
  double position[3]; /* in fractions of the lattice vectors */
  double moment;      /* Bohr magnetons */
  double K;           /* meV */
  double K_axis[3];   /* not zero, not normalised */
} SiteSpec;

typedef struct {
  const char *origin;
  /* Spelt as in the SiteSpec that they match, else as written. With a shell, NULL stands for every site. */
  const char *from, *to;
  PetscInt shell; /* 1 is the nearest neighbours; 0 means that `offset` is given */
  PetscInt offset[3];
  double J[3][3];                          /* meV: E = -s_from . J s_to. A number fills the diagonal. */
  double D[3];                             /* meV */
  double D_bulk, D_interface, biquadratic; /* meV */
} BondSpec;

typedef struct {
  bool given;
  const char *origin;
  PetscInt cells[3];
  CrystalType type;
  double constant, c_over_a; /* of a named type */
  double vectors[3][3];      /* of CRYSTAL_CUSTOM; vectors[i] is one vector */
  double corner[3];          /* the key `origin` */
  bool periodic[3];
  ScalarValue shape;
  double vacancies;
  int site_count, bond_count; /* there is at least one site */
  SiteSpec *sites;
  BondSpec *bonds;
} LatticeSpec;

/* In a region or a stage, only the values that are `given` count. A lattice takes its Ms from its sites. */
typedef struct {
  bool given;
  const char *origin;
  ScalarValue Ms, alpha, gamma, frozen;
  void *extras; /* the keys of the terms */
} MaterialSpec;

typedef enum {
  TEXTURE_NONE, /* the state is `m` */
  TEXTURE_RANDOM,
  TEXTURE_VORTEX,
  TEXTURE_SKYRMION,
  TEXTURE_DOMAIN_WALL,
  TEXTURE_HELIX,
} TextureType;

typedef enum { TEXTURE_NEEL, TEXTURE_BLOCH } TextureKind;

typedef struct {
  bool given;
  const char *origin;
  TextureType texture;
  VectorValue m;
  bool has_centre; /* if not, the centre is the middle of the box */
  double centre[3];
  double radius;        /* of a skyrmion or a vortex's core; 0 if not given: choose from the geometry */
  double width, period; /* of a skyrmion's or domain wall's wall; of a helix; 0 likewise */
  double polarity;      /* 1 or -1: m along `axis` in a core; mz in the domain before a wall */
  double circulation;   /* 1 or -1: anticlockwise or outward; the sense in which a wall or helix turns */
  TextureKind kind;
  double axis[3]; /* a unit vector: a core's line (z by default); the way that a wall or helix varies (x) */
} InitialSpec;

typedef struct {
  const char *origin;
  const char *name; /* unique; no control characters */
  ScalarValue where;
  MaterialSpec material;
  InitialSpec initial;
} RegionSpec;

typedef struct {
  bool given;
  const char *origin;
  double size;
  uint64_t seed;
  bool columnar, endless;
  double axis_spread; /* degrees; infinite for `random` */
  double K_spread, boundary_exchange;
} GrainsSpec;

typedef struct {
  const char *origin;
  ScalarValue J;
  bool has_layers; /* if not, `between` is given */
  double between[2];
  PetscInt layers[2]; /* different, and within the mesh */
} InterlayerSpec;

typedef struct {
  const char *origin;
  ScalarValue Ku1, Ku2;
  VectorValue Ku_axis;
  bool grains;
} AnisotropySpec;

typedef struct {
  const char *origin;
  const char *between[2];
  int regions[2]; /* their numbers, counted from 1; no other entry has the same two */
  bool sets_A;    /* if not, `scale` is given */
  double A, scale;
} InterfaceSpec;

typedef struct {
  bool given;
  const char *origin;
  int axis;
  double m[2]; /* along the axis, past the low and the high end */
} WireEndsSpec;

typedef enum { FEATURE_NONE, FEATURE_DOMAIN_WALL, FEATURE_SKYRMION, FEATURE_VORTEX } Feature;

typedef struct {
  int count;
  double (*points)[3];
} PointList;

typedef struct {
  bool given;
  const char *origin;
  PointList path;  /* corners, in reciprocal lattice units; at least one */
  PetscInt points; /* on each leg */
  double every;
  PetscInt window; /* samples in a transform; 0 if not given: all of the stage's */
} StructureFactorSpec;

typedef struct {
  bool given;
  const char *origin;
  int axis; /* 0, 1 or 2 */
  double every;
  PetscInt window;             /* samples in a transform, at most */
  double max_k, max_frequency; /* 0 for no limit */
} DispersionSpec;

typedef struct {
  int count;
  double *values;
} NumberList;

typedef struct {
  bool given;
  const char *origin;
  NumberList frequencies; /* at least one */
  double every, after;
} ModeMapsSpec;

typedef enum { DEMAG_METHOD_AUTO, DEMAG_METHOD_WHOLE, DEMAG_METHOD_SPLIT } DemagMethod;

/* What a type of stage does. Each trait brings its keys, and the rest of the code asks for traits, never for a type. */
typedef enum {
  STAGE_TAKES_FIELD = 1,        /* as B or H */
  STAGE_RELAXES = 2,            /* it minimises the energy */
  STAGE_EVOLVES = 4,            /* it advances in time */
  STAGE_ONE_SPAN = 8,           /* over one span of time, which its snapshots divide */
  STAGE_HAS_POINTS = 16,        /* it repeats that at each of a series of points */
  STAGE_STEPS_FIELD = 32,       /* which differ in their field */
  STAGE_STEPS_TEMPERATURE = 64, /* or in their temperature */
  STAGE_LINEARISES = 128,       /* it studies small motions about the state, with the spin torques */
  STAGE_STEPS_FREQUENCY = 256,  /* at each of a series of frequencies */
  STAGE_SEEKS_PATH = 512,       /* it relaxes copies of the state, and leaves the state itself alone */
} StageTrait;

typedef enum {
  RUN_SPHERICAL_MIDPOINT,
  RUN_CLASSICAL_MIDPOINT,
  RUN_SPHERICAL_MIDPOINT_4,
  RUN_SPHERICAL_MIDPOINT_6,
  RUN_HEUN,
  RUN_RK4,
  RUN_RK45,
  RUN_GAUSS_4,
  RUN_AUTO, /* only without a dt; checkpoints hold these numbers, so new ones go last */
} RunMethod;

extern const char *const run_method_names[];

enum { STAGE_MOST_DRIVES = 64 };

typedef struct ProblemStore ProblemStore;
typedef struct StageRules StageRules;

typedef struct {
  const char *origin;
  const char *name; /* unique, and safe at the start of a file name */
  int type;         /* among the choices of that key; `rules` says what it means */
  unsigned traits;
  const StageRules *rules;
  const char *until; /* a formula of the table's columns; NULL for none */
  VectorValue B, H;  /* at most one is given, and neither in a field sweep; they may use time */
  MaterialSpec material;
  bool strain;           /* only the key's place: its value is in `material` */
  Feature track, follow; /* at most one is given */
  bool follow_axes[3];   /* none of them for the feature's own */
  /* 0 for none. Seconds in a run; snapshot_every is a whole number of points in a sweep. */
  double table_every, snapshot_every;

  /* A run, and each point of a temperature sweep. */
  double duration;
  double dt; /* 0: the step follows `accuracy` and `tolerance` */
  double accuracy, tolerance;
  double max_dt;           /* 0 for no limit */
  ScalarValue temperature; /* may use time; not given in a sweep */
  RunMethod method;
  bool has_average;     /* average_after is given, or this is a temperature sweep */
  double average_after; /* from the start of the stage or point; half the duration by default in a sweep */
  StructureFactorSpec structure_factor;
  DispersionSpec dispersion;
  ModeMapsSpec mode_maps;

  /* A relaxation, and each point of a field sweep. */
  double max_torque;
  PetscInt max_iterations;
  bool check_stability;

  /* A sweep has steps + 1 points, or 2 steps + 1 with `loop`. */
  PetscInt steps;
  bool loop;
  double temperature_from, temperature_to;

  void *extras; /* the blocks of the torques, and `own` */
  void *own;    /* the keys that only this type of stage has */
  const ProblemStore *store;

  /* Its field, its temperature and the values of its torques. The drives are the components of those, but for the
     temperature, that depend on time; and after `own_drive_count` of them, those of the material in force. */
  AnyValue *imposed;
  const ScalarValue **drives;
  int imposed_count, drive_count, own_drive_count;
  Digest imposed_digest;
  bool has_torque;
} StageSpec;

static inline bool StageIs(const StageSpec *stage, unsigned traits)
{
  return (stage->traits & traits) != 0;
}

static inline Feature StageFeature(const StageSpec *stage)
{
  return stage->follow ? stage->follow : stage->track;
}

bool StageHasField(const StageSpec *stage);
bool StageHasNoise(const StageSpec *stage);

/* As ProblemOrigin, and whether the user gave the key that fills the member. */
const char *StageOrigin(const StageSpec *stage, const void *member);
bool StageGives(const StageSpec *stage, const void *member);

typedef enum {
  OUTPUT_M,
  OUTPUT_H_EFF,
  OUTPUT_H_APPLIED,
  OUTPUT_H_TERM,
  OUTPUT_E_TOTAL,
  OUTPUT_E_TERM,
  OUTPUT_MFM,
} OutputQuantity;

typedef struct {
  const char *name; /* in its standard spelling, for file names: "H_exchange" */
  OutputQuantity quantity;
  const char *term; /* "exchange"; NULL unless the quantity is one term's. The term may be off in this problem. */
} OutputFieldSpec;

typedef struct {
  int count;
  OutputFieldSpec *items;
} OutputFieldList;

typedef enum { SNAPSHOT_OVF, SNAPSHOT_HDF5 } SnapshotFormat;

typedef struct {
  bool given; /* pictures are wanted */
  const char *origin;
  int axis;       /* normal to the slice: 0, 1 or 2 */
  PetscInt index; /* within the mesh; its middle by default */
} PngSpec;

typedef enum { MFM_TIP_DIPOLE, MFM_TIP_MONOPOLE } MfmTip;

typedef struct {
  bool given;
  const char *origin;
  double lift;
  MfmTip tip;
} MfmSpec;

typedef struct {
  bool given;
  const char *origin;
  const char *directory; /* absolute, or relative to the working directory */
  OutputFieldList fields;
  SnapshotFormat format;
  PngSpec png;
  MfmSpec mfm;
} OutputSpec;

typedef struct {
  bool given;
  const char *origin;
  double every; /* seconds of wall time; 0 for no timed checkpoints */
} CheckpointSpec;

typedef struct {
  const char *name, *origin; /* the name of an option, without its dash */
  int count;
  const char **values; /* as they would follow it */
} VariedOption;

typedef struct {
  int count;
  VariedOption *items;
} VariedOptions;

typedef struct {
  bool given;
  const char *origin;
  VariedOptions vary;
  bool together;
  PetscInt seeds, ranks; /* 0 if not given */
  int member_count;
} EnsembleSpec;

typedef struct {
  MPI_Comm comm;
  const char *path; /* of the file, as the user named it */
  MeshSpec mesh;    /* one of these two is given */
  LatticeSpec lattice;
  MaterialSpec material;
  int region_count, interlayer_count, stage_count; /* only a live simulation may have no stage */
  RegionSpec *regions;
  GrainsSpec grains;
  InterlayerSpec *interlayers;
  int anisotropy_count, interface_count;
  AnisotropySpec *anisotropies;
  InterfaceSpec *interfaces;
  WireEndsSpec remove_end_charges;
  bool demag;
  DemagMethod demag_method;
  double demag_accuracy;
  InitialSpec initial;
  uint64_t seed;
  StageSpec *stages;
  OutputSpec output;
  CheckpointSpec checkpoint;
  EnsembleSpec ensemble;
  ProblemStore *store; /* owns all that the members point to */
} Problem;

/* problem/reader.h makes one. */
PetscErrorCode ProblemDestroy(Problem **problem);

/* Where the member at this address was set: ProblemOrigin(problem, &problem->seed) is "sp4.yaml:14: seed" or
   "option -seed". For an address that is not a key's, such as one in a copy, it is the file's name. */
const char *ProblemOrigin(const Problem *problem, const void *member);

/* Lists the material's drives anew, after the problem's material has changed. */
void StageListMaterialDrives(const Problem *problem, StageSpec *stage);

/* Collective. Fails if it has more drives than can be followed. */
PetscErrorCode StageCheckDriveCount(const StageSpec *stage);

/* The default of max_torque, in A/m. */
double ProblemUsualMaxTorque(const Problem *problem);

/* The user's constants, and the names of the data. */
const FormulaConstant *ProblemConstants(const Problem *problem, int *count);

/* The paths of the problem file and of all the other files that it reads, ending with NULL. The problem owns them. */
const char *const *ProblemInputFiles(const Problem *problem);

/* The problem as resolved, as one JSON object. The problem owns the text. */
const char *ProblemJson(const Problem *problem);

/* One value, as it would stand there. */
const char *ProblemValueJson(const Problem *problem, Arena *arena, AnyValue value);

/* The problem as resolved, one "key = value" a line, with a hash of each input file. The problem owns the text. */
const char *ProblemListing(const Problem *problem);

/* Collective. Fails, naming what differs, unless a run whose listing was `stored` may go on as `problem`. `stage` is
   the last stage that the run began: it may last longer, and those after it may change freely. */
PetscErrorCode ProblemCheckResume(const Problem *problem, const char *stored, int stage);

/* Collective. Likewise, but only the sample must be the same: the stages, the first state and the outputs may differ.
 */
PetscErrorCode ProblemCheckSameSample(const Problem *problem, const char *stored);

#endif
