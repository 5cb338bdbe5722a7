/* How keys are declared. They drive the reader, the overrides, the resolved problem, -help and docs/keys.md. */
#ifndef MIDSPIN_PROBLEM_KEYS_H
#define MIDSPIN_PROBLEM_KEYS_H

#include "problem/problem.h"
#include "text/node.h"

/* With the type of the member that each fills. */
typedef enum {
  KEY_REAL,      /* double, or `length` of them */
  KEY_INTEGER,   /* PetscInt, or `length` of them */
  KEY_SEED,      /* uint64_t */
  KEY_SPREAD,    /* double: degrees, or infinity for `random` */
  KEY_FLAG,      /* bool */
  KEY_CHOICE,    /* an enum: the index in `choices` */
  KEY_NAME,      /* const char *, or `length` of them */
  KEY_DIRECTORY, /* const char * */
  KEY_CONDITION, /* const char *: a formula that the simulation reads, since it uses the table's columns */
  KEY_VARIED,    /* VariedOptions */
  KEY_AXES,      /* bool[3] */
  KEY_ROWS,      /* double[3][3] */
  KEY_COUPLING,  /* double[3][3]; a number fills the diagonal */
  KEY_POINTS,    /* PointList */
  KEY_NUMBERS,   /* NumberList */
  KEY_FIELDS,    /* OutputFieldList */
  KEY_SCALAR,    /* ScalarValue */
  KEY_VECTOR,    /* VectorValue */
  KEY_PARTS,     /* none: its list of `length` values goes to the keys that follow it */
  KEY_MOVED,     /* none: it goes into the block `material` beside it */
  KEY_BLOCK,     /* the struct of `section`, which starts with `given` */
  KEY_LIST,      /* a pointer to structs of `section`, and their count at `count_offset` */
  KEY_CONSTANTS, /* none: these three have keys of the user's choice, and stay in the store */
  KEY_DATA,
  KEY_PETSC,
} KeyType;

enum {
  KEY_REQUIRED = 1,     /* unless its rival is given */
  KEY_DERIVED = 2,      /* the default depends on other keys: check.c sets it, and `fallback` only describes it */
  KEY_TIMED = 4,        /* its formulas may use t and t_stage */
  KEY_IMPLIED = 8,      /* a block whose defaults hold even if it is left out */
  KEY_PARTIAL = 16,     /* a block that holds only the keys given */
  KEY_MASK = 32,        /* a scalar that matters only as 0 or not, and may be true or false */
  KEY_SWITCH = 64,      /* a block that may be written as true or false */
  KEY_ANISOTROPY = 128, /* grains scatter this constant, or turn this axis */
  KEY_EXTRA = 256,      /* its offset counts from the block's `extras`; the schema sets this */
};

/* Where a key applies. The bits form groups, and one bit of each group holds at each place in a problem. A key with no
   bit of a group applies whichever that is. */
enum {
  ON_MESH = 1 << 0,
  ON_LATTICE = 1 << 1,
  OF_PLAIN_STATE = 1 << 2,
  OF_RANDOM = 1 << 3,
  OF_VORTEX = 1 << 4,
  OF_SKYRMION = 1 << 5,
  OF_DOMAIN_WALL = 1 << 6,
  OF_HELIX = 1 << 7,
  WITH_VECTORS = 1 << 8,
  WITH_TYPE = 1 << 9,
  WITH_HCP = 1 << 10,
  BY_OFFSET = 1 << 11,
  BY_SHELL = 1 << 12,
  IN_FIRST_STAGE_TYPE = 1 << 13, /* the others follow, in the order of their table */
  STAGE_TYPES_MAX = 16,
};

/* The magnitudes, other than 0, outside which a value is likely a slip of unit. */
typedef struct {
  double least, most;
  const char *advice;
  unsigned scope;
} Usual;

extern const Usual usual_length, usual_time, usual_interface, usual_A, usual_B, usual_H;

typedef struct Section Section;
typedef struct Schema Schema;

typedef struct {
  const char *name; /* empty for the value that a block may be written as */
  size_t offset;
  const char *unit;
  const char *fallback; /* the default, as an option would give it; empty for none */
  const char *help;
  KeyType type;
  ValueRange range;
  unsigned flags, scope;
  unsigned stages; /* in a stage, the traits of which any one brings this key; 0 for all stages */
  int length;
  const char *const *choices; /* ends with NULL; an empty one cannot be chosen */
  const Usual *usual;
  const char *rival; /* the key that may not be given with it; an option that sets one drops the other from the file */
  const char *alias; /* another spelling */
  const Section *section;
  size_t count_offset;
} Key;

struct Section {
  const char *title; /* of a list's entry, it starts the entry's options */
  const Key *keys;
  int key_count;
  size_t size, origin_offset;
  size_t extras_offset, extras_size; /* of the member `extras`, if it has one, and of what that points to */
  /* The scope bit that a block sets for its keys, once the first of them has been read. May be NULL. */
  unsigned (*scope)(const Schema *schema, void *block, const Node *map);
  /* Rewrites a short form of the block as a map. May be NULL. */
  void (*expand)(Arena *arena, Node *node);
};

/* Of an InitialSpec, for a stage that takes a state. Its `complete` must call InitialComplete. */
extern const Section initial_section;

typedef struct {
  const Key *keys;
  int count;
} KeyList;

/* A key: its name, struct, member, type, unit, default and help, and then what else sets it apart. */
#define KEY(name_, block, member, type_, unit_, fallback_, ...)                                                        \
  {                                                                                                                    \
    .name = name_, .offset = offsetof(block, member), .type = KEY_##type_, .unit = unit_, .fallback = fallback_,       \
    .help = __VA_ARGS__                                                                                                \
  }

/* Those of a term: a parameter of a mesh's material, and a block in a stage that has motion. */
#define MATERIAL_SCALAR(name_, unit_, ...)                                                                             \
  {                                                                                                                    \
    .name = name_, .type = KEY_SCALAR, .unit = unit_, .fallback = "0", .scope = ON_MESH, .help = __VA_ARGS__           \
  }
#define MATERIAL_AXIS(name_, fallback_, ...)                                                                           \
  {                                                                                                                    \
    .name = name_, .type = KEY_VECTOR, .unit = "", .fallback = fallback_, .scope = ON_MESH, .range = RANGE_DIRECTION,  \
    .help = __VA_ARGS__                                                                                                \
  }
#define STAGE_BLOCK(name_, section_, ...)                                                                              \
  {                                                                                                                    \
    .name = name_, .type = KEY_BLOCK, .unit = "", .fallback = "", .scope = ON_MESH,                                    \
    .stages = STAGE_EVOLVES | STAGE_LINEARISES, .section = section_, .help = __VA_ARGS__                               \
  }

#define SECTION(title_, block, keys_, ...)                                                                             \
  {                                                                                                                    \
    .title = title_, .keys = keys_, .key_count = sizeof keys_ / sizeof *keys_, .size = sizeof(block),                  \
    .origin_offset = offsetof(block, origin), __VA_ARGS__                                                              \
  }

#define KEY_LIST_OF(keys)                                                                                              \
  {                                                                                                                    \
    keys, sizeof(keys) / sizeof *(keys)                                                                                \
  }

/* What the key fills in a block of its section. */
static inline void *KeyMember(const Section *section, const Key *key, const void *block)
{
  const char *start = key->flags & KEY_EXTRA ? *(char *const *)((const char *)block + section->extras_offset) : block;
  return (void *)(start + key->offset);
}

/* That member, for a scalar or a vector. In a material, any other key has a vector that is never given. */
static inline AnyValue KeyValue(const Key *key, const void *member)
{
  return key->type == KEY_SCALAR ? (AnyValue){.scalar = member} : (AnyValue){.vector = member};
}

/* By name or alias, in any letter case; NULL if there is none. */
const Key *SectionFind(const Section *section, const char *name);

/* The key's entry in a map, by name or alias. */
Node *KeyFind(const Key *key, const Node *map);

/* What stands for a list's entry in paths and options: its name, the name that it has by default, or its number. */
const char *EntryLabel(Arena *arena, const Section *section, const Node *entry, int index);

/* The bit of `present` that rules out a key with this scope, or 0 if the key applies. */
unsigned ScopeConflict(unsigned scope, unsigned present);

/* The group that a bit is in. */
unsigned ScopeGroup(unsigned bit);

#endif
